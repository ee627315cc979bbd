//! The steps of a counterexample, as the library hands them out.

use crate::certificate::{Fact, Step, Trace};
use crate::chc::Problem;
use crate::frontend::print;

/// One step of a counterexample, in the input's own predicates and clauses.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceStep {
    /// One use of a clause.
    #[non_exhaustive]
    Fact {
        /// The position of the clause in the file, counted from 0.
        clause: usize,
        /// The predicate that the clause concludes. The last step violates a query and has no
        /// predicate.
        predicate: Option<String>,
        /// The predicate's arguments, in SMT-LIB.
        values: Vec<String>,
        /// The earlier steps that give the clause's body. The list is empty inside a loop.
        from: Vec<usize>,
    },
    /// The start of a counterexample to induction, which is any state within the proven invariants.
    #[non_exhaustive]
    Assumed {
        /// The name of the predicate.
        predicate: String,
        /// Its arguments, in SMT-LIB.
        values: Vec<String>,
    },
    /// Steps that repeat too often to be listed. Later steps refer to the loop for its very last
    /// fact.
    #[non_exhaustive]
    Loop {
        /// The number of rounds, in decimal.
        repeat: String,
        /// The sort of `i`, which counts the rounds from 0.
        counter: String,
        /// The earlier step that the first round starts from.
        from: usize,
        /// The facts of one round, whose values are terms in `i`. Each fact follows from the fact
        /// before it.
        steps: Vec<TraceStep>,
    },
}

impl TraceStep {
    /// Converts a trace into its public form, with names and SMT-LIB text in place of indices and
    /// terms.
    pub(super) fn list(trace: &Trace, problem: &Problem) -> Vec<TraceStep> {
        let fact = |fact: &Fact, from: &[usize]| {
            let predicate = fact.predicate.map(|at| problem.predicates[at].name.clone());
            let values = fact.values.iter().map(|&value| print(value)).collect();
            match fact.clause() {
                Some(clause) => TraceStep::Fact { clause, predicate, values, from: from.to_vec() },
                None => TraceStep::Assumed { predicate: predicate.unwrap_or_default(), values },
            }
        };
        let step = |step: &Step| match step {
            Step::Single(single, from) => fact(single, from),
            Step::Loop(repeated) => TraceStep::Loop {
                repeat: repeated.repeat.to_string(),
                counter: repeated.counter.sort().to_string(),
                from: repeated.from,
                steps: repeated.body.iter().map(|inner| fact(inner, &[])).collect(),
            },
        };
        trace.steps.iter().map(step).collect()
    }
}
