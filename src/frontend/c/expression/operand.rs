//! The values of the expressions in a hint, and what C's operators make of them.

use num_bigint::BigInt;

use super::super::datum::{NULL, OBJECT_WIDTH};
use super::types::IntegerType;
use crate::term::{BitVec, Op, Sort, Term};

#[derive(Clone, Copy)]
pub(super) enum HintValue {
    /// A word that is as wide as its promoted type.
    Integer(Term, IntegerType),
    Truth(Term),
    Pointer(HintPointer),
}

/// A pointer as the number of an object and an index into it. A part is `None` if no parameter has it.
#[derive(Clone, Copy)]
pub(super) struct HintPointer {
    pub(super) object: Option<Term>,
    pub(super) index: Option<Term>,
    /// The size of what the index counts, in bytes. It is zero for the null pointer.
    pub(super) element_size: u64,
}

const UNTRACKED: &str = "no property depends on this pointer, or it moves by other steps than its \
    type's, so a hint cannot speak of it in this way";

pub(super) fn object_number(object: usize) -> Term {
    Term::constant(BitVec::new(OBJECT_WIDTH, object as u128))
}

impl HintPointer {
    /// The start of an object.
    pub(super) fn to(object: usize, element_size: u64, width: u32) -> HintPointer {
        let index = Some(Term::number(Sort::BitVec(width), 0));
        HintPointer { object: Some(object_number(object)), index, element_size }
    }

    pub(super) fn points_into(self, object: usize) -> Result<Term, &'static str> {
        Ok(self.object.ok_or(UNTRACKED)?.equals(object_number(object)))
    }

    fn is_null(self) -> Result<Term, &'static str> {
        let is_zero = self.index.map(|index| index.equals(Term::number(index.sort(), 0)));
        Ok(Term::all(is_zero.into_iter().chain([self.points_into(NULL.into())?])))
    }

    pub(super) fn index(self) -> Result<HintValue, &'static str> {
        Ok(HintValue::of_term(self.index.ok_or(UNTRACKED)?, true))
    }

    fn moved(self, operator: &str, steps: HintValue) -> Result<HintValue, &'static str> {
        let index = self.index.ok_or(UNTRACKED)?;
        let steps = steps.resized(index.width())?;
        let index = Some(if operator == "+" { index + steps } else { index - steps });
        Ok(HintValue::Pointer(HintPointer { index, ..self }))
    }

    fn compared(self, operator: &str, other: HintPointer) -> Result<HintValue, &'static str> {
        if self.element_size != other.element_size {
            return Err("these pointers point to types of different sizes");
        }
        let of_indices = |operator| self.index()?.binary(operator, other.index()?);
        match operator {
            "==" | "!=" => {
                let same = self.object.ok_or(UNTRACKED)?.equals(other.object.ok_or(UNTRACKED)?);
                let equal = same.and(of_indices("==")?.truth()?);
                Ok(HintValue::Truth(equal.with_polarity(operator == "==")))
            }
            "-" | "<" | "<=" | ">" | ">=" => of_indices(operator),
            _ => Err("this operator does not apply to pointers"),
        }
    }
}

impl HintValue {
    /// The promoted value of a formula or a word.
    pub(super) fn of_term(term: Term, is_signed: bool) -> HintValue {
        let Some(width) = term.sort().width() else { return HintValue::Truth(term) };
        let c_type = IntegerType { width, is_signed }.promoted();
        HintValue::Integer(converted(term, is_signed, c_type.width), c_type)
    }

    pub(super) fn number(value: &BigInt, c_type: IntegerType) -> HintValue {
        HintValue::Integer(Term::constant(BitVec::from_bigint(c_type.width, value)), c_type)
    }

    pub(super) fn truth(self) -> Result<Term, &'static str> {
        match self {
            HintValue::Truth(formula) => Ok(formula),
            HintValue::Integer(word, _) => Ok(!word.equals(Term::number(word.sort(), 0))),
            HintValue::Pointer(pointer) => Ok(!pointer.is_null()?),
        }
    }

    pub(super) fn integer(self) -> Result<(Term, IntegerType), &'static str> {
        let number = |value| Term::number(Sort::BitVec(32), value);
        match self {
            HintValue::Integer(word, c_type) => Ok((word, c_type)),
            HintValue::Truth(formula) => Ok((formula.ite(number(1), number(0)), IntegerType::INT)),
            HintValue::Pointer(_) => Err("this needs an integer, not a pointer"),
        }
    }

    /// The value converted to an integer type of `width` bits.
    pub(super) fn resized(self, width: u32) -> Result<Term, &'static str> {
        self.integer().map(|(word, c_type)| converted(word, c_type.is_signed, width))
    }

    pub(super) fn is_null_constant(self) -> bool {
        match self {
            HintValue::Pointer(pointer) => pointer.element_size == 0,
            _ => self.truth().is_ok_and(Term::is_false),
        }
    }

    pub(super) fn unary(self, operator: &str) -> Result<HintValue, &'static str> {
        if operator == "!" {
            return Ok(HintValue::Truth(!self.truth()?));
        }
        let (word, c_type) = self.integer()?;
        let word = match operator {
            "-" => Term::apply(Op::Neg, &[word]),
            "~" => Term::apply(Op::BvNot, &[word]),
            _ => word,
        };
        Ok(HintValue::Integer(word, c_type))
    }

    pub(super) fn choice(self, then: Self, otherwise: Self) -> Result<HintValue, &'static str> {
        if let (HintValue::Truth(then), HintValue::Truth(otherwise)) = (then, otherwise) {
            return Ok(HintValue::Truth(self.truth()?.ite(then, otherwise)));
        }
        let c_type = then.integer()?.1.common(otherwise.integer()?.1);
        let word = self.truth()?.ite(then.resized(c_type.width)?, otherwise.resized(c_type.width)?);
        Ok(HintValue::Integer(word, c_type))
    }

    pub(super) fn binary(self, operator: &str, right: Self) -> Result<HintValue, &'static str> {
        use HintValue::{Integer, Pointer, Truth};
        let is_equal = operator == "==";
        match (self, operator, right) {
            (_, "&&", _) => return Ok(Truth(self.truth()?.and(right.truth()?))),
            (_, "||", _) => return Ok(Truth(self.truth()?.or(right.truth()?))),
            (Truth(a), "==" | "!=", Truth(b)) => {
                return Ok(Truth(a.equals(b).with_polarity(is_equal)));
            }
            (Pointer(pointer), "==" | "!=", null) | (null, "==" | "!=", Pointer(pointer))
                if null.is_null_constant() =>
            {
                return Ok(Truth(pointer.is_null()?.with_polarity(is_equal)));
            }
            (Pointer(a), _, Pointer(b)) => return a.compared(operator, b),
            (Pointer(pointer), "+" | "-", steps) | (steps, "+", Pointer(pointer)) => {
                return pointer.moved(operator, steps);
            }
            _ => {}
        }
        let c_type = match operator {
            "<<" | ">>" => self.integer()?.1,
            _ => self.integer()?.1.common(right.integer()?.1),
        };
        let (a, b) = (self.resized(c_type.width)?, right.resized(c_type.width)?);
        let by_sign = |signed, unsigned| if c_type.is_signed { signed } else { unsigned };
        let at_most = |a, b| Term::apply(by_sign(Op::SignedLe, Op::Le), &[a, b]);
        let op = match operator {
            "==" | "!=" => return Ok(Truth(a.equals(b).with_polarity(is_equal))),
            "<=" | ">" => return Ok(Truth(at_most(a, b).with_polarity(operator == "<="))),
            ">=" | "<" => return Ok(Truth(at_most(b, a).with_polarity(operator == ">="))),
            "+" => Op::Add,
            "-" => Op::Sub,
            "*" => Op::Mul,
            "/" => by_sign(Op::Sdiv, Op::Udiv),
            "%" => by_sign(Op::Srem, Op::Urem),
            "<<" => Op::Shl,
            ">>" => by_sign(Op::Ashr, Op::Lshr),
            "&" => Op::BvAnd,
            "|" => Op::BvOr,
            _ => Op::BvXor,
        };
        Ok(Integer(Term::apply(op, &[a, b]), c_type))
    }
}

fn converted(word: Term, is_signed: bool, width: u32) -> Term {
    if width > word.width() { word.extend(width, is_signed) } else { word.resize(width) }
}
