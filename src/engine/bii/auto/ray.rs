//! Rays, which accelerate the Kleene iteration by shifting one step of a rule along a line.
//!
//! A shifted step lies in the best invariant if its guard holds and each side (lower or upper bound
//! of a template row) of its source is covered, either by the current bounds or by the image of the
//! step before it on the line.
//!
//! Take `p(x) ∧ x < 1000 → p(x + 1)` with the bounds `0 ≤ x ≤ 0`, and shift the step from `x = 0`
//! by `t`. The source is `t` and the image is `t + 1`, so each image covers the next source. The
//! guard holds up to `t = 999`. Joining that one image gives `x ≤ 1000`, and no solver is needed.

use super::direction::Direction;
use super::line::{AffineLine, StepCount};
use super::slopes::SlopeEvaluator;
use crate::engine::bii::bounds::{Bounds, SideBound};
use crate::engine::bii::rule::Rule;
use crate::term::Value;

/// How far a step can be shifted, and which of the shifted images are worth joining.
pub(super) struct Ray {
    /// The sources of all steps up to this one lie in the best invariant.
    pub(super) length: StepCount,
    /// How far the ray would go if the guard held and all terms stayed linear. Beyond `length` this
    /// is only a guess.
    pub(super) room: StepCount,
    /// The steps, none beyond `length`, at which the image probably exceeds a bound. The farthest
    /// comes first.
    pub(super) peaks: Vec<StepCount>,
    /// The sides of the target on which the image grows without end.
    pub(super) unbounded: Vec<usize>,
}

/// Shifts the step at `origin` along `direction`. The rule's guard must hold at `origin`, and the
/// sources there must lie in the best invariant, as the bounds `under` do.
pub(super) fn cast(
    rule: &Rule,
    slopes: &mut SlopeEvaluator,
    under: &Bounds,
    origin: &[Value],
    direction: &Direction,
) -> Ray {
    slopes.evaluate_along(origin, direction);
    let lines = direction.iter().filter_map(|(input, _)| slopes.line_of(rule.inputs[*input]));
    let mut room = lines.map(|(line, _)| line.until_wrap()).min().unwrap_or(StepCount::NONE);
    let mut length = slopes.horizon(rule.clause.guard).clone();
    for (predicate, keys) in &rule.premises {
        let sides = under.of(*predicate).expect("the origin's sources are inside");
        for (row, bounds) in sides.chunks(2).enumerate() {
            let is_open = !bounds.iter().all(SideBound::is_trivial);
            let Some((source, horizon)) = is_open.then(|| slopes.line_of(keys[row])).flatten()
            else {
                continue;
            };
            let is_self_loop = *predicate == rule.target;
            let image = is_self_loop.then(|| slopes.line_of(rule.head_keys[row])).flatten();
            for side in (0..2).filter(|&side| !bounds[side].is_trivial()) {
                let source = source.oriented(side);
                let covered = image.as_ref().map_or(StepCount::NONE, |(image, horizon)| {
                    carried(&source, &image.oriented(side), horizon)
                });
                room = room.min(inside(&source, &bounds[side]).max(covered));
            }
            length = length.min(horizon.clone());
        }
    }
    let length = length.min(room.clone());
    Ray { room, ..Ray::of_length(length, rule, slopes, under) }
}

/// A step up to which the source stays within `bound`.
pub(super) fn inside(source: &AffineLine, bound: &SideBound) -> StepCount {
    let bound = bound.value().filter(|&bound| source.start <= *bound);
    bound.map_or(StepCount::NONE, |bound| source.stays_at_most(&AffineLine::constant(bound)))
}

/// A step up to which each source is covered by the image of the step before it. The image follows
/// its line up to `horizon`.
pub(super) fn carried(source: &AffineLine, image: &AffineLine, horizon: &StepCount) -> StepCount {
    let second = AffineLine { start: source.start.add(&source.slope), slope: source.slope.clone() };
    if second.start > image.start {
        return StepCount::NONE;
    }
    second.stays_at_most(image).min(horizon.clone()).next()
}

impl Ray {
    /// Makes the ray along the line that was evaluated last, given a proof of its length.
    pub(super) fn of_length(
        length: StepCount,
        rule: &Rule,
        slopes: &SlopeEvaluator,
        under: &Bounds,
    ) -> Ray {
        let mut ray =
            Ray { room: length.clone(), length, peaks: Vec::new(), unbounded: Vec::new() };
        if ray.length != StepCount::NONE {
            ray.find_peaks(rule, slopes, under.of(rule.target).unwrap_or_default());
        }
        ray
    }

    /// The work of casting the ray, in runs of the rule: one for the origin, one for the slopes,
    /// and one for each peak.
    pub(super) fn work(&self, rule: &Rule) -> u64 {
        rule.work() * (2 + self.peaks.len() as u64)
    }

    /// Finds for each row of the target the step at which the image is farthest out.
    fn find_peaks(&mut self, rule: &Rule, slopes: &SlopeEvaluator, sides: &[SideBound]) {
        for (row, bounds) in sides.chunks(2).enumerate() {
            let is_open = !bounds.iter().all(SideBound::is_trivial);
            let line = is_open.then(|| slopes.line_of(rule.head_keys[row])).flatten();
            let Some((image, horizon)) = line else { continue };
            let end = image.until_wrap().min(horizon.clone()).min(self.length.clone());
            let Some(last) = image.at(&end) else {
                let side = 2 * row + usize::from(image.rises());
                self.unbounded.extend((!image.slope.is_zero()).then_some(side));
                continue;
            };
            if (0..2).any(|side| bounds[side].is_exceeded_by(side, &last)) {
                self.peaks.push(end.clone());
            }
            // The image is unknown after it wraps around or leaves its line, so the next step and
            // the last one are evaluated too.
            if end < self.length {
                self.peaks.extend([end.next(), self.length.clone()]);
            }
        }
        self.peaks.sort();
        self.peaks.dedup();
        self.peaks.reverse();
    }
}
