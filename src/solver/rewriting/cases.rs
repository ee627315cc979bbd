//! The search for a refutation. It simplifies the literals of a case by each other, adds instances of
//! hypotheses, and splits the case until each part is contradictory.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::arithmetic::{ArithmeticFinding, examine};
use super::equations::{
    contains, is_call, is_constructed, is_greater, readings, tested_constructor,
};
use super::lemmas::{LemmaRules, Universal, calls_in, is_binder};
use super::normaliser::Normaliser;
use super::{InductionStep, Refutation};
use crate::solver::{Control, Halt};
use crate::term::{Constructor, FoldStep, Op, Substitution, Term, TermSet, post_order};

/// A universal formula that a case may assume.
#[derive(Clone)]
struct Hypothesis {
    universal: Rc<Universal>,
    /// For an induction hypothesis, the value of the first variable, and then the values that the
    /// other variables get unless a match gives them one. Any other hypothesis has no values.
    defaults: Vec<Term>,
}

/// One branch of the search.
#[derive(Clone, Default)]
struct Case {
    /// The formulas to refute. Those from the goal come first.
    literals: Vec<Term>,
    /// The variables that equations and splits have replaced, each with its replacement.
    bindings: Vec<(Term, Term)>,
    hypotheses: Vec<Hypothesis>,
    /// The instances that have been added to the literals.
    instances: Vec<(Term, Vec<Term>)>,
    /// The number of splits of a recursive value that have led here.
    structural_splits: usize,
}

/// A way to divide a case.
enum Split {
    /// The cases are the atom and its negation.
    Truth(Term),
    /// The cases are the constructors of the term.
    Constructors(Term),
}

/// One attempt at a refutation, which ends at the first case that it cannot refute.
pub(super) struct CaseSearch<'a> {
    rules: &'a LemmaRules,
    control: &'a Control,
    normaliser: Normaliser<'a>,
    /// Whether an equation between two calls rewrites the smaller to the larger.
    is_reversed: bool,
    /// Whether there has been such an equation, so that the other direction is worth a try.
    pub(super) has_chosen_a_direction: bool,
    /// The induction hypothesis, with the goal's constants as its defaults.
    induction: Option<Hypothesis>,
    /// The variable of the induction and the variables for its parts.
    induction_parts: TermSet,
    /// Each variable that a split has made, with the field that it stands for.
    fields: Vec<(Term, Term)>,
    /// The literals of the cases on the present branch that needed a structural split.
    pub(super) stuck: Vec<Vec<Term>>,
}

/// The term whose constructor decides `term`, if `term` waits for one.
fn scrutinee(term: Term) -> Option<Term> {
    match term.op() {
        Op::Fold(fold) => match fold.step(&term.args())? {
            FoldStep::Needs(part) => Some(part),
            FoldStep::Unfolds(_) => None,
        },
        Op::Is(_) | Op::Field(_) | Op::Selector(_) => Some(term.arg(0)),
        Op::Eq if term.arg(0).sort().datatype().is_some() => {
            let sides = [(term.arg(0), term.arg(1)), (term.arg(1), term.arg(0))];
            let is_finite = term.arg(0).sort().cardinality().is_some();
            let open = |&(side, other): &(Term, Term)| {
                !is_constructed(side) && (is_finite || is_constructed(other))
            };
            sides.into_iter().find(open).map(|(side, _)| side)
        }
        _ => None,
    }
}

/// The first atom of a formula that is not a test of a recursive variable.
fn first_atom(formula: Term) -> Option<Term> {
    match formula.op() {
        _ if formula.is_connective() => formula.args().into_iter().find_map(first_atom),
        Op::Is(_) if formula.arg(0).is_variable() && formula.arg(0).sort().is_recursive() => None,
        _ => Some(formula),
    }
}

impl<'a> CaseSearch<'a> {
    pub(super) fn new(rules: &'a LemmaRules, is_reversed: bool, control: &'a Control) -> Self {
        CaseSearch {
            rules,
            control,
            normaliser: Normaliser::new(rules, control),
            is_reversed,
            has_chosen_a_direction: false,
            induction: None,
            induction_parts: TermSet::default(),
            fields: Vec::new(),
            stuck: Vec::new(),
        }
    }

    /// See [`super::RewritingProver::simplified`].
    pub(super) fn simplified(mut self, formulas: &[Term]) -> Result<Option<Vec<Term>>, Halt> {
        let mut case = Case { literals: formulas.to_vec(), ..Case::default() };
        Ok(self.simplify(&mut case)?.then_some(case.literals))
    }

    /// Returns whether the conjunction of `formulas` has been refuted.
    pub(super) fn refute(
        &mut self,
        formulas: &[Term],
        induction: Option<InductionStep>,
    ) -> Result<bool, Halt> {
        let (universals, literals): (Vec<Term>, _) =
            formulas.iter().partition(|formula| formula.op() == Op::Forall);
        let universals =
            universals.into_iter().map(Universal::new).chain(self.rules.triggered.iter().cloned());
        let hypotheses = universals.map(|universal| Hypothesis { universal, defaults: Vec::new() });
        let case = Case { literals, hypotheses: hypotheses.collect(), ..Case::default() };
        match induction.filter(|step| step.constants[0].sort().datatype().is_some()) {
            Some(InductionStep { lemma, constants }) => {
                self.induction = Some(Hypothesis {
                    universal: Universal::new(lemma),
                    defaults: constants.to_vec(),
                });
                self.induction_parts.insert(constants[0]);
                self.refute_by(case, Split::Constructors(constants[0]))
            }
            None => self.refute_case(case),
        }
    }

    /// The distinct steps of the search, with selectors in place of the variables that it has made.
    pub(super) fn into_refutation(self) -> Refutation {
        let mut selectors = Substitution::verbatim([]);
        for (variable, field) in self.fields {
            let path = selectors.apply(field);
            selectors.insert(variable, path);
        }
        let Refutation { calls, instances } = self.normaliser.steps;
        let (mut calls, mut seen_calls) = (selectors.apply_all(&calls), TermSet::default());
        calls.retain(|&call| seen_calls.insert(call));
        let mut seen = FxHashSet::default();
        let instances =
            instances.into_iter().map(|(formula, values)| (formula, selectors.apply_all(&values)));
        Refutation {
            calls,
            instances: instances.filter(|instance| seen.insert(instance.clone())).collect(),
        }
    }

    /// The term `constructor(…)` over new variables for the fields of `whole`. A part of the
    /// induction's variable brings a hypothesis with it.
    fn expansion(&mut self, case: &mut Case, whole: Term, constructor: Constructor) -> Term {
        let mut variables = Vec::new();
        for field in constructor.fields() {
            let variable = Term::variable("", field.sort());
            variables.push(variable);
            self.fields.push((variable, Term::raw(Op::Field(field), &[whole])));
            if let Some(induction) =
                self.induction.as_ref().filter(|_| self.induction_parts.contains(&whole))
            {
                self.induction_parts.insert(variable);
                if induction.defaults[0].sort() == variable.sort() {
                    let defaults = [&[variable], &induction.defaults[1..]].concat();
                    case.hypotheses.insert(0, Hypothesis { defaults, ..induction.clone() });
                }
            }
        }
        Term::apply(Op::Construct(constructor), &variables)
    }

    /// The rewrite rule that a literal gives, besides its own truth.
    fn rule_from(&mut self, literal: Term) -> Option<(Term, Term)> {
        let mut directions = readings(literal);
        directions.retain(|&(left, right)| !is_constructed(left) && !contains(right, left));
        if directions.iter().any(|&(left, _)| left.is_variable()) {
            return directions.into_iter().filter(|(left, _)| left.is_variable()).max();
        }
        if directions.iter().any(|&(left, _)| is_call(left)) {
            directions.retain(|&(left, _)| is_call(left));
        }
        self.has_chosen_a_direction |= directions.len() > 1;
        let is_preferred = |a: Term, b: Term| is_greater(a, b, false) != self.is_reversed;
        directions
            .into_iter()
            .reduce(|best, next| if is_preferred(next.0, best.0) { next } else { best })
    }

    /// What a literal in normal form lets other literals be rewritten with.
    fn facts_from(&mut self, literal: Term) -> Vec<(Term, Term)> {
        let (atom, positive) = literal.split_polarity();
        [(atom, Term::truth(positive))].into_iter().chain(self.rule_from(literal)).collect()
    }

    /// Brings each literal into normal form under all the others, and eliminates the variables that
    /// literals define. Returns false if the case is contradictory.
    fn simplify(&mut self, case: &mut Case) -> Result<bool, Halt> {
        // A literal has facts once it is in normal form.
        let mut facts: Vec<Vec<(Term, Term)>> = vec![Vec::new(); case.literals.len()];
        // The literals are visited in a cycle, until all are unchanged since the last change.
        let (mut at, mut unchanged) = (0, 0);
        while unchanged < case.literals.len() {
            self.control.spend(1 + facts.len() as u64 / 4)?;
            at %= case.literals.len();
            let was_normal = !std::mem::take(&mut facts[at]).is_empty();
            self.normaliser.assume(case.bindings.iter().chain(facts.iter().flatten()).copied());
            let literal = self.normaliser.normal(case.literals[at])?;
            let parts = literal.conjuncts();
            if literal.is_false() {
                return Ok(false);
            } else if parts != [literal] {
                facts.splice(at..=at, vec![Vec::new(); parts.len()]);
                case.literals.splice(at..=at, parts);
                unchanged = 0;
                continue;
            }
            facts[at] = self.facts_from(literal);
            let binding = match tested_constructor(literal).filter(|(whole, _)| whole.is_variable())
            {
                Some((whole, constructor)) => {
                    Some((whole, self.expansion(case, whole, constructor)))
                }
                None => facts[at].iter().copied().find(|(left, _)| left.is_variable()),
            };
            if let Some(binding) = binding {
                case.bindings.push(binding);
                case.literals.remove(at);
                facts = vec![Vec::new(); case.literals.len()];
                unchanged = 0;
            } else {
                unchanged =
                    if was_normal && literal == case.literals[at] { unchanged + 1 } else { 1 };
                case.literals[at] = literal;
                at += 1;
            }
        }
        Ok(true)
    }

    /// Adds the instances of hypotheses that match calls of the case. Returns whether there are new
    /// ones.
    fn instantiate(&mut self, case: &mut Case) -> Result<bool, Halt> {
        let (calls, before) = (calls_in(case.literals.iter().copied()), case.instances.len());
        let limit = self.control.tuning().structural.max_instances;
        let mut scratch = Normaliser::new(self.rules, self.control);
        scratch.assume(case.bindings.iter().copied());
        for Hypothesis { universal, defaults } in &case.hypotheses {
            self.control.spend(2 + calls.len() as u64 / 4)?;
            let pattern = match defaults.first() {
                Some(&part) => scratch.normal(universal.at(universal.body, &[part]))?,
                None => scratch.normal(universal.body)?,
            };
            let mut candidates = Vec::new();
            for found in universal.matches(pattern, &calls, limit) {
                let values = found.values.into_iter().enumerate();
                let values = values.map(|(at, value)| value.or(defaults.get(at).copied()));
                candidates.extend(values.collect::<Option<Vec<Term>>>());
            }
            candidates.extend((!defaults.is_empty()).then(|| defaults.clone()));
            for values in candidates {
                let mut key = (universal.formula, values.clone());
                for value in &mut key.1 {
                    *value = scratch.normal(*value)?;
                }
                if case.instances.len() < limit && !case.instances.contains(&key) {
                    case.instances.push(key);
                    case.literals.push(universal.at(universal.body, &values));
                    self.normaliser.steps.instances.push((universal.formula, values));
                }
            }
        }
        Ok(case.instances.len() > before)
    }

    /// A split that brings in no parts of a recursive variable, so that there are only finitely many.
    fn finite_split(literals: &[Term]) -> Option<Split> {
        let is_tested = |part: Term| {
            literals
                .iter()
                .any(|&literal| tested_constructor(literal).is_some_and(|(whole, _)| whole == part))
        };
        let of_term = |term: Term| match scrutinee(term) {
            _ if term.op() == Op::Ite => first_atom(term.arg(0)).map(Split::Truth),
            Some(part) if part.op() == Op::Ite => None,
            Some(part) if !part.sort().is_recursive() || is_call(term) && is_tested(part) => {
                Some(Split::Constructors(part))
            }
            _ => None,
        };
        literals.iter().find_map(|&literal| {
            let (atom, positive) = literal.split_polarity();
            let of_formula = atom.is_connective().then(|| first_atom(atom)).flatten();
            let mut subterms = post_order([atom], is_binder);
            // A literal that already says what constructor a call has must not split it again.
            match atom.op() {
                Op::Is(_) if !atom.arg(0).is_variable() => _ = subterms.pop(),
                Op::Eq if positive => _ = subterms.pop(),
                _ => {}
            }
            subterms.into_iter().find_map(of_term).or(of_formula.map(Split::Truth))
        })
    }

    /// The oldest recursive variable whose constructor some term waits for.
    fn structural_split(literals: &[Term]) -> Option<Split> {
        let subterms = post_order(literals.iter().copied(), |term| !term.has_datatype());
        let awaited = subterms.into_iter().filter_map(scrutinee).filter(|part| part.is_variable());
        awaited.min().map(Split::Constructors)
    }

    fn refute_case(&mut self, mut case: Case) -> Result<bool, Halt> {
        let tuning = &self.control.tuning().structural;
        for round in 0.. {
            if !self.simplify(&mut case)? {
                return Ok(true);
            } else if round >= tuning.instance_rounds || !self.instantiate(&mut case)? {
                match examine(&case.literals, self.control)? {
                    ArithmeticFinding::Unsatisfiable => return Ok(true),
                    ArithmeticFinding::Implied(equation) => case.literals.push(equation),
                    ArithmeticFinding::Nothing => break,
                }
            }
        }
        if let Some(split) = Self::finite_split(&case.literals) {
            return self.refute_by(case, split);
        }
        self.stuck.push(case.literals.clone());
        let split = Self::structural_split(&case.literals);
        let Some(split) = split.filter(|_| case.structural_splits < tuning.max_structural_splits)
        else {
            return Ok(false);
        };
        case.structural_splits += 1;
        let is_refuted = self.refute_by(case, split)?;
        if is_refuted {
            self.stuck.pop();
        }
        Ok(is_refuted)
    }

    fn refute_by(&mut self, case: Case, split: Split) -> Result<bool, Halt> {
        let count = match split {
            Split::Truth(_) => 2,
            Split::Constructors(whole) => {
                whole.sort().datatype().map_or(0, |d| d.constructors().len())
            }
        };
        for index in 0..count as u32 {
            let mut part = case.clone();
            match split {
                Split::Truth(atom) => part.literals.push(atom.with_polarity(index == 0)),
                Split::Constructors(whole) => {
                    let datatype = whole.sort().datatype().expect("the term has constructors");
                    let value = self.expansion(&mut part, whole, Constructor { datatype, index });
                    match whole.is_variable() {
                        true => part.bindings.push((whole, value)),
                        false => part.literals.push(Term::raw(Op::Eq, &[whole, value])),
                    }
                }
            }
            if !self.refute_case(part)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
