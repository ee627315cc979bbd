//! Accelerates the Kleene iteration with a solver, for a side (the lower or upper bound of a
//! template row) that counterexamples to induction (CTIs) keep exceeding. These methods cost many
//! queries, so they wait until concrete evaluation has failed several times.

use super::ascent::{Ascent, Update};
use super::direction::{shifted, stride, unit_like};
use super::kleene::KleeneDriver;
use super::rule_set::CompiledRule;
use super::sweep::sweep;
use crate::engine::bii::bounds::{Bounds, SideBound};
use crate::engine::bii::rule_solver::FoundStep;
use crate::solver::Halt;
use crate::term::variables;

impl KleeneDriver {
    /// Accelerates the side with the most CTIs among those that the rule has just `broken`. It
    /// maximises that side over one step, and sweeps it whenever its count of CTIs has doubled.
    /// Fails with `Incomplete` if an integer or a real seems to grow for ever.
    pub(super) fn accelerate(
        &mut self,
        ascent: &mut Ascent,
        index: usize,
        broken: &[usize],
    ) -> Result<(), Halt> {
        let (target, tuning) = (self.rules.target(index), self.rules.tuning);
        let sides = ascent.bounds.of(target).unwrap_or_default();
        if broken.iter().any(|&side| sides[side].is_diverging(tuning.max_number_bits)) {
            return Err(Halt::Incomplete);
        }
        let counts = broken.iter().map(|&side| (ascent.records[target][side].ctis, side));
        let Some((ctis, side)) =
            counts.max().filter(|(count, _)| *count >= tuning.ctis_before_maximising)
        else {
            return Ok(());
        };
        let is_number = self.rules.template.rows(target)[side / 2].loosest() == SideBound::Infinite;
        if is_number && ctis > tuning.max_ctis_per_number {
            return Err(Halt::Incomplete);
        }
        self.compose_cycle(ascent, target);
        if let Some(step) = self.farthest(index, &ascent.bounds, side, &ascent.bounds)? {
            ascent.join_found(&mut self.rules, index, &step);
        }
        if ctis < tuning.ctis_before_sweep || !ctis.is_power_of_two() {
            return Ok(());
        }
        if let Some(last_update) = ascent.records[target][side].last_update.clone() {
            self.look_ahead(ascent, &last_update, side)?;
        }
        match ascent.records[target][side].last_update.clone() {
            Some(last_update) => self.sweep(ascent, &last_update),
            None => Ok(()),
        }
    }

    /// Finds the step from `from` that takes `side` farthest, as far as the budget allows. Returns
    /// `None` if no step is found that goes beyond `reached`.
    fn farthest(
        &mut self,
        index: usize,
        from: &Bounds,
        side: usize,
        reached: &Bounds,
    ) -> Result<Option<FoundStep>, Halt> {
        let CompiledRule { rule, solver, .. } = self.rules.compiled(index);
        let mut best = None;
        if let Some(sides) = reached.of(rule.target)
            && solver.maximise(rule, from, side, sides[side].clone(), &mut best).is_err()
        {
            self.control.spend(0)?;
        }
        Ok(best)
    }

    /// Finds values of the other inputs under which a ray or a sweep can take `side` far. It
    /// maximises the side with the update's own bounds lifted, and tries the other inputs of that
    /// optimum at the current image.
    fn look_ahead(
        &mut self,
        ascent: &mut Ascent,
        update: &Update,
        side: usize,
    ) -> Result<(), Halt> {
        let Some(offset) = self.rules.rule(update.rule).loop_offset() else {
            return Ok(());
        };
        let (rows, mut freed) = (self.rules.template.rows(update.target), ascent.bounds.clone());
        for &side in &update.sides {
            freed.raise(update.target, side, &rows[side / 2].loosest());
        }
        let moving = variables([rows[side / 2].key()]);
        let ahead = self.farthest(update.rule, &freed, side, &ascent.bounds)?;
        let Some(mut point) = ahead.and_then(|step| step.point) else { return Ok(()) };
        for (position, parameter) in self.rules.system.parameters(update.target).iter().enumerate()
        {
            if moving.contains(parameter) {
                point[offset + position] = update.image[position].clone();
            }
        }
        ascent.try_step(&mut self.rules, update.rule, &point);
        Ok(())
    }

    /// [Sweeps](super::sweep) along each variable that the step changes, and then along all of
    /// them.
    fn sweep(&mut self, ascent: &mut Ascent, update: &Update) -> Result<(), Halt> {
        let offset = self.rules.rule(update.rule).loop_offset();
        let whole = stride(offset, &update.point, &update.image);
        let units = whole.iter().map(|(input, slope)| vec![(*input, unit_like(slope))]);
        let together = (whole.len() > 1).then(|| whole.clone());
        for direction in units.take(self.rules.tuning.max_swept_inputs).chain(together) {
            let (rule, under) = (&self.rules.compiled(update.rule).rule, &ascent.bounds);
            let Ok(length) =
                sweep(rule, under, &update.point, &direction, &self.control, self.budget)
            else {
                return self.control.spend(0);
            };
            for steps in [length.previous(), length] {
                let point = shifted(&update.point, &direction, &steps).expect("a sweep ends");
                ascent.join_step(&mut self.rules, update.rule, &point);
            }
        }
        Ok(())
    }

    /// Walks backwards along the rules that last moved each predicate. If they form a cycle, it is
    /// composed into one self-loop, which rays and sweeps can follow.
    fn compose_cycle(&mut self, ascent: &mut Ascent, target: usize) {
        let mut path: Vec<usize> = Vec::new();
        let mut predicate = Some(target);
        while let Some(incoming) = predicate.and_then(|predicate| ascent.incoming_rules[predicate])
        {
            if let Some(start) = path.iter().position(|&earlier| earlier == incoming) {
                let mut cycle: Vec<usize> = path.drain(start..).rev().collect();
                let first = (0..cycle.len()).min_by_key(|&position| cycle[position]);
                cycle.rotate_left(first.unwrap_or(0));
                ascent.worklist.extend(self.rules.add_cycle(cycle));
                return;
            }
            path.push(incoming);
            // Among several premises, the one that is fed by the latest rule is the most likely to
            // lie on the cycle.
            let premises = self.rules.system.clauses[incoming].body.iter();
            predicate =
                premises.map(|p| p.predicate).max_by_key(|&premise| ascent.incoming_rules[premise]);
        }
    }
}
