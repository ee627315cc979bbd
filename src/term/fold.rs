//! Folds (catamorphisms): functions that are defined by structural recursion on their one argument.
//! Each recursive call is on a field, so a fold is total and its definition is consistent.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::store::with_contents;
use super::{
    Constructor, Datatype, Op, Sort, Substitution, Term, TermMap, Value, operate, post_order,
};

/// A fold over a datatype, as a handle to its declaration.
#[derive(Clone, Copy)]
pub(crate) struct Fold(&'static Declaration);

struct Declaration {
    name: String,
    /// The variable that stands for the argument in [`Fold::body`].
    parameter: Term,
    result: Sort,
    /// For each constructor, a variable for each of its fields, and the result over those
    /// variables.
    cases: OnceLock<Vec<(Vec<Term>, Term)>>,
}

impl Fold {
    /// A new function. It has values once it is [defined](Fold::define).
    pub(crate) fn declare(name: &str, datatype: Datatype, result: Sort) -> Fold {
        let parameter = Term::variable("x", Sort::Datatype(datatype));
        let (name, cases) = (name.to_owned(), OnceLock::new());
        with_contents(|store| {
            store.pin([parameter]);
            Fold(store.keep(Declaration { name, parameter, result, cases }))
        })
    }

    /// Defines a group of folds that may call each other. `case` gives the result for a constructor
    /// and its fields. The error is a fold that has a case without a definite value, or that calls
    /// the group on anything but a field.
    pub(crate) fn define(
        group: &[Fold],
        mut case: impl FnMut(Fold, Constructor, &[Term]) -> Term,
    ) -> Result<(), Fold> {
        let mut cases_of = |&fold: &Fold| {
            let own = |constructor: Constructor| {
                let fields: Vec<Term> =
                    constructor.fields().map(|field| Term::variable("", field.sort())).collect();
                let result = case(fold, constructor, &fields);
                let is_sound = |part: &Term| match part.op() {
                    Op::Fold(called) => {
                        !group.contains(&called) || fields.contains(&part.args()[0])
                    }
                    Op::Variable => fields.contains(part),
                    _ => true,
                };
                let is_total =
                    result.is_evaluable() && post_order([result], |_| false).iter().all(is_sound);
                is_total.then_some((fields, result)).ok_or(fold)
            };
            fold.datatype().constructors().map(own).collect::<Result<Vec<_>, Fold>>()
        };
        let all = group.iter().map(&mut cases_of).collect::<Result<Vec<_>, Fold>>()?;
        let terms = all.iter().flatten().flat_map(|(fields, result)| fields.iter().chain([result]));
        with_contents(|store| store.pin(terms.copied()));
        group.iter().zip(all).for_each(|(fold, cases)| _ = fold.0.cases.set(cases));
        Ok(())
    }

    pub(crate) fn name(self) -> &'static str {
        &self.0.name
    }

    pub(crate) fn parameter(self) -> Term {
        self.0.parameter
    }

    pub(crate) fn result(self) -> Sort {
        self.0.result
    }

    fn datatype(self) -> Datatype {
        self.0.parameter.sort().datatype().expect("it was declared on one")
    }

    /// Applies the fold to a term.
    pub(crate) fn of(self, value: Term) -> Term {
        Term::apply(Op::Fold(self), &[value])
    }

    /// The result on a constructor with these fields, or `None` while the fold is not yet defined.
    pub(super) fn unfolded(self, constructor: Constructor, fields: &[Term]) -> Option<Term> {
        let (own, result) = &self.0.cases.get()?[constructor.index as usize];
        Some(result.substitute(own, fields))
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
        let (fields, result) = &self.0.cases.get()?[data.constructor.index as usize];
        let mut values: TermMap<Value> = fields.iter().copied().zip(data.fields.clone()).collect();
        for term in post_order([*result], |part| fields.contains(&part)) {
            let arg = |index: usize| &values[&term.args()[index]];
            let own = match term.op() {
                Op::Constant => term.value().cloned(),
                Op::Fold(fold) => fold.value_cached(arg(0), known),
                op => operate(op, term.args().len(), arg),
            };
            values.insert(term, own?);
        }
        known.insert((self, value.clone()), values[result].clone());
        values.remove(result)
    }

    /// The definition as one raw term over the [parameter](Fold::parameter).
    pub(crate) fn body(self) -> Term {
        let (whole, cases) = ([self.0.parameter], self.0.cases.get().expect("it is defined"));
        let case = |(constructor, (fields, result)): (Constructor, &(Vec<Term>, Term))| {
            let selected =
                constructor.fields().map(|field| Term::raw(Op::Field(field).standard(), &whole));
            (
                Term::raw(Op::Is(constructor), &whole),
                Substitution::verbatim(fields.iter().copied().zip(selected)).apply(*result),
            )
        };
        let mut cases: Vec<(Term, Term)> =
            self.datatype().constructors().zip(cases).map(case).collect();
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

impl PartialEq for Fold {
    fn eq(&self, other: &Fold) -> bool {
        self.0.parameter == other.0.parameter
    }
}

impl Eq for Fold {}

impl Hash for Fold {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.parameter.hash(state);
    }
}

impl fmt::Debug for Fold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.name.escape_debug())
    }
}
