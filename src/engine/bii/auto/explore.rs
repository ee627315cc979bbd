//! Grows the bounds of the Kleene iteration without a solver. Starting from the steps that recently
//! moved a bound, it runs further steps, tries corners of the bounds, and casts [rays](super::ray).

use super::ascent::{Ascent, Update};
use super::convoy::try_convoys;
use super::direction::{Direction, between, shifted, stride, unit_like};
use super::line::StepCount;
use super::ray::cast;
use super::rule_set::{CompiledRule, InputUse, RuleSet};
use crate::engine::bii::bounds::SideBound;
use crate::solver::{Control, Halt};
use crate::term::{BitVec, Sort, Value};

/// The parts of the Kleene iteration that one spell of concrete evaluation works on.
pub(super) struct Explorer<'a> {
    pub(super) rules: &'a mut RuleSet,
    pub(super) ascent: &'a mut Ascent,
    pub(super) control: &'a Control,
    pub(super) random: &'a mut fastrand::Rng,
}

impl Explorer<'_> {
    /// Processes the queued updates for about `work`. Following an update is cheap, and often makes
    /// the costlier search around another needless, so following gets the larger share.
    pub(super) fn explore(&mut self, work: u64) -> Result<(), Halt> {
        let start = self.control.spent();
        let (tuning, mut searched) = (self.rules.tuning, 0);
        while self.control.spent() - start < work {
            try_convoys(self.rules, self.ascent, self.control)?;
            let Ascent { to_follow, to_search, .. } = self.ascent;
            let due = tuning.search_divisor * searched + tuning.search_delay;
            let should_search = to_follow.is_empty() || due < self.control.spent() - start;
            if let Some(update) = should_search.then(|| to_search.pop_back()).flatten() {
                let before = self.control.spent();
                if self.ascent.is_current(&update) && !self.is_top(update.target) {
                    self.search_around(&update)?;
                }
                searched += self.control.spent() - before;
            } else if let Some(update) = to_follow.pop_front() {
                if self.ascent.is_current(&update) {
                    self.follow(&update)?;
                    self.ascent.to_search.push_back(update);
                }
            } else {
                break;
            }
        }
        if self.ascent.to_search.len()
            > tuning.queued_per_predicate * self.ascent.records.len() + tuning.queue_slack
        {
            // Stale updates are dropped here, so that the queue does not grow without limit.
            let mut waiting = std::mem::take(&mut self.ascent.to_search);
            waiting.retain(|update| self.ascent.is_current(update));
            self.ascent.to_search = waiting;
        }
        Ok(())
    }

    /// Tries the rule with every input zero, which finds a first state for most facts without a
    /// solver.
    pub(super) fn try_zeros(&mut self, index: usize) {
        let zeros = self.zeros(index);
        self.ascent.try_step(self.rules, index, &zeros);
    }

    fn zeros(&mut self, index: usize) -> Vec<Value> {
        self.rules.rule(index).inputs.iter().map(|input| Value::zero(input.sort())).collect()
    }

    /// Whether all bounds of the predicate are trivial, so that no step can loosen them.
    fn is_top(&self, predicate: usize) -> bool {
        let sides = self.ascent.bounds.of(predicate);
        sides.is_some_and(|sides| sides.iter().all(SideBound::is_trivial))
    }

    /// Casts a ray along the update's own stride, and feeds its image to each rule that uses it.
    fn follow(&mut self, update: &Update) -> Result<(), Halt> {
        if !self.is_top(update.target) {
            self.try_corners(update.rule, &update.point)?;
            let offset = self.rules.rule(update.rule).loop_offset();
            self.cast(update.rule, &update.point, &stride(offset, &update.point, &update.image))?;
        }
        for index in self.rules.uses(update.target).to_vec() {
            if self.is_top(self.rules.target(index)) {
                continue;
            }
            let mut point =
                if index == update.rule { update.point.clone() } else { self.zeros(index) };
            let rule = self.rules.rule(index);
            self.control.spend(rule.work())?;
            let offset = rule.offset_of(update.target).expect("the rule uses the predicate");
            point[offset..][..update.image.len()].clone_from_slice(&update.image);
            self.ascent.try_step(self.rules, index, &point);
        }
        Ok(())
    }

    /// Sets all inputs that the guard ignores to their least values, then to their greatest.
    fn try_corners(&mut self, index: usize, origin: &[Value]) -> Result<(), Halt> {
        for side in 0..2 {
            let mut corner = origin.to_vec();
            for (position, value) in corner.iter_mut().enumerate() {
                let input = self.rules.compiled(index).inputs[position];
                if !input.is_in_guard
                    && let Some(end) = self.extreme(input, value.sort(), side)
                {
                    *value = end;
                }
            }
            self.control.spend(self.rules.rule(index).work())?;
            if corner != origin {
                self.ascent.try_step(self.rules, index, &corner);
            }
        }
        Ok(())
    }

    /// The least (`side` 0) or greatest (`side` 1) value that the input's own interval allows.
    fn extreme(&self, input: InputUse, sort: Sort, side: usize) -> Option<Value> {
        let end = match input.interval_row {
            Some((predicate, row)) => {
                let bound = &self.ascent.bounds.of(predicate)?[2 * row + side];
                self.rules.template.rows(predicate)[row].end(side, bound)?
            }
            None if sort == Sort::Bool => return Some((side == 1).into()),
            None => BitVec::from_i64(sort.width()?, -(side as i64)).into(),
        };
        Some(if sort == Sort::Bool { end.is_one().into() } else { end })
    }

    /// Casts rays from an update: away from the previous update of the same sides, and along single
    /// inputs. A rule with many inputs gets a random sample of them.
    fn search_around(&mut self, update: &Update) -> Result<(), Halt> {
        let (index, origin) = (update.rule, &update.point[..]);
        if let Some(previous_point) = &update.previous_point {
            self.cast(index, origin, &between(previous_point, origin))?;
        }
        let uses = self.rules.compiled(index).inputs.iter().enumerate();
        let worthwhile = uses.filter(|(_, input)| input.is_in_guard || input.is_computed_with);
        let mut inputs: Vec<usize> = worthwhile.map(|(position, _)| position).collect();
        if inputs.len() > self.rules.tuning.max_slid_inputs {
            self.random.shuffle(&mut inputs);
            inputs.truncate(self.rules.tuning.max_slid_inputs);
        }
        for input in inputs {
            for sign in [1, -1] {
                if let Some(end) = self.slide(index, origin, input, sign)? {
                    self.cast_onward(index, &end, input)?;
                }
            }
        }
        Ok(())
    }

    /// Moves one input as far as possible in the direction of `sign`. Returns the point that it
    /// reaches, unless the input cannot move.
    fn slide(
        &mut self,
        index: usize,
        origin: &[Value],
        input: usize,
        sign: i64,
    ) -> Result<Option<Vec<Value>>, Halt> {
        let sort = origin[input].sort();
        if sort.is_numeric() {
            return self.cast(index, origin, &vec![(input, Value::number(sort, sign))]);
        }
        if origin[input] != Value::Bool(sign < 0) {
            return Ok(None);
        }
        self.control.spend(self.rules.rule(index).work())?;
        let mut flipped = origin.to_vec();
        flipped[input] = Value::Bool(sign > 0);
        Ok(self.ascent.try_step(self.rules, index, &flipped).then_some(flipped))
    }

    /// Casts rays along a self-loop's stride from the end of a slide. A slide often moves no bound
    /// but makes room in the guard, as raising `n` does in `x < n`.
    fn cast_onward(&mut self, index: usize, origin: &[Value], slid: usize) -> Result<(), Halt> {
        let rule = self.rules.rule(index);
        if rule.loop_offset().is_none() || !rule.run(origin) {
            return Ok(());
        }
        let whole = stride(rule.loop_offset(), origin, &rule.image().cloned().collect::<Vec<_>>());
        self.cast(index, origin, &whole)?;
        let others = whole.iter().filter(|(input, _)| *input != slid);
        for (input, slope) in others.take(self.rules.tuning.max_onward_inputs) {
            let unit = vec![(*input, unit_like(slope))];
            if unit != whole {
                self.cast(index, origin, &unit)?;
            }
        }
        Ok(())
    }

    /// Casts a ray and joins its extreme images. Returns its farthest point, unless that is the
    /// origin.
    fn cast(
        &mut self,
        index: usize,
        origin: &[Value],
        direction: &Direction,
    ) -> Result<Option<Vec<Value>>, Halt> {
        let max_peaks = self.rules.tuning.max_ray_peaks;
        let CompiledRule { rule, slopes, .. } = self.rules.compiled(index);
        let Some(slopes) = slopes.as_mut().filter(|_| !direction.is_empty()) else {
            return Ok(None);
        };
        let mut ray = cast(rule, slopes, &self.ascent.bounds, origin, direction);
        ray.peaks.truncate(max_peaks);
        self.control.spend(ray.work(rule))?;
        self.ascent.join_ray(self.rules, index, origin, direction, &ray);
        let at = |steps: &StepCount| shifted(origin, direction, steps);
        if ray.room > ray.length {
            for point in [ray.room, ray.length.next()].iter().filter_map(at) {
                if self.ascent.try_step(self.rules, index, &point) {
                    return Ok(Some(point));
                }
            }
        }
        Ok(at(&ray.length).filter(|_| ray.length != StepCount::NONE))
    }
}
