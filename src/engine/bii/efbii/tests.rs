//! Replays the paper's example, `x = 5; while x < 6 { x += 1 }` on three bits, with scripted
//! answers.

use std::collections::VecDeque;

use super::refine::{EfQuery, Oracle};
use super::{Efbii, EfbiiVariant};
use crate::engine::bii::bounds::{Bounds, SideBound};
use crate::engine::bii::row::oriented;
use crate::engine::bii::{Synthesis, Template, TemplateRow};
use crate::solver::Halt;
use crate::term::{BitVec, Sort, Term, Value};

/// The lower and the upper bound of `x`.
type Ends = [u128; 2];
/// The candidates that a query is expected to have, and the answer to give.
type Exchange = (Vec<Ends>, Result<Option<Ends>, Halt>);

/// An oracle that expects these queries in this order.
struct ScriptedOracle(VecDeque<Exchange>);

fn end(side: usize, bound: &SideBound) -> u128 {
    oriented(side, bound.value().unwrap()).as_bitvec().unwrap().to_u128().unwrap()
}

fn interval(bounds: &Bounds) -> Ends {
    [0, 1].map(|side| end(side, &bounds.of(0).unwrap()[side]))
}

impl Oracle for ScriptedOracle {
    fn find(&mut self, query: EfQuery) -> Result<Option<Bounds>, Halt> {
        let EfQuery { current, candidates, .. } = query;
        let (expected, answer) = self.0.pop_front().expect("a query beyond the script");
        let [lower, upper] = interval(current);
        let proposed = candidates.iter().map(|candidate| match candidate.below.as_ref().unwrap() {
            (0, threshold) => [end(0, threshold) + 1, upper],
            (_, threshold) => [lower, end(1, threshold) - 1],
        });
        assert_eq!(proposed.collect::<Vec<_>>(), expected);
        Ok(answer?.map(|ends| {
            let bound =
                |side: usize| SideBound::of_key(side, &Value::from(BitVec::new(3, ends[side])));
            let mut found = current.clone();
            found.set(0, Some(vec![bound(0), bound(1)]));
            found
        }))
    }
}

fn start(variant: EfbiiVariant, script: Vec<Exchange>) -> Efbii<ScriptedOracle> {
    let row = TemplateRow::unsigned(Term::variable("x", Sort::BitVec(3)));
    Efbii::new(variant, &Template::from_rows(vec![vec![row]]), ScriptedOracle(script.into()))
}

/// Runs the search to its end, which must use the whole script. Returns each iteration's invariant.
fn finish(mut search: Efbii<ScriptedOracle>) -> Vec<Ends> {
    let mut invariants = Vec::new();
    while !search.is_best() {
        search.iterate().unwrap();
        invariants.push(interval(search.current()));
    }
    assert!(search.oracle().0.is_empty());
    invariants
}

#[test]
fn linear_search_follows_the_papers_trace() {
    let script = vec![
        (vec![[1, 7], [0, 6]], Ok(Some([0, 6]))),
        (vec![[1, 6], [0, 5]], Ok(Some([3, 6]))),
        (vec![[4, 6], [3, 5]], Ok(Some([5, 6]))),
        (vec![[6, 6], [5, 5]], Ok(None)),
    ];
    assert_eq!(finish(start(EfbiiVariant::Linear, script)), [[0, 6], [3, 6], [5, 6], [5, 6]]);
}

fn greedy_opening() -> Vec<Exchange> {
    vec![
        (vec![[0b100, 0b111], [0b000, 0b011]], Ok(Some([0b101, 0b111]))),
        (vec![[0b110, 0b111], [0b101, 0b101]], Ok(None)),
    ]
}

#[test]
fn the_bitwise_greedy_strategy_follows_the_papers_trace() {
    let mut script = greedy_opening();
    script.push((vec![[0b101, 0b110]], Ok(Some([0b101, 0b110]))));
    assert_eq!(finish(start(EfbiiVariant::Greedy, script)), [[5, 7], [5, 7], [5, 6]]);
}

#[test]
fn the_leap_follows_a_failure_in_the_same_iteration() {
    let mut script = greedy_opening();
    script.push((vec![[5, 6]], Ok(Some([5, 6]))));
    assert_eq!(finish(start(EfbiiVariant::Leap, script)), [[5, 7], [5, 6]]);
}

#[test]
fn an_undecided_query_is_asked_again_and_teaches_nothing() {
    let mut script = greedy_opening();
    let proposals = script[1].0.clone();
    script.insert(1, (proposals.clone(), Err(Halt::OutOfBudget)));
    script.push((vec![[5, 6]], Err(Halt::OutOfBudget)));
    script.extend([(proposals, Ok(None)), (vec![[5, 6]], Ok(Some([5, 6])))]);
    let mut search = start(EfbiiVariant::Leap, script);
    search.iterate().unwrap();
    let limits = search.limits().clone();
    for _ in 0..2 {
        assert_eq!(search.iterate(), Err(Halt::OutOfBudget));
        assert_eq!((search.limits(), interval(search.current())), (&limits, [5, 7]));
    }
    assert_eq!(finish(search), [[5, 6]]);
}
