//! Weighted sums of linear inequalities, as in Farkas' lemma. The part of a conflict's sum that
//! comes from one side of the conflict is an interpolant (McMillan, 2005).

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;

use crate::solver::{Halt, Solver};
use crate::term::{Op, Polynomial, Sort, Term, Value};

/// Adds up inequalities, each multiplied by its positive factor. Returns `None` unless all are
/// inequalities between numbers of one sort.
pub(crate) fn weighted_sum(combination: &[(Term, BigRational)]) -> Option<Term> {
    let denominator =
        combination.iter().fold(BigInt::from(1), |common, (_, factor)| common.lcm(factor.denom()));
    let numerators = combination.iter().map(|(_, factor)| (factor * &denominator).to_integer());
    let divisor = numerators.clone().fold(BigInt::ZERO, |common, own| common.gcd(&own));
    let sort = combination.first()?.0.split_polarity().0.args().first()?.sort();
    let (mut excesses, mut is_strict) = (Vec::new(), false);
    for (&(literal, _), numerator) in combination.iter().zip(numerators) {
        let (atom, positive) = literal.split_polarity();
        let (Op::Le, &[left, right]) = (atom.op(), &*atom.args()) else { return None };
        let (excess, factor) = match (left.sort(), &numerator / &divisor) {
            (own, _) if own != sort => return None,
            (Sort::Int, factor) if positive => (left - right, Value::Int(factor)),
            (Sort::Int, factor) => (right - left + Term::number(sort, 1), Value::Int(factor)),
            (Sort::Real, factor) => {
                (if positive { left - right } else { right - left }, Value::real(factor.into()))
            }
            _ => return None,
        };
        is_strict |= sort == Sort::Real && !positive;
        excesses.push(Polynomial::of(excess).scaled(&factor));
    }
    let (sum, zero) = (Polynomial::sum(sort, excesses).to_term(), Term::number(sort, 0));
    Some(if is_strict { !zero.at_most(sum) } else { sum.at_most(zero) })
}

/// Replaces each equality or disequality between numbers by inequalities that hold in the solver's
/// model, since only inequalities can be added up. All `literals` must hold in that model.
pub(crate) fn as_inequalities(literals: &[Term], solver: &mut Solver) -> Result<Vec<Term>, Halt> {
    let mut found = Vec::new();
    for &literal in literals {
        let (atom, positive) = literal.split_polarity();
        match (atom.op(), &*atom.args()) {
            (Op::Eq, &[a, b]) if matches!(a.sort(), Sort::Int | Sort::Real) => {
                if positive {
                    found.extend([a.at_most(b), b.at_most(a)]);
                } else if solver.holds(a.at_most(b))? {
                    found.push(!b.at_most(a));
                } else {
                    found.push(!a.at_most(b));
                }
            }
            _ => found.push(literal),
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::Control;

    #[test]
    fn the_sum_behind_a_conflict_keeps_the_contradiction() {
        for sort in [Sort::Int, Sort::Real] {
            let ([x, y], number) =
                (["x", "y"].map(|name| Term::variable(name, sort)), |n| Term::number(sort, n));
            let mut solver = Solver::new(&Control::default(), false);
            solver.record_combinations();
            solver.assert(y.at_most(number(2) * x));
            assert_eq!(
                solver.is_satisfiable(&[x.at_most(number(3)), !y.at_most(number(6))]),
                Ok(false)
            );
            let sums: Vec<_> =
                solver.farkas_combinations().iter().map(|own| weighted_sum(own)).collect();
            assert_eq!(sums, [Some(!y.at_most(number(2) * x))]);
        }
    }
}
