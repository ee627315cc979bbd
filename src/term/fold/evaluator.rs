//! Evaluates terms that call folds.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{CaseTree, Fold};
use crate::term::polynomial::MAX_FOLDED_BITS;
use crate::term::{Op, Term, Value, operate};

/// An evaluation is given up if its operators and calls are nested deeper than this.
const MAX_DEPTH: usize = 3000;
/// A call outside an engine is given up after this many operations.
const MAX_OPERATIONS: u64 = 1 << 22;

/// An evaluator that remembers the result of each call, so a shared part of a tree is folded once.
/// A fold may grow as fast as Ackermann's function, so each evaluation has a limit.
pub(crate) struct FoldEvaluator {
    known: FxHashMap<(Fold, Vec<Value>), Value>,
    /// The number of operations so far.
    pub(crate) operations: u64,
    /// The most operations that one evaluation may take.
    allowance: u64,
    /// The number of operations at which the present evaluation is given up.
    limit: u64,
}

impl Default for FoldEvaluator {
    fn default() -> FoldEvaluator {
        FoldEvaluator::new(MAX_OPERATIONS)
    }
}

impl FoldEvaluator {
    /// An evaluator that gives up an evaluation after `allowance` operations.
    pub(crate) fn new(allowance: u64) -> FoldEvaluator {
        FoldEvaluator { known: FxHashMap::default(), operations: 0, allowance, limit: 0 }
    }

    /// The result of the fold on `arguments`.
    pub(crate) fn call(&mut self, fold: Fold, arguments: Vec<Value>) -> Option<Value> {
        self.limit = self.operations + self.allowance;
        self.call_at(fold, arguments, 0)
    }

    /// The value of `term`, given the values of its variables.
    pub(crate) fn value(&mut self, term: Term, given: &[(Term, Value)]) -> Option<Value> {
        self.limit = self.operations + self.allowance;
        self.value_at(term, given, 0)
    }

    fn call_at(&mut self, fold: Fold, arguments: Vec<Value>, depth: usize) -> Option<Value> {
        let call = (fold, arguments);
        if let Some(result) = self.known.get(&call) {
            return Some(result.clone());
        }
        let declaration = fold.read(Arc::clone);
        let mut given = Vec::from_iter(declaration.parameters.iter().copied().zip(call.1.clone()));
        let mut tree = declaration.cases.get()?;
        let result = loop {
            match tree {
                CaseTree::Result(result) => break self.value_at(*result, &given, depth + 1)?,
                CaseTree::Split(variable, branches) => {
                    let whole = given.iter().find(|(name, _)| name == variable)?.1.clone();
                    let data = whole.as_data()?;
                    let (fields, branch) = &branches[data.constructor.index as usize];
                    given.extend(fields.iter().copied().zip(data.fields.iter().cloned()));
                    tree = branch;
                }
            }
        };
        self.known.insert(call, result.clone());
        Some(result)
    }

    fn value_at(&mut self, term: Term, given: &[(Term, Value)], depth: usize) -> Option<Value> {
        if term.is_variable() {
            return given.iter().find(|(name, _)| *name == term).map(|(_, value)| value.clone());
        } else if term.is_constant() {
            return term.value();
        }
        self.operations += 1;
        if self.operations > self.limit || depth > MAX_DEPTH {
            return None;
        }
        let (op, args) = (term.op(), term.args());
        let mut value_of = |arg: Term| self.value_at(arg, given, depth + 1);
        if op == Op::Ite {
            let branch = if value_of(args[0])?.is_true() { args[1] } else { args[2] };
            return value_of(branch);
        }
        let values = args.into_iter().map(value_of).collect::<Option<Vec<Value>>>()?;
        match op {
            Op::Fold(fold) => self.call_at(fold, values, depth),
            Op::Mul if values.iter().any(|factor| factor.unbounded_bits() > MAX_FOLDED_BITS) => {
                None
            }
            _ => operate(op, values.len(), |at| &values[at]),
        }
    }
}
