//! Tests conjectures on small random values, as QuickCheck does (Claessen and Hughes, 2000).

use crate::solver::{Control, Halt};
use crate::term::{Constructor, FoldEvaluator, Op, Sort, Term, Value, operate, variables};

/// The evaluator does about this many operations in one unit of work.
const OPERATIONS_PER_WORK_UNIT: u64 = 4;

/// A seeded source of tests, with an evaluator that remembers the results of calls.
pub(super) struct Tester<'a> {
    pub(super) control: &'a Control,
    rng: fastrand::Rng,
    evaluator: FoldEvaluator,
    /// The evaluator's operations that have been charged as work.
    charged: u64,
}

impl<'a> Tester<'a> {
    pub(super) fn new(control: &'a Control) -> Tester<'a> {
        let evaluator = FoldEvaluator::new(control.tuning().structural.max_test_operations);
        Tester { control, rng: fastrand::Rng::with_seed(control.seed()), evaluator, charged: 0 }
    }

    /// A random value with about `size` constructors that have a child. Its items are small, so that
    /// they are often equal.
    fn value_of_size(&mut self, sort: Sort, size: usize) -> Value {
        let Some(datatype) = sort.datatype() else {
            let number = match sort {
                Sort::Bool => self.rng.i64(0..2),
                _ if self.rng.usize(..8) == 0 => -self.rng.i64(1..3),
                _ => self.rng.i64(0..=size.max(1) as i64),
            };
            return Value::number(sort, number);
        };
        let family = datatype.cycle();
        let is_child = |sort: Sort| sort.datatype().is_some_and(|inner| family.contains(&inner));
        let children = |constructor: Constructor| {
            constructor.fields().filter(|field| is_child(field.sort())).count()
        };
        let fitting = Vec::from_iter(
            datatype.constructors().filter(|&each| (children(each) > 0) == (size > 0)),
        );
        let constructor = match self.rng.choice(fitting) {
            Some(constructor) => constructor,
            None if size == 0 => return datatype.default(),
            None => Constructor {
                datatype,
                index: self.rng.u32(..datatype.constructors().len() as u32),
            },
        };
        let (mut left, mut waiting) = (size.saturating_sub(1), children(constructor));
        let mut field = |sort: Sort| {
            let share = match is_child(sort) {
                true if waiting == 1 => left,
                true => self.rng.usize(..=left),
                false if family.is_empty() => self.rng.usize(..=size),
                false => self.rng.usize(..=2),
            };
            if is_child(sort) {
                (left, waiting) = (left - share, waiting - 1);
            }
            self.value_of_size(sort, share)
        };
        Value::data(constructor, constructor.fields().map(|each| field(each.sort())).collect())
    }

    /// Random values for the variables. A variable often repeats the value of an earlier one.
    pub(super) fn assignment(&mut self, names: &[Term]) -> Vec<(Term, Value)> {
        let largest = self.rng.usize(1..=self.control.tuning().structural.max_test_size);
        let mut given: Vec<(Term, Value)> = Vec::new();
        for &name in names {
            let (sort, size) =
                (name.sort(), self.rng.usize(..=largest).max(self.rng.usize(..=largest) / 2));
            let alike = Vec::from_iter(given.iter().filter(|(other, _)| other.sort() == sort));
            let repeated = self.rng.choice(alike).filter(|_| self.rng.usize(..6) == 0).cloned();
            given.push((
                name,
                repeated.map_or_else(|| self.value_of_size(sort, size), |(_, value)| value),
            ));
        }
        given
    }

    /// The value of a term, unless it takes too long to compute.
    pub(super) fn value(&mut self, term: Term, given: &[(Term, Value)]) -> Option<Value> {
        self.evaluator.value(term, given)
    }

    /// The result of an operator, unless it takes too long to compute.
    pub(super) fn result(&mut self, op: Op, operands: Vec<Value>) -> Option<Value> {
        self.evaluator.operations += 1;
        match op {
            Op::Fold(fold) => self.evaluator.call(fold, operands),
            _ => operate(op, operands.len(), |at| &operands[at]),
        }
    }

    /// Charges the evaluations so far as work.
    pub(super) fn charge(&mut self) -> Result<(), Halt> {
        let operations = self.evaluator.operations - self.charged;
        self.charged = self.evaluator.operations;
        self.control.spend(1 + operations / OPERATIONS_PER_WORK_UNIT)
    }

    /// The number of `tests` random assignments that satisfy all the formulas, counted up to `enough`.
    pub(super) fn count_solutions(
        &mut self,
        formulas: &[Term],
        tests: usize,
        enough: usize,
    ) -> Result<usize, Halt> {
        let (names, mut count) = (variables(formulas.iter().copied()), 0);
        for _ in 0..tests {
            let given = self.assignment(&names);
            count +=
                usize::from(formulas.iter().all(|&formula| {
                    self.value(formula, &given).is_some_and(|value| value.is_true())
                }));
            self.control.spend(names.len() as u64)?;
            self.charge()?;
            if count >= enough {
                break;
            }
        }
        Ok(count)
    }

    /// Whether some test satisfies all the formulas.
    pub(super) fn can_satisfy(&mut self, formulas: &[Term]) -> Result<bool, Halt> {
        Ok(self.count_solutions(formulas, self.control.tuning().structural.tests, 1)? > 0)
    }
}
