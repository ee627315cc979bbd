//! k-induction and its siblings. Each advances in steps and knows nothing of threads or clocks.

mod accelerate;
mod bounded;
mod closed_form;
mod compress;
mod concrete;
mod deep;
mod kinduction;
mod leaping;
mod lookahead;
mod pdr;
mod rounds;
mod shallow;
#[cfg(test)]
mod tests;
mod unfold;
mod unroll;

pub(crate) use accelerate::Acceleration;
pub(crate) use compress::compressed;
pub(crate) use concrete::{ConcreteRuns, Length};
pub(crate) use deep::DeepSearch;
pub(crate) use kinduction::KInduction;
pub(crate) use lookahead::avoids_queries;
pub(crate) use pdr::Pdr;
pub(crate) use shallow::ShallowSearch;
pub(crate) use unfold::Unfolding;

use crate::chc::Derivation;
use crate::lemmas::Lemmas;
use crate::solver::Halt;
use crate::term::Term;
use crate::witness::Trace;

/// What one step of a search came to.
pub(crate) enum Progress {
    /// Nothing to report.
    Working,
    /// It got further, and no counterexample has this many transitions or fewer.
    Bound(usize),
    /// These are inductive, relative to the invariants that the search was given.
    Invariants(Lemmas),
    /// It can get no further without new invariants.
    Exhausted,
    /// No query applies within these lemmas, which are inductive relative to the given invariants.
    Model(Lemmas),
    /// Given the invariants, a state that has avoided the queries for this many steps avoids them
    /// for one more, and the first so many states of every run avoid them.
    Induction(usize),
    /// Every derivation has been examined, and none reaches a query.
    Finite,
    Refuted(Derivation),
    /// A counterexample in the input's own terms.
    Traced(Trace),
}

pub(crate) trait Search {
    /// Takes formulas that hold in every derivable state, each with its predicate.
    fn strengthen(&mut self, _invariants: &[(usize, Term)]) -> Result<(), Halt> {
        Ok(())
    }

    /// Does a bounded piece of work. After an `Err` the search is over.
    fn step(&mut self) -> Result<Progress, Halt>;
}
