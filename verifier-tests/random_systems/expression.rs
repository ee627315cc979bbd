//! Expressions, which can be printed as SMT-LIB and, if their sorts can be enumerated, evaluated.

mod data;

use std::fmt;

pub(super) use data::ANY_CONSTRUCTOR;

use super::datatypes::Datatype;
use super::unknowns::Choices;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Bool,
    Bits(u32),
    Int,
    /// An array from integers to integers.
    Array,
    /// An integer that is 0, 1 or 2.
    Digit,
    Data(Datatype),
    /// An array with a finite index sort, given by the sorts of its index and its cells.
    Table(&'static [Sort; 2]),
}

impl Sort {
    pub fn width(self) -> u32 {
        match self {
            Sort::Bool => 1,
            Sort::Bits(width) => width,
            Sort::Int | Sort::Array => 64,
            _ => self.count().next_power_of_two().ilog2(),
        }
    }

    /// Whether the values of the sort are numbered from zero, as opposed to being read as bits.
    pub fn is_numbered(self) -> bool {
        matches!(self, Sort::Digit | Sort::Data(_) | Sort::Table(_))
    }

    /// Counts the values that enumeration gives a variable of this sort.
    pub fn count(self) -> u64 {
        match self {
            Sort::Digit => 3,
            Sort::Data(datatype) => datatype.count(),
            Sort::Table([index, cell]) => cell.count().pow(index.count() as u32),
            _ => 1 << self.width(),
        }
    }

    /// Turns any number into a constant of this sort.
    pub fn constant(self, number: u64) -> Expression {
        let value = if self.is_numbered() { number % self.count() } else { number & self.mask() };
        Expression::Constant(self, value)
    }

    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.width())
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, Sort::Bits(_) | Sort::Int)
    }

    /// Reads a value in two's complement.
    pub fn signed(self, value: u64) -> i64 {
        let spare = 64 - self.width();
        (value << spare) as i64 >> spare
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Variable(Sort, usize),
    Constant(Sort, u64),
    /// The result's sort, the SMT-LIB operator, its indices, and the operands.
    Apply(Sort, &'static str, Vec<u32>, Vec<Expression>),
}

impl Expression {
    pub fn apply(sort: Sort, operator: &'static str, operands: Vec<Expression>) -> Expression {
        Expression::Apply(sort, operator, Vec::new(), operands)
    }

    pub fn sort(&self) -> Sort {
        let (Self::Variable(sort, _) | Self::Constant(sort, _) | Self::Apply(sort, ..)) = self;
        *sort
    }

    pub fn evaluate(&self, variables: &[u64]) -> u64 {
        self.evaluate_with(variables, &mut Choices::default())
    }

    pub(super) fn evaluate_with(&self, variables: &[u64], choices: &mut Choices) -> u64 {
        if let Some(value) = data::evaluate(self, variables, choices) {
            return value;
        }
        let (sort, operator, indices, operands) = match self {
            Expression::Variable(_, index) => return variables[*index],
            Expression::Constant(_, value) => return *value,
            Expression::Apply(sort, operator, indices, operands) => {
                (sort, operator, indices, operands)
            }
        };
        let mut values = operands.iter().map(|operand| operand.evaluate_with(variables, choices));
        let result = match *operator {
            "and" => values.all(|value| value == 1).into(),
            "or" => values.any(|value| value == 1).into(),
            "ite" => {
                let otherwise = values.next() == Some(0);
                return operands[1 + usize::from(otherwise)].evaluate_with(variables, choices);
            }
            "concat" => {
                operands.iter().zip(values).fold(0, |high, (low, v)| high << low.sort().width() | v)
            }
            _ if operands.len() == 1 => unary(operator, indices, operands[0].sort(), values.sum()),
            _ => values.reduce(|a, b| binary(operator, operands[0].sort(), a, b)).unwrap(),
        };
        result & sort.mask()
    }
}

fn unary(operator: &str, indices: &[u32], sort: Sort, a: u64) -> u64 {
    let width = sort.width();
    let rotated = |left: u32| a << left | a >> (width - left);
    match operator {
        "not" | "bvnot" => !a,
        "bvneg" => a.wrapping_neg(),
        "bvredor" => (a != 0).into(),
        "bvredand" => (a == sort.mask()).into(),
        "bvnego" => (a == 1 << (width - 1)).into(),
        "extract" => a >> indices[1],
        "zero_extend" => a,
        "sign_extend" => sort.signed(a) as u64,
        "repeat" => (0..indices[0]).fold(0, |all, _| all << width | a),
        "rotate_left" => rotated(indices[0] % width),
        "rotate_right" => rotated(width - indices[0] % width),
        _ => unreachable!("{operator}"),
    }
}

fn binary(operator: &str, sort: Sort, a: u64, b: u64) -> u64 {
    let (signed_a, signed_b, distance) = (sort.signed(a), sort.signed(b), b.min(32));
    let overflows = |exact: i64| (sort.signed(exact as u64) != exact).into();
    let turn = [(b % u64::from(sort.width())) as u32];
    match operator.trim_end_matches("_i") {
        "bvuaddo" => (a + b > sort.mask()).into(),
        "bvusubo" => (a < b).into(),
        "bvumulo" => (a * b > sort.mask()).into(),
        "bvsaddo" => overflows(signed_a + signed_b),
        "bvssubo" => overflows(signed_a - signed_b),
        "bvsmulo" => overflows(signed_a * signed_b),
        "bvsdivo" => overflows(signed_a.checked_div(signed_b).unwrap_or(0)),
        "ext_rotate_left" => unary("rotate_left", &turn, sort, a),
        "ext_rotate_right" => unary("rotate_right", &turn, sort, a),
        "=" | "bvcomp" => (a == b).into(),
        "distinct" => (a != b).into(),
        "=>" | "bvule" => (a <= b).into(),
        "bvult" => (a < b).into(),
        "bvuge" => (a >= b).into(),
        "bvugt" => (a > b).into(),
        "bvsle" => (signed_a <= signed_b).into(),
        "bvslt" => (signed_a < signed_b).into(),
        "bvsge" => (signed_a >= signed_b).into(),
        "bvsgt" => (signed_a > signed_b).into(),
        "bvadd" => a + b,
        "bvsub" => a.wrapping_sub(b),
        "bvmul" => a * b,
        "bvand" => a & b,
        "bvor" => a | b,
        "bvxor" | "xor" => a ^ b,
        "bvnand" => !(a & b),
        "bvnor" => !(a | b),
        "bvxnor" => !(a ^ b),
        "bvshl" => a << distance,
        "bvlshr" => a >> distance,
        "bvashr" => (signed_a >> distance) as u64,
        "bvudiv" => a.checked_div(b).unwrap_or(u64::MAX),
        "bvurem" => a.checked_rem(b).unwrap_or(a),
        "bvsdiv" => {
            signed_a.checked_div(signed_b).unwrap_or(if signed_a < 0 { 1 } else { -1 }) as u64
        }
        "bvsrem" => signed_a.checked_rem(signed_b).unwrap_or(signed_a) as u64,
        "bvsmod" if b == 0 => a,
        "bvsmod" => ((signed_a % signed_b + signed_b) % signed_b) as u64,
        _ => unreachable!("{operator}"),
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Bool => f.write_str("Bool"),
            Sort::Bits(width) => write!(f, "(_ BitVec {width})"),
            Sort::Int | Sort::Digit => f.write_str("Int"),
            Sort::Data(datatype) => write!(f, "{datatype:?}"),
            Sort::Table([index, cell]) => write!(f, "(Array {index} {cell})"),
            Sort::Array => f.write_str("(Array Int Int)"),
        }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(text) = data::text(self) {
            return f.write_str(&text);
        }
        match self {
            Expression::Variable(_, index) => write!(f, "v{index}"),
            Expression::Constant(Sort::Bool, value) => write!(f, "{}", *value == 1),
            Expression::Constant(Sort::Int, value) => match *value as i64 {
                negative @ ..0 => write!(f, "(- {})", -negative),
                number => write!(f, "{number}"),
            },
            Expression::Constant(Sort::Array, value) => write!(
                f,
                "((as const {}) {})",
                Sort::Array,
                Expression::Constant(Sort::Int, *value)
            ),
            Expression::Constant(sort, value) => write!(f, "(_ bv{value} {})", sort.width()),
            Expression::Apply(_, operator, indices, operands) => {
                match indices[..] {
                    [] => write!(f, "({operator}")?,
                    [index] => write!(f, "((_ {operator} {index})")?,
                    _ => write!(f, "((_ {operator} {} {})", indices[0], indices[1])?,
                }
                operands.iter().try_for_each(|operand| write!(f, " {operand}"))?;
                f.write_str(")")
            }
        }
    }
}
