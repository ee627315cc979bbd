//! Kleene iteration with a worklist: the bounds grow until no rule has a counterexample to
//! induction (CTI). Concrete evaluation finds most steps, and a solver finds the rest.

use super::ascent::Ascent;
use super::explore::Explorer;
use super::rule_set::{CompiledRule, RuleSet};
use crate::solver::{Control, Halt};

/// Advances an [`Ascent`]. The exact iteration and the widening share one driver, and so share the
/// incremental solver of each rule.
pub(super) struct KleeneDriver {
    pub(super) rules: RuleSet,
    pub(super) control: Control,
    random: fastrand::Rng,
    /// The work that one query may take.
    pub(super) budget: u64,
    /// The work of the last query. Evaluation gets as much again before the next one.
    last_query_work: u64,
}

impl KleeneDriver {
    pub(super) fn new(rules: RuleSet, control: &Control) -> KleeneDriver {
        let random = fastrand::Rng::with_seed(control.seed());
        KleeneDriver { rules, control: control.clone(), random, budget: 0, last_query_work: 0 }
    }

    /// Iterates for about `work`, and joins only states that lie in the best invariant. The bounds
    /// equal the best invariant once the worklist is empty. Returns whether more work could help.
    pub(super) fn ascend(&mut self, ascent: &mut Ascent, work: u64) -> Result<bool, Halt> {
        let end = self.control.spent().saturating_add(work);
        let (mut set_aside, mut may_help) = (Vec::new(), false);
        while self.control.spent() < end {
            let Some(index) = self.next_rule(ascent, &set_aside) else { return Ok(may_help) };
            let time = ascent.time;
            let outcome = self.join_cti(ascent, index);
            if let Err(halt) = outcome.and_then(|broken| self.accelerate(ascent, index, &broken)) {
                self.control.spend(0)?;
                may_help |= halt == Halt::OutOfBudget;
                set_aside.push(index);
            }
            if ascent.time != time {
                self.explore(ascent)?;
            }
        }
        Ok(true)
    }

    /// Picks a rule from the worklist. Composed cycles come first, since they exist only where
    /// single clauses move the bounds slowly.
    fn next_rule(&self, ascent: &Ascent, set_aside: &[usize]) -> Option<usize> {
        let mut open = ascent.worklist.iter().copied().filter(|index| !set_aside.contains(index));
        let last = open.next_back()?;
        if self.rules.is_cycle(last) { Some(last) } else { open.next().or(Some(last)) }
    }

    fn explorer<'a>(&'a mut self, ascent: &'a mut Ascent) -> Explorer<'a> {
        let KleeneDriver { rules, control, random, .. } = self;
        Explorer { rules, ascent, control, random }
    }

    /// Grows the bounds by concrete evaluation, starting from the recent updates.
    pub(super) fn explore(&mut self, ascent: &mut Ascent) -> Result<(), Halt> {
        let tuning = &self.rules.tuning;
        let least = match ascent.ceiling {
            Some(_) => tuning.widening_evaluation_budget,
            None => tuning.evaluation_budget,
        };
        let work = least + self.last_query_work;
        self.explorer(ascent).explore(work)
    }

    /// Looks for a CTI of the rule. If there is one, this joins its image and returns the sides
    /// that it exceeded. Otherwise the rule leaves the worklist.
    pub(super) fn join_cti(
        &mut self,
        ascent: &mut Ascent,
        index: usize,
    ) -> Result<Vec<usize>, Halt> {
        let target = self.rules.target(index);
        if ascent.bounds.of(target).is_none() {
            self.explorer(ascent).try_zeros(index);
            if ascent.bounds.of(target).is_some() {
                return Ok(Vec::new());
            }
        }
        let (is_cycle, start) = (self.rules.is_cycle(index), self.control.spent());
        let CompiledRule { rule, solver, .. } = self.rules.compiled(index);
        solver.set_budget(self.budget);
        let step = match solver.find_exit(rule, &ascent.bounds, &ascent.bounds) {
            // A cycle follows from the clauses, so an undecided query about it can be skipped.
            Err(_) if is_cycle => None,
            answer => answer?,
        };
        self.last_query_work = self.control.spent() - start;
        let Some(step) = step else {
            ascent.worklist.remove(&index);
            if self.rules.system.clauses.len() > self.rules.tuning.max_resident_rules {
                self.rules.release(index);
            }
            return Ok(Vec::new());
        };
        let sides = ascent.bounds.of(target).unwrap_or_default().iter().enumerate();
        let broken =
            sides.filter(|(side, bound)| bound.is_exceeded_by(*side, &step.keys[side / 2]));
        let broken: Vec<usize> = broken.map(|(side, _)| side).collect();
        tracing::trace!(rule = index, sides = ?broken, "CTI");
        ascent.join_found(&mut self.rules, index, &step);
        broken.iter().for_each(|&side| ascent.records[target][side].ctis += 1);
        Ok(broken)
    }
}
