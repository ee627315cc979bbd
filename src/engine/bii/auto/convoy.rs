//! Convoys: several [rays](super::ray) that advance together, because the images of each ray cover
//! the sources of the others.
//!
//! Bounds often grow in alternation, and then no single ray is long. Take intervals and these
//! rules:
//!
//! ```text
//! A:  p(x, y) ∧ x ≤ y             →  p(x + 1, y)
//! B:  p(x, y) ∧ y < x ∧ y < 1000  →  p(x, y + 1)
//! ```
//!
//! With `x ≤ 5` and `y ≤ 5`, A steps from (5, 5) to (6, 5), and B from there to (6, 6). A ray of A
//! cannot raise `y`, and a ray of B cannot raise `x`. So both steps are shifted by `t · (1, 1)`. In
//! round `t`, the source of A is covered by the image of B in the round before, and the source of
//! B by the image of A in the same round. By induction on `t`, every image lies in the best
//! invariant until B's guard fails, and one convoy reaches (1000, 1000).

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::ascent::{Ascent, ConvoyWindow, Update};
use super::direction::{Direction, between, unit_like};
use super::line::{AffineLine, StepCount};
use super::ray::{Ray, carried, inside};
use super::rule_set::{CompiledRule, RuleSet};
use crate::engine::bii::bounds::{Bounds, SideBound};
use crate::solver::{Control, Halt};
use crate::term::Value;

/// Adding a member to a convoy is charged as this many runs of its rule.
const RUNS_PER_MEMBER: u64 = 4;

/// A predicate and one of its sides (the lower or upper bound of a template row).
type SideId = (usize, usize);

/// One ray of a convoy.
struct ConvoyMember {
    /// The step that the ray shifts.
    step: Rc<Update>,
    direction: Direction,
    /// The number of rounds for which the member can be shifted. It only shrinks.
    length: StepCount,
    /// One entry for each side on which the member's source moves.
    source_sides: Vec<SourceSide>,
}

/// One side of a member's source, which must be covered in every round.
struct SourceSide {
    side_id: SideId,
    /// The source's value on this side, as a function of the round.
    source: AffineLine,
    /// The last round in which the current bounds cover the source.
    inside: StepCount,
    /// The members whose images cover the source, each with the last round in which it would.
    supporters: Vec<(usize, StepCount)>,
}

/// Once the window of recent updates is full, tries to shift those updates together, and opens the
/// next window. A window must span a few periods of the alternation, so its length doubles after
/// each failure.
pub(super) fn try_convoys(
    rules: &mut RuleSet,
    ascent: &mut Ascent,
    control: &Control,
) -> Result<(), Halt> {
    let tuning = rules.tuning;
    let length = ascent.window.length.max(tuning.min_convoy_window);
    if ascent.time < ascent.window.opened + length {
        return Ok(());
    }
    let window = std::mem::take(&mut ascent.window);
    let records = window.earlier.keys().flat_map(|&predicate| &ascent.records[predicate]);
    let mut steps: Vec<Rc<Update>> =
        records.filter_map(|record| record.last_update.clone()).collect();
    steps.retain(|step| step.time >= window.opened);
    steps.sort_by_key(|step| step.time);
    steps.dedup_by_key(|step| step.time);
    steps.drain(..steps.len().saturating_sub(tuning.max_convoy_members));
    let outward = steps.iter().map(|step| outward(rules, &window, step)).collect();
    let onward = steps.iter().map(|step| onward(step)).collect();
    let went_far = advance(rules, ascent, control, &steps, outward)?
        || advance(rules, ascent, control, &steps, onward)?;
    let length = if went_far || length >= tuning.max_convoy_window { 0 } else { 2 * length };
    ascent.window = ConvoyWindow { opened: ascent.time, length, ..ConvoyWindow::default() };
    Ok(())
}

/// The direction from the rule's previous update of the same sides to this one.
fn onward(step: &Update) -> Direction {
    step.previous_point.as_ref().map_or(Vec::new(), |from| between(from, &step.point))
}

/// The direction that moves each input one unit further out, if it lies beyond the bounds that held
/// when the window opened. Inputs without a row of their own keep the sign of [`onward`].
fn outward(rules: &mut RuleSet, window: &ConvoyWindow, step: &Update) -> Direction {
    let inputs = rules.compiled(step.rule).inputs.clone();
    let mut direction = onward(step);
    direction.retain(|(input, _)| inputs[*input].interval_row.is_none());
    direction.iter_mut().for_each(|(_, slope)| *slope = unit_like(slope));
    for (position, (input, value)) in inputs.iter().zip(&step.point).enumerate() {
        let Some((predicate, row)) = input.interval_row.filter(|_| value.sort().is_numeric())
        else {
            continue;
        };
        let Some(earlier) = window.earlier.get(&predicate) else { continue };
        let key = rules.template.rows(predicate)[row].key_at(value);
        let gained = (0..2).find(|&side| earlier[2 * row + side].is_exceeded_by(side, &key));
        direction.extend(gained.map(|side| (position, Value::number(value.sort(), [-1, 1][side]))));
    }
    direction
}

/// Shifts the steps, which are in chronological order, as one convoy, and joins their extreme
/// images. Returns whether some member went further than the shortest window.
fn advance(
    rules: &mut RuleSet,
    ascent: &mut Ascent,
    control: &Control,
    steps: &[Rc<Update>],
    directions: Vec<Direction>,
) -> Result<bool, Halt> {
    let (tuning, mut members, mut images) = (rules.tuning, Vec::new(), Images::default());
    for (step, direction) in steps.iter().zip(directions).filter(|(_, d)| !d.is_empty()) {
        let compiled = rules.compiled(step.rule);
        control.spend(RUNS_PER_MEMBER * compiled.rule.work())?;
        let (under, number) = (&ascent.bounds, members.len());
        members.extend(new_member(compiled, under, step, direction, number, &mut images));
    }
    find_supporters(&mut members, images, tuning.max_convoy_supporters);
    settle_lengths(&mut members);
    let mut went_far = false;
    for ConvoyMember { step, direction, length, .. } in &members {
        let CompiledRule { rule, slopes, .. } = rules.compiled(step.rule);
        let Some(slopes) = slopes.as_mut().filter(|_| *length != StepCount::NONE) else { continue };
        slopes.evaluate_along(&step.point, direction);
        let mut ray = Ray::of_length(length.clone(), rule, slopes, &ascent.bounds);
        ray.peaks.truncate(tuning.max_ray_peaks);
        control.spend(ray.work(rule))?;
        went_far |=
            *length > StepCount::Few(tuning.min_convoy_window.into()) && !ray.peaks.is_empty();
        ascent.join_ray(rules, step.rule, &step.point, direction, &ray);
    }
    Ok(went_far)
}

/// For each side, the images that rise on it: the member's number, the image's line, and the last
/// round in which the image follows that line.
type Images = FxHashMap<SideId, Vec<(usize, AffineLine, StepCount)>>;

/// Makes member `number` of a convoy from a step, and adds its rising images to `images`. Returns
/// `None` if the step cannot be shifted at all.
fn new_member(
    compiled: &mut CompiledRule,
    under: &Bounds,
    step: &Rc<Update>,
    direction: Direction,
    number: usize,
    images: &mut Images,
) -> Option<ConvoyMember> {
    let (rule, slopes) = (&compiled.rule, compiled.slopes.as_mut()?);
    slopes.evaluate_along(&step.point, &direction);
    let open_sides = |predicate: usize| {
        let sides = under.of(predicate).unwrap_or_default().iter().enumerate();
        sides.filter(|(_, bound): &(usize, &SideBound)| !bound.is_trivial())
    };
    let (mut length, mut source_sides) = (slopes.horizon(rule.clause.guard).clone(), Vec::new());
    for (predicate, keys) in &rule.premises {
        for (side, bound) in open_sides(*predicate) {
            let Some((line, horizon)) = slopes.line_of(keys[side / 2]) else { continue };
            let (side_id, source) = ((*predicate, side), line.oriented(side));
            length = length.min(horizon.clone());
            let inside = inside(&source, bound);
            source_sides.push(SourceSide { side_id, inside, source, supporters: Vec::new() });
        }
    }
    if length == StepCount::NONE {
        return None;
    }
    for (side, _) in open_sides(rule.target) {
        let Some((line, horizon)) = slopes.line_of(rule.head_keys[side / 2]) else { continue };
        let image = line.oriented(side);
        if image.rises() {
            images.entry((rule.target, side)).or_default().push((number, image, horizon.clone()));
        }
    }
    Some(ConvoyMember { step: step.clone(), direction, length, source_sides })
}

/// Records for each source side which of the outermost images cover it, and for how long. The members step
/// in order within a round, so an earlier member's image of the same round counts too.
fn find_supporters(members: &mut [ConvoyMember], mut images: Images, max_supporters: usize) {
    for candidates in images.values_mut() {
        candidates.sort_by(|(_, a, _), (_, b, _)| b.start.cmp(&a.start));
        candidates.truncate(max_supporters);
    }
    for (number, member) in members.iter_mut().enumerate() {
        for SourceSide { side_id, source, supporters, .. } in &mut member.source_sides {
            for (supporter, image, horizon) in images.get(side_id).into_iter().flatten() {
                let mut covered = carried(source, image, horizon);
                if *supporter < number && source.start <= image.start {
                    covered = covered.max(source.stays_at_most(image).min(horizon.clone()));
                }
                supporters.push((*supporter, covered));
            }
        }
    }
}

/// Shortens the members to the greatest fixpoint at which every source side is covered, either by the current
/// bounds or by a member that goes at least as far.
fn settle_lengths(members: &mut [ConvoyMember]) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for number in 0..members.len() {
            let covered = members[number].source_sides.iter().map(|source_side| {
                let support = source_side.supporters.iter();
                let support =
                    support.map(|(supporter, steps)| steps.min(&members[*supporter].length));
                support.fold(&source_side.inside, Ord::max)
            });
            if let Some(length) = covered.min().filter(|&c| *c < members[number].length).cloned() {
                (members[number].length, changed) = (length, true);
            }
        }
    }
}
