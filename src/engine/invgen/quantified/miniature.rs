//! Samples a miniature of the system, whose large loop limits are replaced by small ones.
//!
//! A run over an array of a thousand cells is too long to sample, so no sample would show where its
//! ranges end. A true candidate mostly stays true if the same limits are replaced in it. A false
//! refutation only loses a candidate.

use std::collections::BTreeSet;

use super::harvest::is_table;
use crate::chc::{Clause, System};
use crate::sim::Simulator;
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Op, Substitution, Term, Value, post_order};
use crate::theory::signed_number;

/// A constant that is at most this far from a limit is taken for that limit with an offset.
const MAX_OFFSET: i64 = 3;
/// The least limit of a miniature, and the distance between unrelated limits. It keeps the offsets of
/// two limits apart.
const SMALL_LIMIT: i64 = 2 * MAX_OFFSET;
/// A limit that is up to this many times the least limit keeps its proportion to it.
const MAX_PROPORTION: i64 = 4;

fn small_number(term: Term) -> Option<i64> {
    let number = signed_number(term).filter(|number| number.is_integer())?;
    i32::try_from(number.to_integer()).ok().map(i64::from)
}

/// The number near `constant` that a programmer most likely wrote, such as 200 for 199.
fn roundest_near(constant: i64) -> i64 {
    let roundness = |number: &i64| number.trailing_zeros() + 2 * u32::from(number % 10 == 0);
    (constant - 1..=constant + 2).max_by_key(roundness).unwrap_or(constant)
}

/// The replacement of each large limit by a small one.
#[derive(Default)]
pub(super) struct Miniature {
    limits: Vec<(i64, i64)>,
}

impl Miniature {
    /// Chooses small limits for the constants in `ends`.
    pub(super) fn new(ends: impl IntoIterator<Item = Term>) -> Miniature {
        let constants =
            post_order(ends, |_| false).into_iter().filter_map(small_number).map(i64::abs);
        let large = constants.filter(|&constant| constant > MAX_PROPORTION * SMALL_LIMIT);
        let mut limits: Vec<(i64, i64)> = Vec::new();
        for limit in BTreeSet::from_iter(large.map(roundest_near)) {
            let small = match (limits.first(), limits.last()) {
                (_, Some(&(last, _))) if limit - last <= MAX_OFFSET => continue,
                (Some(&(least, _)), _) if limit % least == 0 && limit / least <= MAX_PROPORTION => {
                    limit / least * SMALL_LIMIT
                }
                (_, last) => last.map_or(0, |&(_, small)| small) + SMALL_LIMIT,
            };
            limits.push((limit, small));
        }
        Miniature { limits }
    }

    pub(super) fn is_full_size(&self) -> bool {
        self.limits.is_empty()
    }

    /// The substitution that shrinks the constants under `roots`.
    pub(super) fn shrinking(&self, roots: impl IntoIterator<Item = Term>) -> Substitution {
        let shrunk = |term: Term| {
            let number = small_number(term)?;
            let is_near = |(limit, _): &&(i64, i64)| (number.abs() - limit).abs() <= MAX_OFFSET;
            let (limit, small) = self.limits.iter().find(is_near)?;
            Some((
                term,
                Term::number(term.sort(), number.signum() * (number.abs() - limit + small)),
            ))
        };
        Substitution::new(post_order(roots, |_| false).into_iter().filter_map(shrunk))
    }

    /// Shrinks a clause, and gives the first `cells` of each arbitrary array values of their own. The
    /// simulator draws arrays whose cells are all equal, which would refute few candidates.
    fn clause(&self, clause: &Clause, cells: i64) -> Clause {
        let mut images = self.shrinking(clause.terms());
        for &array in clause.locals.iter().filter(|&&local| is_table(local)) {
            let (index, element) = array.sort().array_parts().expect("a table is an array");
            let store = |inner, at| {
                Term::apply(
                    Op::Store,
                    &[inner, Term::number(index, at), Term::variable("", element)],
                )
            };
            images.insert(array, (-MAX_OFFSET..cells).fold(array, store));
        }
        clause.mapped(clause.body.clone(), &mut images)
    }

    /// Returns a uniform sample of the states that random runs reach, by predicate. Returns `None` if a
    /// run reaches a query, since the miniature is then unlike a safe system.
    pub(super) fn samples(
        &self,
        system: &System,
        control: &Control,
    ) -> Result<Option<Vec<Vec<Vec<Value>>>>, Halt> {
        let tuning = &control.tuning().quantified;
        let clauses =
            system.clauses.iter().map(|clause| self.clause(clause, tuning.varied_cells as i64));
        let small = System { predicates: system.predicates.clone(), clauses: clauses.collect() };
        let (count, mut random) =
            (system.predicates.len(), fastrand::Rng::with_seed(control.seed()));
        let (mut states, mut visits) = (vec![Vec::new(); count], vec![0; count]);
        let mut sample = || {
            let mut simulator = Simulator::new(&small, &control.limited(tuning.sampling_budget))?;
            for run in 0..tuning.sample_runs {
                let number = Simulator::small_and_varied(run / 2) + run % 2 * (run / 2 % 10);
                let is_violation = simulator.run(number, tuning.sample_length, |step| {
                    let Some(predicate) = small.clauses[step.clause].target() else { return };
                    visits[predicate] += 1;
                    let kept: &mut Vec<Vec<Value>> = &mut states[predicate];
                    if kept.len() < tuning.max_samples {
                        kept.push(step.state.to_vec());
                    } else if let Some(replaced) = kept.get_mut(random.usize(..visits[predicate])) {
                        step.state.clone_into(replaced);
                    }
                })?;
                if is_violation {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        Ok((sample().attempted()? != Some(true)).then_some(states))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Sort;

    #[test]
    fn limits_keep_their_offsets_and_simple_proportions() {
        let numbers =
            |all: &[i64]| Vec::from_iter(all.iter().map(|&n| Term::number(Sort::BitVec(32), n)));
        let (miniature, terms) =
            (Miniature::new(numbers(&[499, 250, 4095])), numbers(&[499, -500, 251, 4096, 7, 300]));
        assert_eq!(
            miniature.shrinking(terms.clone()).apply_all(&terms),
            numbers(&[11, -12, 7, 18, 7, 300])
        );
    }
}
