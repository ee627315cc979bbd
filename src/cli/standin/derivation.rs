//! A counterexample as a list of ground facts, since other solvers' formats have no loops.

use num_bigint::BigUint;

use super::sexpr;
use crate::api::Verification;
use crate::certificate::{Fact, LoopStep, Step};
use crate::frontend::{print, quote};
use crate::scheduler::Conclusion;
use crate::term::Term;

/// One use of a clause.
pub(super) struct DerivationStep {
    /// The position of the clause's command among those of its problem.
    pub(super) clause: usize,
    /// The last inference violates a query and has none.
    pub(super) predicate: Option<String>,
    /// In SMT-LIB.
    pub(super) values: Vec<String>,
    /// Earlier inferences, in the order of the clause's body.
    pub(super) premises: Vec<usize>,
    /// Set where this is the end of a loop whose other facts are left out.
    pub(super) unlisted_rounds: Option<BigUint>,
}

impl DerivationStep {
    /// What it concludes, in SMT-LIB.
    pub(super) fn atom(&self) -> String {
        match (&self.predicate, &self.values[..]) {
            (None, _) => "false".to_owned(),
            (Some(name), []) => quote(name).into_owned(),
            (Some(name), values) => sexpr::joined(["(", &quote(name), &values.join(" "), ")"]),
        }
    }

    /// A derivation in which `(p 0)` and `(p 1)` are each used twice.
    #[cfg(test)]
    pub(super) fn diamond() -> Vec<DerivationStep> {
        let premises = [vec![], vec![0], vec![1, 0], vec![1, 2]].into_iter().enumerate();
        let inference = |(clause, premises): (usize, Vec<usize>)| DerivationStep {
            clause,
            predicate: (clause < 3).then(|| "p".to_owned()),
            values: vec![clause.to_string()],
            premises,
            unlisted_rounds: None,
        };
        premises.map(inference).collect()
    }
}

/// The inferences of a counterexample. Loops are unrolled while the list stays within `limit`.
pub(super) fn derivation_steps(result: &Verification, limit: usize) -> Vec<DerivationStep> {
    let Conclusion::Counterexample(trace) = &result.outcome.conclusion else { return Vec::new() };
    let _entered = result.store.enter();
    let inference = |fact: &Fact, values: &[Term], premises: Vec<usize>| DerivationStep {
        clause: fact.command,
        predicate: fact.predicate.map(|at| result.problem.clauses().predicates[at].name.clone()),
        values: values.iter().map(|&value| print(value)).collect(),
        premises,
        unlisted_rounds: None,
    };
    let mut listed: Vec<DerivationStep> = Vec::new();
    let mut end_of_step: Vec<usize> = Vec::new();
    for step in &trace.steps {
        match step {
            Step::Single(fact, from) => {
                let premises = from.iter().map(|&step| end_of_step[step]).collect();
                listed.push(inference(fact, &fact.values, premises));
            }
            Step::Loop(repeated) => {
                let mut previous = end_of_step[repeated.from];
                let room = limit.saturating_sub(listed.len()) / repeated.body.len();
                match usize::try_from(&repeated.repeat).ok().filter(|&rounds| rounds <= room) {
                    Some(rounds) => {
                        for round in 0..rounds {
                            for fact in &repeated.body {
                                let values = in_round(repeated, fact, round.into());
                                listed.push(inference(fact, &values, vec![previous]));
                                previous = listed.len() - 1;
                            }
                        }
                    }
                    None => listed.extend(repeated.body.last().map(|fact| {
                        let values = in_round(repeated, fact, &repeated.repeat - 1u8);
                        let unlisted_rounds = Some(repeated.repeat.clone());
                        DerivationStep {
                            unlisted_rounds,
                            ..inference(fact, &values, vec![previous])
                        }
                    })),
                }
            }
        }
        end_of_step.push(listed.len() - 1);
    }
    listed
}

fn in_round(repeated: &LoopStep, fact: &Fact, round: BigUint) -> Vec<Term> {
    let round = repeated.round(&round);
    let ground = |value: &Term| value.substitute(&[repeated.counter], &[round]).simplified();
    fact.values.iter().map(ground).collect()
}
