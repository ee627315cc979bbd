//! The theory of arrays by lemmas on demand (Brummayer and Biere, 2009), on top of a procedure that
//! has no arrays.
//!
//! Each read of a scalar and each equality of arrays is abstracted by a variable. A model of the
//! abstraction either extends to the arrays, or yields lemmas that rule it out.

mod graph;

use self::graph::WeakEquivalenceGraph;
use super::{Control, FarkasCombination, Halt, Procedure, Query};
use crate::term::{Op, Sort, Term, TermMap, TermSet, Valuation, Value, post_order};

/// Adds arrays to the procedure `P`.
pub(super) struct LazyArrays<P> {
    inner: P,
    /// The abstraction of each term that contains arrays. An array is its own abstraction.
    abstractions: TermMap<Term>,
    /// For each equality of arrays, the reads of both sides at a fresh index. By extensionality,
    /// the reads differ unless the equality holds.
    witnesses: TermMap<Vec<Term>>,
    /// The subterms of the assertions that contain arrays.
    asserted: Vec<Term>,
    is_asserted: TermSet,
    /// The graph of the last model, which gives the values of its arrays.
    solution: Option<WeakEquivalenceGraph>,
    /// The values of the terms that have been evaluated in the current model of the abstraction.
    valuation: Valuation,
    control: Control,
}

fn is_array(term: Term) -> bool {
    matches!(term.sort(), Sort::Array(_))
}

/// Rewrites an array value as stores into a constant array. The result is `None` for any other
/// term.
fn spelt_out(term: Term) -> Option<Term> {
    let Value::Array(array) = term.value()? else { return None };
    let constant = |value: &Value| Term::constant(value.clone());
    let uniform = Term::raw(Op::ConstArray(array.index_sort), &[constant(&array.default)]);
    let store = |inner, (index, element)| {
        Term::raw(Op::Store, &[inner, constant(index), constant(element)])
    };
    Some(array.cells.iter().fold(uniform, store))
}

impl<P: Procedure> LazyArrays<P> {
    pub(super) fn new(inner: P, control: &Control) -> LazyArrays<P> {
        let (abstractions, witnesses, asserted, is_asserted, solution, valuation) =
            Default::default();
        LazyArrays {
            inner,
            abstractions,
            witnesses,
            asserted,
            is_asserted,
            solution,
            valuation,
            control: control.clone(),
        }
    }

    fn abstraction(&self, term: Term) -> Term {
        if term.has_array() { self.abstractions[&term] } else { term }
    }

    /// Abstracts the `roots`, and returns their subterms that contain arrays and are not in
    /// `asserted`.
    fn abstract_terms(&mut self, roots: &[Term]) -> Result<Vec<Term>, Halt> {
        let (mut parts, mut roots, mut seen) = (Vec::new(), roots.to_vec(), TermSet::default());
        while !roots.is_empty() {
            let is_done = |term: Term| {
                !term.has_array() || self.is_asserted.contains(&term) || seen.contains(&term)
            };
            for term in post_order(std::mem::take(&mut roots), is_done) {
                if !self.abstractions.contains_key(&term) {
                    self.add_abstraction(term)?;
                }
                roots.extend(spelt_out(term));
                seen.insert(term);
                parts.push(term);
            }
        }
        Ok(parts)
    }

    /// Abstracts one term whose arguments have been abstracted.
    fn add_abstraction(&mut self, term: Term) -> Result<(), Halt> {
        let abstraction = match (term.op(), &*term.args(), term.sort()) {
            _ if term.has_quantifier() || term.has_datatype() => return Err(Halt::Incomplete),
            (.., Sort::Array(array)) => {
                array.index().is_scalar().then_some(term).ok_or(Halt::Incomplete)?
            }
            (Op::Select, ..) => Term::variable("", term.sort()),
            (Op::Eq, &[left, right], _) if is_array(left) => self.equality(term, [left, right])?,
            (op, args, _) => {
                Term::raw(op, &args.iter().map(|&arg| self.abstraction(arg)).collect::<Vec<_>>())
            }
        };
        self.abstractions.insert(term, abstraction);
        Ok(())
    }

    /// Abstracts an equality of two arrays by a variable, and asserts its extensionality lemma.
    fn equality(&mut self, term: Term, mut cells: [Term; 2]) -> Result<Term, Halt> {
        let mut reads = Vec::new();
        while let Some((index, _)) = cells[0].sort().array_parts() {
            let index = Term::variable("", index);
            cells = cells.map(|array| Term::raw(Op::Select, &[array, index]));
            reads.extend(cells);
        }
        reads.dedup();
        reads.iter().try_for_each(|&read| self.add_abstraction(read))?;
        let (equal, cells) =
            (Term::variable("", Sort::Bool), cells.map(|cell| self.abstraction(cell)));
        self.inner.assert(Term::raw(Op::Or, &[equal, !Term::raw(Op::Eq, &cells)]))?;
        self.witnesses.insert(term, reads);
        Ok(equal)
    }

    /// Returns the terms, together with the witness reads of the array equalities among them that
    /// are false in the model.
    fn with_witnesses(&mut self, terms: &[Term]) -> Result<Vec<Term>, Halt> {
        let mut all = terms.to_vec();
        for &term in terms.iter().filter(|term| term.op() == Op::Eq && is_array(term.arg(0))) {
            if !self.scalar(term)?.1.is_true() {
                all.extend(&self.witnesses[&term]);
            }
        }
        Ok(all)
    }

    /// Returns the abstraction of a term that is not an array, with its value in the current model.
    fn scalar(&mut self, term: Term) -> Result<(Term, Value), Halt> {
        let abstraction = self.abstraction(term);
        let value = self.valuation.of(abstraction, |part| self.inner.value(part));
        Ok((abstraction, value.ok_or(Halt::Incomplete)?))
    }
}

impl<P: Procedure> Procedure for LazyArrays<P> {
    fn assert(&mut self, formula: Term) -> Result<(), Halt> {
        let parts = self.abstract_terms(&[formula])?;
        self.is_asserted.extend(&parts);
        self.asserted.extend(parts);
        self.inner.assert(self.abstraction(formula))
    }

    fn check(&mut self, query: Query<'_>) -> Result<bool, Halt> {
        self.solution = None;
        let queried =
            self.abstract_terms(&[query.assumptions, query.any_of.unwrap_or_default()].concat())?;
        let terms = [&self.asserted[..], &queried].concat();
        let abstracted = |formulas: &[Term]| {
            formulas.iter().map(|&formula| self.abstraction(formula)).collect::<Vec<_>>()
        };
        let (assumptions, any_of) = (abstracted(query.assumptions), query.any_of.map(abstracted));
        let control = self.control.limited(query.budget.unwrap_or(u64::MAX));
        for _ in 0..control.tuning().solver.array_max_rounds {
            let query = Query {
                assumptions: &assumptions,
                any_of: any_of.as_deref(),
                budget: control.remaining(),
                ..query
            };
            let is_satisfiable = self.inner.check(query)?;
            if !is_satisfiable || terms.is_empty() {
                return Ok(is_satisfiable);
            }
            self.valuation = Valuation::default();
            let mut graph =
                WeakEquivalenceGraph::of(&self.with_witnesses(&terms)?, |term| self.scalar(term))?;
            let lemmas = graph.lemmas(control.tuning().solver.array_max_steps)?;
            if lemmas.is_empty() {
                self.solution = Some(graph);
                return Ok(true);
            }
            lemmas.into_iter().try_for_each(|lemma| self.inner.assert(lemma))?;
            control.spend(graph.work())?;
        }
        Err(Halt::Incomplete)
    }

    fn value(&mut self, term: Term) -> Option<Value> {
        if !term.has_array() {
            return self.inner.value(term);
        }
        let known = |graph: &WeakEquivalenceGraph| graph.value(term);
        term.is_variable().then(|| {
            self.solution.as_ref().and_then(known).unwrap_or_else(|| Value::zero(term.sort()))
        })
    }

    fn farkas_combinations(&mut self) -> Vec<FarkasCombination> {
        self.inner.farkas_combinations()
    }

    fn is_in_core(&mut self, assumption: Term) -> bool {
        let abstraction = self.abstractions.get(&assumption).copied();
        self.inner.is_in_core(abstraction.unwrap_or(assumption))
    }
}
