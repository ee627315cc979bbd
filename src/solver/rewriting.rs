//! A prover for formulas about [folds](crate::term::Fold), in the style of Boyer and Moore (1979). It
//! unfolds calls, rewrites with lemmas, and splits into cases, and it leaves arithmetic to a solver.
//!
//! The prover is not trusted. Its answer is a list of unfoldings and of instances of lemmas, with
//! which a solver that knows nothing of recursion can confirm the proof.

mod arithmetic;
mod cases;
mod equations;
mod lemmas;
mod matching;
mod normaliser;

use self::cases::CaseSearch;
use self::lemmas::{LemmaRules, Universal};

use super::{Attempt, Control, Halt};
use crate::term::{Op, Term};

/// The facts that make a conjunction unsatisfiable even if each fold is uninterpreted.
#[derive(Default)]
pub(crate) struct Refutation {
    /// The calls that equal their unfolding.
    pub(crate) calls: Vec<Term>,
    /// Universal formulas, each with values for its variables.
    pub(crate) instances: Vec<(Term, Vec<Term>)>,
}

/// The step of an induction over the first variable of a lemma.
#[derive(Clone, Copy)]
pub(crate) struct InductionStep<'a> {
    /// The lemma, which may be assumed for the proper parts of the first of the `constants`.
    pub(crate) lemma: Term,
    /// The free variables that stand for the lemma's bound variables in the goal.
    pub(crate) constants: &'a [Term],
}

/// The result of trying to refute a conjunction.
pub(crate) enum RewritingOutcome {
    Refuted(Refutation),
    /// Each list holds the literals of a case that only a further lemma or split could refute. The
    /// most general case comes first.
    Stuck(Vec<Vec<Term>>),
}

/// The prover, with the lemmas that it may use.
#[derive(Default)]
pub(crate) struct RewritingProver {
    lemmas: Vec<Term>,
    rules: LemmaRules,
}

impl RewritingProver {
    /// A prover with these universal formulas as its lemmas.
    pub(crate) fn new(lemmas: &[Term]) -> RewritingProver {
        let mut prover = RewritingProver::default();
        lemmas.iter().for_each(|&lemma| prover.add_lemma(lemma));
        prover
    }

    pub(crate) fn add_lemma(&mut self, lemma: Term) {
        debug_assert_eq!(lemma.op(), Op::Forall);
        self.lemmas.push(lemma);
        self.rules.add(Universal::new(lemma));
    }

    pub(crate) fn lemmas(&self) -> &[Term] {
        &self.lemmas
    }

    /// Whether a lemma that holds for every order of its variables rewrites the call itself.
    pub(crate) fn rewrites(&self, call: Term) -> bool {
        self.rules.of(call).iter().any(|rule| rule.is_oriented && rule.values_for(call).is_some())
    }

    /// Literals in normal form that are satisfiable if the conjunction of `formulas` is, without the
    /// variables that equations define. `None` means that the conjunction is unsatisfiable.
    pub(crate) fn simplified(
        &self,
        formulas: &[Term],
        control: &Control,
    ) -> Result<Option<Vec<Term>>, Halt> {
        CaseSearch::new(&self.rules, false, control).simplified(formulas)
    }

    /// Tries to refute the conjunction of `formulas`, in which no existential quantifier is left. An
    /// equation among the hypotheses is used first in one direction and then in the other.
    pub(crate) fn refute(
        &self,
        formulas: &[Term],
        induction: Option<InductionStep>,
        control: &Control,
    ) -> Result<RewritingOutcome, Halt> {
        let mut stuck = Vec::new();
        for is_reversed in [false, true] {
            let limited = control.limited(control.tuning().structural.proof_budget);
            let mut search = CaseSearch::new(&self.rules, is_reversed, &limited);
            if search.refute(formulas, induction).attempted()? == Some(true) {
                return Ok(RewritingOutcome::Refuted(search.into_refutation()));
            }
            control.spend(0)?;
            stuck.append(&mut search.stuck);
            if !search.has_chosen_a_direction {
                break;
            }
        }
        Ok(RewritingOutcome::Stuck(stuck))
    }

    /// Finds again a refutation that was found while only some first part of `lemmas` was known.
    pub(crate) fn replay(
        lemmas: &[Term],
        formulas: &[Term],
        induction: Option<InductionStep>,
        control: &Control,
    ) -> Result<Option<Refutation>, Halt> {
        for known in (0..=lemmas.len()).rev() {
            let outcome =
                RewritingProver::new(&lemmas[..known]).refute(formulas, induction, control)?;
            if let RewritingOutcome::Refuted(refutation) = outcome {
                return Ok(Some(refutation));
            }
        }
        Ok(None)
    }
}
