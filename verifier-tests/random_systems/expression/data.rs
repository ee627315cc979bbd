//! Evaluates and prints the operators on datatypes, on arrays of datatypes and on digits.
//!
//! An operator that SMT-LIB names after a constructor or a field has the number of that constructor
//! or field as an index.

use super::{Expression, Sort};
use crate::random_systems::datatypes::{Constructor, Datatype, cells, pack};
use crate::random_systems::spaced;
use crate::random_systems::unknowns::{Choices, Unknown};

/// Among the indices of a `match`, this number stands for a pattern that is a variable.
pub const ANY_CONSTRUCTOR: u32 = u32::MAX;

fn datatype(sort: Sort) -> Datatype {
    let Sort::Data(datatype) = sort else { unreachable!("{sort}") };
    datatype
}

/// Describes one unspecified result. An unspecified integer is only ever compared with a digit or
/// reduced to a digit. Only its remainder matters, and whether it is a digit, so twice as many
/// values as there are digits represent all integers.
fn unknown(function: &'static str, argument: u64, sort: Sort) -> Unknown {
    let results = if sort == Sort::Int { 2 * Sort::Digit.count() } else { sort.count() };
    Unknown { function, argument, results }
}

/// Evaluates an operator of this module, and returns `None` for any other.
pub(super) fn evaluate(term: &Expression, variables: &[u64], choices: &mut Choices) -> Option<u64> {
    let Expression::Apply(sort, operator, indices, operands) = term else { return None };
    let mut value = |position: usize| operands[position].evaluate_with(variables, choices);
    let first = operands.first().map_or(*sort, Expression::sort);
    let index = |position: usize| indices[position] as usize;
    Some(match (*operator, first) {
        ("construct", _) => {
            datatype(*sort).encode(index(0), &(0..operands.len()).map(value).collect::<Vec<_>>())
        }
        ("is" | "is-", Sort::Data(own)) => (own.decode(value(0)).0 == index(0)).into(),
        ("bound", _) if indices.is_empty() => value(0),
        ("selector" | "guarded" | "bound", Sort::Data(own)) => {
            let whole = value(0);
            match own.decode(whole) {
                (constructor, fields) if constructor == index(0) => fields[index(1)],
                _ if *operator == "guarded" => value(1),
                _ => choices.choose(unknown(
                    own.constructors()[index(0)].1[index(1)].0,
                    whole,
                    *sort,
                )),
            }
        }
        ("match", Sort::Data(own)) => {
            let fitting = [own.decode(value(0)).0 as u32, ANY_CONSTRUCTOR];
            value(1 + indices.iter().position(|case| fitting.contains(case)).unwrap())
        }
        ("select", Sort::Table(sorts)) => cells(sorts, value(0))[value(1) as usize],
        ("store", Sort::Table(sorts)) => {
            let mut cells = cells(sorts, value(0));
            let position = value(1) as usize;
            cells[position] = value(2);
            pack(cells.iter().map(|_| sorts[1]), &cells)
        }
        ("digit", _) => (value(0) as i64).rem_euclid(sort.count() as i64) as u64,
        ("+" | "-" | "*" | "<" | "<=" | "div" | "mod", _) => {
            let (a, b) = (value(0) as i64, value(1) as i64);
            (match *operator {
                "+" => a + b,
                "-" => a - b,
                "*" => a * b,
                "<" => (a < b).into(),
                "<=" => (a <= b).into(),
                _ if b == 0 => choices.choose(unknown(operator, a as u64, *sort)) as i64,
                "div" => a.div_euclid(b),
                _ => a.rem_euclid(b),
            }) as u64
        }
        _ => return None,
    })
}

fn applied(name: &str, arguments: impl IntoIterator<Item = impl ToString>) -> String {
    match spaced(arguments) {
        arguments if arguments.is_empty() => name.into(),
        arguments => format!("({name} {arguments})"),
    }
}

/// Prints an expression that has a syntax of its own, and returns `None` for any other.
pub(super) fn text(term: &Expression) -> Option<String> {
    match term {
        Expression::Constant(Sort::Digit, value) => Some(value.to_string()),
        Expression::Constant(Sort::Data(own), value) => {
            let (constructor, values) = own.decode(*value);
            let (name, fields) = own.constructors()[constructor];
            Some(applied(
                name,
                fields.iter().zip(values).map(|(f, v)| Expression::Constant(f.1, v)),
            ))
        }
        Expression::Constant(sort @ Sort::Table(sorts), value) => {
            let (cells, cell) = (cells(sorts, *value), |v| Expression::Constant(sorts[1], v));
            let base = format!("((as const {sort}) {})", cell(cells[0]));
            let others = (0..).zip(&cells).filter(|(_, value)| **value != cells[0]);
            Some(others.fold(base, |table, (index, &value)| {
                format!("(store {table} {} {})", Expression::Constant(sorts[0], index), cell(value))
            }))
        }
        Expression::Apply(sort, operator, indices, operands) => {
            operator_text(*sort, operator, indices, operands)
        }
        _ => None,
    }
}

fn operator_text(
    sort: Sort,
    operator: &str,
    indices: &[u32],
    operands: &[Expression],
) -> Option<String> {
    let of = |sort, number: u32| -> Constructor { datatype(sort).constructors()[number as usize] };
    let name = || of(operands[0].sort(), indices[0]).0;
    let selector = || of(operands[0].sort(), indices[0]).1[indices[1] as usize].0;
    Some(match (operator, operands) {
        ("construct", _) => applied(of(sort, indices[0]).0, operands),
        ("is", [whole]) => format!("((_ is {}) {whole})", name()),
        ("is-", [whole]) => format!("(is-{} {whole})", name()),
        ("selector", [whole]) => format!("({} {whole})", selector()),
        ("guarded", [whole, otherwise]) => {
            format!("(ite ((_ is {}) {whole}) ({} {whole}) {otherwise})", name(), selector())
        }
        ("bound", _) => indices.get(1).map_or("other".into(), |field| format!("m{field}")),
        ("match", [whole, bodies @ ..]) => {
            let pattern = |case| match case {
                ANY_CONSTRUCTOR => "other".into(),
                _ => {
                    let (name, fields) = of(whole.sort(), case);
                    applied(name, (0..fields.len()).map(|field| format!("m{field}")))
                }
            };
            let cases =
                indices.iter().zip(bodies).map(|(&c, body)| format!("({} {body})", pattern(c)));
            format!("(match {whole} ({}))", spaced(cases))
        }
        ("digit", [number]) => format!("(mod {number} {})", sort.count()),
        _ => return None,
    })
}
