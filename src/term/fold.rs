//! Functions that are defined by recursion on the constructors of their one argument. Each call is on a
//! field, so they are total, and their definitions cannot contradict anything.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::store::with_contents;
use super::{
    Constructor, Datatype, Op, Sort, Substitution, Term, TermMap, Value, operate, post_order,
};

#[derive(Clone, Copy)]
pub(crate) struct Fold(&'static Declaration);

struct Declaration {
    name: String,
    parameter: Term,
    result: Sort,
    /// By constructor: a variable for each field, and the result over them.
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

    /// Defines functions that may call each other. `case` gives the result for a constructor and its
    /// fields. Fails with one that has no definite value, or calls the group on more than a field.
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

    pub(crate) fn of(self, value: Term) -> Term {
        Term::apply(Op::Fold(self), &[value])
    }

    /// Its result on a constructor with these fields, once it is defined.
    pub(super) fn unfolded(self, constructor: Constructor, fields: &[Term]) -> Option<Term> {
        let (own, result) = &self.0.cases.get()?[constructor.index as usize];
        Some(result.substitute(own, fields))
    }

    pub(super) fn value(self, value: &Value) -> Option<Value> {
        self.value_among(value, &mut FxHashMap::default())
    }

    /// A tree shares its parts, and each is folded once.
    fn value_among(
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
                Op::Fold(fold) => fold.value_among(arg(0), known),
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

    /// Those that the terms call, directly or through others.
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
