//! The table of the sorts and nodes that a file has defined so far, and the reading of the operands
//! that refer to them.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::line::{BtorLine, BtorToken, Parsed};
use super::operators::{BIT, Operator, invert, on_words, slice, sort_of, word};
use crate::frontend::ReadError;
use crate::frontend::limits::{MAX_DIGITS, MAX_SORT_SIZE, checked_width};
use crate::frontend::raw::{extend, ite};
use crate::term::{BitVec, Op, Sort, Term};

/// What the id of a line stands for.
#[derive(Clone, Copy)]
pub(super) enum LineMeaning {
    Sort(Sort),
    /// An input, a constant or the result of an operator.
    Node(Term),
    /// The node of a state, and the state's position in the circuit.
    State(Term, usize),
    /// A line that other lines cannot refer to, such as `next`.
    Statement,
}

/// The meaning of each line so far, by its id.
#[derive(Default)]
pub(super) struct Nodes(pub(super) FxHashMap<u64, LineMeaning>);

/// A sort as the format writes it.
pub(super) fn spelt(sort: Sort) -> String {
    match sort {
        Sort::Array(array) => {
            format!("array ({}) ({})", spelt(array.index()), spelt(array.element()))
        }
        _ => format!("bitvec {}", sort.width().unwrap_or(1)),
    }
}

/// The number of sorts that `sort` is made of, including itself.
fn size(sort: Sort) -> usize {
    if let Some((index, element)) = sort.array_parts() {
        1 + size(index) + size(element)
    } else {
        1
    }
}

/// The error for an operand `at` that has the sort `found`, where `wanted` is needed.
pub(super) fn mismatch(at: BtorToken<'_>, found: Sort, wanted: &str) -> ReadError {
    at.error(&format!("this has the sort `{}`, where {wanted} is needed", spelt(found)))
}

/// Reads the value of a `const`, `constd` or `consth` line, whose digits are in base `radix`.
pub(super) fn constant(line: &mut BtorLine<'_>, radix: u32, width: u32) -> Parsed<Term> {
    let written = line.word("the value")?;
    let (digits, is_negative) = if radix == 10 { written.unsigned() } else { (written, false) };
    let digits = digits.text;
    if digits.len() > MAX_DIGITS {
        let message = format!("this number is longer than the limit of {MAX_DIGITS} digits");
        return Err(written.error(&message));
    }
    let is_number = digits.chars().all(|digit| digit.is_digit(radix));
    let value = BigUint::parse_bytes(digits.as_bytes(), radix).filter(|_| is_number);
    let value =
        value.ok_or_else(|| written.error(&format!("this is no number in base {radix}")))?;
    if radix == 2 && digits.len() != width as usize {
        let message = format!("the sort has {width} bits, but this value has {}", digits.len());
        return Err(written.error(&message));
    }
    if value.bits() > width.into() || is_negative && value > BigUint::from(1u8) << (width - 1) {
        return Err(written.error(&format!("this value does not fit in {width} bits")));
    }
    let magnitude = BitVec::from_biguint(width, value);
    Ok(Term::constant(if is_negative { magnitude.neg() } else { magnitude }))
}

impl Nodes {
    /// Looks up the line whose id is the token `at`. `what` tells an error what was expected.
    pub(super) fn entry(&self, at: BtorToken<'_>, what: &str) -> Parsed<LineMeaning> {
        let id: u64 = at.number(what)?;
        let entry = self.0.get(&id).copied();
        entry.ok_or_else(|| at.error(&format!("no earlier line has the number {id}")))
    }

    /// Reads the id of a sort, and returns the sort with its token.
    pub(super) fn sort<'a>(&self, line: &mut BtorLine<'a>) -> Parsed<(Sort, BtorToken<'a>)> {
        let at = line.word("the number of a sort")?;
        match self.entry(at, "the number of a sort")? {
            LineMeaning::Sort(sort) => Ok((sort, at)),
            _ => Err(at.error(&format!("{} is not a sort", at.text))),
        }
    }

    /// Reads the rest of a `sort` line.
    pub(super) fn new_sort(&self, line: &mut BtorLine<'_>) -> Parsed<Sort> {
        let kind = line.word("`bitvec` or `array`")?;
        match kind.text {
            "bitvec" => {
                let at = line.word("the width")?;
                let width = checked_width(at.number("a width")?);
                width.map(Sort::BitVec).map_err(|message| at.error(&message))
            }
            "array" => match Sort::array(self.sort(line)?.0, self.sort(line)?.0) {
                sort if size(sort) <= MAX_SORT_SIZE => Ok(sort),
                _ => Err(kind.error(&format!(
                    "this sort is made of more than the limit of {MAX_SORT_SIZE} sorts"
                ))),
            },
            _ => Err(kind.error("expected `bitvec` or `array` here")),
        }
    }

    /// Reads an operand of any sort, and returns its node with its token. A minus sign inverts the
    /// node's bits.
    pub(super) fn operand<'a>(&self, line: &mut BtorLine<'a>) -> Parsed<(Term, BtorToken<'a>)> {
        let (at, is_negated) = line.word("an operand")?.unsigned();
        match self.entry(at, "the number of a node")? {
            LineMeaning::Node(node) | LineMeaning::State(node, _) => match node.sort() {
                _ if !is_negated => Ok((node, at)),
                Sort::Array(_) => Err(at.error("an array cannot be negated")),
                _ => Ok((invert(node), at)),
            },
            LineMeaning::Sort(_) => Err(at.error(&format!("{} is a sort, not a node", at.text))),
            LineMeaning::Statement => {
                Err(at.error(&format!("{} is a line that has no value", at.text)))
            }
        }
    }

    /// Reads an operand that must have the sort `wanted`.
    pub(super) fn of_sort(&self, line: &mut BtorLine<'_>, wanted: Sort) -> Parsed<Term> {
        match self.operand(line)? {
            (node, _) if sort_of(node) == wanted => Ok(node),
            (node, at) => Err(mismatch(at, sort_of(node), &format!("`{}`", spelt(wanted)))),
        }
    }

    /// Reads an operand that must be a bit-vector, and returns it with its width.
    fn bit_vector(&self, line: &mut BtorLine<'_>) -> Parsed<(Term, u32)> {
        let (node, at) = self.operand(line)?;
        let width = sort_of(node).width();
        Ok((node, width.ok_or_else(|| mismatch(at, node.sort(), "a bit-vector"))?))
    }

    /// Reads an array and an index into it, and returns them with the sort of the elements.
    fn cell(&self, line: &mut BtorLine<'_>) -> Parsed<(Term, Term, Sort)> {
        let (array, at) = self.operand(line)?;
        let Some((index, element)) = array.sort().array_parts() else {
            return Err(mismatch(at, sort_of(array), "an array"));
        };
        Ok((array, word(self.of_sort(line, index)?), element))
    }

    /// Reads the operands of `operator` from `line`, and applies it to them.
    pub(super) fn apply(&self, operator: Operator, line: &mut BtorLine<'_>) -> Parsed<Term> {
        Ok(match operator {
            Operator::Unary(build) => build(self.bit_vector(line)?.0),
            Operator::Binary(build) => {
                let (first, width) = self.bit_vector(line)?;
                build(first, self.of_sort(line, Sort::BitVec(width))?)
            }
            Operator::Connective(build) => {
                build(self.of_sort(line, BIT)?, self.of_sort(line, BIT)?)
            }
            Operator::Equality(build) => {
                let (first, _) = self.operand(line)?;
                build(first, self.of_sort(line, sort_of(first))?)
            }
            Operator::Extend { signed } => {
                let (node, width) = self.bit_vector(line)?;
                let at = line.word("the number of bits to add")?;
                let extra: u32 = at.number("a number of bits")?;
                checked_width(u64::from(width) + u64::from(extra)).map_err(|why| at.error(&why))?;
                if extra == 0 { node } else { extend(word(node), extra, signed) }
            }
            Operator::Slice => {
                let (node, width) = self.bit_vector(line)?;
                let (upper, lower) = (line.word("the upper bit")?, line.word("the lower bit")?);
                let (high, low) = (upper.number("a bit's place")?, lower.number("a bit's place")?);
                if low > high || high >= width {
                    let message = format!("cannot take bits {high} down to {low} of {width} bits");
                    return Err(upper.error(&message));
                }
                slice(node, high, low)
            }
            Operator::Concat => {
                on_words(Op::Concat, self.bit_vector(line)?.0, self.bit_vector(line)?.0)
            }
            Operator::Ite => {
                let (test, (then, _)) = (self.of_sort(line, BIT)?, self.operand(line)?);
                ite(test, then, self.of_sort(line, sort_of(then))?)
            }
            Operator::Read => {
                let (array, index, _) = self.cell(line)?;
                Term::raw(Op::Select, &[array, index])
            }
            Operator::Write => {
                let (array, index, element) = self.cell(line)?;
                Term::raw(Op::Store, &[array, index, word(self.of_sort(line, element)?)])
            }
        })
    }
}
