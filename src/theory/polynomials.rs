//! Guesses polynomial equalities from the null space of the monomials' values in sampled states
//! (Nguyen, Kapur, Weimer and Forrest, 2012). Only states whose values are too small to have
//! wrapped are used.

use super::nullspace::{Coefficient, Nullspace};
use super::residue::{Residue, equality};
use crate::term::{Sort, Term, Value};
use crate::tuning::theory::TheoryTuning;

/// A monomial lists the positions of its factors among the parameters.
type Monomial = Vec<usize>;

/// Returns all monomials up to `degree`, lowest degree first.
fn monomials(variables: &[usize], degree: usize) -> Vec<Monomial> {
    let mut all = vec![Vec::new()];
    let mut next = 0;
    while let Some(monomial) = all.get(next).cloned().filter(|monomial| monomial.len() < degree) {
        let factors =
            variables.iter().filter(|&factor| monomial.last().is_none_or(|last| factor >= last));
        all.extend(factors.map(|&factor| [&monomial[..], &[factor]].concat()));
        next += 1;
    }
    all
}

/// Returns the number of bits in the absolute value. A bit-vector is read as signed.
fn magnitude_bits(value: &Value) -> u64 {
    value
        .as_bitvec()
        .map_or(value.unbounded_bits(), |bits| bits.magnitude().significant_bits().into())
}

/// Fits linear relations between monomials to sampled states, in a prime field.
struct Fitter<'a> {
    parameters: &'a [Term],
    sort: Sort,
    states: Vec<Vec<Residue>>,
    /// The most monomials that the options and the number of states allow.
    max_monomials: usize,
}

impl Fitter<'_> {
    /// Returns the equalities among the monomials, each with the index of the monomial that it is
    /// solved for.
    fn fit(&self, monomials: &[Monomial]) -> Vec<(usize, Term)> {
        if monomials.len() > self.max_monomials {
            return Vec::new();
        }
        let mut relations = Nullspace::new(monomials.len(), Residue::ONE);
        for state in &self.states {
            let value = |monomial: &Monomial| {
                monomial.iter().fold(Residue::ONE, |p, &f| p.times(&state[f]))
            };
            relations.admit(&monomials.iter().map(value).collect::<Vec<_>>());
            if relations.is_empty() {
                return Vec::new();
            }
        }
        let one = Term::number(self.sort, 1);
        let term = |monomial: &Monomial| monomial.iter().fold(one, |p, &f| p * self.parameters[f]);
        let terms: Vec<Term> = monomials.iter().map(term).collect();
        relations
            .solved()
            .iter()
            .filter_map(|(pivot, row)| Some((*pivot, equality(&terms, row)?)))
            .collect()
    }
}

/// Guesses equalities among the parameters at `positions`, which have one numeric sort.
///
/// Each variable is first tried as a polynomial in the variables with smaller values. Such an
/// equality can be substituted, which makes it far easier to prove and to use than an implicit
/// equality.
pub(crate) fn guess(
    parameters: &[Term],
    mut positions: Vec<usize>,
    states: &[Vec<Value>],
    tuning: TheoryTuning,
) -> Vec<Term> {
    let sort = parameters[positions[0]].sort();
    let limit = sort
        .width()
        .map_or(u64::MAX, |width| u64::from(width) * tuning.unwrapped_width_percent / 100);
    let is_small =
        |state: &&Vec<Value>| positions.iter().all(|&p| magnitude_bits(&state[p]) <= limit);
    let states: Vec<&Vec<Value>> = states.iter().filter(is_small).collect();
    if positions.len() > tuning.max_polynomial_variables {
        return Vec::new();
    }
    positions.sort_by_key(|&p| states.iter().map(|state| magnitude_bits(&state[p])).sum::<u64>());
    let max_monomials = tuning.max_monomials.min(states.len().saturating_sub(tuning.spare_samples));
    let states = states.iter().map(|state| state.iter().map(Residue::of).collect()).collect();
    let fitter = Fitter { parameters, sort, states, max_monomials };
    let (mut independent, mut found) = (Vec::new(), Vec::new());
    for position in positions {
        let explicit = (1..=tuning.max_degree).find_map(|degree| {
            let mut columns = monomials(&independent, degree);
            columns.push(vec![position]);
            fitter.fit(&columns).into_iter().find(|(pivot, _)| pivot + 1 == columns.len())
        });
        match explicit {
            Some((_, formula)) => found.push(formula),
            None => independent.push(position),
        }
    }
    let implicit = fitter.fit(&monomials(&independent, tuning.max_implicit_degree));
    found.extend(implicit.into_iter().map(|(_, formula)| formula));
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sum_of_squares_is_found_from_its_run() {
        let sort = Sort::BitVec(32);
        let [sum, i] = ["sum", "i"].map(|name| Term::variable(name, sort));
        let state = |n: i64| {
            vec![Value::number(sort, n * (n + 1) * (2 * n + 1) / 6), Value::number(sort, n)]
        };
        let n = |value| Term::number(sort, value);
        let expected = (n(6) * sum).equals(i * (i + n(1)) * (n(2) * i + n(1)));
        assert_eq!(
            guess(
                &[sum, i],
                vec![0, 1],
                &(0..40).map(state).collect::<Vec<_>>(),
                TheoryTuning::default()
            ),
            [expected]
        );
    }
}
