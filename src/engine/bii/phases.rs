//! Gives a template separate bounds for the state in which each loop starts and for all later states.
//!
//! A token bucket starts full, and so loses its first refill. The bound that holds from then on is
//! tighter than any bound that includes the first state.

use super::Template;
use crate::chc::{Clause, System};
use crate::solver::{Control, Halt};
use crate::term::Term;
use crate::transform::Reduction;

/// A system in which each predicate is split into phases with the same parameters.
pub(super) struct LoopPhases {
    whole: Reduction,
    split: Reduction,
}

/// Returns for each predicate the test that its numeric arguments have the constants with which the
/// first clause from outside enters it, if there are such constants.
fn entry_tests(system: &System) -> Vec<Vec<Term>> {
    let test = |clause: &Clause| {
        let pairs = system.parameters(clause.target()?).iter().zip(clause.head_arguments());
        let fixed = pairs.filter(|(_, value)| value.is_constant() && value.sort().is_numeric());
        Some(Term::all(fixed.map(|(parameter, &value)| parameter.equals(value))))
    };
    let tests = |definitions: Vec<usize>| {
        let clauses = definitions.into_iter().map(|index| &system.clauses[index]);
        let entries = clauses.filter(|clause| clause.source() != clause.target());
        entries.filter_map(test).filter(|test| !test.is_leaf()).take(1).collect()
    };
    system.definitions().into_iter().map(tests).collect()
}

impl LoopPhases {
    /// Splits the system. Returns `None` if no loop starts with constants, or if the result is too large.
    pub(super) fn new(whole: Reduction, control: &Control) -> Result<Option<LoopPhases>, Halt> {
        let max_phases = 2 * whole.system().predicates.len();
        let split = whole.split_by(&entry_tests(whole.system()), max_phases, control)?;
        Ok(split.map(|split| LoopPhases { whole, split }))
    }

    pub(super) fn system(&self) -> &System {
        self.split.system()
    }

    /// Restates a formula about a phase as an implication about the predicate that has this phase.
    fn conditional(&self, phase: usize, formula: Term) -> (usize, Term) {
        self.split
            .lift_lemma(&self.whole, phase, formula)
            .expect("each phase is a case of a predicate")
    }

    /// Gives each phase the rows of its predicate.
    pub(super) fn template(&self, whole: &Template) -> Template {
        let rows = |phase| whole.rows(self.conditional(phase, Term::truth(false)).0).to_vec();
        Template::from_rows((0..self.system().predicates.len()).map(rows).collect())
    }

    /// Turns an invariant of the phases into one of the whole system, with a conjunct for each bound
    /// so that a model can leave out those which it does not need.
    pub(super) fn lifted(&self, invariant: &[Term]) -> Vec<Term> {
        let reached = vec![Term::truth(true); invariant.len()];
        let mut lifted = self.split.lift_invariant(&self.whole, reached);
        for (phase, formula) in invariant.iter().enumerate() {
            for bound in formula.conjuncts() {
                let (predicate, lemma) = self.conditional(phase, bound);
                lifted[predicate] = lifted[predicate].and(lemma);
            }
        }
        lifted
    }
}
