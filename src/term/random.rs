//! Seeded random terms and values for tests.

use super::{BitVec, Op, Sort, Term, Value};

pub(crate) const BINARY_BITVEC_OPS: [Op; 14] = [
    Op::Add,
    Op::Sub,
    Op::Mul,
    Op::BvAnd,
    Op::BvOr,
    Op::BvXor,
    Op::Shl,
    Op::Lshr,
    Op::Ashr,
    Op::Udiv,
    Op::Urem,
    Op::Sdiv,
    Op::Srem,
    Op::Smod,
];

/// A source of random raw terms over Booleans, integers and bit-vectors.
pub(crate) struct TermGenerator {
    rng: fastrand::Rng,
    /// The variables that leaves may use.
    variables: Vec<Term>,
    /// Whether a leaf may be a new variable.
    adds_variables: bool,
}

impl TermGenerator {
    pub(crate) fn new(seed: u64) -> TermGenerator {
        TermGenerator { adds_variables: true, ..TermGenerator::over(seed, Vec::new()) }
    }

    /// A generator that uses these variables and no others.
    pub(crate) fn over(seed: u64, variables: Vec<Term>) -> TermGenerator {
        TermGenerator { rng: fastrand::Rng::with_seed(seed), variables, adds_variables: false }
    }

    /// A random value, biased towards the corner cases of the operators.
    pub(crate) fn value(&mut self, sort: Sort) -> Value {
        match (sort, self.rng.u8(..4)) {
            (Sort::Bool, _) => self.rng.bool().into(),
            (Sort::BitVec(width), 0) => BitVec::from_fn(width, |_| self.rng.bool()).into(),
            (Sort::BitVec(width), 1) => {
                let power =
                    BitVec::power_of_two(width, self.rng.u32(width.saturating_sub(3)..width));
                power.sub(&BitVec::new(width, self.rng.u128(..2))).into()
            }
            _ => Value::number(sort, self.rng.i64(-3..5)),
        }
    }

    fn leaf(&mut self, sort: Sort) -> Term {
        if self.rng.u8(..3) == 0 {
            return Term::constant(self.value(sort));
        }
        let known: Vec<Term> =
            self.variables.iter().copied().filter(|v| v.sort() == sort).collect();
        if !self.adds_variables {
            return self.rng.choice(known).unwrap_or_else(|| Term::constant(self.value(sort)));
        }
        known.get(self.rng.usize(..3)).copied().unwrap_or_else(|| {
            let variable = Term::variable(&format!("v{}", self.variables.len()), sort);
            self.variables.push(variable);
            variable
        })
    }

    /// A raw term of `sort` whose comparisons are over the sort `numbers`.
    pub(crate) fn term(&mut self, sort: Sort, numbers: Sort, depth: u32) -> Term {
        if depth == 0 || self.rng.u8(..8) == 0 {
            return self.leaf(sort);
        }
        let (op, sorts) = self.operator(sort, numbers);
        let mut args: Vec<Term> = sorts.iter().map(|&s| self.term(s, numbers, depth - 1)).collect();
        if matches!(op, Op::Div | Op::Mod) {
            args.push(Term::number(sort, [-3, -1, 1, 2][self.rng.usize(..4)]));
        }
        Term::raw(op, &args)
    }

    /// Picks an operator with the result `sort`, and the sorts of its arguments. For a division,
    /// the caller appends a divisor that is not zero.
    fn operator(&mut self, sort: Sort, numbers: Sort) -> (Op, Vec<Sort>) {
        let cut = self.rng.u32(1..sort.width().unwrap_or(0).max(2));
        match (sort, self.rng.usize(..24)) {
            (_, 0..3) => (Op::Ite, vec![Sort::Bool, sort, sort]),
            (Sort::Bool, 3..5) => (Op::Not, vec![sort]),
            (Sort::Bool, pick @ 5..10) => ([Op::And, Op::Or][pick % 2], vec![sort; 2 + pick / 9]),
            (Sort::Bool, 10) => (Op::Eq, vec![sort; 2]),
            (Sort::Bool, 11..14) if numbers != Sort::Int => (Op::SignedLe, vec![numbers; 2]),
            (Sort::Bool, pick) => ([Op::Eq, Op::Le][pick % 2], vec![numbers; 2]),
            (_, 3) => (Op::Neg, vec![sort]),
            (Sort::BitVec(_), 4) => (Op::BvNot, vec![sort]),
            (Sort::BitVec(width), 5) => {
                let low = self.rng.u32(..2);
                (Op::Extract { high: low + width - 1, low }, vec![Sort::BitVec(width + 1)])
            }
            (Sort::BitVec(width), 6) if width > 1 => {
                (Op::Concat, vec![Sort::BitVec(width - cut), Sort::BitVec(cut)])
            }
            (Sort::BitVec(width), 7) if width > 1 => {
                (Op::SignExtend(cut), vec![Sort::BitVec(width - cut)])
            }
            (Sort::BitVec(_), pick @ 10..) => (BINARY_BITVEC_OPS[pick - 10], vec![sort; 2]),
            (Sort::Int, pick @ 4..6) => ([Op::Div, Op::Mod][pick % 2], vec![sort]),
            (_, pick) => (BINARY_BITVEC_OPS[pick % 3], vec![sort; 2]),
        }
    }
}
