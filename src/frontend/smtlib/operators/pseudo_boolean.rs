//! Encodes Z3's pseudo-Boolean constraints: `at-most`, `at-least`, `pble`, `pbge` and `pbeq`.
//!
//! The encodings use only Boolean connectives, which every solver takes and which keep a problem in
//! its own theory. A constraint becomes a binary decision diagram (BDD) if that is small, and an
//! adder network otherwise (Eén and Sörensson, 2006).

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::{Built, Call, Misuse, binary, not};
use crate::term::{Op, Sort, Term};

/// A BDD is used if it has at most this many nodes for each summand, on average.
const MAX_BDD_WIDTH: usize = 32;
/// The number of terms that a full adder counts against the expansion limit.
const TERMS_PER_ADDER: usize = 8;

/// How the weighted sum compares with the bound.
#[derive(Clone, Copy, PartialEq)]
enum PbRelation {
    AtMost,
    AtLeast,
    Equal,
}

/// One of the pseudo-Boolean operators.
#[derive(Clone, Copy)]
pub(in crate::frontend::smtlib) struct PseudoBoolean {
    relation: PbRelation,
    /// Whether the indices list a weight for each argument after the bound. Otherwise each weight
    /// is 1.
    has_weights: bool,
}

impl PseudoBoolean {
    pub(in crate::frontend::smtlib) fn named(name: &str) -> Option<PseudoBoolean> {
        let (relation, has_weights) = match name {
            "at-most" => (PbRelation::AtMost, false),
            "at-least" => (PbRelation::AtLeast, false),
            "pble" => (PbRelation::AtMost, true),
            "pbge" => (PbRelation::AtLeast, true),
            "pbeq" => (PbRelation::Equal, true),
            _ => return None,
        };
        Some(PseudoBoolean { relation, has_weights })
    }

    /// Encodes the constraint over the call's arguments. `indices` holds the bound and any weights.
    pub(in crate::frontend::smtlib) fn apply(
        self,
        indices: &[BigInt],
        call: &mut Call<'_>,
    ) -> Built {
        let formulas = call.at_least(1)?.all_sorted(Sort::Bool)?.to_vec();
        let (bound, weights) = match (indices, self.has_weights) {
            ([bound, weights @ ..], true) if weights.len() == formulas.len() => {
                (bound, weights.to_vec())
            }
            ([bound], false) if !bound.is_negative() => (bound, vec![1.into(); formulas.len()]),
            (_, true) => {
                return Err(Misuse::new("needs a bound, and a weight for each argument".into()));
            }
            (_, false) => return Err(Misuse::new("needs one index, which is not negative".into())),
        };
        if let Some(index) = indices.iter().find(|own| own.is_positive() && own.bits() == 32) {
            return Err(Misuse::new(format!(
                "has the index {index}, which Z3 takes for a negative number; write the sum with `ite`"
            )));
        }
        let reaches = |sign: i32| {
            let weights = weights.iter().map(|weight| weight * sign);
            at_least(weights.zip(formulas.iter().copied()), bound * sign, call)
        };
        Ok(match self.relation {
            PbRelation::AtLeast => reaches(1)?,
            PbRelation::AtMost => reaches(-1)?,
            PbRelation::Equal => join(Op::And, reaches(1)?, reaches(-1)?),
        })
    }
}

/// Builds a binary conjunction or disjunction, and folds constant operands.
fn join(op: Op, a: Term, b: Term) -> Term {
    match [(a, b), (b, a)].into_iter().find(|(own, _)| own.is_constant()) {
        Some((constant, _)) if constant.is_true() == (op == Op::Or) => constant,
        Some((_, other)) => other,
        None => binary(op, a, b),
    }
}

/// Encodes that the weights of the true formulas add up to at least `bound`. A negative weight is
/// first made positive by negating its formula.
fn at_least(
    summands: impl Iterator<Item = (BigInt, Term)>,
    mut bound: BigInt,
    call: &Call<'_>,
) -> Built {
    let mut positive = Vec::new();
    for (weight, formula) in summands {
        if weight.is_negative() {
            bound -= &weight;
            positive.push((-weight, not(formula)));
        } else if !weight.is_zero() {
            positive.push((weight, formula));
        }
    }
    match bdd_levels(&positive, &bound) {
        Some(levels) => {
            call.expand(2 * levels.iter().map(BTreeSet::len).sum::<usize>())?;
            Ok(encode_bdd(&positive, levels, &bound))
        }
        None => {
            let ones = positive.iter().map(|(weight, _)| weight.magnitude().count_ones() as usize);
            call.expand(TERMS_PER_ADDER * ones.sum::<usize>())?;
            Ok(encode_adders(&positive, &bound))
        }
    }
}

/// Returns the inner nodes of the BDD, with one level for each summand, or `None` if there are too
/// many. A node is a demand: the amount that this summand and the later summands must still reach.
fn bdd_levels(summands: &[(BigInt, Term)], bound: &BigInt) -> Option<Vec<BTreeSet<BigInt>>> {
    let mut rest: BigInt = summands.iter().map(|(weight, _)| weight).sum();
    let (mut levels, mut room) = (Vec::new(), MAX_BDD_WIDTH * summands.len());
    let mut demands = BTreeSet::from([bound.clone()]);
    for (weight, _) in summands {
        demands.retain(|demand| demand.is_positive() && *demand <= rest);
        room = room.checked_sub(demands.len())?;
        levels.push(demands.clone());
        demands.extend(levels[levels.len() - 1].iter().map(|demand| demand - weight));
        rest -= weight;
    }
    Some(levels)
}

/// Builds the formula of the BDD with these [levels](bdd_levels), from the last level up.
fn encode_bdd(summands: &[(BigInt, Term)], levels: Vec<BTreeSet<BigInt>>, bound: &BigInt) -> Term {
    // A demand without a node is a leaf: it is either met already or out of reach.
    let met = |nodes: &BTreeMap<BigInt, Term>, demand: &BigInt| {
        nodes.get(demand).copied().unwrap_or(Term::truth(!demand.is_positive()))
    };
    let mut later = BTreeMap::new();
    for ((weight, formula), demands) in summands.iter().zip(levels).rev() {
        let node = |demand: BigInt| {
            let with_it = join(Op::And, *formula, met(&later, &(&demand - weight)));
            let either = join(Op::Or, with_it, met(&later, &demand));
            (demand, either)
        };
        later = demands.into_iter().map(node).collect();
    }
    met(&later, bound)
}

/// Sums each binary column with full adders, and compares the sum with `bound` from the lowest bit
/// up.
fn encode_adders(summands: &[(BigInt, Term)], bound: &BigInt) -> Term {
    let total: BigInt = summands.iter().map(|(weight, _)| weight).sum();
    let differ = |a, b| not(binary(Op::Eq, a, b));
    let (mut carries, mut reaches) = (VecDeque::new(), Term::truth(true));
    for place in 0..total.bits().max(bound.bits()) {
        let mut bits = std::mem::take(&mut carries);
        bits.extend(summands.iter().filter(|(weight, _)| weight.bit(place)).map(|own| own.1));
        while bits.len() > 1 {
            let [a, b, c] = [(); 3].map(|()| bits.pop_front().unwrap_or(Term::truth(false)));
            bits.push_back(differ(differ(a, b), c));
            let with_third = join(Op::And, c, join(Op::Or, a, b));
            carries.push_back(join(Op::Or, join(Op::And, a, b), with_third));
        }
        let bit = bits.pop_front().unwrap_or(Term::truth(false));
        reaches = join(if bound.bit(place) { Op::And } else { Op::Or }, bit, reaches);
    }
    reaches
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::{Program, Value};

    #[test]
    fn both_encodings_agree_with_the_sum() {
        let formulas = [(); 6].map(|()| Term::variable("", Sort::Bool));
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let weights = formulas.map(|_| random.i64(1..=1 << (seed % 8)));
            let bound = random.i64(0..=weights.iter().sum::<i64>() + 2);
            let summands: Vec<_> = weights.map(BigInt::from).into_iter().zip(formulas).collect();
            let (big, levels) = (bound.into(), bdd_levels(&summands, &bound.into()).unwrap());
            let encodings = [encode_bdd(&summands, levels, &big), encode_adders(&summands, &big)];
            let mut program = Program::compile(&formulas, &encodings).unwrap();
            for chosen in 0..64 {
                let holds = [0, 1, 2, 3, 4, 5].map(|at| chosen >> at & 1);
                program.run(&holds.map(|bit| Value::Bool(bit == 1)));
                let sum: i64 = weights.iter().zip(holds).map(|(weight, bit)| weight * bit).sum();
                assert!(program.outputs().all(|own| own.is_true() == (sum >= bound)), "{seed}");
            }
        }
    }
}
