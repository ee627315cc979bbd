//! Widening (Cousot and Cousot, 1977), which turns the Kleene iterate into an inductive invariant.
//! A bound that keeps moving jumps to its value in the ceiling, the tightest invariant known so
//! far.

use super::ascent::Ascent;
use super::kleene::KleeneDriver;
use crate::engine::bii::bounds::Bounds;
use crate::solver::Halt;

impl KleeneDriver {
    /// Iterates with widening for about `work`, on bounds that are [under a
    /// ceiling](Ascent::under_ceiling). The bounds are inductive once the worklist is empty. If a
    /// query is not decided, its whole predicate jumps to the ceiling.
    pub(super) fn widen(&mut self, ascent: &mut Ascent, work: u64) -> Result<(), Halt> {
        let ceiling = ascent.ceiling.clone().expect("only bounds under a ceiling are widened");
        let end = self.control.spent().saturating_add(work);
        while let Some(&index) = ascent.worklist.first().filter(|_| self.control.spent() < end) {
            let target = self.rules.target(index);
            let loosest =
                ceiling.of(target).filter(|&sides| Some(sides) != ascent.bounds.of(target));
            let Some(loosest) = loosest.filter(|_| !self.rules.is_cycle(index)) else {
                ascent.worklist.remove(&index);
                continue;
            };
            let time = ascent.time;
            let Ok(broken) = self.join_cti(ascent, index) else {
                self.control.spend(0)?;
                ascent.bounds.set(target, Some(loosest.to_vec()));
                ascent.worklist.extend(self.rules.uses(target));
                continue;
            };
            for side in broken {
                if ascent.records[target][side].ctis > self.rules.tuning.ctis_before_widening {
                    ascent.raise(&self.rules, target, side, &loosest[side]);
                }
            }
            if ascent.time != time {
                self.explore(ascent)?;
            }
        }
        Ok(())
    }

    /// Returns an inductive invariant from an unfinished iteration. Each predicate that a rule on
    /// the worklist can lead to gets its bounds from the inductive `ceiling`, and the others keep
    /// theirs.
    pub(super) fn stable_part(&self, ascent: &Ascent, ceiling: &Bounds) -> Bounds {
        let mut bounds = ascent.bounds.clone();
        let mut pending: Vec<usize> = ascent.worklist.iter().copied().collect();
        while let Some(index) = pending.pop() {
            let target = self.rules.target(index);
            if !self.rules.is_cycle(index) && bounds.of(target) != ceiling.of(target) {
                bounds.set(target, ceiling.of(target).map(<[_]>::to_vec));
                pending.extend(self.rules.uses(target));
            }
        }
        bounds
    }
}
