//! Checks the sorts of the operators of SMT-LIB and Z3, and expresses the operators in our few
//! [`Op`]s.

mod arithmetic;
mod bitvec;
mod pseudo_boolean;

pub(super) use self::pseudo_boolean::PseudoBoolean;
use super::limits::past_expansion_limit;
use super::{Meter, print};
use crate::frontend::raw::{binary, ite, not};
use crate::term::{Op, Sort, Term, Value};

/// The reason why an application is refused.
pub(super) struct Misuse {
    /// The position of the offending argument, if one argument is to blame.
    pub(super) argument: Option<usize>,
    /// The rest of a sentence that starts with the function's name.
    pub(super) message: String,
}

impl Misuse {
    pub(super) fn new(message: String) -> Misuse {
        Misuse { argument: None, message }
    }
}

/// The term of an application, or the reason why the application is refused.
type Built = Result<Term, Misuse>;
/// A function that checks the operands of one operator and builds its term.
pub(super) type Builder = fn(&mut Call<'_>) -> Built;

/// The operands of one application. Its methods check their sorts, and coerce them in place.
pub(super) struct Call<'a> {
    pub(super) arguments: &'a mut [Term],
    /// The numerals of an indexed operator, such as the 7 and the 0 of `(_ extract 7 0)`.
    pub(super) indices: &'a [u64],
    pub(super) meter: &'a Meter<'a>,
}

/// Returns `term` in the sort `wanted`, if possible. As in other solvers, an integer may stand for
/// a real.
pub(crate) fn coerce(term: Term, wanted: Sort) -> Option<Term> {
    match (term.sort(), wanted, term.value()) {
        (Sort::Int, Sort::Real, Some(Value::Int(number))) => {
            Some(Term::constant(Value::real(number.clone().into())))
        }
        (Sort::Int, Sort::Real, _) => Some(Term::raw(Op::ToReal, &[term])),
        (sort, ..) => (sort == wanted).then_some(term),
    }
}

/// Says whether a function with this name and these argument sorts would hide an operator that the
/// printer uses, so that a printed witness would be ambiguous.
pub(super) fn hides_printed_operator(name: &str, sorts: &[Sort]) -> bool {
    plain(name).is_some_and(|build| {
        let mut arguments: Vec<Term> = sorts.iter().map(|&sort| Term::variable("", sort)).collect();
        let built = build(&mut Call {
            arguments: &mut arguments,
            indices: &[],
            meter: &Meter::new(&|| true),
        });
        built.is_ok_and(|term| {
            print(term).strip_prefix(&format!("({name} ")).is_some_and(|rest| !rest.contains('('))
        })
    })
}

/// Returns the message for a declaration that [hides an operator](hides_printed_operator).
pub(super) fn clash(name: &str) -> String {
    format!("`{name}` is an operator on these sorts, which a witness may need; choose another name")
}

impl Call<'_> {
    fn wrong_count(&self, bound: &str, count: usize) -> Misuse {
        let (plural, given) = (if count == 1 { "" } else { "s" }, self.arguments.len());
        Misuse::new(format!("takes {bound}{count} argument{plural}, but has {given}"))
    }

    /// Requires exactly `count` arguments.
    pub(super) fn count(&mut self, count: usize) -> Result<&mut Self, Misuse> {
        if self.arguments.len() == count { Ok(self) } else { Err(self.wrong_count("", count)) }
    }

    /// Requires at least `count` arguments.
    fn at_least(&mut self, count: usize) -> Result<&mut Self, Misuse> {
        let enough = self.arguments.len() >= count;
        if enough { Ok(self) } else { Err(self.wrong_count("at least ", count)) }
    }

    /// Returns the misuse for an argument that is not of the sort which `wanted` describes.
    pub(super) fn wrong_sort(&self, position: usize, wanted: &str) -> Misuse {
        let sort = self.arguments[position].sort();
        let hint = match sort {
            Sort::Int if wanted.contains("Vec") && self.arguments[position].is_constant() => {
                "; write a bit-vector as `#x2a` or `(_ bv42 8)`"
            }
            _ => "",
        };
        let message = format!("needs {wanted} as argument {}, but this is {sort}", position + 1);
        Misuse { argument: Some(position), message: message + hint }
    }

    /// Coerces the argument at `position` to the sort `wanted`, and returns it.
    pub(super) fn sorted(&mut self, position: usize, wanted: Sort) -> Built {
        let coerced = coerce(self.arguments[position], wanted);
        self.arguments[position] =
            coerced.ok_or_else(|| self.wrong_sort(position, &wanted.to_string()))?;
        Ok(self.arguments[position])
    }

    /// Coerces all the arguments to the sort `wanted`, and returns them.
    fn all_sorted(&mut self, wanted: Sort) -> Result<&[Term], Misuse> {
        for position in 0..self.arguments.len() {
            self.sorted(position, wanted)?;
        }
        Ok(self.arguments)
    }

    /// Coerces the arguments from `first` on to one common sort, and returns them. There must be at
    /// least one such argument.
    pub(super) fn alike(&mut self, first: usize) -> Result<&[Term], Misuse> {
        let mut sort = self.arguments[first].sort();
        if sort == Sort::Int && self.arguments[first..].iter().any(|a| a.sort() == Sort::Real) {
            sort = Sort::Real;
        }
        for position in first..self.arguments.len() {
            self.sorted(position, sort)?;
        }
        Ok(&self.arguments[first..])
    }

    /// Returns the index sort and the element sort of the first argument, which must be an array.
    fn array(&self) -> Result<(Sort, Sort), Misuse> {
        match self.arguments[0].sort() {
            Sort::Array(array) => Ok(array.parts()),
            _ => Err(self.wrong_sort(0, "an array")),
        }
    }

    /// Counts terms that the file does not spell out against the expansion limit.
    pub(super) fn expand(&self, terms: usize) -> Result<(), Misuse> {
        if self.meter.may_expand(terms) { Ok(()) } else { Err(Misuse::new(past_expansion_limit())) }
    }
}

/// Applies an associative operator to any number of operands. Only `and` and `or` may have none.
fn flat(op: Op, operands: &[Term]) -> Term {
    match operands {
        [] => Term::truth(op == Op::And),
        [only] => *only,
        _ => Term::raw(op, operands),
    }
}

/// Applies a left-associative operator to one or more operands.
fn fold_left(operands: &[Term], combine: impl Fn(Term, Term) -> Term) -> Term {
    operands[1..].iter().fold(operands[0], |so_far, &next| combine(so_far, next))
}

/// Applies a chainable relation: `(< a b c)` means `a < b ∧ b < c`.
fn chain(operands: &[Term], relate: impl Fn(Term, Term) -> Term) -> Term {
    if let [left, right] = operands {
        return relate(*left, *right);
    }
    flat(Op::And, &operands.windows(2).map(|pair| relate(pair[0], pair[1])).collect::<Vec<_>>())
}

fn implies(call: &mut Call<'_>) -> Built {
    let mut cases = call.at_least(2)?.all_sorted(Sort::Bool)?.to_vec();
    cases.iter_mut().rev().skip(1).for_each(|premise| *premise = not(*premise));
    Ok(flat(Op::Or, &cases))
}

/// Builds a disequality for each pair of arguments.
fn distinct(call: &mut Call<'_>) -> Built {
    let count = call.at_least(1)?.arguments.len();
    call.expand(count.saturating_mul(count.saturating_sub(2)))?;
    let operands = call.alike(0)?;
    let pairs = (0..count).flat_map(|i| (i + 1..count).map(move |j| (operands[i], operands[j])));
    Ok(flat(Op::And, &pairs.map(|(a, b)| not(binary(Op::Eq, a, b))).collect::<Vec<_>>()))
}

/// Looks up an operator of the core theory or of the theory of arrays.
fn core(name: &str) -> Option<Builder> {
    Some(match name {
        "=" => |call| Ok(chain(call.at_least(2)?.alike(0)?, |a, b| binary(Op::Eq, a, b))),
        "not" => |call| Ok(not(call.count(1)?.sorted(0, Sort::Bool)?)),
        "and" => |call| Ok(flat(Op::And, call.all_sorted(Sort::Bool)?)),
        "or" => |call| Ok(flat(Op::Or, call.all_sorted(Sort::Bool)?)),
        "=>" | "implies" => implies,
        "iff" => |call| Ok(Term::raw(Op::Eq, call.count(2)?.all_sorted(Sort::Bool)?)),
        "xor" => |call| {
            let operands = call.at_least(1)?.all_sorted(Sort::Bool)?;
            Ok(fold_left(operands, |a, b| not(binary(Op::Eq, a, b))))
        },
        "distinct" => distinct,
        "ite" | "if" => |call| {
            call.count(3)?.sorted(0, Sort::Bool)?;
            call.alike(1)?;
            Ok(Term::raw(Op::Ite, call.arguments))
        },
        "true" => |call| call.count(0).map(|_| Term::truth(true)),
        "false" => |call| call.count(0).map(|_| Term::truth(false)),
        "select" => |call| {
            let (index, _) = call.count(2)?.array()?;
            call.sorted(1, index)?;
            Ok(Term::raw(Op::Select, call.arguments))
        },
        "store" => |call| {
            let (index, element) = call.count(3)?.array()?;
            call.sorted(1, index)?;
            call.sorted(2, element)?;
            Ok(Term::raw(Op::Store, call.arguments))
        },
        _ => return None,
    })
}

/// Looks up an operator that has no indices.
pub(super) fn plain(name: &str) -> Option<Builder> {
    core(name).or_else(|| bitvec::plain(name)).or_else(|| arithmetic::plain(name))
}

/// Looks up an operator that is written `(_ NAME INDEX ...)`, with its number of indices.
pub(super) fn indexed(name: &str) -> Option<(usize, Builder)> {
    bitvec::indexed(name).or_else(|| arithmetic::indexed(name))
}
