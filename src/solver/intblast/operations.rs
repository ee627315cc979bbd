//! Integer variables that abstract the bitwise conjunctions and variable shifts of words, and the
//! lemmas that refine them.

use rustc_hash::FxHashMap;

use super::arithmetic::{fits, number, ones, power, raw, shifted, sum};
use crate::solver::Halt;
use crate::term::{BitVec, Op, Sort, Term, Value, evaluate};
use crate::tuning::solver::SolverTuning;

/// A conjunction or shift on two unsigned values, which the variable `result` abstracts.
struct AbstractedOperation {
    op: Op,
    operands: [Term; 2],
    result: Term,
    width: u32,
    /// Whether the conjunction has been split into a high and a low part. It is then exact whenever
    /// both parts are.
    is_split: bool,
}

/// An abstracted operation that a model gets wrong, with the values of its operands and its true
/// result.
pub(super) struct WrongResult {
    abstracted: usize,
    operands: [BitVec; 2],
    result: BitVec,
}

/// All abstracted operations of one solver.
#[derive(Default)]
pub(super) struct AbstractedOperations {
    list: Vec<AbstractedOperation>,
    /// The variable for each operator, list of operands and width.
    results: FxHashMap<(Op, Vec<Term>, u32), Term>,
    /// The variables for the high and the low part of a value, by the value, the position of the
    /// cut and the width.
    parts: FxHashMap<(Term, u32, u32), [Term; 2]>,
    /// The lemmas that have not been asserted yet.
    facts: Vec<Term>,
    pub(super) tuning: SolverTuning,
}

fn implies(premise: Term, conclusion: Term) -> Term {
    raw(Op::Or, [raw(Op::Not, [premise]), conclusion])
}

impl AbstractedOperations {
    /// Returns the lemmas that are new since the last call.
    pub(super) fn take_facts(&mut self) -> Vec<Term> {
        std::mem::take(&mut self.facts)
    }

    /// Abstracts an operation by a new variable, which is cached under the operands in `key`.
    fn add(&mut self, op: Op, key: &[Term], operands: [Term; 2], width: u32) -> Term {
        let result = Term::variable("", Sort::Int);
        self.results.insert((op, key.to_vec(), width), result);
        self.list.push(AbstractedOperation { op, operands, result, width, is_split: false });
        self.facts.push(fits(result, width));
        result
    }

    /// Returns the variable for a shift by a distance that is not constant.
    pub(super) fn shift(&mut self, op: Op, value: Term, distance: Term, width: u32) -> Term {
        if let Some(&known) = self.results.get(&(op, vec![value, distance], width)) {
            return known;
        }
        let result = self.add(op, &[value, distance], [value, distance], width);
        self.facts.extend((op == Op::Lshr).then(|| raw(Op::Le, [result, value])));
        let is_far = raw(Op::Le, [number(width), distance]);
        self.facts.push(implies(is_far, raw(Op::Eq, [result, shifted(op, value, width, width)])));
        result
    }

    /// Returns a term for the bitwise conjunction of the words with these unsigned values.
    pub(super) fn conjunction(&mut self, operands: &[Term], width: u32) -> Term {
        let (last, rest) = match operands {
            [] => return ones(width),
            [only] => return *only,
            [rest @ .., last] => (*last, rest),
        };
        if let Some(&known) = self.results.get(&(Op::BvAnd, operands.to_vec(), width)) {
            return known;
        }
        let pair = [self.conjunction(rest, width), last];
        if operands.len() > self.tuning.intblast_joint_operands {
            return self.conjunction(&pair, width);
        }
        let result = self.add(Op::BvAnd, operands, pair, width);
        // Take the bits that are set in exactly the operands in `set`. Their value follows from the
        // conjunctions by inclusion and exclusion, and it is not negative.
        for set in 0..1u32 << operands.len() {
            let supersets = (0..1u32 << operands.len()).filter(|larger| larger & set == set);
            let summand = |larger: u32| {
                let members = operands.iter().zip(0..).filter(|(_, at)| larger >> at & 1 == 1);
                let members: Vec<Term> = members.map(|(&operand, _)| operand).collect();
                let sign = number(1 - 2 * i64::from((larger ^ set).count_ones() % 2));
                raw(Op::Mul, [sign, self.conjunction(&members, width)])
            };
            let bits = sum(supersets.map(summand));
            self.facts.push(raw(Op::Le, [number(0), bits]));
        }
        self.facts.push(implies(raw(Op::Eq, pair), raw(Op::Eq, [result, last])));
        result
    }

    /// Returns the operations whose results are wrong in the model that `value_of` reads.
    pub(super) fn errors(
        &self,
        mut value_of: impl FnMut(Term) -> Option<Value>,
    ) -> Result<Vec<WrongResult>, Halt> {
        let mut errors = Vec::new();
        for (index, operation) in
            self.list.iter().enumerate().filter(|(_, operation)| !operation.is_split)
        {
            let mut word = |term| match value_of(term) {
                Some(Value::Int(value)) => Ok(BitVec::from_bigint(operation.width, &value)),
                _ => Err(Halt::Incomplete),
            };
            let operands = [word(operation.operands[0])?, word(operation.operands[1])?];
            let exact = evaluate(raw(operation.op, operands.clone().map(Term::constant)), |v| {
                Value::zero(v.sort())
            });
            let result = exact.as_ref().and_then(Value::as_bitvec).ok_or(Halt::Incomplete)?.clone();
            if word(operation.result)? != result {
                errors.push(WrongResult { abstracted: index, operands, result });
            }
        }
        Ok(errors)
    }

    /// Returns an assumption that fixes the operands to their values in the model, and adds a lemma
    /// that makes the operation exact under it. For a shift, only the distance is fixed.
    pub(super) fn pin(&mut self, error: &WrongResult) -> Term {
        let AbstractedOperation { op, operands, result, width, .. } = self.list[error.abstracted];
        let [first, second] =
            [0, 1].map(|at| raw(Op::Eq, [operands[at], number(error.operands[at].to_biguint())]));
        let (pin, value) = match op {
            Op::BvAnd => (raw(Op::And, [first, second]), number(error.result.to_biguint())),
            _ => (second, shifted(op, operands[0], error.operands[1].as_distance(), width)),
        };
        self.facts.push(implies(pin, raw(Op::Eq, [result, value])));
        pin
    }

    /// Returns variables for the bits of a value from `cut` up, and for those below.
    fn parts(&mut self, value: Term, cut: u32, width: u32) -> [Term; 2] {
        *self.parts.entry((value, cut, width)).or_insert_with(|| {
            let [high, low] = [(); 2].map(|()| Term::variable("", Sort::Int));
            let whole = raw(Op::Add, [raw(Op::Mul, [power(cut), high]), low]);
            self.facts.extend([
                fits(high, width - cut),
                fits(low, cut),
                raw(Op::Eq, [value, whole]),
            ]);
            [high, low]
        })
    }

    /// Refines a conjunction into the conjunctions of a high and a low part. The refinement ends at
    /// single bits, whose lemmas are exact.
    pub(super) fn split(&mut self, error: &WrongResult) {
        let AbstractedOperation { op: Op::BvAnd, operands, result, width, .. } =
            self.list[error.abstracted]
        else {
            return;
        };
        // The cut goes just above the bits that the model uses, where the formula most likely has a
        // bound.
        let used = error.operands.iter().map(BitVec::significant_bits).max().unwrap_or(0);
        let cut = if (1..width).contains(&used) && 2 * used <= width { used } else { width / 2 };
        let [a, b] = operands.map(|operand| self.parts(operand, cut, width));
        let (high, low) =
            (self.conjunction(&[a[0], b[0]], width - cut), self.conjunction(&[a[1], b[1]], cut));
        self.facts
            .push(raw(Op::Eq, [result, raw(Op::Add, [raw(Op::Mul, [power(cut), high]), low])]));
        self.list[error.abstracted].is_split = true;
    }
}
