//! Prints terms in infix notation for people, such as `x - y ≤ 5`. The text cannot be read back:
//! widths are left out, and parts that are too deep or too long become `…`.

use super::printable;
use crate::term::{BitVec, Op, Sort, Term, Value};

/// Subterms below this depth are elided.
const MAX_DEPTH: usize = 40;
/// A term is cut off after this many bytes.
const MAX_LENGTH: usize = 2000;
/// At most this many cells of an array are shown.
const MAX_CELLS: usize = 8;
/// The fields of a value with more constructors than this are elided.
const MAX_CONSTRUCTORS: u64 = 40;
/// At most this many arrays and constructors are opened in one value.
const MAX_COMPOUND_PARTS: usize = 200;

/// How tightly an operator binds, from the loosest to the tightest. Bitwise operators and divisions
/// always get parentheses among other operators.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Quantifier,
    Or,
    And,
    Comparison,
    Bitwise,
    Sum,
    Product,
    Prefix,
    Atom,
}

/// Prints a term in infix notation.
pub(crate) fn infix(term: Term) -> String {
    let mut writer = InfixWriter { text: String::new(), depth: 0 };
    writer.term(term, Precedence::Quantifier);
    writer.text
}

/// Prints a value for people. Bit-vectors are shown as unsigned numbers.
pub(crate) fn infix_value(value: &Value) -> String {
    shortened(value, &mut { MAX_COMPOUND_PARTS })
}

/// Prints a value. `room` counts down the arrays and constructors that may still be opened.
fn shortened(value: &Value, room: &mut usize) -> String {
    let is_opened = *room > 0;
    *room = room.saturating_sub(value.is_compound().into());
    match value {
        Value::Bool(truth) => truth.to_string(),
        Value::BitVec(bits) => bits.to_biguint().to_string(),
        Value::Int(number) => number.to_string(),
        Value::Real(number) => number.to_string(),
        Value::Data(data) => {
            let name = printable(&data.constructor.name()).into_owned();
            match &data.fields[..] {
                [] => name,
                _ if data.size > MAX_CONSTRUCTORS || !is_opened => format!("{name}(…)"),
                fields => {
                    let fields: Vec<_> = fields.iter().map(|own| shortened(own, room)).collect();
                    format!("{name}({})", fields.join(", "))
                }
            }
        }
        Value::Array(_) if !is_opened => "[…]".to_owned(),
        Value::Array(array) => {
            let cell = |(index, element)| {
                format!("{}: {}, ", shortened(index, room), shortened(element, room))
            };
            let cells: String = array.cells.iter().take(MAX_CELLS).map(cell).collect();
            let more = if array.cells.len() > MAX_CELLS { "…, " } else { "" };
            format!("[{cells}{more}else {}]", shortened(&array.default, room))
        }
    }
}

/// The comparison `low ≤ high`, or `low < high` if it is strict.
#[derive(Clone, Copy)]
struct Inequality {
    low: Term,
    high: Term,
    strict: bool,
    signed: bool,
}

impl Inequality {
    /// Recognises a comparison or the negation of a comparison.
    fn of(formula: Term) -> Option<Inequality> {
        let (inner, positive) = formula.split_polarity();
        let (Op::Le | Op::SignedLe, &[a, b]) = (inner.op(), &*inner.args()) else { return None };
        let (low, high) = if positive { (a, b) } else { (b, a) };
        let order = Inequality { low, high, strict: !positive, signed: inner.op() == Op::SignedLe };
        Some(order.with_inclusive_bound())
    }

    /// Turns the normal form's `4 < x` into the more natural `5 ≤ x`, unless the bound would wrap
    /// around.
    fn with_inclusive_bound(self) -> Inequality {
        let is_discrete = self.low.sort() != Sort::Real;
        let Some(bound) = self.low.value().filter(|_| self.strict && is_discrete) else {
            return self;
        };
        let next = bound.add(&Value::number(bound.sort(), 1));
        let wraps = match next.as_bitvec() {
            Some(bits) if self.signed => *bits == BitVec::signed_min(bits.width()),
            Some(bits) => bits.is_zero(),
            None => false,
        };
        if wraps { self } else { Inequality { low: Term::constant(next), strict: false, ..self } }
    }
}

/// Splits a summand into whether it is shown subtracted, the magnitude of its coefficient, and its
/// other factors. A summand without a constant factor has no coefficient and no factors.
fn split_sign(summand: Term) -> (bool, Option<Value>, Vec<Term>) {
    let (coefficient, factors) = match (summand.value(), summand.op(), &*summand.args()) {
        (Some(value), ..) => (value, Vec::new()),
        (_, Op::Mul, [first, rest @ ..]) if first.is_constant() => {
            (first.value().expect("a constant"), rest.to_vec())
        }
        _ => return (false, None, Vec::new()),
    };
    let negative = coefficient.is_negative() && !coefficient.neg().is_negative();
    (negative, Some(if negative { coefficient.neg() } else { coefficient }), factors)
}

/// Accumulates the text of one term.
struct InfixWriter {
    text: String,
    /// The depth of the subterm that is being written.
    depth: usize,
}

impl InfixWriter {
    /// Appends `piece`, unless the text has been cut off.
    fn put(&mut self, piece: &str) {
        if self.text.len() < MAX_LENGTH {
            self.text.push_str(piece);
            if self.text.len() >= MAX_LENGTH {
                self.text.push('…');
            }
        }
    }

    /// Writes `term`, in parentheses if it binds more loosely than `context`.
    fn term(&mut self, term: Term, context: Precedence) {
        if self.depth == MAX_DEPTH || self.text.len() >= MAX_LENGTH {
            return self.put("…");
        }
        let start = self.text.len();
        self.depth += 1;
        let level = self.bare(term);
        self.depth -= 1;
        if level < context {
            self.text.insert(start, '(');
            self.put(")");
        }
    }

    fn joined(&mut self, terms: &[Term], separator: &str, context: Precedence) {
        for (position, &term) in terms.iter().enumerate() {
            self.put(if position == 0 { "" } else { separator });
            self.term(term, context);
        }
    }

    /// Writes `name(argument, ...)`.
    fn call(&mut self, name: &str, arguments: &[Term]) -> Precedence {
        self.put(name);
        self.put("(");
        self.joined(arguments, ", ", Precedence::Quantifier);
        self.put(")");
        Precedence::Atom
    }

    fn prefixed(&mut self, operator: &str, operand: Term) -> Precedence {
        self.put(operator);
        self.term(operand, Precedence::Atom);
        Precedence::Prefix
    }

    /// Writes `term` without outer parentheses, and returns the precedence of its top operator.
    fn bare(&mut self, term: Term) -> Precedence {
        if let Some(order) = Inequality::of(term) {
            return self.inequalities(&[order]);
        }
        let arguments = &*term.args();
        let (separator, level, inside) = match term.op() {
            Op::Variable | Op::Bound => {
                self.put(&printable(&term.name()));
                return Precedence::Atom;
            }
            Op::Constant => {
                let shown = term.value().as_ref().map(infix_value).unwrap_or_default();
                self.put(&shown);
                return if shown.contains(['-', '/']) {
                    Precedence::Product
                } else {
                    Precedence::Atom
                };
            }
            Op::Forall | Op::Exists => {
                self.put(if term.op() == Op::Forall { "∀" } else { "∃" });
                let (&body, variables) = arguments.split_last().expect("a quantifier has a body");
                self.joined(variables, ", ", Precedence::Atom);
                self.put(". ");
                // A fact about array cells reads best as `∀i. range ⇒ cells`.
                let (cells, range): (Vec<Term>, Vec<Term>) =
                    body.disjuncts().into_iter().partition(|case| case.has_array());
                if term.op() == Op::Exists || cells.is_empty() || range.is_empty() {
                    self.term(body, Precedence::Quantifier);
                } else {
                    self.term(Term::all(range.into_iter().map(|case| !case)), Precedence::Or);
                    self.put(" ⇒ ");
                    self.term(Term::any(cells), Precedence::Or);
                }
                return Precedence::Quantifier;
            }
            Op::Recursion => return self.bare(arguments[0]),
            Op::Call => {
                self.bare(arguments[0]);
                return self.call("", &arguments[1..]);
            }
            Op::Lambda => {
                self.put("[");
                self.joined(arguments, ": ", Precedence::Quantifier);
                self.put("]");
                return Precedence::Atom;
            }
            Op::Not if arguments[0].op() == Op::Eq => {
                self.joined(&arguments[0].args(), " ≠ ", Precedence::Sum);
                return Precedence::Comparison;
            }
            Op::Ite => {
                for (word, &part) in ["if ", " then ", " else "].into_iter().zip(arguments) {
                    self.put(word);
                    self.term(part, Precedence::Or);
                }
                return Precedence::Quantifier;
            }
            Op::And | Op::Or if arguments.is_empty() => {
                return self.bare(Term::truth(term.op() == Op::And));
            }
            Op::And => return self.conjunction(arguments),
            Op::Add => return self.sum(arguments),
            Op::Mul if arguments[0].is_constant() => return self.sum(&[term]),
            Op::Not => return self.prefixed("¬", arguments[0]),
            Op::Neg => return self.prefixed("-", arguments[0]),
            Op::BvNot => return self.prefixed("~", arguments[0]),
            Op::Extract { high, low } => {
                self.term(arguments[0], Precedence::Atom);
                self.put(&if high == low { format!("[{low}]") } else { format!("[{high}:{low}]") });
                return Precedence::Atom;
            }
            Op::Select | Op::Store => {
                self.term(arguments[0], Precedence::Atom);
                self.put("[");
                self.joined(&arguments[1..], " := ", Precedence::Quantifier);
                self.put("]");
                return Precedence::Atom;
            }
            Op::Concat if arguments[0].value().is_some_and(|value| value.is_zero()) => {
                return self.call(&format!("zext{}", term.width()), &arguments[1..]);
            }
            Op::Concat => return self.concatenation(arguments),
            Op::SignExtend(_) => return self.call(&format!("sext{}", term.width()), arguments),
            Op::IntToBv(width) => return self.call(&format!("bv{width}"), arguments),
            Op::ToReal => return self.call("real", arguments),
            Op::ToInt => return self.call("floor", arguments),
            Op::BvToNat => return self.call("nat", arguments),
            Op::ConstArray(_) => return self.call("const", arguments),
            Op::Construct(constructor) => {
                return self.call(&printable(&constructor.name()), arguments);
            }
            Op::Fold(fold) => return self.call(&printable(&fold.name()), arguments),
            Op::Sum(sum) => return self.call(&printable(&sum.name()), arguments),
            Op::Is(constructor) => {
                self.term(arguments[0], Precedence::Sum);
                self.put(&format!(" is {}", printable(&constructor.name())));
                return Precedence::Comparison;
            }
            Op::Selector(field) | Op::Field(field) => {
                self.term(arguments[0], Precedence::Atom);
                self.put(&format!(".{}", printable(&field.name())));
                return Precedence::Atom;
            }
            Op::Predicate(index) => return self.call(&format!("P{index}"), arguments),
            Op::Or => (" ∨ ", Precedence::Or, Precedence::Comparison),
            Op::Eq => (" = ", Precedence::Comparison, Precedence::Sum),
            Op::Le | Op::SignedLe => unreachable!("orders are written above"),
            Op::Sub => (" - ", Precedence::Sum, Precedence::Product),
            Op::Mul => ("·", Precedence::Product, Precedence::Product),
            Op::Udiv | Op::Div | Op::TotalDiv => (" / ", Precedence::Bitwise, Precedence::Prefix),
            Op::Urem | Op::Mod | Op::TotalMod => (" % ", Precedence::Bitwise, Precedence::Prefix),
            Op::Sdiv => (" /ₛ ", Precedence::Bitwise, Precedence::Prefix),
            Op::Srem => (" %ₛ ", Precedence::Bitwise, Precedence::Prefix),
            Op::Smod => (" modₛ ", Precedence::Bitwise, Precedence::Prefix),
            Op::BvAnd => (" & ", Precedence::Bitwise, Precedence::Prefix),
            Op::BvOr => (" | ", Precedence::Bitwise, Precedence::Prefix),
            Op::BvXor => (" ^ ", Precedence::Bitwise, Precedence::Prefix),
            Op::Shl => (" << ", Precedence::Bitwise, Precedence::Prefix),
            Op::Lshr => (" >> ", Precedence::Bitwise, Precedence::Prefix),
            Op::Ashr => (" >>ₛ ", Precedence::Bitwise, Precedence::Prefix),
        };
        self.joined(arguments, separator, inside);
        level
    }

    /// Writes `high ++ low`. Constants are shown as literals, since their widths matter here.
    fn concatenation(&mut self, parts: &[Term]) -> Precedence {
        for (separator, &part) in ["", " ++ "].into_iter().zip(parts) {
            self.put(separator);
            match part.as_bitvec() {
                Some(bits) => self.put(&bits.to_string()),
                None => self.term(part, Precedence::Prefix),
            }
        }
        Precedence::Bitwise
    }

    /// Writes a chain of comparisons, such as `a ≤ x < b`.
    fn inequalities(&mut self, chain: &[Inequality]) -> Precedence {
        self.compared(chain[0].low, chain[0].signed);
        for order in chain {
            self.put(if order.strict { " <" } else { " ≤" });
            self.put(if order.signed { "ₛ " } else { " " });
            self.compared(order.high, order.signed);
        }
        Precedence::Comparison
    }

    /// Writes an operand of a comparison. A constant in a signed comparison is shown signed.
    fn compared(&mut self, term: Term, signed: bool) {
        match term.as_bitvec() {
            Some(bits) if signed => self.put(&bits.to_signed().to_string()),
            _ => self.term(term, Precedence::Sum),
        }
    }

    /// Writes a conjunction, and joins adjacent bounds on one term into a chain.
    fn conjunction(&mut self, mut rest: &[Term]) -> Precedence {
        while let [first, others @ ..] = rest {
            let pair = Inequality::of(*first).zip(others.first().copied().and_then(Inequality::of));
            let mut chains = pair.into_iter().flat_map(|(a, b)| [[a, b], [b, a]]);
            let is_range = |[a, b]: &[Inequality; 2]| {
                a.high == b.low && a.signed == b.signed && !a.high.is_constant()
            };
            rest = match chains.find(is_range) {
                Some(chain) => {
                    self.inequalities(&chain);
                    &others[1..]
                }
                None => {
                    self.term(*first, Precedence::And);
                    others
                }
            };
            self.put(if rest.is_empty() { "" } else { " ∧ " });
        }
        Precedence::And
    }

    /// Writes a sum, with subtraction for the negative coefficients.
    fn sum(&mut self, summands: &[Term]) -> Precedence {
        let mut signed: Vec<_> = summands.iter().map(|&part| (part, split_sign(part))).collect();
        // `y - x` and `5 - x` read better than `-x + y` and `-x + 5`.
        let leader = signed.iter().position(|(_, (negative, ..))| !negative).unwrap_or(0);
        signed[..=leader].rotate_right(1);
        for (position, (summand, (negative, coefficient, factors))) in signed.iter().enumerate() {
            self.put(match (position, negative) {
                (0, false) => "",
                (0, true) => "-",
                (_, false) => " + ",
                (_, true) => " - ",
            });
            match coefficient {
                None => self.term(*summand, Precedence::Sum),
                Some(one) if one.is_one() && !factors.is_empty() => {}
                Some(number) => {
                    self.put(&infix_value(number));
                    self.put(if factors.is_empty() { "" } else { "·" });
                }
            }
            self.joined(factors, "·", Precedence::Product);
        }
        if summands.len() == 1 && !signed[0].1.0 { Precedence::Product } else { Precedence::Sum }
    }
}
