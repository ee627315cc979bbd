//! Branch and bound: the next step when the simplex method has given an integer a fractional value.

use super::rational::Rational;
use super::simplex::{LOWER, Simplex, UPPER, VariableState};
use super::tableau::{SimplexVariable, SparseRow, combined};
use crate::solver::cdcl::Conflict;

/// A way to exclude a model in which an integer is fractional.
pub(super) enum IntegerStep {
    /// These bounds have no solution in the integers.
    Conflict(Conflict),
    /// The search branches on `sum ≤ limit`, and tries the truth value `first` first. The sum is
    /// whole in every integer solution.
    Branch { sum: SparseRow, limit: Rational, first: bool },
}

/// Whether the variable's lower and upper bounds are equal.
fn is_fixed(state: &VariableState) -> bool {
    state.is_at(LOWER) && state.is_at(UPPER)
}

impl Simplex {
    /// Chooses the next step, or returns `None` if all integers have whole values. Successive
    /// `round`s alternate between two kinds of branch, and take the fractional variables in turn.
    pub(super) fn integer_step(&self, round: usize) -> Option<IntegerStep> {
        let is_fractional = |state: &VariableState| {
            state.is_integer && state.sum.is_empty() && !state.value.is_integer()
        };
        let fractional: Vec<SimplexVariable> = (0..self.states.len())
            .filter(|&variable| is_fractional(&self.states[variable]))
            .collect();
        if let Some(conflict) = fractional.iter().find_map(|&basic| self.gcd_test(basic)) {
            return Some(IntegerStep::Conflict(conflict));
        }
        let basic = *fractional.get(round / 2 % fractional.len().max(1))?;
        let row = self.tableau.row(basic);
        let mut fractional_entries = row.iter().filter(|(_, factor)| !factor.is_integer());
        if let Some(split) = fractional_entries.find_map(|(variable, _)| self.fixing(*variable)) {
            return Some(split);
        }
        let mut sum = self.expanded(basic);
        // Subtracting the integer part of the variable's row gives the split from which Gomory's
        // cut is derived. Unlike a branch on the variable itself, it cannot be evaded by moving
        // along an unbounded ray.
        if round % 2 == 1 {
            let is_whole = |state: &VariableState| state.is_integer && state.value.is_integer();
            for (variable, factor) in
                row.iter().filter(|(variable, _)| is_whole(&self.states[*variable]))
            {
                let nearest = (factor + &(&Rational::ONE / &2.into())).floor();
                if !nearest.is_zero() {
                    sum = combined(sum, &-&nearest, &self.expanded(*variable), |_, _| {});
                }
            }
        }
        let limit = self.value_of(&sum).floor();
        Some(IntegerStep::Branch { first: limit >= Rational::ZERO, sum, limit })
    }

    /// The variable as a sum of original variables, which are those that are not slack variables.
    fn expanded(&self, variable: SimplexVariable) -> SparseRow {
        let sum = &self.states[variable].sum;
        if sum.is_empty() { vec![(variable, Rational::ONE)] } else { sum.clone() }
    }

    /// If the variable is an integer with few possible values, returns a branch that bounds it by
    /// its present value on one more side.
    fn fixing(&self, variable: SimplexVariable) -> Option<IntegerStep> {
        let state = &self.states[variable];
        let [Some(lower), Some(upper)] = &state.bounds else { return None };
        let has_few =
            &upper.value.real - &lower.value.real < self.tuning.max_enumerated_values.into();
        (state.is_integer && has_few && !is_fixed(state)).then(|| {
            let first = !state.is_at(UPPER);
            let limit = &state.value.floor() - &i64::from(!first).into();
            IntegerStep::Branch { sum: self.expanded(variable), limit, first }
        })
    }

    /// The GCD test: in a row of integers, the fixed variables must add up to a multiple of the
    /// greatest common divisor of the other coefficients. If they do not, their bounds are a
    /// conflict.
    fn gcd_test(&self, basic: SimplexVariable) -> Option<Conflict> {
        let (mut constant, mut divisor, mut conflict) = (Rational::ZERO, Rational::ONE, Vec::new());
        for (variable, factor) in self.tableau.row(basic) {
            let state = Some(&self.states[*variable]).filter(|state| state.is_integer)?;
            if is_fixed(state) && !factor.is_integer() {
                constant = &constant + &(factor * &state.value.real);
                conflict.extend(state.bounds.iter().flatten().map(|bound| bound.reason));
            } else {
                divisor = divisor.gcd(factor);
            }
        }
        (!(&constant / &divisor).is_integer()).then_some(conflict)
    }
}
