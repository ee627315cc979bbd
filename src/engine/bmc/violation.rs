//! The queries of one time frame, and the search for a violation among them.
//!
//! A SAT solver refutes many assertions far sooner one at a time than as one disjunction, since
//! each refutation then stays in one cone of influence and helps the later ones.

use std::collections::VecDeque;

use super::unroll::Edge;
use crate::solver::{Halt, Solver};
use crate::term::Term;

/// The encoded queries of a frame.
pub(in crate::engine) struct Violation {
    /// The condition under which some query applies.
    pub(in crate::engine) formula: Term,
    pub(in crate::engine) edges: Vec<Edge>,
    /// The disjuncts of `formula` that have not been refuted, each as a list of conjuncts. It is
    /// `None` if the formula is never split.
    cases: Option<VecDeque<Vec<Term>>>,
    /// Whether the formula has proved too hard as a whole.
    is_split: bool,
}

impl Violation {
    pub(super) fn new(edges: Vec<Edge>, cases: Option<VecDeque<Vec<Term>>>) -> Violation {
        let formula = Term::any(edges.iter().map(|edge| edge.taken));
        Violation { formula, edges, cases, is_split: false }
    }

    /// Whether a query applies under `assumptions`, which every call must share. `on_refuted` can
    /// read the core of each refutation. A call that runs out of budget can be repeated without
    /// loss, and goes on with another case so that a hard one hides no violation.
    pub(in crate::engine) fn is_possible(
        &mut self,
        solver: &mut Solver,
        assumptions: &[Term],
        mut on_refuted: impl FnMut(&mut Solver),
    ) -> Result<bool, Halt> {
        if !self.is_split {
            let (budget, brief) = (solver.budget(), solver.tuning().bmc.unsplit_budget);
            if self.cases.is_some() {
                solver.set_budget(Some(budget.map_or(brief, |budget| budget.min(brief))));
            }
            let answer = solver.is_satisfiable(&[assumptions, &[self.formula]].concat());
            solver.set_budget(budget);
            match answer {
                Ok(false) => on_refuted(solver),
                Err(Halt::OutOfBudget) => self.is_split = self.cases.is_some(),
                _ => {}
            }
            if !self.is_split {
                return answer;
            }
        }
        let cases = self.cases.as_mut().expect("only a formula with cases is split");
        while let Some(case) = cases.front().cloned() {
            let answer = solver.is_satisfiable(&[assumptions, &case].concat());
            if answer.inspect_err(|_| cases.rotate_left(1))? {
                return Ok(true);
            }
            on_refuted(solver);
            solver.assert(!Term::all(case));
            cases.pop_front();
        }
        Ok(false)
    }
}
