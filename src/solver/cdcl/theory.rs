//! The interface between the CDCL solver and a theory solver, as in DPLL(T).

use super::SatLiteral;

/// A set of true literals that contradict each other.
pub(in crate::solver) type Conflict = Vec<SatLiteral>;

/// A theory solver, which interprets some of the Boolean variables as atoms.
pub(in crate::solver) trait Theory {
    /// Whether the cone of a query may grow during the search, by [branching](super::Cdcl::branch).
    const BRANCHES: bool = true;

    /// Asserts the literal at this position of the trail, and adds to `implied` some literals that
    /// follow from that literal alone.
    fn assign(
        &mut self,
        literal: SatLiteral,
        position: usize,
        implied: &mut Vec<SatLiteral>,
    ) -> Result<(), Conflict>;
    /// Checks that the asserted literals are consistent. `None` means that the check has paused and
    /// must be called again.
    fn check(&mut self) -> Option<Result<(), Conflict>>;
    /// Retracts the literals from this position of the trail on.
    fn retract(&mut self, position: usize);
    /// The phase in which deciding the variable makes the least work for the theory, if it has a
    /// preference.
    fn phase(&self, variable: usize) -> Option<bool>;
    /// Returns the work that the theory has done since the last call.
    fn take_ticks(&mut self) -> u64;
}

/// The empty theory, for plain SAT.
impl Theory for () {
    const BRANCHES: bool = false;

    fn assign(&mut self, _: SatLiteral, _: usize, _: &mut Vec<SatLiteral>) -> Result<(), Conflict> {
        Ok(())
    }

    fn check(&mut self) -> Option<Result<(), Conflict>> {
        Some(Ok(()))
    }

    fn retract(&mut self, _: usize) {}

    fn phase(&self, _: usize) -> Option<bool> {
        None
    }

    fn take_ticks(&mut self) -> u64 {
        0
    }
}
