//! Integer instructions, with the conditions under which they are defined.

use super::datum::{Datum, Pointer};
use super::properties::{BAD_SHIFT, DIVISION_BY_ZERO, SIGNED_OVERFLOW};
use super::translator::{Executed, Translator};
use super::{Check, fold};
use crate::frontend::llvm::{BinaryOperator, CastKind, IcmpPredicate, Operand, PoisonFlags};
use crate::term::{BitVec, Op, Sort, Term};
use num_bigint::BigInt;
use num_integer::Integer;

/// The least and the greatest number that a word of this width can be.
fn limits(width: u32, is_signed: bool) -> [BigInt; 2] {
    let half = BigInt::from(1) << (width - 1);
    if is_signed { [-&half, half - 1] } else { [BigInt::ZERO, 2 * half - 1] }
}

/// The least and the greatest value of a word, by its outermost operator alone.
fn range(word: Term, is_signed: bool) -> [BigInt; 2] {
    let whole = limits(word.width(), is_signed);
    match (word.as_bitvec(), word.op(), fold::upper_bound(word)) {
        (Some(bits), ..) if is_signed => [bits.to_signed(), bits.to_signed()],
        (Some(bits), ..) => [bits.to_biguint().into(), bits.to_biguint().into()],
        (_, _, Some(bound)) if BigInt::from(bound) <= whole[1] => {
            [BigInt::ZERO, BigInt::from(bound) - 1]
        }
        (_, Op::SignExtend(_), _) if is_signed => limits(word.arg(0).width(), true),
        _ => whole,
    }
}

/// The condition under which a sum, difference or product is the same in the integers as in the words.
///
/// With a constant operand the condition is a range for the other operand, which solvers and
/// invariants handle far better than a wider operation.
pub(super) fn fits(op: Op, is_signed: bool, left: Term, right: Term) -> Term {
    let width = left.width();
    let [least, greatest] = limits(width, is_signed);
    let (lefts, rights) = (range(left, is_signed), range(right, is_signed));
    let exact = |a: &BigInt, b: &BigInt| match op {
        Op::Add => a + b,
        Op::Sub => a - b,
        _ => a * b,
    };
    let mut corners = lefts.iter().flat_map(|a| rights.iter().map(move |b| exact(a, b)));
    if corners.all(|corner| least <= corner && corner <= greatest) {
        return Term::truth(true);
    }
    let (open, [low, high]) = match (op, left.is_constant(), right.is_constant()) {
        (Op::Sub, true, _) => (right, [&lefts[0] - &greatest, &lefts[0] - &least]),
        (_, true, false) => return fits(op, is_signed, right, left),
        (Op::Add, _, true) => (left, [&least - &rights[0], &greatest - &rights[0]]),
        (Op::Sub, _, true) => (left, [&least + &rights[0], &greatest + &rights[0]]),
        (_, _, true) if rights[0] > BigInt::ZERO => {
            (left, [least.div_ceil(&rights[0]), greatest.div_floor(&rights[0])])
        }
        (_, _, true) => (left, [greatest.div_ceil(&rights[0]), least.div_floor(&rights[0])]),
        _ => {
            let wide = if op == Op::Mul { 2 * width } else { width + 1 };
            let [a, b, wrapped] = [left, right, fold::apply(op, &[left, right])]
                .map(|word| fold::resize(word, wide, is_signed));
            return fold::equal(fold::apply(op, &[a, b]), wrapped);
        }
    };
    let constant = |number: &BigInt| Term::constant(BitVec::from_bigint(width, number));
    let above = (low > least).then(|| fold::at_most(constant(&low), open, is_signed));
    let below = (high < greatest).then(|| fold::at_most(open, constant(&high), is_signed));
    fold::all(above.into_iter().chain(below))
}

pub(super) fn is_negative(word: Term) -> Term {
    fold::below(word, fold::word(word.width(), 0), true)
}

pub(super) fn is_signed_min(word: Term) -> Term {
    fold::equal(word, Term::constant(BitVec::signed_min(word.width())))
}

fn smt_operator(operator: BinaryOperator) -> Op {
    match operator {
        BinaryOperator::Add => Op::Add,
        BinaryOperator::Sub => Op::Sub,
        BinaryOperator::Mul => Op::Mul,
        BinaryOperator::Udiv => Op::Udiv,
        BinaryOperator::Sdiv => Op::Sdiv,
        BinaryOperator::Urem => Op::Urem,
        BinaryOperator::Srem => Op::Srem,
        BinaryOperator::Shl => Op::Shl,
        BinaryOperator::Lshr => Op::Lshr,
        BinaryOperator::Ashr => Op::Ashr,
        BinaryOperator::And => Op::BvAnd,
        BinaryOperator::Or => Op::BvOr,
        BinaryOperator::Xor => Op::BvXor,
    }
}

impl Translator<'_> {
    /// States the condition under which an instruction gives no poison.
    ///
    /// Without optimisation, poison is undefined behaviour of the source. An optimiser may compute poison
    /// that it never uses, so there a run that gives poison is refused.
    pub(super) fn require_no_poison(
        &mut self,
        kind: Check,
        name: &str,
        holds: Term,
    ) -> Executed<()> {
        let function = self.function_of(self.at.frame);
        match function.blocks[self.at.block][self.at.index].is_instrumentation {
            true if function.is_unoptimised => Ok(()),
            _ if function.is_unoptimised => self.require(kind, name, holds),
            _ => self.refuse_if(fold::not(holds), "a poison value in optimised IR"),
        }
    }

    /// The result of a binary instruction, after the properties that make it defined.
    pub(super) fn binary(
        &mut self,
        operator: BinaryOperator,
        flags: PoisonFlags,
        left: &Operand,
        right: &Operand,
    ) -> Executed<Term> {
        let op = smt_operator(operator);
        let (left, right) = (self.term(left)?, self.term(right)?);
        match op {
            _ if left.sort() != Sort::Bool || flags != PoisonFlags::default() => {}
            Op::BvAnd => return Ok(fold::all([left, right])),
            Op::BvOr => return Ok(fold::any([left, right])),
            Op::BvXor => return Ok(fold::not(fold::equal(left, right))),
            _ => {}
        }
        let (left, right) = (fold::as_word(left), fold::as_word(right));
        let result = fold::apply(op, &[left, right]);
        let is_undone_by = |inverse: Op| fold::equal(fold::apply(inverse, &[result, right]), left);
        let is_zero = |op: Op| fold::is(fold::apply(op, &[left, right]), 0);
        if matches!(op, Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem) {
            self.require(Check::Division, DIVISION_BY_ZERO, fold::not(fold::is(right, 0)))?;
        }
        if matches!(op, Op::Sdiv | Op::Srem) {
            let overflows = fold::all([is_signed_min(left), fold::is(right, -1)]);
            self.require(Check::Overflow, SIGNED_OVERFLOW, fold::not(overflows))?;
        }
        if matches!(op, Op::Shl | Op::Lshr | Op::Ashr) {
            let last = fold::word(right.width(), (right.width() - 1).into());
            self.require_no_poison(Check::Shift, BAD_SHIFT, fold::at_most(right, last, false))?;
        }
        for (is_set, is_signed) in [(flags.no_signed_wrap, true), (flags.no_unsigned_wrap, false)] {
            let holds = match op {
                Op::Add | Op::Sub | Op::Mul if is_set => fits(op, is_signed, left, right),
                Op::Shl if is_set => is_undone_by(if is_signed { Op::Ashr } else { Op::Lshr }),
                _ => continue,
            };
            let name = if is_signed { SIGNED_OVERFLOW } else { "overflow of a size" };
            self.require_no_poison(Check::Overflow, name, holds)?;
        }
        let is_exact = match op {
            _ if !flags.is_exact => Term::truth(true),
            Op::Udiv => is_zero(Op::Urem),
            Op::Sdiv => is_zero(Op::Srem),
            Op::Lshr | Op::Ashr => is_undone_by(Op::Shl),
            _ => is_zero(Op::BvAnd),
        };
        self.refuse_if(
            fold::not(is_exact),
            "a poison value, as from subtracting misaligned pointers,",
        )?;
        Ok(fold::flag_or_word(result))
    }

    /// The result of `icmp` on integers or on pointers.
    pub(super) fn compare(
        &mut self,
        predicate: IcmpPredicate,
        flags: PoisonFlags,
        left: &Operand,
        right: &Operand,
    ) -> Executed<Term> {
        let (left, right) = if predicate.is_swapped { (right, left) } else { (left, right) };
        let relation = match (self.operand(left)?, self.operand(right)?) {
            (Datum::Term(left), Datum::Term(right)) => {
                let [a, b] = [left, right].map(fold::as_word);
                if flags.is_exact {
                    self.require_no_poison(
                        Check::Overflow,
                        SIGNED_OVERFLOW,
                        fold::equal(is_negative(a), is_negative(b)),
                    )?;
                }
                predicate.signed_order.map_or_else(
                    || fold::equal(left, right),
                    |is_signed| fold::at_most(a, b, is_signed),
                )
            }
            (left, right) => self.compare_pointers(
                predicate.signed_order,
                &left.to_pointer(self.width),
                &right.to_pointer(self.width),
            )?,
        };
        Ok(if predicate.is_negated { fold::not(relation) } else { relation })
    }

    pub(super) fn cast(
        &mut self,
        kind: CastKind,
        flags: PoisonFlags,
        value: &Operand,
        width: u32,
    ) -> Executed<Datum> {
        let old = match kind {
            CastKind::PtrToInt => {
                let pointer = self.pointer(value)?;
                self.address(&pointer, Term::truth(true))?
            }
            _ => self.term(value)?,
        };
        let new = fold::resize(old, width, kind == CastKind::Sext);
        let old = fold::as_word(old);
        let is_kept = |is_signed| fold::equal(fold::resize(new, old.width(), is_signed), old);
        let promises = [
            flags.no_signed_wrap.then(|| is_kept(true)),
            flags.no_unsigned_wrap.then(|| is_kept(false)),
            flags.is_exact.then(|| fold::not(is_negative(old))),
        ];
        if flags != PoisonFlags::default() {
            self.require_no_poison(
                Check::Overflow,
                SIGNED_OVERFLOW,
                fold::all(promises.into_iter().flatten()),
            )?;
        }
        Ok(match kind {
            CastKind::IntToPtr => Datum::Pointer(Pointer::from_address(new)),
            _ => Datum::Term(fold::flag_or_word(new)),
        })
    }
}
