//! The candidate lemmas of one predicate. Each new state weakens the candidates until they hold in
//! it.

use super::thresholds::ThresholdInterval;
use crate::term::{Op, Program, Term, TermSet, Value};
use crate::theory::AffineHull;

/// A conjunction of affine equalities, intervals and fixed formulas about one predicate.
#[derive(Clone, Default)]
pub(super) struct Candidates {
    parameters: Vec<Term>,
    /// Whether a state has been seen. Until then, the only candidate is `false`.
    is_reached: bool,
    hulls: Vec<AffineHull>,
    bounds: Vec<ThresholdInterval>,
    /// The fixed formulas, which are dropped and not weakened when a state breaks them.
    plain: Vec<Term>,
    /// Further candidates, each for the states in which its condition holds.
    pub(super) conditional: Vec<(Term, Candidates)>,
    /// The formulas that are not offered, because they are proven already or could not be decided.
    withheld: TermSet,
    /// Evaluates the bounded terms, the fixed formulas and the conditions in a state. The number
    /// says how many fixed formulas there were when the program was compiled.
    program: Option<(Program, usize)>,
    /// The cached result of [`Candidates::refresh`], which any change clears.
    formulas: Option<Vec<Term>>,
    /// The cached equalities of `hulls`.
    hull_formulas: Option<Vec<Term>>,
}

impl Candidates {
    pub(super) fn new(
        parameters: &[Term],
        hulls: Vec<AffineHull>,
        bounds: Vec<ThresholdInterval>,
        plain: Vec<Term>,
    ) -> Candidates {
        Candidates {
            parameters: parameters.to_vec(),
            hulls,
            bounds,
            plain,
            ..Candidates::default()
        }
    }

    /// Whether one of the fixed formulas is an equation with a product.
    pub(super) fn has_polynomial(&self) -> bool {
        self.plain.iter().any(|formula| formula.op() == Op::Eq && formula.has_product())
    }

    pub(super) fn is_reached(&self) -> bool {
        self.is_reached
    }

    /// Drops the candidate that the predicate is empty.
    pub(super) fn assume_reached(&mut self) {
        self.is_reached = true;
        self.formulas = None;
    }

    /// Stops offering the formula.
    pub(super) fn withhold(&mut self, formula: Term) {
        self.is_reached |= formula.is_false();
        self.withheld.insert(formula);
        self.formulas = None;
    }

    /// Returns the candidates as formulas. [`Candidates::refresh`] must have been called since the
    /// last change.
    pub(super) fn formulas(&self) -> &[Term] {
        self.formulas.as_deref().expect("candidates are refreshed after a change")
    }

    /// Recomputes the formulas if the candidates have changed.
    pub(super) fn refresh(&mut self) {
        if self.formulas.is_some() {
            return;
        }
        if !self.is_reached {
            self.formulas = Some(vec![Term::truth(false)]);
            return;
        }
        let hulls = self
            .hull_formulas
            .get_or_insert_with(|| self.hulls.iter().flat_map(AffineHull::formulas).collect());
        let bounds = self.bounds.iter().flat_map(ThresholdInterval::formulas);
        let mut seen = TermSet::default();
        self.conditional.iter_mut().for_each(|(_, inner)| inner.refresh());
        let conditional = self.conditional.iter().flat_map(|(condition, inner)| {
            inner.formulas().iter().map(|&formula| {
                Term::any(condition.conjuncts().into_iter().map(|part| !part).chain([formula]))
            })
        });
        let all = hulls
            .iter()
            .copied()
            .chain(bounds)
            .chain(self.plain.iter().copied())
            .chain(conditional);
        let offered = all.filter(|f| !f.is_true() && !self.withheld.contains(f) && seen.insert(*f));
        self.formulas = Some(offered.collect());
    }

    /// Weakens the candidates until they hold in `state`, and returns whether they changed. A bound
    /// moves to the state's value if `exactly`, and is otherwise widened to its next threshold.
    pub(super) fn admit(&mut self, state: &[Value], exactly: bool) -> bool {
        let mut changed = !std::mem::replace(&mut self.is_reached, true);
        for hull in &mut self.hulls {
            if hull.admit(state) {
                changed = true;
                self.hull_formulas = None;
            }
        }
        let count = self.plain.len();
        // Compiling again whenever half of the formulas have gone has a constant amortised cost.
        self.program.take_if(|(_, compiled_for)| 2 * count < *compiled_for);
        let (program, _) = self.program.get_or_insert_with(|| {
            let terms =
                self.bounds.iter().map(|bound| bound.term).chain(self.plain.iter().copied());
            let terms = terms.chain(self.conditional.iter().map(|(condition, _)| *condition));
            let terms: Vec<Term> = terms.filter(|term| term.is_evaluable()).collect();
            (Program::compile(&self.parameters, &terms).expect("evaluable terms"), count)
        });
        program.run(state);
        for (index, bound) in self.bounds.iter_mut().enumerate() {
            changed |= bound.admit(program.output(index), exactly);
        }
        self.plain
            .retain(|&formula| !formula.is_evaluable() || program.value_of(formula).is_true());
        changed |= self.plain.len() < count;
        for (condition, inner) in &mut self.conditional {
            if program.value_of(*condition).is_true() {
                changed |= inner.admit(state, exactly);
            }
        }
        if changed {
            self.formulas = None;
        }
        changed
    }

    /// Estimates the work of admitting one state.
    pub(super) fn cost(&self) -> u64 {
        let operations = self.program.as_ref().map_or(0, |(program, _)| program.cost());
        let elimination = self.hulls.len() * self.parameters.len().pow(2) / 4;
        let own = (operations + self.bounds.len() + elimination) as u64 / 50 + 1;
        let conditional: u64 = self.conditional.iter().map(|(_, inner)| inner.cost()).sum();
        own + conditional / 2
    }
}
