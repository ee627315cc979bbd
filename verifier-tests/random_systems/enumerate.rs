//! Answers by brute force, from the list of every instance of every clause.

use std::collections::{BTreeMap, BTreeSet};

use super::System;
use super::system::Atom;

/// The least and the greatest value of a row.
pub type Interval = (i64, i64);

/// A predicate, and values for its arguments.
pub(super) type Fact = (usize, Vec<u64>);

pub struct Enumeration {
    facts: Vec<Fact>,
    /// The premises and the conclusion, as indices of facts. A query has no conclusion.
    instances: BTreeSet<(Vec<usize>, Option<usize>)>,
    predicate_count: usize,
}

impl Enumeration {
    pub fn new(system: &System) -> Enumeration {
        let (mut facts, mut indices, mut instances) =
            (Vec::new(), BTreeMap::new(), BTreeSet::new());
        for clause in &system.clauses {
            let bits: u32 = clause.variables.iter().map(|sort| sort.width()).sum();
            for mut packed in 0..1u64 << bits {
                let unpack = clause.variables.iter().map(|sort| {
                    let value = packed & sort.mask();
                    packed >>= sort.width();
                    value
                });
                let values: Vec<u64> = unpack.collect();
                if clause.constraints.iter().any(|constraint| constraint.evaluate(&values) == 0) {
                    continue;
                }
                let mut index_of = |atom: &Atom| {
                    let arguments = atom.arguments.iter().map(|term| term.evaluate(&values));
                    let fact: Fact = (atom.predicate, arguments.collect());
                    *indices.entry(fact).or_insert_with_key(|fact| {
                        facts.push(fact.clone());
                        facts.len() - 1
                    })
                };
                let body = clause.body.iter().map(&mut index_of).collect();
                instances.insert((body, clause.head.as_ref().map(index_of)));
            }
        }
        Enumeration { facts, instances, predicate_count: system.predicates.len() }
    }

    /// The number of transitions in a shortest counterexample: the clauses on its longest branch,
    /// not counting the fact and the query. `None` if the system is safe.
    pub fn shortest_counterexample(&self) -> Option<usize> {
        let depths = self.depths();
        let queries = self.instances.iter().filter(|(_, head)| head.is_none());
        let deepest_premise = |(body, _): &(Vec<usize>, _)| {
            body.iter().try_fold(0, |deepest, &fact| Some(depths[fact]?.max(deepest)))
        };
        queries.filter_map(deepest_premise).min()
    }

    /// A derivable fact that takes the most transitions to derive.
    pub(super) fn deepest_fact(&self) -> Option<&Fact> {
        let derivable = self.depths().into_iter().zip(&self.facts).filter(|(d, _)| d.is_some());
        derivable.max().map(|(_, fact)| fact)
    }

    /// A fact that cannot be derived, but ends a long run of such facts. Plain induction fails on it.
    pub(super) fn most_plausible_fact(&self) -> Option<&Fact> {
        let depths = self.depths();
        let mut plausible: BTreeSet<usize> =
            (0..depths.len()).filter(|&f| depths[f].is_none()).collect();
        for _ in 0..16 {
            let steps = self.instances.iter().filter_map(|(body, head)| {
                head.filter(|head| {
                    plausible.contains(head)
                        && body.iter().any(|f| f != head && plausible.contains(f))
                })
            });
            let next: BTreeSet<usize> = steps.collect();
            if next.is_empty() {
                break;
            }
            plausible = next;
        }
        plausible.last().map(|&fact| &self.facts[fact])
    }

    /// For each fact that can be derived, the fewest transitions that it takes.
    fn depths(&self) -> Vec<Option<usize>> {
        let mut depths = vec![None; self.facts.len()];
        for depth in 0.. {
            let is_derived = |fact: &usize| depths[*fact].is_some();
            let enabled = self.instances.iter().filter(|(body, _)| body.iter().all(is_derived));
            let heads = enabled.filter_map(|(_, head)| head.filter(|fact| !is_derived(fact)));
            let new: Vec<usize> = heads.collect();
            if new.is_empty() {
                break;
            }
            new.into_iter().for_each(|fact| depths[fact] = Some(depth));
        }
        depths
    }

    /// The least inductive bounds on `rows`, which gives their values in a state of a predicate.
    /// A predicate that is empty has `None`.
    pub fn best_invariant(
        &self,
        rows: impl Fn(usize, &[u64]) -> Vec<i64>,
    ) -> Vec<Option<Vec<Interval>>> {
        let values = self.row_values(rows);
        let mut bounds = vec![None; self.predicate_count];
        loop {
            let escapes = self.escapes(&values, &bounds);
            if escapes.is_empty() {
                return bounds;
            }
            for fact in escapes {
                let point = || values[fact].iter().map(|&value| (value, value)).collect();
                let intervals: &mut Vec<Interval> =
                    bounds[self.facts[fact].0].get_or_insert_with(point);
                for ((lower, upper), &value) in intervals.iter_mut().zip(&values[fact]) {
                    (*lower, *upper) = (value.min(*lower), value.max(*upper));
                }
            }
        }
    }

    pub fn is_inductive(
        &self,
        rows: impl Fn(usize, &[u64]) -> Vec<i64>,
        bounds: &[Option<Vec<Interval>>],
    ) -> bool {
        self.escapes(&self.row_values(rows), bounds).is_empty()
    }

    fn row_values(&self, rows: impl Fn(usize, &[u64]) -> Vec<i64>) -> Vec<Vec<i64>> {
        self.facts.iter().map(|(predicate, state)| rows(*predicate, state)).collect()
    }

    /// The facts outside the bounds that follow from facts inside them.
    fn escapes(&self, values: &[Vec<i64>], bounds: &[Option<Vec<Interval>>]) -> Vec<usize> {
        let is_inside = |((predicate, _), values): (&Fact, &Vec<i64>)| {
            bounds[*predicate].as_ref().is_some_and(|intervals| {
                intervals.iter().zip(values).all(|((lower, upper), v)| lower <= v && v <= upper)
            })
        };
        let inside: Vec<bool> = self.facts.iter().zip(values).map(is_inside).collect();
        let enabled =
            self.instances.iter().filter(|(body, _)| body.iter().all(|&fact| inside[fact]));
        enabled.filter_map(|(_, head)| head.filter(|&fact| !inside[fact])).collect()
    }
}
