//! Guesses polynomial equalities from the null space of the monomials' values in sampled states
//! (Nguyen, Kapur, Weimer and Forrest, 2012). Only states whose values are too small to have
//! wrapped are used.

use super::nullspace::{Coefficient, Nullspace};
use super::residue::{Residue, equality, integer_multiple};
use crate::term::{Term, Value};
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

/// Whether a value is so small that it is taken not to have wrapped.
pub(crate) fn is_unwrapped(value: &Value, tuning: TheoryTuning) -> bool {
    let limit = |width: u32| u64::from(width) * tuning.unwrapped_width_percent / 100;
    value.sort().width().is_none_or(|width| magnitude_bits(value) <= limit(width).max(1))
}

/// The equality that a weighted sum of monomials is zero.
struct FittedPolynomial {
    monomials: Vec<Monomial>,
    coefficients: Vec<i64>,
    /// The index of the monomial that the equality is solved for.
    pivot: usize,
}

impl FittedPolynomial {
    /// States the equality about `factors`, the terms for the positions in the monomials.
    fn formula(&self, factors: impl Fn(usize) -> Term) -> Term {
        let one = Term::number(factors(self.monomials[self.pivot][0]).sort(), 1);
        let term = |monomial: &Monomial| monomial.iter().fold(one, |p, &f| p * factors(f));
        equality(&Vec::from_iter(self.monomials.iter().map(term)), &self.coefficients)
    }

    /// States the equality in wider words if the pivot's coefficient is even. `2·s = i·i - i` says
    /// nothing about the top bit of `s`, but with one more bit it fixes `s` even after `s` has wrapped.
    fn widened(&self, parameters: &[Term]) -> Option<Term> {
        let width = parameters[self.monomials[self.pivot][0]].sort().width()?;
        let lost_bits = self.coefficients[self.pivot].trailing_zeros();
        (lost_bits > 0).then(|| self.formula(|at| parameters[at].extend(width + lost_bits, true)))
    }
}

/// Fits linear relations between monomials to sampled states, in a prime field.
struct Fitter {
    states: Vec<Vec<Residue>>,
    /// The most monomials that the options and the number of states allow.
    max_monomials: usize,
}

impl Fitter {
    fn differ_by_constant(&self, left: usize, right: usize) -> bool {
        let difference = |state: &Vec<Residue>| state[left].minus(&state[right]);
        self.states.windows(2).all(|pair| difference(&pair[0]) == difference(&pair[1]))
    }

    /// Returns the equalities among the monomials.
    fn fit(&self, monomials: &[Monomial]) -> Vec<FittedPolynomial> {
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
        let fitted = |(pivot, row): (usize, Vec<Residue>)| {
            let coefficients = integer_multiple(&row)?;
            Some(FittedPolynomial { monomials: monomials.to_vec(), coefficients, pivot })
        };
        relations.solved().into_iter().filter_map(fitted).collect()
    }
}

/// Guesses equalities among the parameters at `positions`, which have one numeric sort.
///
/// Each variable is first tried as a polynomial in the variables with smaller values. Such an
/// equality can be substituted, which makes it far easier to prove and to use than an implicit
/// equality. If `system_multiplies`, the quadratic equalities are also sought among the variables
/// that are such polynomials, as `a = k·b + c` is where `a` and `b` are sums of products. Otherwise
/// the queries cannot test a polynomial, only the variable, so its equality is also widened.
pub(crate) fn guess(
    parameters: &[Term],
    mut positions: Vec<usize>,
    states: &[Vec<Value>],
    tuning: TheoryTuning,
    system_multiplies: bool,
) -> Vec<Term> {
    let is_small = |state: &&Vec<Value>| positions.iter().all(|&p| is_unwrapped(&state[p], tuning));
    let states: Vec<&Vec<Value>> = states.iter().filter(is_small).collect();
    if positions.len() > tuning.max_polynomial_variables {
        return Vec::new();
    }
    positions.sort_by_key(|&p| states.iter().map(|state| magnitude_bits(&state[p])).sum::<u64>());
    let max_monomials = tuning.max_monomials.min(states.len().saturating_sub(tuning.spare_samples));
    let states = states.iter().map(|state| state.iter().map(Residue::of).collect()).collect();
    let fitter = Fitter { states, max_monomials };
    let stated = |fitted: FittedPolynomial| fitted.formula(|position| parameters[position]);
    // An extension of a counter adds nothing if a variable counts alike, and is harder to reason about.
    let is_variable = |position: &usize| parameters[*position].is_variable();
    let plain: Vec<usize> = positions.iter().copied().filter(is_variable).collect();
    positions.retain(|position| {
        is_variable(position)
            || !plain.iter().any(|&other| fitter.differ_by_constant(*position, other))
    });
    let (mut independent, mut nonlinear, mut found) = (Vec::new(), Vec::new(), Vec::new());
    for position in positions {
        let explicit = (1..=tuning.max_degree).find_map(|degree| {
            let mut columns = monomials(&independent, degree);
            columns.push(vec![position]);
            fitter.fit(&columns).into_iter().find(|fitted| fitted.pivot + 1 == columns.len())
        });
        match explicit {
            Some(fitted) => {
                let widened = fitted.widened(parameters).filter(|_| !system_multiplies);
                let formula = stated(fitted);
                nonlinear.extend(formula.has_product().then_some(position));
                found.push(formula);
                found.extend(widened.filter(|formula| formula.has_product()));
            }
            None => independent.push(position),
        }
    }
    if system_multiplies && !nonlinear.is_empty() && independent.len() > 2 {
        let quadratic = fitter.fit(&monomials(&[&independent[..], &nonlinear].concat(), 2));
        found.extend(quadratic.into_iter().map(stated));
    }
    // The equalities of a higher degree would mostly be multiples of those of the lowest.
    let mut implicit =
        (2..=tuning.max_implicit_degree).map(|degree| fitter.fit(&monomials(&independent, degree)));
    found.extend(
        implicit.find(|equalities| !equalities.is_empty()).into_iter().flatten().map(stated),
    );
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Sort;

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
                TheoryTuning::default(),
                true
            ),
            [expected]
        );
    }
}
