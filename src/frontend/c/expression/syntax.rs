//! The text of a C expression, with the type and the range of values that decide which casts it needs.

use num_bigint::BigInt;
use num_traits::Signed;

use super::types::{IntegerType, Interval, power_of_two};

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Precedence {
    Quantifier,
    Conditional,
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equality,
    Order,
    Shift,
    Sum,
    Product,
    Unary,
}

impl Precedence {
    /// The precedence of a binary operator of C.
    pub(super) fn of(operator: &str) -> Option<Precedence> {
        Some(match operator {
            "||" => Precedence::Or,
            "&&" => Precedence::And,
            "|" => Precedence::BitOr,
            "^" => Precedence::BitXor,
            "&" => Precedence::BitAnd,
            "==" | "!=" => Precedence::Equality,
            "<" | "<=" | ">" | ">=" => Precedence::Order,
            "<<" | ">>" => Precedence::Shift,
            "+" | "-" => Precedence::Sum,
            "*" | "/" | "%" => Precedence::Product,
            _ => return None,
        })
    }
}

#[derive(Clone, Debug)]
pub(super) struct CExpression {
    pub(super) text: String,
    /// The precedence of the outermost operator.
    pub(super) precedence: Precedence,
    /// The type after promotion.
    pub(super) c_type: IntegerType,
    /// Every value of the expression lies in this interval.
    pub(super) range: Interval,
}

impl CExpression {
    /// An expression whose value is 0 or 1.
    pub(super) fn condition(text: String, precedence: Precedence) -> CExpression {
        CExpression { text, precedence, c_type: IntegerType::INT, range: (0.into(), 1.into()) }
    }

    pub(super) fn truth(value: bool) -> CExpression {
        CExpression::condition(value.to_string(), Precedence::Unary)
    }

    /// A constant of at most 128 bits. C has no literals beyond 64 bits, so those are put together.
    pub(super) fn literal(value: &BigInt, is_hexadecimal: bool) -> CExpression {
        let (magnitude, range) = (value.abs(), (value.clone(), value.clone()));
        let is_hexadecimal = is_hexadecimal && *value > BigInt::from(9);
        let signs: &[bool] = if is_hexadecimal { &[true, false] } else { &[true] };
        let (text, c_type) = match IntegerType::of_literal(&magnitude, 32, signs) {
            Some(c_type) if is_hexadecimal => (format!("{value:#x}"), c_type),
            Some(c_type) => (value.to_string(), c_type),
            None if *value == -power_of_two(63) => {
                (format!("({} - 1)", value + 1), IntegerType { width: 64, is_signed: true })
            }
            None if value.is_positive() && value.bits() == 64 => {
                (format!("{value}u"), IntegerType { width: 64, is_signed: false })
            }
            None => {
                let c_type = IntegerType { width: 128, is_signed: *value < power_of_two(127) };
                let [high, low] = [value >> 64, value & (power_of_two(64) - 1)]
                    .map(|half| CExpression::literal(&half, true).text);
                (format!("(({}){high} << 64 | {low})", c_type.name(64)), c_type)
            }
        };
        CExpression { text, precedence: Precedence::Unary, c_type, range }
    }

    /// The text, in parentheses unless it binds at least as tightly as `least`.
    pub(super) fn operand(&self, least: Precedence) -> String {
        if self.precedence >= least { self.text.clone() } else { format!("({})", self.text) }
    }

    /// The text of a binary operation. Operands get the parentheses that compilers ask for, too.
    pub(super) fn joined(&self, operator: &str, right: &CExpression) -> (String, Precedence) {
        use Precedence::{
            And, BitAnd, BitOr, BitXor, Equality, Or, Order, Product, Shift, Sum, Unary,
        };
        let precedence = Precedence::of(operator).expect("a binary operator");
        let least = match precedence {
            Or | And => Equality,
            Equality | Order => Shift,
            Sum => Product,
            _ => Unary,
        };
        let is_associative = matches!(precedence, Or | And | BitOr | BitXor | BitAnd);
        let operand = |side: &CExpression, may_chain: bool| {
            side.operand(if may_chain && side.precedence == precedence {
                precedence
            } else {
                least
            })
        };
        let left = operand(self, is_associative || precedence >= Sum);
        (format!("{left} {operator} {}", operand(right, precedence <= And)), precedence)
    }

    /// A comparison, a conjunction or a disjunction.
    pub(super) fn related(&self, operator: &str, right: &CExpression) -> CExpression {
        let (text, precedence) = self.joined(operator, right);
        CExpression::condition(text, precedence)
    }

    /// The conjunction of the parts if `is_conjunction` is set, and otherwise their disjunction.
    pub(super) fn junction(parts: Vec<CExpression>, is_conjunction: bool) -> CExpression {
        let operator = if is_conjunction { "&&" } else { "||" };
        let joined = parts.into_iter().reduce(|left, right| left.related(operator, &right));
        joined.unwrap_or_else(|| CExpression::truth(is_conjunction))
    }

    pub(super) fn cast(self, target: IntegerType, long_width: u32) -> CExpression {
        CExpression {
            text: format!("({}){}", target.name(long_width), self.operand(Precedence::Unary)),
            precedence: Precedence::Unary,
            c_type: target.promoted(),
            range: if target.contains(&self.range) { self.range } else { target.range() },
        }
    }
}
