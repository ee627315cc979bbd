//! Folds (catamorphisms): functions that are defined by structural recursion on their one argument.
//! Each recursive call is on a field, so a fold is total and its definition is consistent.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::store::{Id, with_arena};
use super::{
    Constructor, Datatype, Op, Sort, Substitution, Term, TermMap, Value, operate, post_order,
};

/// A fold over a datatype, as a handle to its declaration.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Fold(Id);

/// What a store holds for a fold.
pub(super) struct FoldDeclaration {
    name: String,
    /// The variable that stands for the argument in [`Fold::body`].
    parameter: Term,
    result: Sort,
    /// For each constructor, a variable for each of its fields, and the result over those
    /// variables.
    cases: OnceLock<Vec<(Vec<Term>, Term)>>,
}

impl FoldDeclaration {
    /// The terms that the declaration holds.
    pub(super) fn terms(&self) -> impl Iterator<Item = Term> {
        let cases = self.cases.get().into_iter().flatten();
        let of_cases = cases.flat_map(|(fields, result)| fields.iter().chain([result]));
        of_cases.copied().chain([self.parameter])
    }
}

impl Fold {
    /// A new function. It has values once it is [defined](Fold::define).
    pub(crate) fn declare(name: &str, datatype: Datatype, result: Sort) -> Fold {
        let parameter = Term::variable("x", Sort::Datatype(datatype));
        let (name, cases) = (name.to_owned(), OnceLock::new());
        let declaration = Arc::new(FoldDeclaration { name, parameter, result, cases });
        with_arena(|arena| Fold(arena.id(arena.folds.push(declaration))))
    }

    fn read<T>(self, job: impl FnOnce(&FoldDeclaration) -> T) -> T {
        with_arena(|arena| job(&arena.owner(self.0).folds[self.0.index as usize]))
    }

    /// The variables for the fields of `constructor` and the result over them, once the fold is defined.
    fn case(self, constructor: Constructor) -> Option<(Vec<Term>, Term)> {
        self.read(|declaration| Some(declaration.cases.get()?[constructor.index as usize].clone()))
    }

    /// Defines a group of folds that may call each other. `case` gives the result for a constructor
    /// and its fields. The error is a fold that has a case without a definite value, or that calls
    /// the group on anything but a field.
    pub(crate) fn define(
        group: &[Fold],
        mut case: impl FnMut(Fold, Constructor, &[Term]) -> Term,
    ) -> Result<(), Fold> {
        let mut cases_of = |&fold: &Fold| {
            let case_of = |constructor: Constructor| {
                let fields: Vec<Term> =
                    constructor.fields().map(|field| Term::variable("", field.sort())).collect();
                let result = case(fold, constructor, &fields);
                let is_sound = |part: &Term| match part.op() {
                    Op::Fold(called) => !group.contains(&called) || fields.contains(&part.arg(0)),
                    Op::Variable => fields.contains(part),
                    _ => true,
                };
                let is_total =
                    result.is_evaluable() && post_order([result], |_| false).iter().all(is_sound);
                is_total.then_some((fields, result)).ok_or(fold)
            };
            fold.datatype().constructors().map(case_of).collect::<Result<Vec<_>, Fold>>()
        };
        let all = group.iter().map(&mut cases_of).collect::<Result<Vec<_>, Fold>>()?;
        for (fold, cases) in group.iter().zip(all) {
            _ = fold.read(|declaration| declaration.cases.set(cases));
        }
        Ok(())
    }

    pub(crate) fn name(self) -> String {
        self.read(|declaration| declaration.name.clone())
    }

    pub(crate) fn parameter(self) -> Term {
        self.read(|declaration| declaration.parameter)
    }

    pub(crate) fn result(self) -> Sort {
        self.read(|declaration| declaration.result)
    }

    fn datatype(self) -> Datatype {
        self.parameter().sort().datatype().expect("a fold is declared on a datatype")
    }

    /// Applies the fold to a term.
    pub(crate) fn of(self, value: Term) -> Term {
        Term::apply(Op::Fold(self), &[value])
    }

    /// The result on a constructor with these fields, or `None` while the fold is not yet defined.
    pub(super) fn unfolded(self, constructor: Constructor, fields: &[Term]) -> Option<Term> {
        let (variables, result) = self.case(constructor)?;
        Some(result.substitute(&variables, fields))
    }

    /// Evaluates the fold on a concrete value.
    pub(super) fn value(self, value: &Value) -> Option<Value> {
        self.value_cached(value, &mut FxHashMap::default())
    }

    /// As [`Fold::value`]. `known` caches results, so that a shared part of a tree is folded once.
    fn value_cached(
        self,
        value: &Value,
        known: &mut FxHashMap<(Fold, Value), Value>,
    ) -> Option<Value> {
        if let Some(result) = known.get(&(self, value.clone())) {
            return Some(result.clone());
        }
        let data = value.as_data()?;
        let (fields, result) = self.case(data.constructor)?;
        let mut values: TermMap<Value> = fields.iter().copied().zip(data.fields.clone()).collect();
        for term in post_order([result], |part| fields.contains(&part)) {
            let arg = |index: usize| &values[&term.arg(index)];
            let value = match term.op() {
                Op::Constant => term.value(),
                Op::Fold(fold) => fold.value_cached(arg(0), known),
                op => operate(op, term.args().len(), arg),
            };
            values.insert(term, value?);
        }
        known.insert((self, value.clone()), values[&result].clone());
        values.remove(&result)
    }

    /// The definition as one raw term over the [parameter](Fold::parameter).
    pub(crate) fn body(self) -> Term {
        let whole = [self.parameter()];
        let case = |constructor: Constructor| {
            let (fields, result) = self.case(constructor).expect("the fold is defined");
            let selected =
                constructor.fields().map(|field| Term::raw(Op::Field(field).standard(), &whole));
            (
                Term::raw(Op::Is(constructor), &whole),
                Substitution::verbatim(fields.iter().copied().zip(selected)).apply(result),
            )
        };
        let mut cases: Vec<(Term, Term)> = self.datatype().constructors().map(case).collect();
        let (_, last) = cases.pop().expect("a datatype has a constructor");
        cases
            .into_iter()
            .rfold(last, |rest, (test, result)| Term::raw(Op::Ite, &[test, result, rest]))
    }

    /// The folds that the terms call, directly or through other folds.
    pub(crate) fn called_by(terms: impl IntoIterator<Item = Term>) -> Vec<Fold> {
        let (mut found, mut pending) = (Vec::new(), Vec::from_iter(terms));
        while !pending.is_empty() {
            for part in post_order(std::mem::take(&mut pending), |part| !part.has_datatype()) {
                if let Op::Fold(fold) = part.op()
                    && !found.contains(&fold)
                {
                    found.push(fold);
                    pending.push(fold.body());
                }
            }
        }
        found
    }
}

/// Each fold has a parameter of its own, whose hash repeats from run to run.
impl Hash for Fold {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.parameter().hash(state);
    }
}

impl fmt::Debug for Fold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.name().escape_debug())
    }
}
