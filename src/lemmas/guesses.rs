//! What is still believed of one predicate. Each state that turns up weakens it just enough.

use super::hull::Hull;
use super::ladder::Ladder;
use crate::term::{Program, Term, TermSet, Value};

#[derive(Clone, Default)]
pub(super) struct Guesses {
    parameters: Vec<Term>,
    /// Until a state is seen, the guess is that there is none.
    is_reached: bool,
    hulls: Vec<Hull>,
    ladders: Vec<Ladder>,
    plain: Vec<Term>,
    /// Formulas that are not to be offered: they are proven already, or could not be.
    withheld: TermSet,
    /// Computes the ladders' terms and the evaluable plain formulas, and perhaps some dropped ones.
    program: Option<(Program, usize)>,
    formulas: Option<Vec<Term>>,
    hull_formulas: Option<Vec<Term>>,
}

impl Guesses {
    pub(super) fn new(
        parameters: &[Term],
        hulls: Vec<Hull>,
        ladders: Vec<Ladder>,
        plain: Vec<Term>,
    ) -> Guesses {
        Guesses { parameters: parameters.to_vec(), hulls, ladders, plain, ..Guesses::default() }
    }

    pub(super) fn is_reached(&self) -> bool {
        self.is_reached
    }

    /// Drops the guess that the predicate is empty.
    pub(super) fn assume_reached(&mut self) {
        self.is_reached = true;
        self.formulas = None;
    }

    pub(super) fn withhold(&mut self, formula: Term) {
        self.is_reached |= formula.is_false();
        self.withheld.insert(formula);
        self.formulas = None;
    }

    /// The formulas as of the last [`Guesses::refresh`].
    pub(super) fn formulas(&self) -> &[Term] {
        self.formulas.as_deref().expect("guesses are refreshed after a change")
    }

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
            .get_or_insert_with(|| self.hulls.iter().flat_map(Hull::formulas).collect());
        let bounds = self.ladders.iter().flat_map(Ladder::formulas);
        let mut seen = TermSet::default();
        let all = hulls.iter().copied().chain(bounds).chain(self.plain.iter().copied());
        let offered = all.filter(|f| !f.is_true() && !self.withheld.contains(f) && seen.insert(*f));
        self.formulas = Some(offered.collect());
    }

    /// Weakens the guesses to hold in `state`, and says whether that changed them. Bounds move
    /// `exactly` that far, or else to their next rung.
    pub(super) fn admit(&mut self, state: &[Value], exactly: bool) -> bool {
        let mut changed = !std::mem::replace(&mut self.is_reached, true);
        for hull in &mut self.hulls {
            if hull.admit(state) {
                changed = true;
                self.hull_formulas = None;
            }
        }
        let count = self.plain.len();
        self.program.take_if(|(_, compiled_for)| 2 * count < *compiled_for);
        let (program, _) = self.program.get_or_insert_with(|| {
            let terms =
                self.ladders.iter().map(|ladder| ladder.term).chain(self.plain.iter().copied());
            let terms: Vec<Term> = terms.filter(|term| term.is_evaluable()).collect();
            (Program::compile(&self.parameters, &terms).expect("evaluable terms"), count)
        });
        program.run(state);
        for (index, ladder) in self.ladders.iter_mut().enumerate() {
            changed |= ladder.admit(program.output(index), exactly);
        }
        self.plain
            .retain(|&formula| !formula.is_evaluable() || program.value_of(formula).is_true());
        changed |= self.plain.len() < count;
        if changed {
            self.formulas = None;
        }
        changed
    }

    /// The work of admitting a state.
    pub(super) fn cost(&self) -> u64 {
        let operations = self.program.as_ref().map_or(0, |(program, _)| program.cost());
        (operations + self.ladders.len() + self.hulls.len() * self.parameters.len().pow(2) / 4)
            as u64
            / 50
            + 1
    }
}
