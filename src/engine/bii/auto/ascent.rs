//! The state of an ascending Kleene iteration: bounds that only grow, the steps that last moved
//! them, and a worklist of the rules that may still have a counterexample to induction (CTI).

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

use super::direction::{Direction, shifted};
use super::ray::Ray;
use super::rule_set::RuleSet;
use crate::engine::bii::bounds::{Bounds, SideBound, is_diverging};
use crate::engine::bii::rule_solver::FoundStep;
use crate::term::Value;
use crate::tuning::bii::BiiTuning;

/// A step (one application of a rule at concrete values) whose image loosened some bounds.
pub(super) struct Update {
    /// The number of updates before this one.
    pub(super) time: u64,
    pub(super) rule: usize,
    /// The value of each input of the rule.
    pub(super) point: Vec<Value>,
    /// The arguments of the rule's head at `point`.
    pub(super) image: Vec<Value>,
    /// The predicate in the rule's head.
    pub(super) target: usize,
    /// The sides (lower or upper bounds of template rows) of `target` that the step loosened.
    pub(super) sides: Vec<usize>,
    /// The nearest point at which this rule earlier loosened one of the same sides.
    pub(super) previous_point: Option<Vec<Value>>,
}

/// The history of one side, which decides when the side is accelerated or widened.
#[derive(Clone, Default)]
pub(super) struct SideHistory {
    /// The last step that moved the bound.
    pub(super) last_update: Option<Rc<Update>>,
    /// How many CTIs from a solver have exceeded the bound.
    pub(super) ctis: u32,
    /// How many steps have moved the bound, since widening began if it has.
    updates: u32,
}

/// The run of recent updates from which the next [convoy](super::convoy) takes its members.
#[derive(Clone, Default)]
pub(super) struct ConvoyWindow {
    /// The time of the first update in the window.
    pub(super) opened: u64,
    /// The number of updates after which the window is full.
    pub(super) length: u64,
    /// For each predicate that a step in the window has led to, its bounds before that step.
    pub(super) earlier: BTreeMap<usize, Vec<SideBound>>,
}

/// The current iterate of the Kleene iteration, with the work that remains to be done on it.
#[derive(Clone)]
pub(super) struct Ascent {
    pub(super) bounds: Bounds,
    /// The history of each side of each predicate.
    pub(super) records: Vec<Vec<SideHistory>>,
    /// For each predicate, the last rule that loosened its bounds from another predicate.
    pub(super) incoming_rules: Vec<Option<usize>>,
    /// The rules that may still have a CTI. The bounds are inductive once this set is empty.
    pub(super) worklist: BTreeSet<usize>,
    /// The updates whose images have not yet been fed to the rules that use them.
    pub(super) to_follow: VecDeque<Rc<Update>>,
    /// The updates around which no rays have been cast yet.
    pub(super) to_search: VecDeque<Rc<Update>>,
    /// The number of updates so far.
    pub(super) time: u64,
    pub(super) window: ConvoyWindow,
    /// The inductive invariant up to which the bounds are widened. While this is `None`, the bounds
    /// stay below the best invariant.
    pub(super) ceiling: Option<Bounds>,
}

impl Ascent {
    /// Starts from the empty bounds, with the facts on the worklist.
    pub(super) fn new(rules: &RuleSet) -> Ascent {
        let (template, clauses) = (&rules.template, &rules.system.clauses);
        let predicates = 0..template.predicate_count();
        let records = |p| vec![SideHistory::default(); 2 * template.rows(p).len()];
        Ascent {
            bounds: Bounds::bottom(template),
            incoming_rules: vec![None; predicates.len()],
            records: predicates.map(records).collect(),
            worklist: (0..clauses.len()).filter(|&index| clauses[index].body.is_empty()).collect(),
            to_follow: VecDeque::new(),
            to_search: VecDeque::new(),
            time: 0,
            window: ConvoyWindow::default(),
            ceiling: None,
        }
    }

    /// Returns a copy to be widened up to `ceiling`, which must be inductive and contain the
    /// bounds.
    pub(super) fn under_ceiling(&self, ceiling: &Bounds) -> Ascent {
        let mut copy = Ascent { ceiling: Some(ceiling.clone()), ..self.clone() };
        copy.to_search.clear();
        copy.records.iter_mut().flatten().for_each(|record| record.updates = 0);
        copy
    }

    /// Joins the image of the rule at `point`, if the guard holds there and the sources are inside
    /// the bounds. Returns whether that was so.
    pub(super) fn try_step(&mut self, rules: &mut RuleSet, index: usize, point: &[Value]) -> bool {
        let rule = rules.rule(index);
        let is_step = rule.run(point) && rule.started_inside(&self.bounds);
        if is_step {
            self.join_last_run(rules, index, point);
        }
        is_step
    }

    /// Joins the image of the rule at `point`, if the guard holds there. The caller must have shown
    /// that the sources lie in the best invariant.
    pub(super) fn join_step(&mut self, rules: &mut RuleSet, index: usize, point: &[Value]) {
        if rules.rule(index).run(point) {
            self.join_last_run(rules, index, point);
        }
    }

    /// Joins the image of a step that a solver found from inside the bounds.
    pub(super) fn join_found(&mut self, rules: &mut RuleSet, index: usize, step: &FoundStep) {
        if let Some(point) = &step.point {
            self.join_step(rules, index, point);
        }
        if self.bounds.join_state(rules.target(index), step.keys.iter()).is_some() {
            self.worklist.extend(rules.uses(rules.target(index)));
        }
    }

    /// Joins the extreme images of a ray, and drops the bounds that the ray proves infinite.
    pub(super) fn join_ray(
        &mut self,
        rules: &mut RuleSet,
        index: usize,
        origin: &[Value],
        direction: &Direction,
        ray: &Ray,
    ) {
        for &side in &ray.unbounded {
            self.raise(rules, rules.target(index), side, &SideBound::Infinite);
        }
        for point in ray.peaks.iter().filter_map(|steps| shifted(origin, direction, steps)) {
            self.join_step(rules, index, &point);
        }
    }

    /// Joins the image of the rule's last evaluation, which was at `point`. If a bound moves, this
    /// records the update and puts the rules that use the target on the worklist.
    fn join_last_run(&mut self, rules: &mut RuleSet, index: usize, point: &[Value]) {
        let BiiTuning { widening_delay, max_previous_points, max_number_bits, .. } = rules.tuning;
        let rule = rules.rule(index);
        let target = rule.target;
        if let Some(sides) = self.bounds.of(target) {
            self.window.earlier.entry(target).or_insert_with(|| sides.to_vec());
        }
        let Some(sides) = self.bounds.join_state(target, rule.image_keys()) else { return };
        let records = &mut self.records[target];
        let last_updates = sides.iter().filter_map(|&side| records[side].last_update.as_ref());
        let own_updates = last_updates.filter(|old| old.rule == index);
        let previous_points = own_updates.take(max_previous_points).map(|old| &old.point);
        let distance = |old: &&Vec<Value>| old.iter().zip(point).filter(|(a, b)| a != b).count();
        let update = Rc::new(Update {
            time: self.time,
            rule: index,
            point: point.to_vec(),
            image: rule.image().cloned().collect(),
            target,
            previous_point: previous_points.min_by_key(distance).cloned(),
            sides,
        });
        self.time += 1;
        for &side in &update.sides {
            records[side].last_update = Some(update.clone());
            records[side].updates = records[side].updates.saturating_add(1);
            let ceiling = self.ceiling.as_ref().and_then(|ceiling| ceiling.of(target));
            if let Some(ceiling) = ceiling.filter(|_| records[side].updates > widening_delay) {
                self.bounds.raise(target, side, &ceiling[side]);
            }
        }
        if !update.image.iter().any(|value| is_diverging(value, max_number_bits)) {
            self.to_follow.push_back(update);
        }
        if rule.loop_offset().is_none() && !rule.premises.is_empty() {
            self.incoming_rules[target] = Some(index);
        }
        self.worklist.extend(rules.uses(target));
    }

    /// Loosens one side to `bound`, and puts the rules that use the predicate on the worklist.
    pub(super) fn raise(
        &mut self,
        rules: &RuleSet,
        predicate: usize,
        side: usize,
        bound: &SideBound,
    ) {
        if self.bounds.raise(predicate, side, bound) {
            self.worklist.extend(rules.uses(predicate));
        }
    }

    /// Whether the update is still the last one for some side that it moved.
    pub(super) fn is_current(&self, update: &Update) -> bool {
        let last_update = |&side: &usize| self.records[update.target][side].last_update.as_ref();
        update.sides.is_empty()
            || update.sides.iter().filter_map(last_update).any(|w| w.time == update.time)
    }
}
