//! Looks for models whose arrays have few distinct cells.
//!
//! Z3 gives an array under a quantifier as a formula, which no trace can hold. The query is then asked
//! again with each such array restricted to a few stores into a constant array.

use super::{Attempt, Control, Halt, Procedure, Query};
use crate::term::{Op, Term, TermMap, Valuation, Value, post_order, variables};

/// Makes the models of the procedure `P` representable, where it can.
pub(super) struct FiniteArrays<P> {
    inner: P,
    /// The array variables that have occurred under a quantifier.
    quantified: Vec<Term>,
    /// The restricted form of each such array in the last model.
    forms: TermMap<Term>,
    control: Control,
}

/// An array of the same sort that is constant but for this many cells, all given by fresh variables.
fn with_few_cells(array: Term, cells: usize) -> Term {
    let (index, element) = array.sort().array_parts().expect("only arrays are restricted");
    let fresh = |sort| Term::variable("", sort);
    let uniform = Term::raw(Op::ConstArray(index), &[fresh(element)]);
    (0..cells)
        .fold(uniform, |inner, _| Term::raw(Op::Store, &[inner, fresh(index), fresh(element)]))
}

impl<P: Procedure> FiniteArrays<P> {
    pub(super) fn new(inner: P, control: &Control) -> FiniteArrays<P> {
        FiniteArrays {
            inner,
            quantified: Vec::new(),
            forms: TermMap::default(),
            control: control.clone(),
        }
    }

    fn record(&mut self, formulas: &[Term]) {
        let mut quantifiers = post_order(formulas.iter().copied(), |term| !term.has_quantifier());
        quantifiers.retain(|term| matches!(term.op(), Op::Forall | Op::Exists));
        for variable in variables(quantifiers) {
            if variable.sort().array_parts().is_some() && !self.quantified.contains(&variable) {
                self.quantified.push(variable);
            }
        }
    }
}

impl<P: Procedure> Procedure for FiniteArrays<P> {
    fn assert(&mut self, formula: Term) -> Result<(), Halt> {
        self.record(&[formula]);
        self.inner.assert(formula)
    }

    fn check(&mut self, query: Query<'_>) -> Result<bool, Halt> {
        self.forms.clear();
        self.record(&[query.assumptions, query.any_of.unwrap_or_default()].concat());
        let is_satisfiable = self.inner.check(query)?;
        if !is_satisfiable || self.quantified.iter().all(|&array| self.inner.value(array).is_some())
        {
            return Ok(is_satisfiable);
        }
        let tuning = self.control.tuning().solver;
        let sizes = std::iter::successors(Some(0), |cells| Some(2 * cells + 1));
        for cells in sizes.take_while(|&cells| cells <= tuning.finite_array_cells) {
            let forms = self.quantified.iter().map(|&array| (array, with_few_cells(array, cells)));
            let forms: TermMap<Term> = forms.collect();
            let equations =
                self.quantified.iter().map(|array| Term::raw(Op::Eq, &[*array, forms[array]]));
            let assumptions = Vec::from_iter(query.assumptions.iter().copied().chain(equations));
            let budget = Some(tuning.finite_array_budget);
            if self.inner.check(Query { assumptions: &assumptions, budget, ..query }).attempted()?
                == Some(true)
            {
                self.forms = forms;
                return Ok(true);
            }
        }
        // The caller may need no more than the scalars of the first model.
        self.inner.check(query)
    }

    fn value(&mut self, term: Term) -> Option<Value> {
        let Some(&form) = self.forms.get(&term) else { return self.inner.value(term) };
        Valuation::default().of(form, |part| part.is_variable().then(|| self.inner.value(part))?)
    }

    fn is_in_core(&mut self, assumption: Term) -> bool {
        self.inner.is_in_core(assumption)
    }
}
