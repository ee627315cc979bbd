//! Hash-consed terms. Equal terms are one node, so comparing and hashing take constant time.
//!
//! A term is `Copy`, and any thread that has entered its [store](super::Store) can read it.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::mem::discriminant;
use std::num::NonZeroU64;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::op::PLAIN_OPERATORS;
use super::signature::{debug_assert_well_sorted, result_sort};
use super::store::{Arena, INDEX_BITS, Id, NO_STORE, TAG_BITS, Tag, is_in_arena, with_arena};
use super::{Args, Op, Sort, TermSet, Value};

/// The handle of a node. From the high bits down, it packs the node's index, the tag of its store
/// and its [`Facts`]. Terms are ordered by index, which is their order of creation, so a term comes
/// after its arguments.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Term(NonZeroU64);

/// The name of a variable.
pub(crate) type Name = Arc<str>;

/// What a store holds for a term.
#[derive(Clone)]
pub(super) struct Node {
    op: Op,
    sort: Sort,
    payload: Payload,
}

#[derive(Clone)]
enum Payload {
    /// The arguments of an application. A variable without a name has an empty list.
    Args(Args),
    Name(Name),
    Value(Box<Value>),
}

/// The flags and the operator code in a term's handle. They answer the most frequent questions
/// without a look at its node.
pub(super) type Facts = u32;
const FACT_BITS: u32 = u64::BITS - INDEX_BITS - TAG_BITS;

/// The low bits are the position of the operator in [`PLAIN_OPERATORS`], or all ones if it is not there.
const OPERATOR: Facts = (1 << 6) - 1;
const VARIABLE: Facts = 0;
const CONSTANT: Facts = 1;
const NEGATION: Facts = 2;
const _: () = assert!(matches!(PLAIN_OPERATORS, [Op::Variable, Op::Constant, Op::Not, ..]));

// Each of these flags says that the term or one of its subterms has a feature.
const PREDICATE: Facts = 1 << 6;
const QUANTIFIER: Facts = 1 << 7;
const PARTIAL_OPERATOR: Facts = 1 << 8;
const UNBOUNDED_SORT: Facts = 1 << 9;
const PRODUCT: Facts = 1 << 10;
const DATATYPE: Facts = 1 << 11;
const INTEGER_AS_WORD: Facts = 1 << 12;
const TOTAL_DIVISION: Facts = 1 << 13;
const ARRAY: Facts = 1 << 14;
const EXTRACTION: Facts = 1 << 15;
/// The flags above, which a term inherits from its arguments.
const INHERITED: Facts = (1 << 16) - PREDICATE;

// These flags describe the term itself.
const IS_LEAF: Facts = 1 << 16;
const IS_BOOL: Facts = 1 << 17;
const IS_INT: Facts = 1 << 18;
const _: () = assert!(IS_INT < 1 << FACT_BITS && PLAIN_OPERATORS.len() <= OPERATOR as usize);

/// The two truth values have the first indices. They have no node, and are valid in every store.
pub(super) const TRUTH_VALUES: u32 = 2;

fn multiplies_variables(factors: &[Term]) -> bool {
    factors.iter().filter(|factor| !factor.is_constant()).count() > 1
}

fn application_hash(op: Op, args: &[Term]) -> u64 {
    FxBuildHasher.hash_one((op, args))
}

impl Node {
    #[inline]
    pub(super) fn args(&self) -> &[Term] {
        if let Payload::Args(args) = &self.payload { args } else { &[] }
    }

    #[inline]
    fn value(&self) -> Option<&Value> {
        if let Payload::Value(value) = &self.payload { Some(value) } else { None }
    }

    /// The node's key in the hash-consing table. A variable is not in that table.
    pub(super) fn intern_hash(&self) -> Option<u64> {
        match self.op {
            Op::Variable | Op::Bound => None,
            Op::Constant => self.value().map(|value| FxBuildHasher.hash_one(value)),
            op => Some(application_hash(op, self.args())),
        }
    }

    /// The facts for the handle of this node.
    pub(super) fn facts(&self) -> Facts {
        let args = self.args();
        let of_operator = match self.op {
            Op::Predicate(_) => PREDICATE,
            Op::Forall | Op::Exists | Op::Lambda | Op::Sum(_) => QUANTIFIER,
            Op::Recursion | Op::Call => QUANTIFIER,
            Op::Mul if multiplies_variables(args) => PRODUCT,
            Op::Div | Op::Mod if args[1].value().is_none_or(|divisor| divisor.is_zero()) => {
                PARTIAL_OPERATOR
            }
            Op::Selector(_) => PARTIAL_OPERATOR,
            Op::TotalDiv | Op::TotalMod => TOTAL_DIVISION,
            Op::IntToBv(_) => INTEGER_AS_WORD,
            Op::Extract { .. } => EXTRACTION,
            _ => 0,
        };
        let of_sort = match self.sort {
            Sort::Bool => IS_BOOL,
            Sort::BitVec(_) => 0,
            Sort::Int => UNBOUNDED_SORT | IS_INT,
            Sort::Real => UNBOUNDED_SORT,
            Sort::Array(_) if self.sort.has_datatype() => UNBOUNDED_SORT | ARRAY | DATATYPE,
            Sort::Array(_) => UNBOUNDED_SORT | ARRAY,
            Sort::Datatype(_) => UNBOUNDED_SORT | DATATYPE,
        };
        let of_arguments = match args {
            [] => IS_LEAF,
            _ => args.iter().fold(0, |facts, arg| facts | arg.facts()) & INHERITED,
        };
        let position =
            PLAIN_OPERATORS.iter().position(|op| discriminant(op) == discriminant(&self.op));
        position.map_or(OPERATOR, |at| at as Facts) | of_operator | of_sort | of_arguments
    }
}

/// Inner loops of this module borrow from the arena, and so avoid the copies that [`Term::args`] and
/// [`Term::value`] make.
impl Arena {
    #[inline]
    pub(super) fn args(&self, term: Term) -> &[Term] {
        if term.is_leaf() { &[] } else { self.node(term).args() }
    }

    #[inline]
    pub(super) fn value(&self, term: Term) -> Option<&Value> {
        match term.id() {
            _ if !term.is_constant() => None,
            Id { tag: NO_STORE, index: 0 } => Some(&Value::Bool(false)),
            Id { tag: NO_STORE, .. } => Some(&Value::Bool(true)),
            _ => self.node(term).value(),
        }
    }
}

impl Term {
    #[inline]
    pub(super) const fn new(id: Id, facts: Facts) -> Term {
        let bits = ((id.index as u64) << TAG_BITS | id.tag as u64) << FACT_BITS | facts as u64;
        Term(NonZeroU64::new(bits).expect("a term has a tag or is a truth value"))
    }

    #[inline]
    pub(super) fn id(self) -> Id {
        let bits = self.0.get() >> FACT_BITS;
        Id { index: (bits >> TAG_BITS) as u32, tag: (bits % (1 << TAG_BITS)) as Tag }
    }

    #[inline]
    fn facts(self) -> Facts {
        (self.0.get() % (1 << FACT_BITS)) as Facts
    }

    #[inline]
    fn has_any(self, facts: Facts) -> bool {
        self.facts() & facts != 0
    }

    #[inline]
    fn read<T>(self, job: impl FnOnce(&Node) -> T) -> T {
        with_arena(|arena| job(arena.node(self)))
    }

    fn named(op: Op, name: &str, sort: Sort) -> Term {
        let payload = match name {
            "" => Payload::Args(Args::EMPTY),
            _ => Payload::Name(name.into()),
        };
        with_arena(|arena| arena.add(Node { op, sort, payload }))
    }

    /// A new variable, distinct from every other. The name is only for display.
    pub(crate) fn variable(name: &str, sort: Sort) -> Term {
        Term::named(Op::Variable, name, sort)
    }

    /// A new variable for one quantifier to bind.
    pub(crate) fn bound(name: &str, sort: Sort) -> Term {
        Term::named(Op::Bound, name, sort)
    }

    /// A new free variable with the name and the sort of this term.
    pub(crate) fn fresh_copy(self) -> Term {
        match self.op() {
            Op::Variable | Op::Bound => {
                with_arena(|arena| arena.add(Node { op: Op::Variable, ..arena.node(self).clone() }))
            }
            _ => Term::variable("", self.sort()),
        }
    }

    /// The constant `true` or `false`.
    #[inline]
    pub(crate) const fn truth(value: bool) -> Term {
        Term::new(Id { index: value as u32, tag: NO_STORE }, CONSTANT | IS_LEAF | IS_BOOL)
    }

    pub(crate) fn constant(value: impl Into<Value>) -> Term {
        let value = value.into();
        if let Value::Bool(truth) = value {
            return Term::truth(truth);
        }
        let matches = |node: &Node| node.value() == Some(&value);
        let payload = || Payload::Value(Box::new(value.clone()));
        let create = || Node { op: Op::Constant, sort: value.sort(), payload: payload() };
        with_arena(|arena| arena.intern(FxBuildHasher.hash_one(&value), &[], matches, create))
    }

    /// Applies `op` to well-sorted arguments, with no rewriting.
    pub(crate) fn raw(op: Op, args: &[Term]) -> Term {
        debug_assert_well_sorted(op, args);
        let matches = |node: &Node| node.op == op && node.args().iter().eq(args);
        let create =
            || Node { op, sort: result_sort(op, args), payload: Payload::Args(args.into()) };
        with_arena(|arena| arena.intern(application_hash(op, args), args, matches, create))
    }

    /// Joins any number of formulas by `And` or `Or`, with no rewriting.
    pub(crate) fn raw_junction(op: Op, formulas: &[Term]) -> Term {
        match formulas {
            [] => Term::truth(op == Op::And),
            [only] => *only,
            _ => Term::raw(op, formulas),
        }
    }

    /// The raw disjunction of `formulas`, with the conjuncts that all of them have stated once.
    pub(crate) fn raw_factored(formulas: &[Term]) -> Term {
        let parts = |&formula: &Term| match formula.op() {
            Op::And => formula.args().to_vec(),
            _ => vec![formula],
        };
        let mut cases: Vec<Vec<Term>> = formulas.iter().map(parts).collect();
        let mut common = cases.first().cloned().unwrap_or_default();
        for case in &cases {
            let present = TermSet::from_iter(case.iter().copied());
            common.retain(|conjunct| present.contains(conjunct));
        }
        let shared = TermSet::from_iter(common.iter().copied());
        cases.iter_mut().for_each(|case| case.retain(|conjunct| !shared.contains(conjunct)));
        let rests = Vec::from_iter(cases.iter().map(|case| Term::raw_junction(Op::And, case)));
        common.push(Term::raw_junction(Op::Or, &rests));
        Term::raw_junction(Op::And, &common)
    }

    #[inline]
    pub(crate) fn op(self) -> Op {
        match PLAIN_OPERATORS.get((self.facts() & OPERATOR) as usize) {
            Some(&op) => op,
            None => self.stored_op(),
        }
    }

    // This and `stored_sort` stay out of line, so that the common case of their callers is inlined.
    #[inline(never)]
    fn stored_op(self) -> Op {
        self.read(|node| node.op)
    }

    #[inline(never)]
    fn stored_sort(self) -> Sort {
        self.read(|node| node.sort)
    }

    #[inline]
    pub(crate) fn args(self) -> Args {
        if self.is_leaf() {
            return Args::EMPTY;
        }
        self.read(|node| match &node.payload {
            Payload::Args(args) => args.clone(),
            _ => Args::EMPTY,
        })
    }

    /// The argument at `position`, counting from 0.
    #[inline]
    pub(crate) fn arg(self, position: usize) -> Term {
        self.read(|node| node.args()[position])
    }

    #[inline]
    pub(crate) fn sort(self) -> Sort {
        match self.facts() & (IS_BOOL | IS_INT) {
            0 => self.stored_sort(),
            IS_BOOL => Sort::Bool,
            _ => Sort::Int,
        }
    }

    /// The width of a bit-vector term.
    pub(crate) fn width(self) -> u32 {
        self.sort().width().expect("a bit-vector term")
    }

    /// The name of a variable. Other terms have the empty name.
    pub(crate) fn name(self) -> Name {
        if self.is_constant() {
            return Name::default();
        }
        self.read(|node| match &node.payload {
            Payload::Name(name) => name.clone(),
            _ => Name::default(),
        })
    }

    /// The value of a constant.
    #[inline]
    pub(crate) fn value(self) -> Option<Value> {
        if self.is_constant() { with_arena(|arena| arena.value(self).cloned()) } else { None }
    }

    /// Whether the term has no arguments.
    #[inline]
    pub(crate) fn is_leaf(self) -> bool {
        self.has_any(IS_LEAF)
    }

    /// Whether the term is a free variable.
    #[inline]
    pub(crate) fn is_variable(self) -> bool {
        self.facts() & OPERATOR == VARIABLE
    }

    #[inline]
    pub(crate) fn is_constant(self) -> bool {
        self.facts() & OPERATOR == CONSTANT
    }

    /// Splits a literal into its atom and its polarity, which is false for a negation.
    #[inline]
    pub(crate) fn split_polarity(self) -> (Term, bool) {
        if self.facts() & OPERATOR == NEGATION { (self.arg(0), false) } else { (self, true) }
    }

    pub(crate) fn has_predicate(self) -> bool {
        self.has_any(PREDICATE)
    }

    /// Whether the term has a quantifier, or an operator that no evaluation ends: a sum, a lambda or a call.
    pub(crate) fn has_quantifier(self) -> bool {
        self.has_any(QUANTIFIER)
    }

    /// Whether the term may divide a number by zero, or apply a selector to another constructor.
    pub(crate) fn has_partial_operator(self) -> bool {
        self.has_any(PARTIAL_OPERATOR)
    }

    pub(crate) fn has_datatype(self) -> bool {
        self.has_any(DATATYPE)
    }

    pub(crate) fn has_array(self) -> bool {
        self.has_any(ARRAY)
    }

    pub(crate) fn has_extraction(self) -> bool {
        self.has_any(EXTRACTION)
    }

    pub(crate) fn has_total_division(self) -> bool {
        self.has_any(TOTAL_DIVISION)
    }

    /// Whether the term converts an integer to a bit-vector somewhere.
    pub(crate) fn has_integer_as_word(self) -> bool {
        self.has_any(INTEGER_AS_WORD)
    }

    /// Whether values for its variables fix the term's value. A number divided by zero has none.
    pub(crate) fn is_evaluable(self) -> bool {
        !self.has_any(PREDICATE | QUANTIFIER | PARTIAL_OPERATOR)
    }

    /// Whether the term is quantifier-free and over Booleans and bit-vectors only.
    pub(crate) fn is_bit_level(self) -> bool {
        !self.has_any(INHERITED & !(PRODUCT | EXTRACTION))
    }

    /// Whether the term is a product with more than one factor that is not constant.
    pub(crate) fn is_product(self) -> bool {
        self.has_product() && self.op() == Op::Mul && multiplies_variables(&self.args())
    }

    /// Whether the term contains a [product](Term::is_product), which slows any query that it is in.
    pub(crate) fn has_product(self) -> bool {
        self.has_any(PRODUCT)
    }
}

/// Only the index is hashed, so that iteration orders repeat from run to run.
impl Hash for Term {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.id().index.into());
    }
}

/// Prints the top few levels only, since a shared term can unfold to any size. A term that this
/// thread cannot read is shown by its index.
impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn show(term: Term, levels: u32, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            match (term.op(), term.value()) {
                (Op::Variable | Op::Bound, _) => write!(f, "{}", term.name().escape_debug()),
                (_, Some(Value::BitVec(bits))) => write!(f, "{bits:?}"),
                (_, Some(Value::Int(number))) => write!(f, "{number}"),
                (_, Some(other)) => write!(f, "{other:?}"),
                _ if levels == 0 => f.write_str("…"),
                (op, None) => {
                    write!(f, "({op:?}")?;
                    for arg in term.args() {
                        f.write_str(" ")?;
                        show(arg, levels - 1, f)?;
                    }
                    f.write_str(")")
                }
            }
        }
        if is_in_arena(|arena| self.id().tag == NO_STORE || arena.find_node(*self).is_some()) {
            show(*self, 7, f)
        } else {
            write!(f, "term #{}", self.id().index)
        }
    }
}
