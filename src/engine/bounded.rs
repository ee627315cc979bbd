//! The runs from the facts, checked for counterexamples one length at a time.

use super::unroll::{Edge, Frame, Unroller, Violation};
use crate::chc::Derivation;
use crate::solver::{Halt, Solver};

pub(super) struct BoundedSearch {
    pub(super) solver: Solver,
    /// The origin, then a frame for each depth so far.
    pub(super) frames: Vec<Frame>,
    /// Of the last frame, while it is undecided.
    violation: Option<Violation>,
}

impl BoundedSearch {
    pub(super) fn new(unroller: &Unroller, solver: Solver) -> BoundedSearch {
        BoundedSearch { solver, frames: vec![unroller.origin()], violation: None }
    }

    /// How many states of every run are known to avoid the queries, once the queries without
    /// premises are known not to apply.
    pub(super) fn safe_states(&self) -> Option<usize> {
        self.frames.len().checked_sub(2)
    }

    /// Decides the last frame. If it is safe, appends the next one. Running out of budget loses nothing.
    pub(super) fn deepen(&mut self, unroller: &Unroller) -> Result<Option<Derivation>, Halt> {
        let frame = &self.frames[self.frames.len() - 1];
        let violation = match self.violation.take() {
            Some(violation) => violation,
            None => unroller.violation(frame, Some(&mut self.solver))?,
        };
        let formula = violation.formula;
        let violation = self.violation.insert(violation);
        if !formula.is_false() && self.solver.is_satisfiable(&[formula])? {
            let mut derivation = Derivation::default();
            for edges in
                self.frames[1..].iter().map(|frame| &frame.arrivals).chain([&violation.edges])
            {
                let edge = taken_edge(edges, &mut self.solver)?;
                derivation.extend_path(edge.clause, self.solver.values(&edge.locals)?);
            }
            return Ok(Some(derivation));
        }
        self.violation = None;
        self.solver.assert(!formula);
        let next = unroller.successor(frame, Some(&mut self.solver))?;
        // Runs that have ended were decided at their own depth, and only there.
        self.solver.assert(next.is_occupied());
        self.frames.push(next);
        Ok(None)
    }
}

fn taken_edge<'e>(edges: &'e [Edge], solver: &mut Solver) -> Result<&'e Edge, Halt> {
    for edge in edges {
        if solver.holds(edge.taken)? {
            return Ok(edge);
        }
    }
    Err(Halt::Incomplete)
}
