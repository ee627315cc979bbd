//! Builds the operators on bit-vectors, here called words: those of SMT-LIB 2.7, and those that Z3
//! adds.

use num_bigint::BigInt;

use super::{Builder, Built, Call, Misuse, flat, fold_left};
use crate::frontend::limits::checked_width;
use crate::frontend::raw::{
    binary, bit, complement, exactly, extend, extract, is, is_signed_min, ite, not, number,
    overflows, rotate_by_term,
};
use crate::term::{BitVec, Op, Sort, Term, Value};

impl Call<'_> {
    /// Returns the argument at `position`, which must be a bit-vector.
    fn word_at(&self, position: usize) -> Built {
        let word = self.arguments[position];
        word.sort().width().map(|_| word).ok_or_else(|| self.wrong_sort(position, "a BitVec"))
    }

    /// Returns the only argument, which must be a bit-vector.
    fn word(&mut self) -> Built {
        self.count(1)?.word_at(0)
    }

    /// Returns the arguments, which must be one or more bit-vectors of one width.
    fn words(&mut self) -> Result<&[Term], Misuse> {
        self.at_least(1)?.word_at(0)?;
        self.alike(0)
    }

    /// Applies `build` to the arguments, which must be two bit-vectors of one width.
    fn pair(&mut self, build: impl Fn(Term, Term) -> Term) -> Built {
        let words = self.count(2)?.words()?;
        Ok(build(words[0], words[1]))
    }

    fn binary(&mut self, op: Op) -> Built {
        self.pair(|a, b| binary(op, a, b))
    }

    /// Applies the left-associative operator `op` to the arguments.
    fn folded(&mut self, op: Op) -> Built {
        Ok(fold_left(self.words()?, |a, b| binary(op, a, b)))
    }
}

/// Checks the width of an operator's result against the limit.
fn result_width(width: u64) -> Result<u32, Misuse> {
    checked_width(width).map_err(|cause| Misuse::new(format!("has no result here: {cause}")))
}

/// Returns the least signed number of `width` bits, sign-extended to twice that width.
fn least_signed(width: u32) -> Term {
    extend(Term::constant(BitVec::signed_min(width)), width, true)
}

fn rotate_left(word: Term, distance: u64) -> Term {
    let width = word.width();
    match (distance % u64::from(width)) as u32 {
        0 => word,
        distance => {
            let kept = width - distance;
            binary(Op::Concat, extract(word, kept - 1, 0), extract(word, width - 1, kept))
        }
    }
}

fn concat(call: &mut Call<'_>) -> Built {
    let mut width = 0;
    for position in 0..call.at_least(1)?.arguments.len() {
        width += u64::from(call.word_at(position)?.width());
    }
    result_width(width)?;
    Ok(fold_left(call.arguments, |high, low| binary(Op::Concat, high, low)))
}

/// Concatenates `count` copies of `word` by doubling, which takes logarithmically many terms.
fn repeat(word: Term, count: u64) -> Term {
    if count == 1 {
        return word;
    }
    let half = repeat(word, count / 2);
    let even = binary(Op::Concat, half, half);
    if count % 2 == 1 { binary(Op::Concat, even, word) } else { even }
}

/// Returns the integer that `word` denotes in two's complement.
fn signed_integer(word: Term) -> Term {
    let unsigned = Term::raw(Op::BvToNat, &[word]);
    let modulus = Term::constant(Value::Int(BigInt::from(1) << word.width()));
    ite(binary(Op::SignedLe, number(word, 0), word), unsigned, binary(Op::Sub, unsigned, modulus))
}

/// Looks up a bit-vector operator that has no indices.
pub(super) fn plain(name: &str) -> Option<Builder> {
    Some(match name {
        "bvadd" => |call| Ok(flat(Op::Add, call.words()?)),
        "bvmul" => |call| Ok(flat(Op::Mul, call.words()?)),
        "bvsub" => |call| call.at_least(2)?.folded(Op::Sub),
        "bvneg" => |call| Ok(Term::raw(Op::Neg, &[call.word()?])),
        "bvnot" => |call| call.word().map(complement),
        "bvand" => |call| call.folded(Op::BvAnd),
        "bvor" => |call| call.folded(Op::BvOr),
        "bvxor" => |call| call.folded(Op::BvXor),
        "bvnand" => |call| call.binary(Op::BvAnd).map(complement),
        "bvnor" => |call| call.binary(Op::BvOr).map(complement),
        "bvxnor" => |call| Ok(fold_left(call.words()?, |a, b| complement(binary(Op::BvXor, a, b)))),
        "bvshl" => |call| call.binary(Op::Shl),
        "bvlshr" => |call| call.binary(Op::Lshr),
        "bvashr" => |call| call.binary(Op::Ashr),
        "bvudiv" | "bvudiv_i" => |call| call.binary(Op::Udiv),
        "bvurem" | "bvurem_i" => |call| call.binary(Op::Urem),
        "bvsdiv" | "bvsdiv_i" => |call| call.binary(Op::Sdiv),
        "bvsrem" | "bvsrem_i" => |call| call.binary(Op::Srem),
        "bvsmod" | "bvsmod_i" => |call| call.binary(Op::Smod),
        "bvudiv0" | "bvurem0" | "bvsdiv0" | "bvsrem0" | "bvsmod0" => |_| {
            let cause = "is an uninterpreted function to Z3, which is outside Horn logic";
            Err(Misuse::new(format!(
                "{cause}; divide with SMT-LIB's operator, which has a value at zero"
            )))
        },
        "bvule" => |call| call.binary(Op::Le),
        "bvugt" => |call| call.binary(Op::Le).map(not),
        "bvuge" => |call| call.pair(|a, b| binary(Op::Le, b, a)),
        "bvult" => |call| call.pair(|a, b| not(binary(Op::Le, b, a))),
        "bvsle" => |call| call.binary(Op::SignedLe),
        "bvsgt" => |call| call.binary(Op::SignedLe).map(not),
        "bvsge" => |call| call.pair(|a, b| binary(Op::SignedLe, b, a)),
        "bvslt" => |call| call.pair(|a, b| not(binary(Op::SignedLe, b, a))),
        "bvcomp" => |call| call.binary(Op::Eq).map(bit),
        "bvredor" => |call| Ok(bit(not(is(call.word()?, 0)))),
        "bvredand" => |call| Ok(bit(is(call.word()?, -1))),
        "concat" => concat,
        "bvnego" => |call| call.word().map(is_signed_min),
        "bvuaddo" => |call| call.pair(|a, b| overflows(Op::Add, false, a, b)),
        "bvsaddo" => |call| call.pair(|a, b| overflows(Op::Add, true, a, b)),
        "bvusubo" => |call| call.pair(|a, b| not(binary(Op::Le, b, a))),
        "bvssubo" => |call| call.pair(|a, b| overflows(Op::Sub, true, a, b)),
        "bvumulo" => |call| call.pair(|a, b| overflows(Op::Mul, false, a, b)),
        "bvsmulo" => |call| call.pair(|a, b| overflows(Op::Mul, true, a, b)),
        "bvsdivo" => |call| call.pair(|a, b| binary(Op::And, is_signed_min(a), is(b, -1))),
        "bvumul_noovfl" => |call| call.pair(|a, b| not(overflows(Op::Mul, false, a, b))),
        "bvsmul_noovfl" => |call| {
            call.pair(|a, b| {
                let greatest = complement(least_signed(a.width()));
                binary(Op::SignedLe, exactly(Op::Mul, true, a, b), greatest)
            })
        },
        "bvsmul_noudfl" => |call| {
            let product = |a, b| exactly(Op::Mul, true, a, b);
            call.pair(|a, b| binary(Op::SignedLe, least_signed(a.width()), product(a, b)))
        },
        "ext_rotate_left" => |call| call.pair(|a, b| rotate_by_term(a, b, Op::Shl, Op::Lshr)),
        "ext_rotate_right" => |call| call.pair(|a, b| rotate_by_term(a, b, Op::Lshr, Op::Shl)),
        "ubv_to_int" | "bv2nat" | "bv2int" => |call| Ok(Term::raw(Op::BvToNat, &[call.word()?])),
        "sbv_to_int" => |call| call.word().map(signed_integer),
        "bit0" => |call| call.count(0).map(|_| Term::number(Sort::BitVec(1), 0)),
        "bit1" => |call| call.count(0).map(|_| Term::number(Sort::BitVec(1), 1)),
        "mkbv" => |call| {
            result_width(call.arguments.len() as u64)?;
            let bits: Vec<Term> = call.all_sorted(Sort::Bool)?.iter().copied().map(bit).collect();
            Ok(fold_left(&bits, |low, high| binary(Op::Concat, high, low)))
        },
        _ => return None,
    })
}

/// Extracts the bits from `high` down to `low`, after checking that they exist.
fn slice(word: Term, high: u64, low: u64) -> Built {
    let width = word.width();
    if low > high || high >= width.into() {
        return Err(Misuse::new(format!("cannot take bits {high} down to {low} of {width} bits")));
    }
    Ok(extract(word, high as u32, low as u32))
}

/// Builds `sign_extend` or `zero_extend`.
fn extension(call: &mut Call<'_>, signed: bool) -> Built {
    let word = call.word()?;
    let width = result_width(call.indices[0].saturating_add(word.width().into()))?;
    Ok(extend(word, width - word.width(), signed))
}

/// Looks up an indexed bit-vector operator, with its number of indices.
pub(super) fn indexed(name: &str) -> Option<(usize, Builder)> {
    let builder: Builder = match name {
        "extract" => {
            return Some((2, |call| slice(call.word()?, call.indices[0], call.indices[1])));
        }
        "zero_extend" => |call| extension(call, false),
        "sign_extend" => |call| extension(call, true),
        "repeat" => |call| {
            let word = call.word()?;
            result_width(call.indices[0].saturating_mul(word.width().into()))?;
            Ok(repeat(word, call.indices[0]))
        },
        "rotate_left" => |call| Ok(rotate_left(call.word()?, call.indices[0])),
        "rotate_right" => |call| {
            let width = u64::from(call.word()?.width());
            Ok(rotate_left(call.word()?, width - call.indices[0] % width))
        },
        "int_to_bv" | "int2bv" | "nat2bv" => |call| {
            let op = Op::IntToBv(result_width(call.indices[0])?);
            Ok(Term::raw(op, call.count(1)?.all_sorted(Sort::Int)?))
        },
        "bv2int" | "bv2nat" => |call| Ok(Term::raw(Op::BvToNat, &[call.word()?])),
        "bit2bool" => |call| Ok(is(slice(call.word()?, call.indices[0], call.indices[0])?, 1)),
        _ => return None,
    };
    Some((1, builder))
}
