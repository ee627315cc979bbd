//! The coefficients of the `ratios` domain, whose rows `a·x - b·y` weigh two counters by each
//! other's increments.
//!
//! In `s += byte; i += 1` the increment of `s` is at most 255, so the row `s - 255·i` never grows.
//! An increment that is not a constant is bounded by a synthesis of intervals.

use std::collections::BTreeSet;

use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::increments::first_row_ranges;
use super::operands::TemplateOperand;
use super::{Template, TemplateRow, sums};
use crate::chc::{Clause, Head, Predicate, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Term, TermMap, variables};

/// The amounts other than zero by which a step may change an argument.
pub(super) type Increments = BTreeSet<BigRational>;

/// The rows that cancel an increment of `first` against an increment of `second`. The coefficients
/// have no common divisor.
pub(super) fn rows(first: &TemplateOperand, second: &TemplateOperand) -> Vec<TemplateRow> {
    let quotients =
        first.increments.iter().flat_map(|a| second.increments.iter().map(move |b| a / b));
    let row = |ratio: BigRational| {
        sums::exact(&[(ratio.denom().clone(), first), (-ratio.numer(), second)])
    };
    BTreeSet::from_iter(quotients).into_iter().map(row).collect()
}

/// The increments of each numeric parameter. Parameters that pass a value to each other share their
/// increments, so an outer loop knows those of an inner loop.
pub(super) fn increments(system: &System, control: &Control) -> Result<TermMap<Increments>, Halt> {
    let mut survey = IncrementSurvey {
        probed: system.without_queries(),
        probes: Vec::new(),
        found: TermMap::default(),
        flows: TermMap::default(),
    };
    for clause in system.clauses.iter().filter(|clause| !clause.body.is_empty()) {
        control.spend(clause.size() as u64)?;
        survey.read(system, clause, control.tuning().theory.max_assignment_branches);
    }
    survey.bound_probes(control)?;
    Ok(survey.shared(control.tuning().bii.max_increments))
}

/// What has been learnt about the increments of a system.
struct IncrementSurvey {
    /// The rules of the system, and a further predicate for each increment that is not a constant.
    probed: System,
    /// For each of those predicates, the parameter whose increment it holds.
    probes: Vec<Term>,
    found: TermMap<Increments>,
    /// For each parameter, the parameters that it passes a value to or takes a value from.
    flows: TermMap<Vec<Term>>,
}

/// The cases of nested if-then-elses, each with its condition. There are at most about `limit`.
fn branches(condition: Term, term: Term, limit: usize) -> Vec<(Term, Term)> {
    let (mut leaves, mut pending) = (Vec::new(), vec![(condition, term)]);
    while let Some((condition, term)) = pending.pop() {
        if term.op() == Op::Ite && leaves.len() + pending.len() < limit {
            let [test, then, otherwise] = [0, 1, 2].map(|index| term.args()[index]);
            pending.extend([(condition.and(test), then), (condition.and(!test), otherwise)]);
        } else {
            leaves.push((condition, term));
        }
    }
    leaves
}

impl IncrementSurvey {
    /// Records the constant increments of a clause, and adds a probe for each other increment.
    fn read(&mut self, system: &System, clause: &Clause, max_branches: usize) {
        let Some(target) = clause.target() else { return };
        let premises = clause.body.iter().flat_map(|premise| {
            premise.variables.iter().copied().zip(system.parameters(premise.predicate).to_vec())
        });
        let parameter_of: TermMap<Term> = premises.collect();
        let assignments = system.parameters(target).iter().zip(clause.head_arguments());
        for (&parameter, &argument) in assignments.filter(|(p, _)| p.sort().is_numeric()) {
            for (condition, value) in branches(clause.guard, argument, max_branches) {
                let Some(origin) = origin(clause, &parameter_of, parameter, value) else {
                    continue;
                };
                self.flows.entry(parameter).or_default().push(parameter_of[&origin]);
                self.flows.entry(parameter_of[&origin]).or_default().push(parameter);
                for (condition, increment) in branches(condition, value - origin, max_branches) {
                    match increment.value() {
                        Some(stride) => {
                            self.record(parameter, TemplateRow::signed(increment).number(&stride))
                        }
                        None => self.probe(clause, condition, parameter, increment),
                    }
                }
            }
        }
    }

    fn record(&mut self, parameter: Term, increment: BigRational) {
        if !increment.is_zero() {
            self.found.entry(parameter).or_default().insert(increment);
        }
    }

    /// Adds a predicate that holds the values of `increment` in the clause's steps under `guard`.
    fn probe(&mut self, clause: &Clause, guard: Term, parameter: Term, increment: Term) {
        let head = Head { predicate: self.probed.predicates.len(), arguments: vec![increment] };
        let parameters = vec![Term::variable("increment", increment.sort())];
        self.probed.predicates.push(Predicate { name: "increment".into(), parameters });
        self.probed.clauses.push(Clause::new(clause.body.clone(), guard, Some(head)));
        self.probes.push(parameter);
    }

    /// Records the bounds of the probes in the best interval invariant, or in the last invariant
    /// that the budget allows. A bound in the outer half of a word's range is taken for no bound.
    fn bound_probes(&mut self, control: &Control) -> Result<(), Halt> {
        if self.probes.is_empty() {
            return Ok(());
        }
        let intervals = self.probed.predicates.iter().map(|predicate| {
            let both = |&term: &Term| [TemplateRow::signed(term), TemplateRow::unsigned(term)];
            predicate.parameters.iter().flat_map(both).collect()
        });
        let template = Template::from_rows(intervals.collect());
        let budget = control.tuning().bii.increment_budget;
        let mut ranges = first_row_ranges(&self.probed, &template, budget, control)?;
        let ranges = ranges.split_off(ranges.len() - self.probes.len());
        for (range, parameter) in ranges.into_iter().zip(std::mem::take(&mut self.probes)) {
            for end in range.into_iter().flatten() {
                let bits = end.numer().bits() + 1;
                if parameter.sort().width().is_none_or(|width| bits < width.into()) {
                    self.record(parameter, end);
                }
            }
        }
        Ok(())
    }

    /// Gives each parameter the increments of all parameters that it is connected with. Of more than
    /// `limit`, those of the least and the greatest magnitudes are kept.
    fn shared(&self, limit: usize) -> TermMap<Increments> {
        let mut shared = TermMap::default();
        for &first in self.found.keys() {
            if shared.contains_key(&first) {
                continue;
            }
            let (mut class, mut pending) = (BTreeSet::new(), vec![first]);
            while let Some(parameter) = pending.pop() {
                if class.insert(parameter) {
                    pending.extend(&self.flows[&parameter]);
                }
            }
            let all = class.iter().filter_map(|parameter| self.found.get(parameter)).flatten();
            let mut all = Vec::from_iter(Increments::from_iter(all.cloned()));
            all.sort_by_key(Signed::abs);
            if all.len() > limit {
                all.drain(limit / 2..all.len() - limit.div_ceil(2));
            }
            shared.extend(class.into_iter().map(|member| (member, all.iter().cloned().collect())));
        }
        shared
    }
}

/// The premise variable whose value the clause steps to make `value`, the new value of `parameter`.
/// That is the same parameter in a self-loop, and otherwise a summand of the value: the only one
/// that is a premise variable, or the one with the parameter's name.
fn origin(
    clause: &Clause,
    parameter_of: &TermMap<Term>,
    parameter: Term,
    value: Term,
) -> Option<Term> {
    if let Some(same) = clause.body_variables().find(|old| parameter_of[old] == parameter) {
        let is_related = |read: &Term| *read == same || !parameter_of.contains_key(read);
        return variables([value]).iter().any(is_related).then_some(same);
    }
    let mut summands = if value.op() == Op::Add { value.args().to_vec() } else { vec![value] };
    summands.retain(|summand| parameter_of.contains_key(summand));
    if summands.len() > 1 {
        summands.retain(|summand| parameter_of[summand].name() == parameter.name());
    }
    summands.first().copied()
}
