//! Unrolls a counterexample into a list of ground facts, since other solvers' formats have no
//! loops.

use num_bigint::BigUint;

use crate::api::Verification;
use crate::certificate::{Fact, LoopStep, Step};
use crate::frontend::quote;
use crate::scheduler::Conclusion;
use crate::term::Term;

/// One application of a clause, which derives a ground fact from earlier facts.
pub(super) struct GroundStep {
    /// The position of the clause's command in the problem.
    pub(super) clause: usize,
    /// The predicate of the derived fact. The last step violates a query, and has no predicate.
    pub(super) predicate: Option<String>,
    /// The printed arguments of the fact.
    pub(super) values: Vec<String>,
    /// The positions of the steps that derive the premises, in the order of the clause's body.
    pub(super) premises: Vec<usize>,
    /// The number of rounds of a loop that is too long to list, if this step stands for that loop.
    pub(super) unlisted_rounds: Option<BigUint>,
}

impl GroundStep {
    /// Prints the derived fact in SMT-LIB.
    pub(super) fn atom(&self) -> String {
        match (&self.predicate, &self.values[..]) {
            (None, _) => "false".to_owned(),
            (Some(name), []) => quote(name).into_owned(),
            (Some(name), values) => format!("({} {})", quote(name), values.join(" ")),
        }
    }

    /// Returns a derivation in which `(p 0)` and `(p 1)` are each used twice.
    #[cfg(test)]
    pub(super) fn diamond() -> Vec<GroundStep> {
        let premises = [vec![], vec![0], vec![1, 0], vec![1, 2]].into_iter().enumerate();
        let ground_step = |(clause, premises): (usize, Vec<usize>)| GroundStep {
            clause,
            predicate: (clause < 3).then(|| "p".to_owned()),
            values: vec![clause.to_string()],
            premises,
            unlisted_rounds: None,
        };
        premises.map(ground_step).collect()
    }
}

/// Lists the steps of a counterexample, and prints their values with `print`. A loop is unrolled if
/// the list then has at most `limit` steps, and is otherwise represented by its last fact.
pub(super) fn derivation_steps(
    result: &Verification,
    limit: usize,
    print: fn(Term) -> String,
) -> Vec<GroundStep> {
    let Conclusion::Counterexample(trace) = &result.outcome.conclusion else { return Vec::new() };
    let _entered = result.store.enter();
    let ground_step = |fact: &Fact, values: &[Term], premises: Vec<usize>| GroundStep {
        clause: fact.command,
        predicate: fact.predicate.map(|at| result.problem.clauses().predicates[at].name.clone()),
        values: values.iter().map(|&value| print(value)).collect(),
        premises,
        unlisted_rounds: None,
    };
    let mut listed: Vec<GroundStep> = Vec::new();
    // This list maps each step of the trace to the position in `listed` of its last fact.
    let mut end_of_step: Vec<usize> = Vec::new();
    for step in &trace.steps {
        match step {
            Step::Single(fact, from) => {
                let premises = from.iter().map(|&step| end_of_step[step]).collect();
                listed.push(ground_step(fact, &fact.values, premises));
            }
            Step::Loop(repeated) => {
                let mut previous = end_of_step[repeated.from];
                let room = limit.saturating_sub(listed.len()) / repeated.body.len();
                // A client reads no lambda, which stands for more cells than are worth listing.
                let is_listed = |&rounds: &usize| rounds <= room && !step.has_lambda();
                match usize::try_from(&repeated.repeat).ok().filter(is_listed) {
                    Some(rounds) => {
                        for round in 0..rounds {
                            for fact in &repeated.body {
                                let values = in_round(repeated, fact, round.into());
                                listed.push(ground_step(fact, &values, vec![previous]));
                                previous = listed.len() - 1;
                            }
                        }
                    }
                    None => listed.extend(repeated.body.last().map(|fact| {
                        let values = in_round(repeated, fact, &repeated.repeat - 1u8);
                        let unlisted_rounds = Some(repeated.repeat.clone());
                        GroundStep { unlisted_rounds, ..ground_step(fact, &values, vec![previous]) }
                    })),
                }
            }
        }
        end_of_step.push(listed.len() - 1);
    }
    listed
}

/// Evaluates the arguments of a fact in a loop's body for one round of the loop.
fn in_round(repeated: &LoopStep, fact: &Fact, round: BigUint) -> Vec<Term> {
    let round = repeated.round(&round);
    let ground = |value: &Term| value.substitute(&[repeated.counter], &[round]).simplified();
    fact.values.iter().map(ground).collect()
}
