//! Cuts a model down to the lemmas that its proof needs, so that a person can read it.

use std::collections::BTreeMap;

use super::Lemmas;
use super::equations::as_equation;
use super::prover::{Prover, is_bit_level, premise_lemmas};
use super::redundancy::intricacy;
use crate::chc::{Clause, System};
use crate::solver::{Attempt, Control, Halt, MILLISECOND};
use crate::term::{Term, TermSet};

const QUERY_BUDGET: u64 = 200 * MILLISECOND;
/// For trying to do without single lemmas: in all, and for one try.
const POLISH_BUDGET: u64 = 60 * MILLISECOND;
const TRY_BUDGET: u64 = 3 * MILLISECOND;

/// A subset of `model` that is a model too.
pub(crate) fn needed(
    system: &System,
    model: &[Vec<Term>],
    control: &Control,
) -> Result<Lemmas, Halt> {
    let definitions = system.definitions();
    let mut kept: Vec<TermSet> = vec![TermSet::default(); model.len()];
    let queries = (0..system.clauses.len()).filter(|&clause| system.clauses[clause].is_query());
    let mut goals: BTreeMap<usize, Vec<Term>> =
        queries.map(|query| (query, vec![Term::truth(false)])).collect();
    let mut explainer = Explainer {
        system,
        bit_level: is_bit_level(system, model),
        control,
        polish: POLISH_BUDGET,
    };
    while let Some((index, formulas)) = goals.pop_last() {
        let clause = &system.clauses[index];
        let lemmas = premise_lemmas(system, clause, |predicate| &model[predicate]);
        let (given, optional): (Vec<_>, Vec<_>) =
            lemmas.iter().partition(|(_, (p, lemma))| kept[*p].contains(lemma));
        let instances =
            |lemmas: &[&(Term, _)]| lemmas.iter().map(|lemma| lemma.0).collect::<Vec<Term>>();
        let reasons =
            explainer.explain(clause, &formulas, &instances(&given), instances(&optional))?;
        for &(_, (predicate, lemma)) in
            optional.into_iter().filter(|lemma| reasons.contains(&lemma.0))
        {
            if kept[predicate].insert(lemma) {
                definitions[predicate]
                    .iter()
                    .for_each(|&clause| goals.entry(clause).or_default().push(lemma));
            }
        }
    }
    let subset = |(all, kept): (&Vec<Term>, TermSet)| {
        all.iter().copied().filter(|l| kept.contains(l)).collect()
    };
    Ok(model.iter().zip(kept).map(subset).collect())
}

struct Explainer<'a> {
    system: &'a System,
    bit_level: bool,
    control: &'a Control,
    polish: u64,
}

impl Explainer<'_> {
    /// Those of `optional` that, with `given`, make the clause conclude `formulas`. All of them do.
    fn explain(
        &mut self,
        clause: &Clause,
        formulas: &[Term],
        given: &[Term],
        mut optional: Vec<Term>,
    ) -> Result<Vec<Term>, Halt> {
        // Cores favour early assumptions, so the simplest lemmas come first.
        optional.sort_by_cached_key(|&lemma| intricacy(lemma));
        let mut reasons = match self.core(clause, formulas, given, &optional, TRY_BUDGET)? {
            Some(core) => core,
            None => {
                // Sums are too hard for the solver unless their equalities are substituted.
                let (equalities, others): (Vec<Term>, Vec<Term>) =
                    optional.iter().partition(|&&l| as_equation(l).is_some());
                let core = self.core(
                    clause,
                    formulas,
                    &[given, &equalities].concat(),
                    &others,
                    QUERY_BUDGET,
                )?;
                core.map_or(optional, |core| [equalities, core].concat())
            }
        };
        for position in (0..reasons.len()).rev() {
            if self.polish == 0 {
                break;
            }
            let (spent, lemma) = (self.control.spent(), reasons.remove(position));
            if self.core(clause, formulas, &[given, &reasons].concat(), &[], TRY_BUDGET)?.is_none()
            {
                reasons.insert(position, lemma);
            }
            self.polish =
                self.polish.saturating_sub(self.control.spent() - spent + MILLISECOND / 4);
        }
        Ok(reasons)
    }

    /// The assumptions that a proof used, if one was found.
    fn core(
        &self,
        clause: &Clause,
        formulas: &[Term],
        facts: &[Term],
        assumptions: &[Term],
        budget: u64,
    ) -> Result<Option<Vec<Term>>, Halt> {
        self.control.spend(MILLISECOND / 8)?;
        let mut prover = Prover::new(self.system, clause, facts, self.bit_level, self.control);
        prover.set_budget(budget);
        let assumed: Vec<Term> = assumptions.iter().map(|&lemma| prover.in_solver(lemma)).collect();
        // A lemma that passes through the clause unchanged is its own best reason.
        let goals =
            formulas.iter().map(|&formula| prover.goal(formula)).filter(|goal| !goal.is_true());
        let (inherited, goals): (Vec<Term>, Vec<Term>) =
            goals.partition(|goal| assumed.contains(goal));
        if !goals.is_empty() && prover.can_break(&assumed, &goals).attempted()? != Some(false) {
            return Ok(None);
        }
        let used = assumptions.iter().zip(assumed).filter(|(_, assumed)| {
            inherited.contains(assumed) || !goals.is_empty() && prover.needed(*assumed)
        });
        Ok(Some(used.map(|(&lemma, _)| lemma).collect()))
    }
}
