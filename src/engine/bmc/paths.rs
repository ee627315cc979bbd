//! The core of BMC on a linear system: the paths from the facts, checked one length at a time.

use super::unroll::{Edge, TimeFrame, Unroller};
use super::{FrameInvariants, Violation};
use crate::chc::Derivation;
use crate::engine::Progress;
use crate::solver::{Halt, Solver};
use crate::term::{Op, Term, post_order};

/// An unrolling from the facts in an incremental solver. It is also the base case of k-induction.
pub(in crate::engine) struct Paths {
    pub(in crate::engine) solver: Solver,
    /// The frame before the facts, followed by a frame for each depth so far.
    pub(in crate::engine) frames: Vec<TimeFrame>,
    /// The encoded queries of the last frame, which are kept while that frame is undecided.
    violation: Option<Violation>,
    invariants: FrameInvariants,
}

impl Paths {
    pub(in crate::engine) fn new(unroller: &Unroller, solver: Solver) -> Paths {
        let (frames, invariants) = (vec![unroller.origin()], FrameInvariants::default());
        Paths { solver, frames, violation: None, invariants }
    }

    /// Asserts the invariants that need no adders. Paths from the facts obey every invariant
    /// anyway, so a costly invariant would only slow the solver down.
    pub(in crate::engine) fn strengthen(
        &mut self,
        unroller: &Unroller,
        invariants: &[(usize, Term)],
    ) -> Result<(), Halt> {
        let has_arithmetic = |formula| {
            post_order([formula], |_| false).iter().any(|t| matches!(t.op(), Op::Add | Op::Mul))
        };
        let mut cheap = FrameInvariants::expressible(unroller, invariants);
        cheap.retain(|&(_, formula)| !has_arithmetic(formula));
        self.invariants.add(unroller, &cheap, &self.frames, &mut self.solver)
    }

    /// Whether every path has ended before the last frame.
    pub(in crate::engine) fn have_ended(&self) -> bool {
        self.frames.last().is_some_and(|frame| frame.at.is_empty())
    }

    /// Returns the progress to report once a frame has been found safe.
    pub(in crate::engine) fn bound(&self) -> Progress {
        let transitions = self.safe_states().and_then(|states| states.checked_sub(1));
        transitions.map_or(Progress::Working, Progress::Bound)
    }

    /// Returns how many leading states of every run are known to avoid the queries. The result is
    /// `None` until the queries without premises have been decided.
    pub(in crate::engine) fn safe_states(&self) -> Option<usize> {
        self.frames.len().checked_sub(2)
    }

    /// Returns a counterexample that ends in the last frame, or else appends the next frame. A call
    /// that runs out of budget can be repeated without loss.
    pub(in crate::engine) fn deepen(
        &mut self,
        unroller: &Unroller,
    ) -> Result<Option<Derivation>, Halt> {
        let frame = &self.frames[self.frames.len() - 1];
        let violation = match self.violation.take() {
            Some(violation) => violation,
            None => unroller.violation(frame, Some(&mut self.solver))?,
        };
        let formula = violation.formula;
        let violation = self.violation.insert(violation);
        if !formula.is_false() && violation.is_possible(&mut self.solver, &[], |_| ())? {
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
        // A run that has ended was decided at its own depth, so the solver need not consider it
        // again.
        self.solver.assert(next.is_occupied());
        self.frames.push(next);
        let next = &self.frames[self.frames.len() - 1];
        self.invariants.assert_since(0, unroller, next, &mut self.solver)?;
        Ok(None)
    }
}

/// Returns the edge that is taken in the solver's model.
pub(super) fn taken_edge<'e>(edges: &'e [Edge], solver: &mut Solver) -> Result<&'e Edge, Halt> {
    for edge in edges {
        if solver.holds(edge.taken)? {
            return Ok(edge);
        }
    }
    Err(Halt::Incomplete)
}
