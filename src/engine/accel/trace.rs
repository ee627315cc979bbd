//! Turns a derivation that uses accelerators into a trace with loop steps, in the input's clauses.

use num_traits::ToPrimitive;

use super::closed_form::Accelerator;
use crate::certificate::{Fact, LoopStep, Step, Trace};
use crate::chc::{Derivation, System};
use crate::engine::Progress;
use crate::solver::Halt;
use crate::term::{Substitution, Term, TermMap, Value, variables};
use crate::theory::iterations::count;
use crate::transform::Reduction;

/// A trace lists fewer iterations than this one by one, and not as a loop step.
const MIN_LOOP: u32 = 8;

/// A system with its accelerators.
pub(super) struct Acceleration<'a> {
    /// The system without accelerators. Each of its clauses is an input clause, or a case of one.
    pub(super) reduction: Reduction,
    /// The clauses of `reduction`, followed by the clause of each accelerator.
    pub(super) extended: &'a System,
    pub(super) accelerators: Vec<Accelerator>,
}

impl Acceleration<'_> {
    /// Returns the index of each accelerator's clause, with the local that counts its iterations.
    pub(super) fn counters(&self) -> impl Iterator<Item = (usize, Term)> {
        (self.reduction.system().clauses.len()..)
            .zip(self.accelerators.iter().map(|accelerator| accelerator.last_iteration))
    }

    /// Reports a derivation of the extended system as a counterexample.
    pub(super) fn conclude(&self, derivation: &Derivation) -> Result<Progress, Halt> {
        self.trace(derivation).map(Progress::Traced).ok_or(Halt::Incomplete)
    }

    /// Makes the fact that the ordinary clause `clause` concludes with these arguments.
    fn fact(&self, clause: usize, values: Vec<Term>) -> Option<Fact> {
        let predicate = self.extended.clauses[clause].target();
        Some(Fact { command: self.reduction.command_of(clause)?, predicate, values })
    }

    fn trace(&self, derivation: &Derivation) -> Option<Trace> {
        let constants =
            |values: &[Value]| values.iter().cloned().map(Term::constant).collect::<Vec<Term>>();
        let (facts, mut steps) = (derivation.facts(self.extended), Vec::new());
        let append = |steps: &mut Vec<Step>, fact| {
            steps.push(Step::Single(fact, steps.len().checked_sub(1).into_iter().collect()))
        };
        for (index, step) in derivation.steps.iter().enumerate() {
            let position = step.clause.checked_sub(self.reduction.system().clauses.len());
            let Some(accelerator) = position.map(|position| &self.accelerators[position]) else {
                append(&mut steps, self.fact(step.clause, constants(&facts[index]))?);
                continue;
            };
            let inputs = [constants(&facts[index - 1]), constants(&step.locals)].concat();
            let mut known: TermMap<Term> =
                accelerator.clause.variables().into_iter().zip(inputs).collect();
            // A choice that the accelerator's clause does not depend on may have any value.
            for free in
                variables(accelerator.body.iter().flat_map(|(_, values)| values.iter().copied()))
            {
                let value =
                    if free == accelerator.iteration { free } else { Term::number(free.sort(), 0) };
                known.entry(free).or_insert(value);
            }
            let last = known.get(&accelerator.last_iteration).and_then(|last| last.value());
            let repeat = last.as_ref().map(count).unwrap_or_default() + 1u32;
            let mut fix = Substitution::new(known);
            let body = accelerator
                .body
                .iter()
                .map(|(clause, values)| self.fact(*clause, fix.apply_all(values)));
            let body: Vec<Fact> = body.collect::<Option<_>>()?;
            let Some(few) = repeat.to_u32().filter(|&repeat| repeat < MIN_LOOP) else {
                steps.push(Step::Loop(LoopStep {
                    repeat,
                    counter: accelerator.iteration,
                    from: steps.len() - 1,
                    body,
                }));
                continue;
            };
            for iteration in 0..few {
                let number = Term::number(accelerator.iteration.sort(), iteration.into());
                let mut at = Substitution::new([(accelerator.iteration, number)]);
                body.iter().for_each(|fact| {
                    append(&mut steps, Fact { values: at.apply_all(&fact.values), ..*fact })
                });
            }
        }
        Some(Trace { steps })
    }
}
