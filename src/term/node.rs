//! Hash-consed terms. Equal terms are one node, so comparing and hashing take constant time.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::LazyLock;

use rustc_hash::FxBuildHasher;

use super::signature::{debug_assert_well_sorted, result_sort};
use super::store::with_contents;
use super::{Constructor, Field, Fold, Sort, Value};

/// The operators. The rest of SMT-LIB is spelt with these, such as `a < b` as `not (b ≤ a)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// A free variable.
    Variable,
    /// A variable that occurs only under its own quantifier.
    Bound,
    Constant,
    /// The predicate with this index, applied to the arguments.
    Predicate(usize),
    /// The arguments are the bound variables and then the body.
    Forall,
    /// The arguments are the bound variables and then the body.
    Exists,
    Not,
    /// The conjunction of any number of formulas.
    And,
    /// The disjunction of any number of formulas.
    Or,
    Ite,
    Eq,
    /// The sum of two or more bit-vectors, integers or reals.
    Add,
    /// The product of two or more bit-vectors, integers or reals.
    Mul,
    Sub,
    Neg,
    /// `≤` on integers and reals, and unsigned `≤` on bit-vectors.
    Le,
    /// `≤` on bit-vectors in two's complement.
    SignedLe,
    BvNot,
    BvAnd,
    BvOr,
    BvXor,
    Shl,
    Lshr,
    Ashr,
    Udiv,
    Urem,
    Sdiv,
    Srem,
    Smod,
    /// The first argument gives the high bits, and the second the low bits.
    Concat,
    Extract {
        high: u32,
        low: u32,
    },
    /// Extends a bit-vector by this many bits.
    SignExtend(u32),
    /// `div` on integers and `/` on reals.
    Div,
    Mod,
    /// As `Div`, but zero for a divisor of zero, where SMT-LIB leaves the result open.
    TotalDiv,
    /// As `Mod`, but zero for a divisor of zero.
    TotalMod,
    ToReal,
    ToInt,
    BvToNat,
    /// Converts an integer to a bit-vector of this width.
    IntToBv(u32),
    Select,
    Store,
    /// The array with this index sort that holds its argument everywhere.
    ConstArray(Sort),
    Construct(Constructor),
    /// The tester of a constructor.
    Is(Constructor),
    /// A selector of a datatype with several constructors. SMT-LIB leaves its result unspecified on
    /// a value of another constructor.
    Selector(Field),
    /// As `Selector`, but the default of the field's sort on another constructor.
    Field(Field),
    /// A call of a structurally recursive function.
    Fold(Fold),
}

impl Op {
    /// The operator that agrees with this one wherever that is specified, and always has a value.
    pub(crate) fn total(self) -> Op {
        match self {
            Op::Div => Op::TotalDiv,
            Op::Mod => Op::TotalMod,
            Op::Selector(field) => Op::Field(field),
            _ => self,
        }
    }

    /// The inverse of [`Op::total`]: the operator of SMT-LIB that this operator completes. Other
    /// operators are returned unchanged.
    pub(crate) fn standard(self) -> Op {
        match self {
            Op::TotalDiv => Op::Div,
            Op::TotalMod => Op::Mod,
            Op::Field(field) if !field.constructor.datatype.is_record() => Op::Selector(field),
            _ => self,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Term(&'static Node);

pub(super) struct Node {
    id: u64,
    op: Op,
    sort: Sort,
    contains: u16,
    args: Box<[Term]>,
    leaf: Leaf,
}

enum Leaf {
    None,
    Name(Box<str>),
    Value(Box<Value>),
}

const PREDICATE: u16 = 1;
const QUANTIFIER: u16 = 2;
const PARTIAL_OPERATOR: u16 = 4;
const UNBOUNDED_SORT: u16 = 8;
const PRODUCT: u16 = 16;
const DATATYPE: u16 = 32;
const INTEGER_AS_WORD: u16 = 64;
const TOTAL_DIVISION: u16 = 128;
const ARRAY: u16 = 256;
const EXTRACTION: u16 = 512;

/// The two truth values belong to no store, and have the first numbers.
pub(super) const TRUTH_VALUES: u64 = 2;

fn multiplies_variables(factors: &[Term]) -> bool {
    factors.iter().filter(|factor| !factor.is_constant()).count() > 1
}

fn node(id: u64, op: Op, sort: Sort, args: &[Term], leaf: Leaf) -> Node {
    let own = match op {
        Op::Predicate(_) => PREDICATE,
        Op::Forall | Op::Exists => QUANTIFIER,
        Op::Mul if multiplies_variables(args) => PRODUCT,
        Op::Div | Op::Mod if args[1].value().is_none_or(Value::is_zero) => PARTIAL_OPERATOR,
        Op::Selector(_) => PARTIAL_OPERATOR,
        Op::TotalDiv | Op::TotalMod => TOTAL_DIVISION,
        Op::IntToBv(_) => INTEGER_AS_WORD,
        Op::Extract { .. } => EXTRACTION,
        _ => 0,
    } | if sort.is_bit_level() { 0 } else { UNBOUNDED_SORT }
        | if sort.has_datatype() { DATATYPE } else { 0 }
        | if matches!(sort, Sort::Array(_)) { ARRAY } else { 0 };
    let contains = args.iter().fold(own, |flags, arg| flags | arg.0.contains);
    Node { id, op, sort, contains, args: args.into(), leaf }
}

fn constant_node(id: u64, value: Value) -> Node {
    node(id, Op::Constant, value.sort(), &[], Leaf::Value(Box::new(value)))
}

fn named(op: Op, name: &str, sort: Sort) -> Term {
    with_contents(|store| store.add(|id| node(id, op, sort, &[], Leaf::Name(name.into()))))
}

impl Node {
    #[inline]
    pub(super) fn term(&'static self) -> Term {
        Term(self)
    }
}

impl Term {
    /// A new variable, distinct from every other. The name is only for display.
    pub(crate) fn variable(name: &str, sort: Sort) -> Term {
        named(Op::Variable, name, sort)
    }

    /// A new variable for one quantifier to bind.
    pub(crate) fn bound(name: &str, sort: Sort) -> Term {
        named(Op::Bound, name, sort)
    }

    /// A new variable with the name and sort of this one.
    pub(crate) fn fresh_copy(self) -> Term {
        Term::variable(self.name(), self.sort())
    }

    pub(crate) fn truth(value: bool) -> Term {
        static BOTH: LazyLock<[Node; 2]> =
            LazyLock::new(|| [false, true].map(|value| constant_node(value.into(), value.into())));
        Term(&BOTH[usize::from(value)])
    }

    pub(crate) fn constant(value: impl Into<Value>) -> Term {
        let value = value.into();
        if let Value::Bool(truth) = value {
            return Term::truth(truth);
        }
        let (hash, matches) =
            (FxBuildHasher.hash_one(&value), |term: Term| term.value() == Some(&value));
        with_contents(|store| {
            store.intern(hash, &[], matches, |id| constant_node(id, value.clone()))
        })
    }

    /// `op` applied to well-sorted arguments, with no rewriting.
    pub(crate) fn raw(op: Op, args: &[Term]) -> Term {
        debug_assert_well_sorted(op, args);
        let hash = FxBuildHasher.hash_one((op, args));
        let matches = |term: Term| term.op() == op && term.args() == args;
        let create = |id| node(id, op, result_sort(op, args), args, Leaf::None);
        with_contents(|store| store.intern(hash, args, matches, create))
    }

    /// Joins any number of formulas by `And` or `Or`, with no rewriting.
    pub(crate) fn raw_junction(op: Op, formulas: &[Term]) -> Term {
        match formulas {
            [] => Term::truth(op == Op::And),
            [only] => *only,
            _ => Term::raw(op, formulas),
        }
    }

    /// How many terms its problem and its call made before this one.
    #[inline]
    pub(super) fn age(self) -> usize {
        self.0.id as usize
    }

    #[inline]
    pub(crate) fn op(self) -> Op {
        self.0.op
    }

    #[inline]
    pub(crate) fn args(self) -> &'static [Term] {
        &self.0.args
    }

    #[inline]
    pub(crate) fn sort(self) -> Sort {
        self.0.sort
    }

    /// The width of a bit-vector term.
    pub(crate) fn width(self) -> u32 {
        self.sort().width().expect("a bit-vector term")
    }

    /// The name of a variable; empty for other terms.
    pub(crate) fn name(self) -> &'static str {
        match &self.0.leaf {
            Leaf::Name(name) => name,
            _ => "",
        }
    }

    #[inline]
    pub(crate) fn value(self) -> Option<&'static Value> {
        match &self.0.leaf {
            Leaf::Value(value) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn is_variable(self) -> bool {
        self.op() == Op::Variable
    }

    pub(crate) fn is_constant(self) -> bool {
        self.op() == Op::Constant
    }

    pub(crate) fn has_predicate(self) -> bool {
        self.0.contains & PREDICATE != 0
    }

    pub(crate) fn has_quantifier(self) -> bool {
        self.0.contains & QUANTIFIER != 0
    }

    /// Whether the term may divide a number by zero, or apply a selector to another constructor.
    pub(crate) fn has_partial_operator(self) -> bool {
        self.0.contains & PARTIAL_OPERATOR != 0
    }

    pub(crate) fn has_datatype(self) -> bool {
        self.0.contains & DATATYPE != 0
    }

    pub(crate) fn has_array(self) -> bool {
        self.0.contains & ARRAY != 0
    }

    pub(crate) fn has_extraction(self) -> bool {
        self.0.contains & EXTRACTION != 0
    }

    pub(crate) fn has_total_division(self) -> bool {
        self.0.contains & TOTAL_DIVISION != 0
    }

    /// Whether the term converts an integer to a bit-vector somewhere.
    pub(crate) fn has_integer_as_word(self) -> bool {
        self.0.contains & INTEGER_AS_WORD != 0
    }

    /// Whether values for its variables fix the term's value. A number divided by zero has none.
    pub(crate) fn is_evaluable(self) -> bool {
        self.0.contains & (PREDICATE | QUANTIFIER | PARTIAL_OPERATOR) == 0
    }

    /// Whether the term is quantifier-free and over Booleans and bit-vectors only.
    pub(crate) fn is_bit_level(self) -> bool {
        self.0.contains & !(PRODUCT | EXTRACTION) == 0
    }

    /// Whether the term is a product with more than one factor that is not constant.
    pub(crate) fn is_product(self) -> bool {
        self.op() == Op::Mul && multiplies_variables(self.args())
    }

    /// Whether the term contains a [product](Term::is_product), which slows any query that it is in.
    pub(crate) fn has_product(self) -> bool {
        self.0.contains & PRODUCT != 0
    }
}

impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Term) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Term {}

/// By age rather than address, so that iteration orders repeat from run to run.
impl Hash for Term {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.id);
    }
}

/// By age: a term comes after its arguments.
impl Ord for Term {
    #[inline]
    fn cmp(&self, other: &Term) -> std::cmp::Ordering {
        self.0.id.cmp(&other.0.id)
    }
}

impl PartialOrd for Term {
    #[inline]
    fn partial_cmp(&self, other: &Term) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

/// The top few levels only, since a shared term can unfold to any size.
impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn show(term: Term, levels: u32, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            match &term.0.leaf {
                Leaf::Name(name) => write!(f, "{}", name.escape_debug()),
                Leaf::Value(value) => match &**value {
                    Value::BitVec(bits) => write!(f, "{bits:?}"),
                    Value::Int(number) => write!(f, "{number}"),
                    other => write!(f, "{other:?}"),
                },
                Leaf::None if levels == 0 => f.write_str("…"),
                Leaf::None => {
                    write!(f, "({:?}", term.op())?;
                    for &arg in term.args() {
                        f.write_str(" ")?;
                        show(arg, levels - 1, f)?;
                    }
                    f.write_str(")")
                }
            }
        }
        show(*self, 7, f)
    }
}
