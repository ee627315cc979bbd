//! From the cutpoints and their segments to Horn clauses.
//!
//! Each cutpoint but the start has a predicate. Its parameters are the variables of its shape that a
//! branch or a property depends on, and the program's variables that are in scope there. Inside a
//! recursive function, every predicate also carries the parameters of the function's entry.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::datum::Datum;
use super::events::{Action, ProgramEvent};
use super::fold;
use super::names::SourceParameter;
use super::objects::{ObjectKey, ObjectKind};
use super::program::{FailurePoint, PredicateRole, SourcePredicate, Transition};
use super::state::{Attribute, Slot, Slots};
use super::translator::{Cutpoint, CutpointKind, Executed, Interruption, ProgramPoint, Translator};
use crate::chc::{Atom, InputClause, Predicate, Problem};
use crate::frontend::limits::past_expansion_limit;
use crate::frontend::{NameSupply, Origin};
use crate::term::{Substitution, Term, TermMap, TermSet, post_order};

/// A predicate carries at most this many cells of memory only so that invariants can mention them.
const MAX_SHOWN_CELLS: usize = 16;

/// A parameter of a predicate. A variable of the program that is a constant there has that as its `value`.
#[derive(Clone)]
struct Parameter {
    variable: Term,
    value: Term,
    meaning: SourceParameter,
}

/// The Horn clauses of a program, with what reports need to relate them to its source.
pub(super) struct Translation {
    pub(super) problem: Problem,
    pub(super) origins: Vec<Origin>,
    pub(super) predicates: Vec<SourcePredicate>,
    pub(super) transitions: Vec<Transition>,
    pub(super) untracked: TermSet,
    pub(super) relevant: TermSet,
}

/// The cutpoint that a segment leads to, the guard of those runs, and their [`bindings`].
type Exit = (usize, Term, TermMap<Term>);

/// The term that an arriving state gives each variable of a shape.
fn bindings(shape: &Slots, arriving: &Slots) -> TermMap<Term> {
    let mut bound = TermMap::default();
    for (slot, covering) in shape {
        match arriving.get(slot) {
            Some(datum) => {
                drop(covering.zip(datum, &mut |variable, term| {
                    *bound.entry(variable).insert_entry(term).key()
                }))
            }
            None => bound
                .extend(covering.terms().map(|variable| (variable, fold::zero(variable.sort())))),
        }
    }
    bound.retain(|variable, _| variable.is_variable());
    bound
}

/// Adds to `cone` the terms that `roots` depend on, also through the cutpoints.
fn extend_cone(cone: &mut TermSet, mut roots: Vec<Term>, definitions: &TermMap<Vec<Term>>) {
    while let Some(term) = roots.pop() {
        if !term.is_constant() && cone.insert(term) {
            roots.extend(term.args().iter().chain(definitions.get(&term).into_iter().flatten()));
        }
    }
}

impl Translator<'_> {
    /// The slots of a cutpoint that hold variables of the program which are in scope there.
    fn visible_slots(&self, Cutpoint { kind, shape, .. }: &Cutpoint) -> Vec<Slot> {
        let (frame, visible) = match *kind {
            CutpointKind::Loop(ProgramPoint { frame, block, .. }) if !self.is_hidden(frame) => {
                (frame, &self.frames[frame].flow.loops[&block].visible[..])
            }
            CutpointKind::Entry(_) | CutpointKind::Return(_) => {
                return shape
                    .keys()
                    .copied()
                    .filter(|slot| matches!(slot, Slot::Argument(_) | Slot::Result))
                    .collect();
            }
            _ => return Vec::new(),
        };
        let is_promoted = |local: &&usize| self.frames[frame].flow.promoted.contains_key(local);
        let registers =
            visible.iter().filter(is_promoted).map(|&local| Slot::Register { frame, local });
        let is_shown = |(slot, datum): &(&Slot, &Datum)| {
            let Slot::Memory(object, Attribute::Region(_)) = **slot else { return false };
            let is_in_scope = match self.object(object).key {
                Some(ObjectKey::Local { frame: owner, local }) => {
                    owner == frame && visible.contains(&local)
                }
                _ => matches!(self.object(object).kind, ObjectKind::Global(_)),
            };
            let is_element = || self.describe_slot(*kind, **slot, datum)[0].1.text.contains('[');
            is_in_scope
                && matches!(datum, Datum::Term(term) if term.is_variable() && !term.has_array())
                && !is_element()
        };
        let cells = shape.iter().filter(is_shown).map(|(slot, _)| *slot).take(MAX_SHOWN_CELLS);
        registers.filter(|slot| shape.contains_key(slot)).chain(cells).collect()
    }

    /// The parameters of a cutpoint, without those of the entry of its recursive function.
    fn local_parameters(
        &self,
        cutpoint: &Cutpoint,
        visible: &[Slot],
        tracked: &TermSet,
    ) -> Vec<Parameter> {
        let (mut parameters, mut frames) = (Vec::new(), Vec::new());
        let others = cutpoint.shape.keys().filter(|slot| !visible.contains(slot));
        for slot in visible.iter().chain(others) {
            let datum = &cutpoint.shape[slot];
            let is_shown = visible.contains(slot) && matches!(datum, Datum::Term(_));
            if !is_shown && !datum.terms().any(|term| tracked.contains(&term)) {
                continue;
            }
            for (value, meaning) in self.describe_slot(cutpoint.kind, *slot, datum) {
                if is_shown || tracked.contains(&value) {
                    let variable =
                        if value.is_variable() { value } else { Term::variable("", value.sort()) };
                    parameters.push(Parameter { variable, value, meaning });
                    frames.push(if let Slot::Register { frame, .. } = slot {
                        Some(*frame)
                    } else {
                        None
                    });
                }
            }
        }
        // A variable of a caller, or one that is shadowed, is told apart by its function or by a number.
        let mut uses = FxHashMap::<(String, bool), usize>::default();
        for (Parameter { meaning, .. }, frame) in parameters.iter_mut().zip(frames) {
            let count = uses.entry((meaning.text.clone(), meaning.is_object)).or_default();
            *count += 1;
            match frame.filter(|&owner| owner != Self::frame_of(cutpoint.kind)) {
                _ if *count == 1 => {}
                Some(caller) if *count == 2 => {
                    meaning.text = format!("{}::{}", self.function_of(caller).name, meaning.text)
                }
                _ => meaning.text = format!("outer{}::{}", *count - 1, meaning.text),
            }
        }
        parameters
    }

    /// The cutpoint at the entry of the recursive function that a cutpoint lies inside.
    fn enclosing_entry(&self, kind: CutpointKind) -> Option<usize> {
        let entry = CutpointKind::Entry(self.frames[Self::frame_of(kind)].root);
        self.cutpoint_numbers.get(&entry).copied().filter(|_| kind != entry)
    }

    fn describe_predicate(&self, kind: CutpointKind, parameters: &[Parameter]) -> SourcePredicate {
        let frame = Self::frame_of(kind);
        let start = self.function_of(frame).location;
        let (role, location) = match kind {
            CutpointKind::Loop(head) if self.is_hidden(frame) => {
                (PredicateRole::LibraryLoop, self.location_of(head))
            }
            CutpointKind::Loop(head) => {
                (PredicateRole::Loop, self.frames[frame].flow.loops[&head.block].location)
            }
            CutpointKind::Call(point, _) => (PredicateRole::Call, self.location_of(point)),
            CutpointKind::Start | CutpointKind::Entry(_) => (PredicateRole::Precondition, start),
            CutpointKind::Return(_) => (PredicateRole::Postcondition, start),
        };
        let shown = self.shown_point(ProgramPoint { frame, ..ProgramPoint::default() }).frame;
        SourcePredicate {
            role,
            function: self.function_of(shown).name.clone(),
            file: self.module.debug.files[location.file].clone(),
            line: location.line,
            parameters: parameters.iter().map(|parameter| parameter.meaning.clone()).collect(),
            variables: parameters.iter().map(|parameter| parameter.variable).collect(),
            pointers: self.describe_pointers(
                kind,
                parameters.iter().map(|parameter| (parameter.value, &parameter.meaning)),
            ),
            depth: self.frames[shown].depth,
        }
    }

    /// Turns the segments of the finished fixpoint into rules and queries.
    pub(super) fn build_clauses(&mut self) -> Executed<Translation> {
        let exits = |cutpoint: &Cutpoint| {
            let exits = cutpoint.segment.exits.iter();
            exits
                .map(|(target, state)| {
                    (*target, state.guard(), bindings(&self.cutpoints[*target].shape, &state.slots))
                })
                .collect()
        };
        let exits: Vec<Vec<Exit>> = self.cutpoints.iter().map(exits).collect();
        let (mut definitions, mut roots) = (TermMap::<Vec<Term>>::default(), Vec::new());
        for (_, guard, bound) in exits.iter().flatten() {
            roots.push(*guard);
            bound
                .iter()
                .for_each(|(&variable, &term)| definitions.entry(variable).or_default().push(term));
        }
        for Cutpoint { segment, .. } in &self.cutpoints {
            // A harness must know which inputs a run asks for, even if nothing depends on their values.
            let is_input = |event: &&ProgramEvent| {
                matches!(event.action, Action::Input { .. } | Action::Allocate { .. })
            };
            let sizes = segment.events.iter().filter_map(|event| {
                if let Action::Allocate { size, .. } = event.action { Some(size) } else { None }
            });
            roots.extend(
                segment.events.iter().filter(is_input).map(|event| event.condition).chain(sizes),
            );
            roots.extend(segment.violations.iter().map(|violation| violation.guard));
        }
        let mut relevant = TermSet::default();
        extend_cone(&mut relevant, roots, &definitions);
        let visible: Vec<Vec<Slot>> =
            self.cutpoints.iter().map(|cutpoint| self.visible_slots(cutpoint)).collect();
        let shown = self.cutpoints.iter().zip(&visible).flat_map(|(cutpoint, slots)| {
            slots.iter().flat_map(|slot| cutpoint.shape[slot].terms())
        });
        let mut tracked = relevant.clone();
        extend_cone(&mut tracked, shown.collect(), &definitions);

        let local_parameters: Vec<Vec<Parameter>> = self
            .cutpoints
            .iter()
            .zip(&visible)
            .map(|(cutpoint, slots)| self.local_parameters(cutpoint, slots, &tracked))
            .collect();
        let with_entry = |(cutpoint, parameters): (&Cutpoint, &Vec<Parameter>)| {
            let at_entry = self
                .enclosing_entry(cutpoint.kind)
                .into_iter()
                .flat_map(|entry| local_parameters[entry].clone());
            let old = |mut parameter: Parameter| {
                parameter.meaning.text = format!("old({})", parameter.meaning.text);
                parameter
            };
            at_entry.map(old).chain(parameters.iter().cloned()).collect()
        };
        let parameters: Vec<Vec<Parameter>> =
            self.cutpoints.iter().zip(&local_parameters).map(with_entry).collect();
        let predicates = self
            .cutpoints
            .iter()
            .zip(&parameters)
            .skip(1)
            .map(|(cutpoint, parameters)| self.describe_predicate(cutpoint.kind, parameters));
        let predicates: Vec<SourcePredicate> = predicates.collect();
        let (transitions, origins) = self.transitions(&exits, &parameters, &predicates);
        let shapes = self
            .cutpoints
            .iter()
            .flat_map(|cutpoint| cutpoint.shape.values().flat_map(Datum::terms));
        let untracked =
            shapes.filter(|term| term.is_variable() && !tracked.contains(term)).collect();
        Ok(Translation {
            problem: self.problem(&predicates, &transitions)?,
            origins,
            predicates,
            transitions,
            untracked,
            relevant,
        })
    }

    /// The rules, and then the queries in the order of their lines. Cutpoint `n` has predicate `n - 1`.
    fn transitions(
        &mut self,
        exits: &[Vec<Exit>],
        parameters: &[Vec<Parameter>],
        predicates: &[SourcePredicate],
    ) -> (Vec<Transition>, Vec<Origin>) {
        let arguments = |target: usize, bound: &TermMap<Term>| {
            (
                target - 1,
                parameters[target]
                    .iter()
                    .map(|parameter| {
                        bound.get(&parameter.value).copied().unwrap_or(parameter.value)
                    })
                    .collect::<Vec<_>>(),
            )
        };
        let mut order: Vec<usize> = (0..self.properties.len()).collect();
        order.sort_by_key(|&number| &self.properties[number]);
        let (first_query, mut transitions, mut origins) =
            (exits.iter().map(Vec::len).sum::<usize>(), Vec::new(), Vec::new());
        let commands: FxHashMap<usize, usize> = order.iter().copied().zip(first_query..).collect();
        let file_of = |file: usize| Some(self.module.debug.files[file].clone());
        for (number, exits) in exits.iter().enumerate() {
            let events: Arc<[ProgramEvent]> =
                std::mem::take(&mut self.cutpoints[number].segment.events).into();
            let (cutpoint, from) = (&self.cutpoints[number], number.checked_sub(1));
            let callee =
                if let CutpointKind::Call(_, callee) = cutpoint.kind { Some(callee) } else { None };
            let cutpoint_of = |kind: fn(usize) -> CutpointKind| {
                self.cutpoint_numbers.get(&kind(callee?)).copied()
            };
            let call = exits.iter().find(|exit| Some(exit.0) == cutpoint_of(CutpointKind::Entry));
            let summary = call
                .zip(cutpoint_of(CutpointKind::Return))
                .map(|((.., bound), summary)| arguments(summary, bound));
            let transition = |command, guard| Transition {
                command,
                from,
                summary: summary.clone(),
                guard,
                head: None,
                events: events.clone(),
                failures: Vec::new(),
            };
            for (target, guard, bound) in exits {
                let mut rule = Transition {
                    head: Some(arguments(*target, bound)),
                    ..transition(origins.len(), *guard)
                };
                if call.is_some_and(|call| call.0 == *target) {
                    (rule.summary, rule.events) = Default::default();
                }
                let SourcePredicate { file, line, .. } = &predicates[target - 1];
                origins.push(Origin { file: Some(file.clone()), line: *line, ..Origin::default() });
                transitions.push(rule);
            }
            let mut failures = BTreeMap::<usize, Vec<FailurePoint>>::new();
            for violation in &cutpoint.segment.violations {
                let point = FailurePoint {
                    guard: violation.guard,
                    events: violation.events,
                    depth: violation.depth,
                    location: self.properties[violation.property].location,
                };
                failures.entry(commands[&violation.property]).or_default().push(point);
            }
            for (command, failures) in failures {
                let query =
                    transition(command, fold::any(failures.iter().map(|failure| failure.guard)));
                transitions
                    .extend((!query.guard.is_false()).then_some(Transition { failures, ..query }));
            }
        }
        origins.extend(order.iter().map(|&number| &self.properties[number]).map(|property| {
            Origin {
                file: file_of(property.location.file),
                line: property.location.line,
                name: Some(property.name.clone()),
                is_property: true,
                kind: property.kind,
                is_refusal: property.kind.is_none(),
            }
        }));
        transitions.sort_by_key(|transition| transition.command);
        (transitions, origins)
    }

    /// The clauses, each with variables of its own.
    fn problem(
        &self,
        predicates: &[SourcePredicate],
        transitions: &[Transition],
    ) -> Executed<Problem> {
        let (mut problem, mut predicate_names, mut names) =
            (Problem::default(), NameSupply::default(), TermMap::default());
        for SourcePredicate { role, function, line, parameters, variables, .. } in predicates {
            let place = match role {
                PredicateRole::Precondition => "entry".to_owned(),
                PredicateRole::Postcondition => "return".to_owned(),
                PredicateRole::Call => format!("call.{line}"),
                PredicateRole::Loop | PredicateRole::LibraryLoop => line.to_string(),
            };
            let mut supply = NameSupply::default();
            let parameter = |(meaning, &variable): (&SourceParameter, &Term)| {
                let wish = if meaning.is_object {
                    format!("object({})", meaning.text)
                } else {
                    meaning.text.replace("[]", "")
                };
                let name = supply.claim(&wish, |_| false);
                let parameter = Term::variable(&name, variable.sort());
                names.entry(variable).or_insert(name);
                parameter
            };
            let parameters = parameters.iter().zip(variables).map(parameter).collect();
            problem.predicates.push(Predicate {
                name: predicate_names.claim(&format!("{function}@{place}"), |_| false),
                parameters,
            });
        }
        for Transition { command, from, summary, guard, head, .. } in transitions {
            let atom = |(predicate, arguments): (usize, Vec<Term>)| Atom { predicate, arguments };
            let premise =
                from.map(|predicate| (predicate, predicates[predicate].variables.clone()));
            let body = premise.into_iter().chain(summary.clone()).map(atom).collect();
            let mut clause = InputClause {
                command: *command,
                body,
                constraint: *guard,
                head: head.clone().map(atom),
            };
            let mut terms = post_order(clause.terms(), Term::is_constant);
            self.meter.advance(terms.len())?;
            if !self.meter.may_expand(terms.len()) {
                return Err(Interruption::TooLarge(format!(
                    "a clause for each property {}",
                    past_expansion_limit()
                )));
            }
            terms.retain(|term| term.is_variable());
            terms.sort_unstable();
            let fresh = |&old: &Term| {
                (
                    old,
                    names
                        .get(&old)
                        .map_or_else(|| old.fresh_copy(), |name| Term::variable(name, old.sort())),
                )
            };
            clause.substitute(&mut Substitution::verbatim(terms.iter().map(fresh)));
            problem.clauses.push(clause);
        }
        Ok(problem)
    }
}
