//! Sweeps: [rays](super::ray) whose length a solver finds, so that the rule need not be linear.
//!
//! In `p(x) ∧ x < 1000 → p(x + ((x & 6) | 1))` the image has no constant slope. But for every `t`
//! below 1000, the image of the source `t` covers the next source, `t + 1`. A sweep states that as
//! a formula over `t`, and finds by binary search the least `t` at which it fails.

use super::direction::Direction;
use super::line::StepCount;
use crate::chc::{Clause, Head};
use crate::engine::bii::bounds::{Bounds, SideBound};
use crate::engine::bii::row::{is_upper, within};
use crate::engine::bii::rule::Rule;
use crate::engine::bii::rule_solver::RuleSolver;
use crate::solver::{Control, Halt};
use crate::term::{BitVec, Sort, Substitution, Term, Value, evaluate};

/// Returns a number of steps from `origin` along `direction` whose sources all lie in the best
/// invariant. The sources at `origin` must do so too. Only bit-vectors can be swept.
pub(super) fn sweep(
    rule: &Rule,
    under: &Bounds,
    origin: &[Value],
    direction: &Direction,
    control: &Control,
    budget: u64,
) -> Result<StepCount, Halt> {
    let widths = direction.iter().map(|(_, slope)| slope.sort().width());
    let width = widths.collect::<Option<Vec<_>>>().and_then(|all| all.into_iter().max());
    let Some(width) = width else { return Ok(StepCount::NONE) };
    let time = Term::variable("t", Sort::BitVec(width));
    let stops = !continues_at(rule, under, origin, direction, time);
    let head = Head { predicate: 0, arguments: vec![time] };
    let clause = Clause::new(Vec::new(), stops, Some(head));
    let mut obstacles = Rule::from_parts(clause, 0, Vec::new(), vec![time]);
    let mut solver = RuleSolver::new(&obstacles, control);
    solver.set_budget(budget);
    // The helper rule yields every time at which the sweep stops. Pushing the lower side of its
    // only row outward finds the earliest.
    let mut first = None;
    let last = SideBound::At(BitVec::zero(width).into());
    solver.maximise(&mut obstacles, under, 0, last, &mut first)?;
    let time = first.and_then(|obstacle| obstacle.keys[0].as_bitvec().cloned());
    Ok(StepCount::from_bits(&time.unwrap_or_else(|| BitVec::ones(width))))
}

/// The formula that the guard holds at `time`, and that the next source lies in the best invariant
/// if the source at `time` does.
fn continues_at(
    rule: &Rule,
    under: &Bounds,
    origin: &[Value],
    direction: &Direction,
    time: Term,
) -> Term {
    let mut now: Vec<Term> = origin.iter().cloned().map(Term::constant).collect();
    let mut next = now.clone();
    for (input, slope) in direction {
        let slope = Term::constant(slope.clone());
        now[*input] = now[*input] + slope * time.resize(slope.width());
        next[*input] = now[*input] + slope;
    }
    let [mut now, mut next] = [now, next].map(|point| Substitution::between(&rule.inputs, &point));
    let mut conditions = vec![now.apply(rule.clause.guard)];
    for (predicate, keys) in &rule.premises {
        let sides = under.of(*predicate).expect("the origin's sources are inside");
        for (side, bound) in sides.iter().enumerate().filter(|(_, bound)| !bound.is_trivial()) {
            let (source, following) = (now.apply(keys[side / 2]), next.apply(keys[side / 2]));
            let is_within = |key: Term, end: Term| {
                if is_upper(side) { key.at_most(end) } else { end.at_most(key) }
            };
            let retreats = is_within(following, source);
            let mut reasons = vec![within(following, side, bound), retreats];
            if *predicate == rule.target {
                reasons.push(is_within(following, now.apply(rule.head_keys[side / 2])));
            }
            conditions.push(Term::any(reasons));
            // Only the last step is joined, so a side that advances must not wrap around before.
            if evaluate(retreats, |_| Value::zero(time.sort())) == Some(Value::Bool(false)) {
                conditions.push(is_within(source, following));
            }
        }
    }
    Term::all(conditions)
}
