//! Unit propagation with two watched literals, and theory propagation.

use super::clauses::Watch;
use super::{Cdcl, Conflict, SatLiteral, Theory, TrailReason};

impl<T: Theory> Cdcl<T> {
    /// Visits the clauses that watch `falsified`. If one is in conflict, the result is its first
    /// literal and the clause as a reason. Variables whose stamp is below `least_stamp` are outside
    /// the cone and are not assigned.
    #[inline]
    fn visit(
        &mut self,
        falsified: SatLiteral,
        least_stamp: u32,
    ) -> Option<(SatLiteral, TrailReason)> {
        let mut watches = std::mem::take(self.clauses.watches(falsified));
        self.ticks += 2 + watches.len() as u64 / 4;
        let (mut position, mut conflict) = (0, None);
        while let Some(watch) = watches.get_mut(position) {
            position += 1;
            // A clause needs no visit if its blocker is true, or is outside a cone that cannot
            // grow.
            let can_skip = |literal: SatLiteral| match self.values[literal.index()] {
                Some(value) => value,
                None => !T::BRANCHES && self.stamps[literal.variable()] < least_stamp,
            };
            if can_skip(watch.blocker) {
                continue;
            }
            let reason = match watch.clause {
                Watch::BINARY => TrailReason::Binary(falsified),
                clause => {
                    self.ticks += 1;
                    if self.clauses.move_watch(falsified, watch, &self.values) {
                        position -= 1;
                        watches.swap_remove(position);
                        continue;
                    }
                    TrailReason::Clause(clause)
                }
            };
            match self.value(watch.blocker) {
                Some(false) => {
                    conflict = Some((watch.blocker, reason));
                    break;
                }
                None if self.stamps[watch.blocker.variable()] >= least_stamp => {
                    self.enqueue(watch.blocker, reason)
                }
                _ => {}
            }
        }
        *self.clauses.watches(falsified) = watches;
        conflict
    }

    /// Runs unit propagation to a fixed point. Above level 0 it assigns only variables in the
    /// query's cone.
    fn propagate_clauses(&mut self) -> Result<(), Conflict> {
        let least_stamp = if self.level_starts.is_empty() { 0 } else { self.least_stamp() };
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            if let Some((last, reason)) = self.visit(!literal, least_stamp) {
                let others = self.clauses.antecedents(&reason).iter();
                return Err(others.chain([&last]).map(|&literal| !literal).collect());
            }
        }
        Ok(())
    }

    /// Alternates unit propagation and theory propagation until neither assigns a literal.
    pub(super) fn propagate(&mut self) -> Result<(), Conflict> {
        let mut implied = Vec::new();
        loop {
            self.propagate_clauses()?;
            if !T::BRANCHES || self.told_to_theory == self.trail.len() {
                return Ok(());
            }
            while let Some(&literal) = self.trail.get(self.told_to_theory) {
                self.theory.assign(literal, self.told_to_theory, &mut implied)?;
                self.told_to_theory += 1;
                for consequence in implied.drain(..) {
                    if self.value(consequence).is_none() && self.is_needed(consequence) {
                        self.enqueue(consequence, TrailReason::Binary(!literal));
                    }
                }
            }
        }
    }
}
