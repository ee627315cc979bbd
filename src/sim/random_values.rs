//! Draws random values, biased towards those that are likely to matter to a system.

use std::collections::BTreeMap;

use crate::chc::System;
use crate::solver::{Halt, Solver};
use crate::term::{BitVec, Sort, Term, Value, post_order};

/// A seeded source of small numbers, boundary values and neighbours of a system's constants.
pub(crate) struct RandomValues {
    rng: fastrand::Rng,
    /// The constants that occur in the system, by sort.
    constants: BTreeMap<Sort, Vec<Value>>,
    /// Whether only numbers near zero are drawn, with which loops end soon and nothing wraps.
    pub(crate) small: bool,
}

impl RandomValues {
    pub(crate) fn new(system: &System, seed: u64) -> RandomValues {
        let mut constants: BTreeMap<Sort, Vec<Value>> = BTreeMap::new();
        for term in post_order(system.clauses.iter().flat_map(|clause| clause.terms()), |_| false) {
            term.value()
                .into_iter()
                .for_each(|value| constants.entry(term.sort()).or_default().push(value.clone()));
        }
        RandomValues { rng: fastrand::Rng::with_seed(seed), constants, small: false }
    }

    pub(crate) fn reseed(&mut self, seed: u64) {
        self.rng.seed(seed);
    }

    /// Draws a number below `length`.
    pub(crate) fn index(&mut self, length: usize) -> usize {
        self.rng.usize(..length)
    }

    /// Returns the value itself half of the time, and otherwise the value plus or minus one.
    fn near(&mut self, value: &Value) -> Value {
        value.add(&Value::number(value.sort(), [0, 0, 1, -1][self.index(4)]))
    }

    /// Draws a value of `sort`, which is sometimes close to one of `neighbours`.
    pub(crate) fn draw(&mut self, sort: Sort, neighbours: &[Value]) -> Value {
        // An array mostly starts empty, since a table of marks blocks a run if it starts full.
        if sort.array_parts().is_some() {
            return Value::number(sort, (self.index(4) == 0).into());
        }
        if !sort.is_numeric() {
            return Value::number(sort, self.rng.i64(0..2));
        }
        let neighbour = neighbours
            .get(self.index(neighbours.len().max(1)))
            .filter(|value| value.sort() == sort);
        let constants = self.constants.get(&sort).map_or(&[][..], Vec::as_slice);
        let constant = constants.get(self.rng.usize(..constants.len().max(1))).cloned();
        // A die with twelve sides picks the distribution. Its first six sides give small numbers.
        // Then come a neighbour, a constant, a boundary of the bit-vector range, and a large
        // number.
        match (self.index(if self.small { 6 } else { 12 }), neighbour, constant, sort) {
            (0 | 1, ..) => Value::number(sort, self.rng.i64(0..2)),
            (2, ..) => Value::number(sort, self.rng.i64(-6..7)),
            (6, Some(value), ..) => self.near(value),
            (7 | 8, _, Some(value), _) => self.near(&value),
            (9, .., Sort::BitVec(width)) => {
                let edge =
                    if self.rng.bool() { BitVec::signed_min(width) } else { BitVec::zero(width) };
                edge.add(&BitVec::from_i64(width, self.rng.i64(-3..3))).into()
            }
            (10 | 11, .., Sort::BitVec(width)) => {
                BitVec::from_fn(width, |_| self.rng.bool()).into()
            }
            (9.., ..) => Value::number(sort, self.rng.i64(-100_000..100_000)),
            _ => Value::number(sort, self.rng.i64(0..24)),
        }
    }

    /// Draws a word or an integer next to a positive constant of the system, and prefers the large constants.
    pub(crate) fn large_count(&mut self) -> Option<Value> {
        let is_count = |value: &&Value| matches!(value, Value::BitVec(_) | Value::Int(_));
        let counts = self.constants.values().flatten().filter(is_count);
        let counts = Vec::from_iter(counts.filter(|value| !value.is_negative()));
        let drawn = (0..3).filter_map(|_| self.rng.choice(&counts)).max()?;
        Some(drawn.add(&Value::number(drawn.sort(), self.rng.i64(0..3))))
    }

    /// Returns values of `variables` that satisfy the solver's assertions. The search starts from the
    /// `preferred` values, and gives up one from the unsatisfiable core until the rest can be satisfied.
    pub(crate) fn solution_near(
        &mut self,
        solver: &mut Solver,
        variables: &[Term],
        preferred: &[Value],
    ) -> Result<Option<Vec<Value>>, Halt> {
        let ties =
            variables.iter().zip(preferred).map(|(variable, value)| variable.has_value(value));
        let mut ties = Vec::from_iter(ties);
        while !solver.is_satisfiable(&ties)? {
            let core = Vec::from_iter((0..ties.len()).filter(|&at| solver.is_in_core(ties[at])));
            if core.is_empty() {
                return Ok(None);
            }
            ties.remove(core[self.index(core.len())]);
        }
        solver.values(variables).map(Some)
    }

    /// Returns a random replacement for `value`: its negation, a number next to it, or a new draw.
    pub(crate) fn mutation(&mut self, value: &Value, neighbours: &[Value]) -> Value {
        match value.sort() {
            Sort::Bool => (!value.is_true()).into(),
            sort if sort.is_numeric() && self.index(3) == 0 => {
                value.add(&Value::number(sort, self.rng.i64(-2..3) | 1))
            }
            sort => self.draw(sort, neighbours),
        }
    }
}
