//! Finds the differences of pointers, which clang writes as a subtraction of addresses and an exact division.
//!
//! A difference within one object depends on no address, so the casts to integers are dropped.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{BinaryOperator, CastKind, Instruction, Operand, Operation, PoisonFlags};

/// The pointer that an operation casts to an integer of the full width.
fn cast_pointer(operation: &Operation, pointer_width: u32) -> Option<Operand> {
    match operation {
        Operation::Cast(CastKind::PtrToInt, _, pointer, width) if *width == pointer_width => {
            Some(pointer.clone())
        }
        _ => None,
    }
}

pub(super) fn recognise_pointer_differences(blocks: &mut [Vec<Instruction>], pointer_width: u32) {
    for block in blocks.iter_mut() {
        // The casts and the differences of this block so far, by the locals that they define.
        let mut known = FxHashMap::<usize, Operation>::default();
        for Instruction { operation, result, .. } in block {
            let definition = |operand: &Operand| match operand {
                Operand::Local(local) => known.get(local).cloned(),
                Operand::Expression(inner) => Some((**inner).clone()),
                _ => None,
            };
            let pointer = |operand| cast_pointer(&definition(operand)?, pointer_width);
            let difference = match &*operation {
                Operation::Binary(BinaryOperator::Sub, flags, left, right)
                    if *flags == PoisonFlags::default() =>
                {
                    pointer(left)
                        .zip(pointer(right))
                        .map(|(a, b)| Operation::PointerDifference(a, b, 1))
                }
                Operation::Binary(BinaryOperator::Sdiv, flags, bytes, Operand::Integer(size))
                    if flags.is_exact =>
                {
                    match (definition(bytes), u32::try_from(size.to_signed())) {
                        (Some(Operation::PointerDifference(a, b, 1)), Ok(unit @ 1..)) => {
                            Some(Operation::PointerDifference(a, b, unit.into()))
                        }
                        _ => None,
                    }
                }
                _ => None,
            };
            if let Some(difference) = difference {
                *operation = difference;
            }
            if matches!(operation, Operation::PointerDifference(..))
                || cast_pointer(operation, pointer_width).is_some()
            {
                known.extend(result.map(|local| (local, operation.clone())));
            }
        }
    }
    let used: FxHashSet<usize> =
        blocks.iter().flatten().flat_map(|instruction| instruction.operation.locals()).collect();
    let is_idle_cast = |instruction: &Instruction| {
        cast_pointer(&instruction.operation, pointer_width).is_some()
            && instruction.result.is_none_or(|local| !used.contains(&local))
    };
    blocks.iter_mut().for_each(|block| block.retain(|instruction| !is_idle_cast(instruction)));
}
