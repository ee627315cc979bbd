//! One depth-first search for a derivation, under a bound on its choices.

use rustc_hash::{FxHashMap, FxHashSet};

use super::heap::{Address, Heap};
use super::program::{LogicProgram, Rule, Test};
use super::selection::{Call, OpenPremise, Selection};
use crate::certificate::{Fact, Step, Trace};
use crate::solver::{Control, Halt};
use crate::term::{Constructor, Sort, Term, Value};

/// About this many cells are visited in one unit of work.
const VISITS_PER_WORK_UNIT: u64 = 60;
/// Work is charged after this many visits.
const VISITS_PER_CHARGE: u64 = 32 * VISITS_PER_WORK_UNIT;
/// Evaluating a test takes about as long as visiting this many cells.
const VISITS_PER_TEST: u64 = 20;

/// How a search has ended.
pub(super) enum SearchOutcome {
    Found(Trace),
    /// A larger bound may find a derivation.
    CutOff,
    /// No bound finds a derivation.
    Finished,
}

/// What is left to do in one branch of the search.
#[derive(Clone, Default)]
struct Agenda<'a> {
    premises: Vec<OpenPremise>,
    /// The tests that wait for values, each with the address of its rule's slots.
    tests: Vec<(&'a Test, Address)>,
}

/// The use of a rule for a call. The calls for its premises are consecutive.
struct Resolution<'a> {
    call: usize,
    rule: &'a Rule,
    first_premise: usize,
}

/// One way to go on from a choice.
enum Alternative<'a> {
    Resolve(OpenPremise, &'a Rule),
    /// An unknown gets this constructor.
    Construct(Address, Constructor),
    /// An unknown gets this value.
    Assign(Address, Value),
}

impl Alternative<'_> {
    /// Whether the alternative counts towards the bound on choices. One that brings in no further
    /// premise or unknown does not, unless it is a guess at a number other than zero.
    fn is_counted(&self) -> bool {
        match self {
            Alternative::Resolve(_, rule) => !rule.body.is_empty(),
            Alternative::Construct(_, constructor) => constructor.fields().len() > 0,
            Alternative::Assign(_, value) => value.sort().is_numeric() && !value.is_zero(),
        }
    }
}

/// What the values so far say about a test.
enum TestStatus {
    Passed,
    Failed,
    /// The test needs a value for this unknown.
    Waiting(Address),
}

/// The state of one search, which backtracking takes back.
pub(super) struct Search<'a> {
    program: &'a LogicProgram,
    selection: Selection,
    control: &'a Control,
    heap: Heap,
    /// Every premise of the present branch, whether open or derived.
    calls: Vec<Call>,
    resolutions: Vec<Resolution<'a>>,
    /// The greatest depth of a premise that may be resolved.
    max_depth: usize,
    /// Whether the bounds have ended some branch.
    is_cut_off: bool,
    /// The visits to cells that have been charged as work.
    charged: u64,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        program: &'a LogicProgram,
        selection: Selection,
        control: &'a Control,
    ) -> Self {
        let (heap, calls, resolutions) = Default::default();
        Search {
            program,
            selection,
            control,
            heap,
            calls,
            resolutions,
            max_depth: 0,
            is_cut_off: false,
            charged: 0,
        }
    }

    /// Looks for a derivation of a query that makes at most this many choices.
    pub(super) fn run(mut self, choices: usize) -> Result<SearchOutcome, Halt> {
        self.control.spend(VISITS_PER_CHARGE / VISITS_PER_WORK_UNIT)?;
        self.max_depth = self.control.tuning().narrowing.depth_per_choice * (choices + 1);
        let mut agenda = Agenda::default();
        self.add_premise(Call { predicate: self.program.queries(), arguments: 0 }, 0, &mut agenda);
        Ok(match self.solve(agenda, choices)? {
            true => SearchOutcome::Found(self.trace()?),
            false if self.is_cut_off => SearchOutcome::CutOff,
            false => SearchOutcome::Finished,
        })
    }

    fn add_premise(&mut self, call: Call, depth: usize, agenda: &mut Agenda) {
        agenda.premises.push(OpenPremise::new(self.calls.len(), call, depth));
        self.calls.push(call);
    }

    /// Evaluates a test, or solves it for its only slot without a value.
    fn status(&mut self, test: &Test, frame: Address) -> TestStatus {
        let mut open = None;
        for (position, &slot) in test.slots.iter().enumerate() {
            match (self.heap.first_unknown(frame + slot), open) {
                (Err(_), _) => return TestStatus::Failed,
                (Ok(Some(_)), Some((_, unknown))) => return TestStatus::Waiting(unknown),
                (Ok(Some(unknown)), None) => open = Some((position, unknown)),
                (Ok(None), _) => {}
            }
        }
        let program = match open {
            None => &test.truth,
            Some((position, unknown)) => match &test.solutions[position] {
                Some(solution) => solution,
                None => return TestStatus::Waiting(unknown),
            },
        };
        self.heap.visits += VISITS_PER_TEST;
        let values = Vec::from_iter(test.slots.iter().map(|&slot| self.heap.value(frame + slot)));
        let mut program = program.borrow_mut();
        program.run(&values);
        let result = program.output(0);
        let holds = match open {
            // A number that is squared in each step would soon fill the memory.
            _ if result.unbounded_bits() > self.control.tuning().narrowing.max_value_bits => false,
            Some((position, _)) => self.heap.assign(frame + test.slots[position], result),
            None => result.is_true(),
        };
        if holds { TestStatus::Passed } else { TestStatus::Failed }
    }

    /// Removes the tests that pass, and returns false if one fails.
    fn propagate(&mut self, tests: &mut Vec<(&'a Test, Address)>) -> bool {
        loop {
            let (before, mut has_failed) = (tests.len(), false);
            tests.retain(|&(test, frame)| {
                let status = self.status(test, frame);
                has_failed |= matches!(status, TestStatus::Failed);
                matches!(status, TestStatus::Waiting(_))
            });
            if has_failed || tests.len() == before {
                return !has_failed;
            }
        }
    }

    /// Unifies a call with the head of a rule, and adds the rule's tests to `tests`. Returns the
    /// address of the rule's slots.
    fn enter(
        &mut self,
        call: Call,
        rule: &'a Rule,
        tests: &mut Vec<(&'a Test, Address)>,
    ) -> Option<Address> {
        let arguments = call.arguments;
        self.heap.visits += 1;
        if self.heap.clashes(arguments, &rule.head) {
            return None;
        }
        let frame = self.heap.unknowns(&rule.sorts);
        let unifies = rule
            .head
            .iter()
            .zip(arguments..)
            .all(|(pattern, at)| self.heap.matches(at, pattern, frame));
        tests.extend(rule.tests.iter().map(|test| (test, frame)));
        (unifies && self.propagate(tests)).then_some(frame)
    }

    /// Counts the rules that match a premise, and returns the last of them.
    fn probe(&mut self, premise: &mut OpenPremise) -> Option<&'a Rule> {
        let (mark, mut count, mut last) = (self.heap.mark(), 0, None);
        premise.clear_watches();
        for rule in self.program.rules(premise.call.predicate) {
            let mut tests = Vec::new();
            if self.enter(premise.call, rule, &mut tests).is_some() {
                (count, last) = (count + 1, Some(rule));
                self.heap.bound_since(mark).for_each(|unknown| premise.watch(unknown));
                let slots = tests
                    .iter()
                    .flat_map(|&(test, frame)| test.slots.iter().map(move |slot| frame + slot));
                let awaited = slots.map(|slot| self.heap.resolved(slot));
                awaited
                    .filter(|&cell| mark.includes(cell) && self.heap.unknown_sort(cell).is_some())
                    .for_each(|unknown| premise.watch(unknown));
            }
            self.heap.undo(mark);
        }
        premise.matches = Some(count);
        last
    }

    /// Replaces a premise, which is no longer on the agenda, by the body of a rule.
    fn resolve(&mut self, premise: OpenPremise, rule: &'a Rule, agenda: &mut Agenda<'a>) -> bool {
        let Some(frame) = self.enter(premise.call, rule, &mut agenda.tests) else { return false };
        if premise.depth >= self.max_depth
            || self.resolutions.len() >= self.control.tuning().narrowing.max_resolutions
        {
            self.is_cut_off = true;
            return false;
        }
        self.resolutions.push(Resolution {
            call: premise.number,
            rule,
            first_premise: self.calls.len(),
        });
        for &(predicate, ref patterns) in &rule.body {
            let arguments = self.heap.build_all(patterns, frame);
            self.add_premise(Call { predicate, arguments }, premise.depth + 1, agenda);
        }
        true
    }

    /// Resolves the premises that leave no choice, and returns false if one cannot be derived.
    fn resolve_determinate(&mut self, agenda: &mut Agenda<'a>) -> Result<bool, Halt> {
        let mut position = agenda.premises.len();
        while position > 0 {
            position -= 1;
            self.heap.visits += 1;
            let premise = &mut agenda.premises[position];
            let is_open = |&unknown: &Address| self.heap.unknown_sort(unknown).is_some();
            if premise.matches.is_some() && premise.watched().iter().all(is_open) {
                continue;
            }
            let Some(rule) = self.probe(premise) else { return Ok(false) };
            if premise.matches == Some(1) {
                if !self.resolve(agenda.premises.remove(position), rule, agenda) {
                    return Ok(false);
                }
                position = agenda.premises.len();
                self.charge()?;
            }
        }
        Ok(true)
    }

    /// Charges the visits so far as work, once there are enough of them.
    fn charge(&mut self) -> Result<(), Halt> {
        if self.heap.visits - self.charged < VISITS_PER_CHARGE {
            return Ok(());
        }
        let visits = self.heap.visits - std::mem::replace(&mut self.charged, self.heap.visits);
        self.control.spend(visits / VISITS_PER_WORK_UNIT)
    }

    /// Applies an alternative to the agenda, and returns false if that fails at once.
    fn apply(&mut self, alternative: Alternative<'a>, agenda: &mut Agenda<'a>) -> bool {
        match alternative {
            Alternative::Resolve(premise, rule) => self.resolve(premise, rule, agenda),
            Alternative::Construct(unknown, constructor) => {
                self.heap.construct(unknown, constructor) && self.propagate(&mut agenda.tests)
            }
            Alternative::Assign(unknown, value) => {
                self.heap.assign(unknown, &value) && self.propagate(&mut agenda.tests)
            }
        }
    }

    /// Derives all premises of the agenda and passes its tests, with at most this many choices.
    fn solve(&mut self, mut agenda: Agenda<'a>, choices: usize) -> Result<bool, Halt> {
        if !self.resolve_determinate(&mut agenda)? {
            return Ok(false);
        }
        let selected = self.selection.pick(&agenda.premises, self.program, &mut self.heap);
        let is_guess = selected.as_ref().is_none_or(|selected| !selected.is_evaluation);
        let alternatives = match selected {
            Some(selected) => {
                let premise = agenda.premises.remove(selected.position);
                let rules = self.program.rules(premise.call.predicate).iter();
                let rules =
                    rules.filter(|rule| !self.heap.clashes(premise.call.arguments, &rule.head));
                rules.map(|rule| Alternative::Resolve(premise, rule)).collect()
            }
            None if agenda.tests.is_empty() => return Ok(true),
            None => self.guesses(&agenda.tests),
        };
        let (mark, calls, resolutions) =
            (self.heap.mark(), self.calls.len(), self.resolutions.len());
        for alternative in alternatives {
            let Some(choices) =
                choices.checked_sub(usize::from(is_guess && alternative.is_counted()))
            else {
                self.is_cut_off = true;
                continue;
            };
            self.heap.visits += VISITS_PER_TEST + agenda.premises.len() as u64;
            self.charge()?;
            let mut agenda = agenda.clone();
            if self.apply(alternative, &mut agenda) && self.solve(agenda, choices)? {
                return Ok(true);
            }
            self.heap.undo(mark);
            self.calls.truncate(calls);
            self.resolutions.truncate(resolutions);
        }
        Ok(false)
    }

    /// The guesses for an unknown that the first test waits for: any constructor, a small number, or a
    /// number next to a constant of any of the tests.
    fn guesses(&mut self, tests: &[(&Test, Address)]) -> Vec<Alternative<'a>> {
        let (test, frame) = tests[0];
        let TestStatus::Waiting(unknown) = self.status(test, frame) else {
            unreachable!("the other tests have been removed")
        };
        let sort = self.heap.unknown_sort(unknown).expect("a test waits for an unknown");
        if let Sort::Datatype(datatype) = sort {
            return datatype
                .constructors()
                .map(|each| Alternative::Construct(unknown, each))
                .collect();
        }
        let small = [0, 1, -1, 2].map(|number| Value::number(sort, number));
        let constants = tests
            .iter()
            .flat_map(|(test, _)| &test.constants)
            .filter(|value| sort.is_numeric() && value.sort() == sort);
        let neighbours =
            constants.flat_map(|constant| small[..3].iter().map(|offset| constant.add(offset)));
        let mut seen = FxHashSet::default();
        let values =
            small.iter().cloned().chain(neighbours).filter(|value| seen.insert(value.clone()));
        values.map(|value| Alternative::Assign(unknown, value)).collect()
    }

    /// The derivation that the search has found, with each fact once.
    fn trace(&mut self) -> Result<Trace, Halt> {
        let (mut trace, mut step_of_fact) = (Trace::default(), FxHashMap::default());
        let mut step_of_call = vec![0; self.calls.len()];
        for Resolution { call, rule, first_premise } in self.resolutions.iter().rev() {
            let Call { predicate, arguments } = self.calls[*call];
            let mut values = Vec::new();
            for argument in (arguments..).take(rule.head.len()) {
                self.heap.check_size(argument).map_err(|_| Halt::Incomplete)?;
                values.push(Term::constant(self.heap.value(argument)));
            }
            step_of_call[*call] =
                *step_of_fact.entry((predicate, values.clone())).or_insert_with(|| {
                    let predicate = Some(predicate).filter(|&p| p != self.program.queries());
                    let premises = step_of_call[*first_premise..][..rule.body.len()].to_vec();
                    trace.steps.push(Step::Single(
                        Fact { command: rule.command, predicate, values },
                        premises,
                    ));
                    trace.steps.len() - 1
                });
        }
        Ok(trace)
    }
}
