//! Builds the operators on integers and reals.

use num_traits::ToPrimitive;

use super::{Builder, Built, Call, Misuse, binary, chain, flat, fold_left, ite, not};
use crate::term::{Op, Sort, Term, Value};

/// The largest exponent of `^`, which is expanded into a product.
const MAX_EXPONENT: usize = 64;

impl Call<'_> {
    /// Requires `at_least` this many numeric arguments, and coerces them to one sort.
    fn numbers(&mut self, at_least: usize) -> Result<&[Term], Misuse> {
        let first = self.at_least(at_least)?.arguments[0].sort();
        if matches!(first, Sort::Int | Sort::Real) {
            return self.alike(0);
        }
        let mut misuse = self.wrong_sort(0, "Int or Real");
        if first.width().is_some() {
            misuse.message += "; bit-vectors have their own operators, such as `bvadd` and `bvule`";
        }
        Err(misuse)
    }
}

/// Negates a number. A constant is folded, since `(- 5)` is how SMT-LIB writes a negative literal.
fn negation(number: Term) -> Term {
    number.value().map_or_else(|| Term::raw(Op::Neg, &[number]), |v| Term::constant(v.neg()))
}

/// Divides two reals. A quotient of whole constants is folded, since `(/ 1 3)` is how SMT-LIB
/// writes a rational literal. Other constants are not folded, so that a literal cannot grow without
/// end.
fn quotient(dividend: Term, divisor: Term) -> Term {
    match (&dividend.value(), &divisor.value()) {
        (Some(Value::Real(a)), Some(whole @ Value::Real(b)))
            if a.is_integer() && b.is_integer() && !whole.is_zero() =>
        {
            Term::constant(Value::real(&**a / &**b))
        }
        _ => binary(Op::Div, dividend, divisor),
    }
}

fn is_not_negative(number: Term) -> Term {
    binary(Op::Le, Term::number(number.sort(), 0), number)
}

/// Expands a power with a literal exponent into a product.
fn power(call: &mut Call<'_>) -> Built {
    let base = call.count(2)?.numbers(2)?[0];
    let exponent = match call.arguments[1].value() {
        Some(Value::Int(number)) => number.to_usize(),
        Some(Value::Real(number)) if number.is_integer() => number.to_usize(),
        _ => None,
    };
    let message = format!("is supported only with a literal exponent from 1 to {MAX_EXPONENT}");
    let exponent = exponent.filter(|exponent| (1..=MAX_EXPONENT).contains(exponent));
    Ok(flat(Op::Mul, &vec![base; exponent.ok_or(Misuse { argument: Some(1), message })?]))
}

/// Looks up an arithmetic operator that has no indices.
pub(super) fn plain(name: &str) -> Option<Builder> {
    Some(match name {
        "+" => |call| Ok(flat(Op::Add, call.numbers(1)?)),
        "*" => |call| Ok(flat(Op::Mul, call.numbers(1)?)),
        "-" => |call| match call.numbers(1)? {
            [only] => Ok(negation(*only)),
            operands => Ok(fold_left(operands, |a, b| binary(Op::Sub, a, b))),
        },
        "<=" => |call| Ok(chain(call.numbers(2)?, |a, b| binary(Op::Le, a, b))),
        ">=" => |call| Ok(chain(call.numbers(2)?, |a, b| binary(Op::Le, b, a))),
        "<" => |call| Ok(chain(call.numbers(2)?, |a, b| not(binary(Op::Le, b, a)))),
        ">" => |call| Ok(chain(call.numbers(2)?, |a, b| not(binary(Op::Le, a, b)))),
        "/" => |call| Ok(fold_left(call.at_least(2)?.all_sorted(Sort::Real)?, quotient)),
        "div" => |call| {
            Ok(fold_left(call.at_least(2)?.all_sorted(Sort::Int)?, |a, b| binary(Op::Div, a, b)))
        },
        "mod" => |call| Ok(Term::raw(Op::Mod, call.count(2)?.all_sorted(Sort::Int)?)),
        "rem" => |call| {
            let modulus = Term::raw(Op::Mod, call.count(2)?.all_sorted(Sort::Int)?);
            Ok(ite(is_not_negative(call.arguments[1]), modulus, negation(modulus)))
        },
        "abs" => |call| {
            let number = call.count(1)?.numbers(1)?[0];
            Ok(ite(is_not_negative(number), number, negation(number)))
        },
        "^" | "**" => power,
        "to_real" => |call| call.count(1)?.sorted(0, Sort::Real),
        "to_int" => |call| Ok(Term::raw(Op::ToInt, call.count(1)?.all_sorted(Sort::Real)?)),
        "is_int" => |call| {
            let number = call.count(1)?.sorted(0, Sort::Real)?;
            Ok(binary(Op::Eq, Term::raw(Op::ToReal, &[Term::raw(Op::ToInt, &[number])]), number))
        },
        _ => return None,
    })
}

fn divisible(call: &mut Call<'_>) -> Built {
    if call.indices[0] == 0 {
        return Err(Misuse::new("needs an index of at least 1".to_owned()));
    }
    let divisor = Term::constant(Value::Int(call.indices[0].into()));
    let remainder = binary(Op::Mod, call.count(1)?.sorted(0, Sort::Int)?, divisor);
    Ok(binary(Op::Eq, remainder, Term::number(Sort::Int, 0)))
}

/// Looks up an indexed arithmetic operator, with its number of indices.
pub(super) fn indexed(name: &str) -> Option<(usize, Builder)> {
    (name == "divisible").then_some((1, divisible))
}
