//! Term-ITE conversion (Kim, Somenzi and Jin, 2009) for if-then-else terms that have a few constant
//! values, such as counters of votes.
//!
//! A bound on such a term becomes a Boolean formula over its conditions. Unit propagation then does
//! what would cost the simplex method a conflict for each case.

use super::encode::{LinearEncoder, LinearSum, truth};
use super::rational::{DeltaRational, Rational};
use super::tableau::SimplexVariable;
use crate::solver::cdcl::SatLiteral;

/// An if-then-else term whose possible values are a small set of constants.
pub(super) struct ConstantIte {
    test: SatLiteral,
    branches: [LinearSum; 2],
    /// The possible values in ascending order, each with the literal for "at most this value" once
    /// that has been built.
    values: Vec<(Rational, Option<SatLiteral>)>,
    /// How deeply other such terms are nested in this one, which is the depth of the recursion that
    /// pushes a bound down.
    height: usize,
}

impl LinearEncoder {
    /// Describes an if-then-else term, if each of its branches is a constant or is linear in one
    /// other such term.
    pub(super) fn constant_ite(
        &self,
        test: SatLiteral,
        branches: [LinearSum; 2],
    ) -> Option<ConstantIte> {
        let (mut values, mut height) = (Vec::new(), 0);
        for LinearSum { row, constant } in &branches {
            match &row[..] {
                [] => values.push((constant.clone(), None)),
                [(variable, factor)] => {
                    let inner = self.constant_ites.get(variable)?;
                    height = height.max(inner.height + 1);
                    values.extend(
                        inner.values.iter().map(|(value, _)| (&(value * factor) + constant, None)),
                    );
                }
                _ => return None,
            }
        }
        values.sort();
        values.dedup();
        let tuning = &self.solver.theory.tuning;
        let is_small = values.len() <= tuning.ite_max_values && height <= tuning.ite_max_height;
        is_small.then_some(ConstantIte { test, branches, values, height })
    }

    /// Returns a literal for `variable ≤ limit`, if the variable stands for such a term.
    pub(super) fn constant_ite_at_most(
        &mut self,
        variable: SimplexVariable,
        limit: &DeltaRational,
    ) -> Option<SatLiteral> {
        let ConstantIte { test, branches, values, .. } = self.constant_ites.get(&variable)?;
        let count =
            values.partition_point(|(value, _)| DeltaRational::exactly(value.clone()) <= *limit);
        if count == 0 || count == values.len() {
            return Some(truth(count > 0));
        }
        let (value, known) = &values[count - 1];
        if known.is_some() {
            return *known;
        }
        let (test, excesses) = (
            *test,
            branches
                .clone()
                .map(|branch| LinearSum { constant: &branch.constant - value, ..branch }),
        );
        let [then, otherwise] = excesses.map(|excess| self.at_most_zero(&excess));
        let literal = self.solver.ite(test, then, otherwise);
        self.constant_ites.get_mut(&variable)?.values[count - 1].1 = Some(literal);
        Some(literal)
    }
}
