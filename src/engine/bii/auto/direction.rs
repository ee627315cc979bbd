//! Directions along which a step of a rule is shifted, as vectors over the rule's inputs.

use super::line::{AffineLine, StepCount};
use crate::term::Value;

/// A sparse vector: the position of each input that moves, with its change per step.
pub(super) type Direction = Vec<(usize, Value)>;

/// Returns `origin + steps · direction`, or `None` if the number of steps is infinite.
pub(super) fn shifted(
    origin: &[Value],
    direction: &Direction,
    steps: &StepCount,
) -> Option<Vec<Value>> {
    let mut point = origin.to_vec();
    for (input, slope) in direction {
        point[*input] =
            AffineLine { start: origin[*input].clone(), slope: slope.clone() }.at(steps)?;
    }
    Some(point)
}

/// Returns `to - from` on the numeric inputs.
pub(super) fn between(from: &[Value], to: &[Value]) -> Direction {
    let pairs = from.iter().zip(to).enumerate();
    let moving = pairs.filter(|(_, (from, to))| from.sort().is_numeric() && from != to);
    moving.map(|(input, (from, to))| (input, to.sub(from))).collect()
}

/// The change that a step of a self-loop makes to the premise whose variables begin at
/// `loop_offset`. The direction is empty if the rule is no self-loop.
pub(super) fn stride(loop_offset: Option<usize>, point: &[Value], image: &[Value]) -> Direction {
    let Some(offset) = loop_offset else { return Vec::new() };
    let mut direction = between(&point[offset..], image);
    direction.iter_mut().for_each(|(input, _)| *input += offset);
    direction
}

/// Returns 1 or -1, with the sort and sign of `slope`.
pub(super) fn unit_like(slope: &Value) -> Value {
    Value::number(slope.sort(), if slope.is_negative() { -1 } else { 1 })
}
