//! Shorthands for building terms and for taking them apart. The constructors here rewrite their
//! result unless they say that it is raw.

use super::signature::{debug_assert_well_sorted, result_sort};
use super::{
    BitVec, Constructor, Field, Op, Sort, Substitution, Term, TermSet, Value, rewrite, variables,
};

impl Term {
    /// Applies `op` to well-sorted arguments. The result is in normal form if the arguments are.
    pub(crate) fn apply(op: Op, args: &[Term]) -> Term {
        debug_assert_well_sorted(op, args);
        let term = rewrite::apply(op, args);
        debug_assert_eq!(term.sort(), result_sort(op, args), "rewriting {op:?} on {args:?}");
        term
    }

    /// The constant for [`Value::number`].
    pub(crate) fn number(sort: Sort, number: i64) -> Term {
        Term::constant(Value::number(sort, number))
    }

    /// The conjunction of the formulas.
    pub(crate) fn all(terms: impl IntoIterator<Item = Term>) -> Term {
        Term::apply(Op::And, &terms.into_iter().collect::<Vec<_>>())
    }

    /// The disjunction of the formulas.
    pub(crate) fn any(terms: impl IntoIterator<Item = Term>) -> Term {
        Term::apply(Op::Or, &terms.into_iter().collect::<Vec<_>>())
    }

    pub(crate) fn and(self, other: Term) -> Term {
        Term::apply(Op::And, &[self, other])
    }

    pub(crate) fn or(self, other: Term) -> Term {
        Term::apply(Op::Or, &[self, other])
    }

    pub(crate) fn implies(self, other: Term) -> Term {
        (!self).or(other)
    }

    /// The formula itself if `positive`, and otherwise its negation.
    pub(crate) fn with_polarity(self, positive: bool) -> Term {
        if positive { self } else { !self }
    }

    pub(crate) fn ite(self, then: Term, otherwise: Term) -> Term {
        Term::apply(Op::Ite, &[self, then, otherwise])
    }

    pub(crate) fn equals(self, other: Term) -> Term {
        Term::apply(Op::Eq, &[self, other])
    }

    /// The formula `self = value`.
    pub(crate) fn has_value(self, value: &Value) -> Term {
        self.equals(Term::constant(value.clone()))
    }

    /// The formula `self ≤ other`, which is unsigned on bit-vectors.
    pub(crate) fn at_most(self, other: Term) -> Term {
        Term::apply(Op::Le, &[self, other])
    }

    pub(crate) fn extract(self, high: u32, low: u32) -> Term {
        Term::apply(Op::Extract { high, low }, &[self])
    }

    pub(crate) fn concat(self, low: Term) -> Term {
        Term::apply(Op::Concat, &[self, low])
    }

    pub(crate) fn select(self, index: Term) -> Term {
        Term::apply(Op::Select, &[self, index])
    }

    /// The formula that tests whether the value was built by `constructor`.
    pub(crate) fn is(self, constructor: Constructor) -> Term {
        Term::apply(Op::Is(constructor), &[self])
    }

    /// Selects a field, with the default of the field's sort under another constructor.
    pub(crate) fn field(self, field: Field) -> Term {
        Term::apply(Op::Field(field), &[self])
    }

    /// For a division or a selector, the raw formula under which SMT-LIB fixes its result.
    pub(crate) fn is_specified(op: Op, args: &[Term]) -> Term {
        match op {
            Op::Selector(field) | Op::Field(field) => Term::raw(Op::Is(field.constructor), args),
            _ => {
                let is_zero = Term::raw(Op::Eq, &[args[1], Term::number(args[1].sort(), 0)]);
                Term::raw(Op::Not, &[is_zero])
            }
        }
    }

    /// Spells an application of a [total](Op::total) operator as a raw term of standard SMT-LIB.
    /// Returns `None` if the operator is standard already.
    pub(crate) fn in_standard_operators(self) -> Option<Term> {
        let op = self.op().standard();
        (op != self.op()).then(|| {
            let (args, otherwise) = (self.args(), Term::number(self.sort(), 0));
            Term::raw(Op::Ite, &[Term::is_specified(op, &args), Term::raw(op, &args), otherwise])
        })
    }

    /// Truncates a bit-vector, or extends it with zeros.
    pub(crate) fn resize(self, width: u32) -> Term {
        if width <= self.width() {
            self.extract(width - 1, 0)
        } else {
            Term::constant(BitVec::zero(width - self.width())).concat(self)
        }
    }

    /// Extends a bit-vector with its sign or with zeros.
    pub(crate) fn extend(self, width: u32, is_signed: bool) -> Term {
        if is_signed {
            Term::apply(Op::SignExtend(width - self.width()), &[self])
        } else {
            self.resize(width)
        }
    }

    /// If the term extends a narrower word, returns that word and whether the extension is signed.
    pub(crate) fn as_extension(self) -> Option<(Term, bool)> {
        match self.op() {
            Op::SignExtend(_) => Some((self.arg(0), true)),
            Op::Concat => self.arg(0).as_bitvec()?.is_zero().then(|| (self.arg(1), false)),
            _ => None,
        }
    }

    /// Converts a formula to a bit-vector of width one.
    pub(crate) fn as_bit(self) -> Term {
        self.ite(Term::number(Sort::BitVec(1), 1), Term::number(Sort::BitVec(1), 0))
    }

    /// Converts a bit-vector of width one to a formula.
    pub(crate) fn is_set(self) -> Term {
        self.equals(Term::number(Sort::BitVec(1), 1))
    }

    /// Binds the variables `free` in `body` with the quantifier `op`, without rewriting. Variables
    /// that do not occur in the body are left out.
    pub(crate) fn quantify(op: Op, free: &[Term], body: Term) -> Term {
        let used: TermSet = variables([body]).into_iter().collect();
        let free: Vec<Term> = free.iter().copied().filter(|v| used.contains(v)).collect();
        if free.is_empty() {
            return body;
        }
        let mut args: Vec<Term> = free.iter().map(|v| Term::bound(&v.name(), v.sort())).collect();
        args.push(Substitution::verbatim(free.into_iter().zip(args.clone())).apply(body));
        Term::raw(op, &args)
    }

    /// Replaces a quantifier's bound variables by new free ones, and returns these and the body.
    pub(crate) fn open(self) -> (Vec<Term>, Term) {
        let args = self.args();
        let (&body, bound) = args.split_last().expect("a quantifier has a body");
        let free: Vec<Term> = bound.iter().map(|v| v.fresh_copy()).collect();
        let body = Substitution::verbatim(bound.iter().copied().zip(free.clone())).apply(body);
        (free, body)
    }

    pub(crate) fn is_true(self) -> bool {
        self == Term::truth(true)
    }

    pub(crate) fn is_false(self) -> bool {
        self == Term::truth(false)
    }

    /// The value of a bit-vector constant.
    pub(crate) fn as_bitvec(self) -> Option<BitVec> {
        if let Value::BitVec(bits) = self.value()? { Some(bits) } else { None }
    }

    /// Whether the term is a formula made from other formulas.
    pub(crate) fn is_connective(self) -> bool {
        match self.op() {
            Op::Not | Op::And | Op::Or => true,
            Op::Ite | Op::Eq => self.arg(1).sort() == Sort::Bool,
            _ => false,
        }
    }

    /// The two sides of an equation or an inequality. Counting arguments would not do, since a read
    /// from an array of Booleans is also an atom with two.
    pub(crate) fn sides(self) -> Option<[Term; 2]> {
        match self.op() {
            Op::Eq | Op::Le | Op::SignedLe => (*self.args()).try_into().ok(),
            _ => None,
        }
    }

    /// The distinct conjuncts of the formula, looking through negated disjunctions.
    pub(crate) fn conjuncts(self) -> Vec<Term> {
        if self.is_true() {
            return Vec::new();
        }
        let Some(mut pending) = self.reversed_conjuncts() else { return vec![self] };
        let mut found = Vec::with_capacity(pending.len());
        let mut seen = TermSet::with_capacity_and_hasher(pending.len(), Default::default());
        while let Some(term) = pending.pop() {
            if term.is_true() || !seen.insert(term) {
                continue;
            }
            match term.reversed_conjuncts() {
                Some(parts) => pending.extend(parts),
                None => found.push(term),
            }
        }
        found
    }

    /// The immediate conjuncts of a conjunction or a negated disjunction, the last first.
    fn reversed_conjuncts(self) -> Option<Vec<Term>> {
        let (inner, positive) = self.split_polarity();
        let splits = matches!((inner.op(), positive), (Op::And, true) | (Op::Or, false));
        splits.then(|| inner.args().iter().rev().map(|arg| arg.with_polarity(positive)).collect())
    }

    /// The distinct disjuncts of the formula, looking through negated conjunctions.
    pub(crate) fn disjuncts(self) -> Vec<Term> {
        (!self).conjuncts().into_iter().map(|term| !term).collect()
    }
}

impl std::ops::Not for Term {
    type Output = Term;

    fn not(self) -> Term {
        Term::apply(Op::Not, &[self])
    }
}

impl std::ops::Add for Term {
    type Output = Term;

    fn add(self, other: Term) -> Term {
        Term::apply(Op::Add, &[self, other])
    }
}

impl std::ops::Sub for Term {
    type Output = Term;

    fn sub(self, other: Term) -> Term {
        Term::apply(Op::Sub, &[self, other])
    }
}

impl std::ops::Mul for Term {
    type Output = Term;

    fn mul(self, other: Term) -> Term {
        Term::apply(Op::Mul, &[self, other])
    }
}
