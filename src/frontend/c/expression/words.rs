//! Prints bit-vector terms as C expressions.
//!
//! The expression for a term of `w` bits is only congruent to the term modulo `2^w`. An operator that
//! reads more than that, such as a comparison, casts its operand unless the operand's range shows that
//! the value is the right one already.

use num_bigint::BigInt;
use num_traits::Signed;

use super::scope::{CScope, NamedTerm};
use super::syntax::{CExpression, Precedence};
use super::types::{IntegerType, Interval, power_of_two};
use crate::term::{BitVec, Op, Term};

/// C cannot name a shared subterm, so a small term may unfold to any size. The printer gives up after
/// this many subterms, or at this depth.
const MAX_SUBTERMS: usize = 20_000;
const MAX_DEPTH: usize = 48;

/// Prints the terms of one formula. Its methods return `None` for a term that C cannot express.
pub(super) struct CPrinter<'a> {
    pub(super) scope: &'a CScope,
    /// The variables of the enclosing quantifiers.
    pub(super) bound: Vec<(Term, CExpression)>,
    subterms: usize,
    depth: usize,
}

fn hull(values: impl IntoIterator<Item = BigInt>) -> Interval {
    let mut values: Vec<BigInt> = values.into_iter().collect();
    values.sort();
    (values[0].clone(), values[values.len() - 1].clone())
}

/// The range of an operation on unbounded integers.
fn unbounded_range(operator: &str, (a, b): &Interval, (c, d): &Interval) -> Interval {
    let bits = [a, b, c, d].map(|end| end.bits() as u32).into_iter().max().unwrap_or(0);
    match (operator, a.is_negative(), c.is_negative()) {
        ("+", ..) => (a + c, b + d),
        ("-", ..) => (a - d, b - c),
        ("*", ..) => hull([a * c, a * d, b * c, b * d]),
        ("&", false, false) => (0.into(), b.min(d).clone()),
        ("&", false, true) => (0.into(), b.clone()),
        ("&", true, false) => (0.into(), d.clone()),
        (_, false, false) => (0.into(), power_of_two(bits) - 1),
        _ => (-power_of_two(bits), power_of_two(bits) - 1),
    }
}

/// Whether a person would read the `width` bits of the expression as signed.
pub(super) fn reads_as_signed(word: &CExpression, width: u32) -> bool {
    let fits = |is_signed| IntegerType { width, is_signed }.contains(&word.range);
    !fits(false) && (fits(true) || width >= 32 && word.c_type.is_signed)
}

impl<'a> CPrinter<'a> {
    pub(super) fn new(scope: &'a CScope) -> CPrinter<'a> {
        CPrinter { scope, bound: Vec::new(), subterms: 0, depth: 0 }
    }

    /// Prints a subterm within the limits.
    pub(super) fn nested<T>(&mut self, print: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        (self.subterms, self.depth) = (self.subterms + 1, self.depth + 1);
        let is_within_limits = self.subterms <= MAX_SUBTERMS && self.depth <= MAX_DEPTH;
        let printed = if is_within_limits { print(self) } else { None };
        self.depth -= 1;
        printed
    }

    fn cast(&self, word: CExpression, width: u32, is_signed: bool) -> Option<CExpression> {
        Some(word.cast(IntegerType::holding(width, is_signed)?, self.scope.long_width))
    }

    /// Gives the expression a type of at least `width` bits, and keeps its value.
    fn widened(&self, word: CExpression, width: u32) -> Option<CExpression> {
        let is_signed = word.c_type.is_signed;
        if word.c_type.width < width { self.cast(word, width, is_signed) } else { Some(word) }
    }

    /// Applies an operation whose result must be right in its low `width` bits. `build` gives the range
    /// that the result would have without wrapping. The operand is widened if the result could wrap early.
    fn wrapping(
        &self,
        operand: CExpression,
        width: u32,
        build: impl Fn(&CExpression) -> CExpression,
    ) -> Option<CExpression> {
        let mut result = build(&operand);
        if !result.c_type.contains(&result.range) && result.c_type.width < width {
            result = build(&self.widened(operand, width)?);
        }
        if !result.c_type.contains(&result.range) {
            result.range = result.c_type.range();
        }
        Some(result)
    }

    fn binary(
        &self,
        left: CExpression,
        operator: &str,
        right: &CExpression,
        width: u32,
    ) -> Option<CExpression> {
        self.wrapping(left, width, |left| {
            let ((text, precedence), c_type) =
                (left.joined(operator, right), left.c_type.common(right.c_type));
            let range = unbounded_range(operator, &left.range, &right.range);
            CExpression { text, precedence, c_type, range }
        })
    }

    /// Applies `-` or `~`.
    fn negated(&self, operator: char, operand: CExpression, width: u32) -> Option<CExpression> {
        self.wrapping(operand, width, |operand| {
            let (text, (low, high)) = (operand.operand(Precedence::Unary), &operand.range);
            let text = if text.starts_with('-') { format!("({text})") } else { text };
            let less = u8::from(operator == '~');
            CExpression {
                text: format!("{operator}{text}"),
                precedence: Precedence::Unary,
                c_type: operand.c_type,
                range: (-high - less, -low - less),
            }
        })
    }

    fn shifted(
        &self,
        word: CExpression,
        operator: &str,
        distance: u32,
        width: u32,
    ) -> Option<CExpression> {
        if distance == 0 {
            return Some(word);
        }
        self.wrapping(self.widened(word, distance + 1)?, width, |word| {
            let (text, precedence) =
                word.joined(operator, &CExpression::literal(&distance.into(), false));
            let shift =
                |end: &BigInt| if operator == "<<" { end << distance } else { end >> distance };
            let range = (shift(&word.range.0), shift(&word.range.1));
            CExpression { text, precedence, c_type: word.c_type, range }
        })
    }

    /// The expression whose value is the low `width` bits of `word`, read with or without a sign.
    pub(super) fn truncated(
        &self,
        word: CExpression,
        width: u32,
        is_signed: bool,
    ) -> Option<CExpression> {
        let reading = IntegerType { width, is_signed };
        if reading.contains(&word.range) {
            return Some(word);
        } else if IntegerType::holding(width, is_signed)? == reading {
            return self.cast(word, width, is_signed);
        }
        let mask = CExpression::literal(&(power_of_two(width) - 1), true);
        let low_bits = self.binary(word, "&", &mask, width)?;
        if !is_signed {
            return Some(low_bits);
        }
        let half = CExpression::literal(&power_of_two(width - 1), false);
        let mut biased = self.binary(low_bits, "^", &half, width)?;
        if !biased.c_type.is_signed || biased.c_type.width < width {
            biased = self.cast(biased, width, true)?;
        }
        self.binary(biased, "-", &half, width)
    }

    /// The expression whose value is that of the term, read with or without a sign.
    pub(super) fn exact(&mut self, term: Term, is_signed: bool) -> Option<CExpression> {
        IntegerType::holding(term.width(), is_signed)?;
        let word = match term.as_bitvec() {
            Some(bits) if is_signed => CExpression::literal(&bits.to_signed(), false),
            Some(bits) => CExpression::literal(&bits.to_biguint().into(), false),
            None => self.word(term)?,
        };
        self.truncated(word, term.width(), is_signed)
    }

    /// The exact expressions for two operands, whose values survive the usual arithmetic conversions.
    pub(super) fn operands(
        &mut self,
        terms: [Term; 2],
        is_signed: bool,
    ) -> Option<[CExpression; 2]> {
        let [left, right] = [self.exact(terms[0], is_signed)?, self.exact(terms[1], is_signed)?];
        let common = left.c_type.common(right.c_type);
        if common.contains(&left.range) && common.contains(&right.range) {
            return Some([left, right]);
        }
        let signed = |word: CExpression| match word.c_type.is_signed {
            true => Some(word),
            false => self.cast(word, terms[0].width(), true),
        };
        Some([signed(left)?, signed(right)?])
    }

    fn conditional(
        &mut self,
        condition: Term,
        then: Term,
        otherwise: &CExpression,
    ) -> Option<CExpression> {
        let (condition, word) =
            (self.formula(condition)?.operand(Precedence::Or), self.word(then)?);
        self.wrapping(word, then.width(), |then| {
            let (first, second) =
                (then.operand(Precedence::Or), otherwise.operand(Precedence::Conditional));
            let ((a, b), (c, d)) = (then.range.clone(), otherwise.range.clone());
            CExpression {
                text: format!("{condition} ? {first} : {second}"),
                precedence: Precedence::Conditional,
                c_type: then.c_type.common(otherwise.c_type),
                range: hull([a, b, c, d]),
            }
        })
    }

    /// Prints a division or a shift, after the cases in which C leaves the result undefined.
    fn partial(&mut self, op: Op, left: Term, right: Term) -> Option<CExpression> {
        let (width, number) = (left.width(), |value| Term::number(left.sort(), value));
        let (is_zero, last) = (right.equals(number(0)), number(i64::from(width) - 1));
        let is_negative = !Term::apply(Op::SignedLe, &[number(0), left]);
        let mut cases = match op {
            Op::Udiv => vec![(is_zero, number(-1))],
            Op::Urem => vec![(is_zero, left)],
            Op::Sdiv => vec![
                (is_zero, is_negative.ite(number(1), number(-1))),
                (right.equals(number(-1)), number(0) - left),
            ],
            Op::Srem => vec![(is_zero, left), (right.equals(number(-1)), number(0))],
            Op::Ashr => vec![(!right.at_most(last), is_negative.ite(number(-1), number(0)))],
            _ => vec![(!right.at_most(last), number(0))],
        };
        cases.retain(|(condition, _)| !condition.is_false());
        if let Some(&(_, value)) = cases.iter().find(|(condition, _)| condition.is_true()) {
            return self.word(value);
        }
        let mut result = match op {
            Op::Shl | Op::Lshr | Op::Ashr => self.shift(op, left, right)?,
            _ => self.division(op, left, right)?,
        };
        for (condition, value) in cases.into_iter().rev() {
            result = self.conditional(condition, value, &result)?;
        }
        Some(result)
    }

    fn shift(&mut self, op: Op, left: Term, right: Term) -> Option<CExpression> {
        let (operator, word) = match op {
            Op::Shl => ("<<", self.word(left)?),
            _ => (">>", self.exact(left, op == Op::Ashr)?),
        };
        if let Some(distance) = right.as_bitvec() {
            return self.shifted(word, operator, distance.as_distance(), left.width());
        }
        let word = self.widened(word, left.width())?;
        let distance = self.word(right)?;
        let is_signed = reads_as_signed(&distance, right.width());
        let (text, precedence) =
            word.joined(operator, &self.truncated(distance, right.width(), is_signed)?);
        let range = match op {
            Op::Shl => word.c_type.range(),
            _ => hull([word.range.0, word.range.1, 0.into()]),
        };
        Some(CExpression { text, precedence, c_type: word.c_type, range })
    }

    fn division(&mut self, op: Op, left: Term, right: Term) -> Option<CExpression> {
        let [dividend, divisor] =
            self.operands([left, right], matches!(op, Op::Sdiv | Op::Srem))?;
        let is_quotient = matches!(op, Op::Udiv | Op::Sdiv);
        let (text, precedence) = dividend.joined(if is_quotient { "/" } else { "%" }, &divisor);
        let (low, high) = dividend.range;
        // The divisor is not -1, so a quotient with the other sign is at most half as large.
        let flipped =
            (is_quotient && divisor.range.0.is_negative()).then(|| [-&low / 2, -&high / 2]);
        let range = hull(flipped.into_iter().flatten().chain([low, high, 0.into()]));
        Some(CExpression {
            text,
            precedence,
            c_type: dividend.c_type.common(divisor.c_type),
            range,
        })
    }

    /// Prints a sum with what is added before what is subtracted, and its constant last.
    fn sum(&mut self, summands: &[Term], width: u32) -> Option<CExpression> {
        let mut parts = Vec::new();
        for &summand in summands {
            let factors =
                if summand.op() == Op::Mul { summand.args().to_vec() } else { vec![summand] };
            let coefficient = factors[0].as_bitvec();
            let rest = &factors[usize::from(coefficient.is_some())..];
            let coefficient = coefficient.unwrap_or(BitVec::new(width, 1));
            let is_subtracted = coefficient.is_negative() && width > 1;
            let magnitude = if is_subtracted { coefficient.neg() } else { coefficient };
            let magnitude = BigInt::from(magnitude.to_biguint());
            let mut product = (magnitude != 1.into() || rest.is_empty())
                .then(|| CExpression::literal(&magnitude, false));
            for &factor in rest {
                let factor = self.word(factor)?;
                product = Some(match product {
                    // The variable takes the cast, since a cast of a constant reads oddly.
                    Some(constant) if constant.range.0 == constant.range.1 => {
                        self.wrapping(factor, width, |factor| {
                            let (text, precedence) = constant.joined("*", factor);
                            let range = unbounded_range("*", &constant.range, &factor.range);
                            let c_type = constant.c_type.common(factor.c_type);
                            CExpression { text, precedence, c_type, range }
                        })?
                    }
                    Some(earlier) => self.binary(earlier, "*", &factor, width)?,
                    None => factor,
                });
            }
            parts.push((is_subtracted, rest.is_empty(), product?));
        }
        let adds_a_variable = parts.iter().any(|part| !part.0 && !part.1);
        parts.sort_by_key(|&(is_subtracted, is_constant, _)| {
            (is_constant && adds_a_variable, is_subtracted, is_constant)
        });
        let mut parts = parts.into_iter();
        let (is_subtracted, _, first) = parts.next()?;
        let first = if is_subtracted { self.negated('-', first, width)? } else { first };
        parts.try_fold(first, |sum, (is_subtracted, _, part)| {
            self.binary(sum, if is_subtracted { "-" } else { "+" }, &part, width)
        })
    }

    /// Prints a variable, or a cell of an array.
    pub(super) fn lvalue(&mut self, term: Term) -> Option<CExpression> {
        let (mut array, mut indices) = (term, Vec::new());
        while array.op() == Op::Select {
            let index = array.args()[1];
            let word = self.word(index)?;
            let is_signed = index.width() >= 32 && reads_as_signed(&word, index.width());
            indices.insert(0, self.truncated(word, index.width(), is_signed)?.text);
            array = array.args()[0];
        }
        if let Some((_, variable)) = self.bound.iter().find(|(variable, _)| *variable == term) {
            return Some(variable.clone());
        }
        let name: &NamedTerm = self.scope.name_of(array)?;
        let is_difference = self.scope.is_difference(name);
        IntegerType::holding(name.c_type().width, false)?;
        Some(CExpression {
            text: name.indexed(indices),
            precedence: if is_difference { Precedence::Sum } else { Precedence::Unary },
            c_type: name.c_type().promoted(),
            range: name.c_type().range(),
        })
    }

    /// An expression that is congruent to a term in normal form.
    pub(super) fn word(&mut self, term: Term) -> Option<CExpression> {
        self.nested(|printer| printer.application(term))
    }

    fn application(&mut self, term: Term) -> Option<CExpression> {
        let (width, args) = (term.sort().width().filter(|&width| width <= 128)?, term.args());
        match (term.op(), &args[..]) {
            (Op::Constant, _) => self.exact(term, width >= 32),
            (Op::Variable | Op::Select, _) => self.lvalue(term),
            (Op::Add, summands) => self.sum(summands, width),
            (Op::Mul, _) => self.sum(&[term], width),
            (Op::BvNot, &[operand]) => {
                let operand = self.word(operand)?;
                self.negated('~', operand, width)
            }
            (op @ (Op::BvAnd | Op::BvOr | Op::BvXor), operands) => {
                let operator =
                    [(Op::BvAnd, "&"), (Op::BvOr, "|")].into_iter().find(|pair| pair.0 == op);
                let mut operands = operands.to_vec();
                operands.sort_by_key(|operand| operand.is_constant());
                let first = self.word(operands[0])?;
                operands[1..].iter().try_fold(first, |left, &right| {
                    let right = match right.as_bitvec() {
                        Some(mask) => CExpression::literal(&mask.to_biguint().into(), true),
                        None => self.word(right)?,
                    };
                    self.binary(left, operator.map_or("^", |pair| pair.1), &right, width)
                })
            }
            (Op::Ite, &[condition, then, otherwise]) => {
                let number = |value| Term::number(term.sort(), value);
                if (then, otherwise) == (number(1), number(0)) {
                    return self.formula(condition);
                }
                let otherwise = self.word(otherwise)?;
                self.conditional(condition, then, &otherwise)
            }
            (Op::Extract { low, .. }, &[whole]) => {
                let whole = self.word(whole)?;
                self.shifted(whole, ">>", low, width)
            }
            (Op::SignExtend(_), &[narrow]) => self.exact(narrow, true),
            (Op::Concat, &[high, low]) => {
                let is_zero = |half: Term| half.as_bitvec().is_some_and(|bits| bits.is_zero());
                if is_zero(high) {
                    return self.exact(low, false);
                }
                let upper = self.word(high)?;
                let upper = self.shifted(upper, "<<", low.width(), width)?;
                if is_zero(low) {
                    return Some(upper);
                }
                let lower = self.exact(low, false)?;
                self.binary(upper, "|", &lower, width)
            }
            (Op::Smod, &[left, right]) => {
                let (zero, remainder) =
                    (Term::number(term.sort(), 0), Term::apply(Op::Srem, &args));
                let sign = |word| Term::apply(Op::SignedLe, &[zero, word]);
                let agrees = remainder.equals(zero).or(sign(left).equals(sign(right)));
                self.word(agrees.ite(remainder, remainder + right))
            }
            (
                op @ (Op::Shl | Op::Lshr | Op::Ashr | Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem),
                &[left, right],
            ) => self.partial(op, left, right),
            _ => None,
        }
    }
}
