//! BTOR2's operators, which mean what their namesakes in SMT-LIB do.
//!
//! The format has no Booleans, only words. Here a *node* of one bit is a formula, and becomes a
//! word only where an operator needs one, so that the engines see control logic as Boolean logic.

use crate::frontend::raw::{
    binary, bit, complement, extend, extract, is, is_signed_min, not, number, overflows,
    rotate_by_term,
};
use crate::term::{Op, Sort, Term};

pub(super) const BIT: Sort = Sort::BitVec(1);

/// The operands that an operator takes, with the function that builds its result where one
/// suffices.
#[derive(Clone, Copy)]
pub(super) enum Operator {
    /// The operator takes one word.
    Unary(fn(Term) -> Term),
    /// The operator takes two words of the same width.
    Binary(fn(Term, Term) -> Term),
    /// The operator takes two single bits.
    Connective(fn(Term, Term) -> Term),
    /// The operator takes two nodes of the same sort, which may be arrays.
    Equality(fn(Term, Term) -> Term),
    Extend {
        signed: bool,
    },
    Slice,
    Concat,
    Ite,
    Read,
    Write,
}

/// The sort that the file gives a node.
pub(super) fn sort_of(node: Term) -> Sort {
    if node.sort() == Sort::Bool { BIT } else { node.sort() }
}

/// The node for `term`: a formula if the term is a word of one bit, and else the term itself.
pub(super) fn node(term: Term) -> Term {
    match term.as_bitvec() {
        _ if term.sort() != BIT => term,
        Some(constant) => Term::truth(constant.bit(0)),
        None => is(term, 1),
    }
}

/// The inverse of [`node`]: the term of the sort that the file gives the node.
pub(in crate::frontend) fn word(node: Term) -> Term {
    match (node.op(), &*node.args()) {
        _ if node.sort() != Sort::Bool => node,
        (Op::Constant, _) => Term::number(BIT, node.is_true().into()),
        (Op::Eq, &[inner, one]) if one == Term::number(BIT, 1) => inner,
        _ => bit(node),
    }
}

/// The bitwise complement of a node.
pub(super) fn invert(node: Term) -> Term {
    if node.sort() == Sort::Bool { not(node) } else { complement(node) }
}

/// Applies `on_bits` to two formulas, or `on_words` to two words.
fn bitwise(on_bits: Op, on_words: Op, a: Term, b: Term) -> Term {
    binary(if a.sort() == Sort::Bool { on_bits } else { on_words }, a, b)
}

fn xor(a: Term, b: Term) -> Term {
    if a.sort() == Sort::Bool { not(binary(Op::Eq, a, b)) } else { binary(Op::BvXor, a, b) }
}

fn xnor(a: Term, b: Term) -> Term {
    if a.sort() == Sort::Bool { binary(Op::Eq, a, b) } else { complement(xor(a, b)) }
}

/// Applies `op` to two nodes as words.
pub(super) fn on_words(op: Op, a: Term, b: Term) -> Term {
    binary(op, word(a), word(b))
}

/// The xor of all bits of a node. The word is folded in half until one bit is left, which takes few
/// terms at any width.
fn parity(node: Term) -> Term {
    let mut rest = word(node);
    while let width @ 2.. = rest.width() {
        let low = width.div_ceil(2);
        let high = extend(extract(rest, width - 1, low), width % 2, false);
        rest = binary(Op::BvXor, high, extract(rest, low - 1, 0));
    }
    rest
}

/// The bits from `high` down to `low` of a node.
pub(super) fn slice(node: Term, high: u32, low: u32) -> Term {
    if high - low + 1 == word(node).width() { node } else { extract(node, high, low) }
}

/// The operator that a line calls `name`, if there is one.
pub(super) fn named(name: &str) -> Option<Operator> {
    use Operator::{Binary, Connective, Equality, Unary};
    Some(match name {
        "not" => Unary(invert),
        "inc" => Unary(|a| on_words(Op::Add, a, number(word(a), 1))),
        "dec" => Unary(|a| on_words(Op::Sub, a, number(word(a), 1))),
        "neg" => Unary(|a| Term::raw(Op::Neg, &[word(a)])),
        "redand" => Unary(|a| if a.sort() == Sort::Bool { a } else { is(a, -1) }),
        "redor" => Unary(|a| if a.sort() == Sort::Bool { a } else { not(is(a, 0)) }),
        "redxor" => Unary(parity),
        "iff" => Connective(xnor),
        "implies" => Connective(|a, b| binary(Op::Or, not(a), b)),
        "eq" => Equality(|a, b| binary(Op::Eq, a, b)),
        "neq" => Equality(|a, b| not(binary(Op::Eq, a, b))),
        "ulte" => Binary(|a, b| on_words(Op::Le, a, b)),
        "ugte" => Binary(|a, b| on_words(Op::Le, b, a)),
        "ugt" => Binary(|a, b| not(on_words(Op::Le, a, b))),
        "ult" | "usubo" => Binary(|a, b| not(on_words(Op::Le, b, a))),
        "slte" => Binary(|a, b| on_words(Op::SignedLe, a, b)),
        "sgte" => Binary(|a, b| on_words(Op::SignedLe, b, a)),
        "sgt" => Binary(|a, b| not(on_words(Op::SignedLe, a, b))),
        "slt" => Binary(|a, b| not(on_words(Op::SignedLe, b, a))),
        "and" => Binary(|a, b| bitwise(Op::And, Op::BvAnd, a, b)),
        "nand" => Binary(|a, b| invert(bitwise(Op::And, Op::BvAnd, a, b))),
        "or" => Binary(|a, b| bitwise(Op::Or, Op::BvOr, a, b)),
        "nor" => Binary(|a, b| invert(bitwise(Op::Or, Op::BvOr, a, b))),
        "xor" => Binary(xor),
        "xnor" => Binary(xnor),
        "rol" => Binary(|a, b| rotate_by_term(word(a), word(b), Op::Shl, Op::Lshr)),
        "ror" => Binary(|a, b| rotate_by_term(word(a), word(b), Op::Lshr, Op::Shl)),
        "sll" => Binary(|a, b| on_words(Op::Shl, a, b)),
        "srl" => Binary(|a, b| on_words(Op::Lshr, a, b)),
        "sra" => Binary(|a, b| on_words(Op::Ashr, a, b)),
        "add" => Binary(|a, b| on_words(Op::Add, a, b)),
        "sub" => Binary(|a, b| on_words(Op::Sub, a, b)),
        "mul" => Binary(|a, b| on_words(Op::Mul, a, b)),
        "udiv" => Binary(|a, b| on_words(Op::Udiv, a, b)),
        "urem" => Binary(|a, b| on_words(Op::Urem, a, b)),
        "sdiv" => Binary(|a, b| on_words(Op::Sdiv, a, b)),
        "srem" => Binary(|a, b| on_words(Op::Srem, a, b)),
        "smod" => Binary(|a, b| on_words(Op::Smod, a, b)),
        "uaddo" => Binary(|a, b| overflows(Op::Add, false, word(a), word(b))),
        "saddo" => Binary(|a, b| overflows(Op::Add, true, word(a), word(b))),
        "ssubo" => Binary(|a, b| overflows(Op::Sub, true, word(a), word(b))),
        "umulo" => Binary(|a, b| overflows(Op::Mul, false, word(a), word(b))),
        "smulo" => Binary(|a, b| overflows(Op::Mul, true, word(a), word(b))),
        "sdivo" => Binary(|a, b| binary(Op::And, is_signed_min(word(a)), is(word(b), -1))),
        "uext" => Operator::Extend { signed: false },
        "sext" => Operator::Extend { signed: true },
        "slice" => Operator::Slice,
        "concat" => Operator::Concat,
        "ite" => Operator::Ite,
        "read" => Operator::Read,
        "write" => Operator::Write,
        _ => return None,
    })
}
