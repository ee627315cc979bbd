//! Decides a system by brute force, from the list of all ground instances of its clauses.

use std::collections::{BTreeMap, BTreeSet};

use super::System;
use super::datatypes::unpack;
use super::system::Atom;
use super::unknowns::Choices;

/// The least and the greatest value of a template row.
pub type Interval = (i64, i64);

/// A predicate, and values for its arguments.
pub(super) type Fact = (usize, Vec<u64>);

/// A ground instance of a clause: its premises and its conclusion, as indices of facts. A query has
/// no conclusion.
type Instance = (Vec<usize>, Option<usize>);

/// At most this many partial interpretations of the unknown functions are tried for one system.
const MAX_INTERPRETATIONS: usize = 2000;

/// The ground instances of a system. Only [`Enumeration::is_safe`] holds all instances to one
/// interpretation of the unknown functions. In the other methods, each instance may choose its own.
pub struct Enumeration {
    facts: Vec<Fact>,
    /// Each instance, with the results of the unknown functions under which it holds.
    instances: BTreeMap<Instance, BTreeSet<Choices>>,
    predicate_count: usize,
}

impl Enumeration {
    pub fn new(system: &System) -> Enumeration {
        let (mut facts, mut indices) = (Vec::new(), BTreeMap::new());
        let mut instances = BTreeMap::<Instance, BTreeSet<Choices>>::new();
        for clause in &system.clauses {
            let mut add_instance = |values: &[u64], choices: &mut Choices| {
                if clause.constraints.iter().any(|c| c.evaluate_with(values, choices) == 0) {
                    return;
                }
                let mut index_of = |atom: &Atom| {
                    let arguments = atom.arguments.iter().map(|a| a.evaluate_with(values, choices));
                    let fact: Fact = (atom.predicate, arguments.collect());
                    *indices.entry(fact).or_insert_with_key(|fact| {
                        facts.push(fact.clone());
                        facts.len() - 1
                    })
                };
                let body = clause.body.iter().map(&mut index_of).collect();
                let instance = (body, clause.head.as_ref().map(index_of));
                instances.entry(instance).or_default().insert(choices.clone());
            };
            for packed in 0..clause.variables.iter().map(|sort| sort.count()).product() {
                let (values, mut choices) = (unpack(&clause.variables, packed), Choices::default());
                add_instance(&values, &mut choices);
                while choices.advance() {
                    add_instance(&values, &mut choices);
                }
            }
        }
        Enumeration { facts, instances, predicate_count: system.predicates.len() }
    }

    /// Decides whether the system is safe under every interpretation of the unknown functions. The
    /// result is `None` if there are too many to try.
    pub fn is_safe(&self) -> Option<bool> {
        let mut open = vec![Choices::default()];
        for _ in 0..MAX_INTERPRETATIONS {
            let Some(fixed) = open.pop() else { return Some(true) };
            let is_possible =
                |own: &Choices| own.0.iter().all(|&(u, r)| fixed.get(u).is_none_or(|f| f == r));
            if self.shortest_under(is_possible).is_none() {
                continue;
            }
            let is_sure = |own: &Choices| own.0.iter().all(|&(u, r)| fixed.get(u) == Some(r));
            if self.shortest_under(is_sure).is_some() {
                return Some(false);
            }
            // The search splits on an unknown result that a step beyond the certain facts depends
            // on.
            let depths = self.depths_under(is_sure);
            let is_derived = |fact: &usize| depths[*fact].is_some();
            let next = self.instances.iter().filter(|((body, head), _)| {
                body.iter().all(is_derived) && !head.as_ref().is_some_and(is_derived)
            });
            let needed = next.flat_map(|(_, ways)| ways).find(|way| is_possible(way)).unwrap();
            let (unknown, _) = *needed.0.iter().find(|(u, _)| fixed.get(*u).is_none()).unwrap();
            let extended = |result| Choices([&fixed.0[..], &[(unknown, result)]].concat());
            open.extend((0..unknown.results).map(extended));
        }
        None
    }

    /// Counts the transitions of a shortest counterexample, which are the clauses on its longest
    /// branch without the fact and the query. The result is `None` if the system is safe.
    pub fn shortest_counterexample(&self) -> Option<usize> {
        self.shortest_under(|_| true)
    }

    fn instances_under(&self, allows: impl Fn(&Choices) -> bool) -> Vec<&Instance> {
        let allowed = self.instances.iter().filter(|(_, ways)| ways.iter().any(&allows));
        allowed.map(|(instance, _)| instance).collect()
    }

    fn shortest_under(&self, allows: impl Fn(&Choices) -> bool) -> Option<usize> {
        let depths = self.depths_under(&allows);
        let queries = self.instances_under(allows).into_iter().filter(|(_, head)| head.is_none());
        let deepest_premise = |(body, _): &Instance| {
            body.iter().try_fold(0, |deepest, &fact| Some(depths[fact]?.max(deepest)))
        };
        queries.filter_map(deepest_premise).min()
    }

    /// Finds the derivable fact that takes the most transitions to derive.
    pub(super) fn deepest_fact(&self) -> Option<&Fact> {
        let derivable = self.depths().into_iter().zip(&self.facts).filter(|(d, _)| d.is_some());
        derivable.max().map(|(_, fact)| fact)
    }

    /// Finds the deepest fact that can be derived only with a particular result of an unknown
    /// function.
    pub(super) fn doubtful_fact(&self) -> Option<&Fact> {
        let sure = self.depths_under(|choices| choices.0.is_empty());
        let facts = self.depths().into_iter().zip(&self.facts).zip(sure);
        let doubtful = facts.filter(|((depth, _), sure)| depth.is_some() && sure.is_none());
        doubtful.max().map(|((_, fact), _)| fact)
    }

    /// Finds two facts, of which one needs an unknown function to give zero and the other needs it
    /// not to.
    pub(super) fn rival_facts(&self) -> Vec<&Fact> {
        let choices = self.instances.values().flatten().flat_map(|way| &way.0);
        let unknowns: BTreeSet<_> = choices.map(|&(unknown, _)| unknown).collect();
        let rivals = unknowns.into_iter().find_map(|unknown| {
            let [zero, other] = [true, false].map(|is_zero| {
                self.depths_under(|way| {
                    way.get(unknown).is_none_or(|result| (result == 0) == is_zero)
                })
            });
            let only = |own: &[Option<usize>], rival: &[Option<usize>]| {
                (0..own.len()).rfind(|&fact| own[fact].is_some() && rival[fact].is_none())
            };
            Some([only(&zero, &other)?, only(&other, &zero)?])
        });
        rivals.into_iter().flatten().map(|fact| &self.facts[fact]).collect()
    }

    /// Finds an underivable fact that ends a long run of underivable facts, so that plain induction
    /// cannot exclude it.
    pub(super) fn most_plausible_fact(&self) -> Option<&Fact> {
        let depths = self.depths();
        let mut plausible: BTreeSet<usize> =
            (0..depths.len()).filter(|&f| depths[f].is_none()).collect();
        for _ in 0..16 {
            let steps = self.instances.keys().filter_map(|(body, head)| {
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

    /// Computes the fewest transitions that derive each fact, or `None` for an underivable fact.
    fn depths(&self) -> Vec<Option<usize>> {
        self.depths_under(|_| true)
    }

    fn depths_under(&self, allows: impl Fn(&Choices) -> bool) -> Vec<Option<usize>> {
        let (mut depths, instances) = (vec![None; self.facts.len()], self.instances_under(allows));
        for depth in 0.. {
            let is_derived = |fact: &usize| depths[*fact].is_some();
            let enabled = instances.iter().filter(|(body, _)| body.iter().all(is_derived));
            let heads = enabled.filter_map(|(_, head)| head.filter(|fact| !is_derived(fact)));
            let new: Vec<usize> = heads.collect();
            if new.is_empty() {
                break;
            }
            new.into_iter().for_each(|fact| depths[fact] = Some(depth));
        }
        depths
    }

    /// Lists the ground rules, each as its premises and its conclusion.
    pub fn rules(&self) -> impl Iterator<Item = (Vec<&Fact>, &Fact)> {
        self.instances.keys().filter_map(|(body, head)| {
            Some((body.iter().map(|&fact| &self.facts[fact]).collect(), &self.facts[(*head)?]))
        })
    }

    /// Computes the least inductive bounds on the template rows, whose values in a state of a
    /// predicate are given by `rows`. An empty predicate gets `None`.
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

    /// Lists the facts outside the bounds that follow from facts inside the bounds.
    fn escapes(&self, values: &[Vec<i64>], bounds: &[Option<Vec<Interval>>]) -> Vec<usize> {
        let is_inside = |((predicate, _), values): (&Fact, &Vec<i64>)| {
            bounds[*predicate].as_ref().is_some_and(|intervals| {
                intervals.iter().zip(values).all(|((lower, upper), v)| lower <= v && v <= upper)
            })
        };
        let inside: Vec<bool> = self.facts.iter().zip(values).map(is_inside).collect();
        let enabled =
            self.instances.keys().filter(|(body, _)| body.iter().all(|&fact| inside[fact]));
        enabled.filter_map(|(_, head)| head.filter(|&fact| !inside[fact])).collect()
    }
}
