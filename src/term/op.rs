//! The operators of terms.

use super::{ArraySum, Constructor, Field, Fold, Sort};

/// An operator. The rest of SMT-LIB is spelt with these, such as `a < b` as `not (b ≤ a)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// A free variable.
    Variable,
    /// A variable that occurs only under its own quantifier.
    Bound,
    Constant,
    /// The predicate with this index, applied to the arguments.
    Predicate(usize),
    /// The arguments are the bound variables and then the body.
    Forall,
    /// The arguments are the bound variables and then the body.
    Exists,
    /// The array whose cell at the first argument, which is bound, holds the second.
    Lambda,
    /// The definition of a [`Recursion`](super::Recursion). The arguments are a bound variable for the
    /// function itself, the bound parameters, and the body.
    Recursion,
    /// A call of the first argument, which is such a definition or its variable, on the others.
    Call,
    Not,
    /// The conjunction of any number of formulas.
    And,
    /// The disjunction of any number of formulas.
    Or,
    Ite,
    Eq,
    /// The sum of two or more bit-vectors, integers or reals.
    Add,
    /// The product of two or more bit-vectors, integers or reals.
    Mul,
    Sub,
    Neg,
    /// `≤` on integers and reals, and unsigned `≤` on bit-vectors.
    Le,
    /// `≤` on bit-vectors in two's complement.
    SignedLe,
    BvNot,
    BvAnd,
    BvOr,
    BvXor,
    Shl,
    Lshr,
    Ashr,
    Udiv,
    Urem,
    Sdiv,
    Srem,
    Smod,
    /// The first argument gives the high bits, and the second the low bits.
    Concat,
    Extract {
        high: u32,
        low: u32,
    },
    /// Extends a bit-vector by this many bits.
    SignExtend(u32),
    /// `div` on integers and `/` on reals.
    Div,
    Mod,
    /// As `Div`, but zero for a divisor of zero, where SMT-LIB leaves the result open.
    TotalDiv,
    /// As `Mod`, but zero for a divisor of zero.
    TotalMod,
    ToReal,
    ToInt,
    BvToNat,
    /// Converts an integer to a bit-vector of this width.
    IntToBv(u32),
    Select,
    Store,
    /// The array with this index sort that holds its argument everywhere.
    ConstArray(Sort),
    Construct(Constructor),
    /// The tester of a constructor.
    Is(Constructor),
    /// A selector of a datatype with several constructors. SMT-LIB leaves its result unspecified on
    /// a value of another constructor.
    Selector(Field),
    /// As `Selector`, but the default of the field's sort on another constructor.
    Field(Field),
    /// A call of a structurally recursive function.
    Fold(Fold),
    /// A sum over all cells of an array. It occurs only in models, and no solver is given it.
    Sum(ArraySum),
}

/// The operators that carry no data. A term's handle holds a position in this list.
pub(super) const PLAIN_OPERATORS: &[Op] = {
    use Op::*;
    &[
        Variable, Constant, Not, Bound, Forall, Exists, And, Or, Ite, Eq, Add, Mul, Sub, Neg, Le,
        SignedLe, BvNot, BvAnd, BvOr, BvXor, Shl, Lshr, Ashr, Udiv, Urem, Sdiv, Srem, Smod, Concat,
        Div, Mod, TotalDiv, TotalMod, ToReal, ToInt, BvToNat, Select, Store, Lambda, Recursion,
        Call,
    ]
};

impl Op {
    /// The operator that agrees with this one wherever that is specified, and always has a value.
    pub(crate) fn total(self) -> Op {
        match self {
            Op::Div => Op::TotalDiv,
            Op::Mod => Op::TotalMod,
            Op::Selector(field) => Op::Field(field),
            _ => self,
        }
    }

    /// The inverse of [`Op::total`]: the operator of SMT-LIB that this operator completes. Other
    /// operators are returned unchanged.
    pub(crate) fn standard(self) -> Op {
        match self {
            Op::TotalDiv => Op::Div,
            Op::TotalMod => Op::Mod,
            Op::Field(field) if !field.constructor.datatype.is_record() => Op::Selector(field),
            _ => self,
        }
    }
}
