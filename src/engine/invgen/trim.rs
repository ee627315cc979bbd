//! Cuts a model down to the lemmas that its proof needs, so that a person can read it.

use std::collections::BTreeMap;

use super::inductive_subset;
use super::redundancy::{intricacy, is_plain};
use super::sources::{Source, search};
use crate::chc::{Clause, System};
use crate::sim::Samples;
use crate::solver::{Attempt, Control, Halt, MILLISECOND};
use crate::term::{Op, Term, TermSet, variables};
use crate::theory::{
    Effort, Lemmas, Prover, as_equation, conjunctions, is_bit_level, premise_lemmas,
    refutes_queries,
};
use crate::transform::{CellParameters, Reduction};

const QUERY_BUDGET: u64 = 200 * MILLISECOND;
/// For trying to do without single lemmas: in all, and for one try.
const POLISH_BUDGET: u64 = 60 * MILLISECOND;
const TRY_BUDGET: u64 = 3 * MILLISECOND;

const SMALL_BOUND_BITS: u32 = 12;
const RESTATING_BUDGET: u64 = 120 * MILLISECOND;
/// On a larger system the search for a plainer model would only use up its budget.
const MAX_RESTATED_SIZE: usize = 300;
/// A proof with more lemmas hardly ever holds at all locations alike.
const MAX_UNIFORM_LEMMAS: usize = 40;
const UNIFORM_BUDGET_PER_CLAUSE: u64 = MILLISECOND / 4;

/// A subset of `model` that is a model too, and no harder to check.
pub(crate) fn needed(
    system: &System,
    model: &[Vec<Term>],
    control: &Control,
) -> Result<Lemmas, Halt> {
    let goals = system.queries().into_iter().map(|query| (query, vec![Term::truth(false)]));
    support(system, model, &[], goals.collect(), control)
}

/// A subset of the inductive `invariants` that is inductive too, and includes `roots`.
pub(crate) fn inductive_closure(
    system: &System,
    invariants: &[Vec<Term>],
    roots: &[(usize, Term)],
    control: &Control,
) -> Result<Lemmas, Halt> {
    support(system, invariants, roots, BTreeMap::new(), control)
}

/// The lemmas of `model` that it takes to prove `roots`, and `goals`, which has formulas for some
/// clauses to conclude.
fn support(
    system: &System,
    model: &[Vec<Term>],
    roots: &[(usize, Term)],
    mut goals: BTreeMap<usize, Vec<Term>>,
    control: &Control,
) -> Result<Lemmas, Halt> {
    let definitions = system.definitions();
    let mut kept: Vec<TermSet> = vec![TermSet::default(); model.len()];
    for &(predicate, lemma) in roots {
        kept[predicate].insert(lemma);
        definitions[predicate]
            .iter()
            .for_each(|&clause| goals.entry(clause).or_default().push(lemma));
    }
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
        let mut wanted: Vec<(usize, Term)> = optional
            .iter()
            .filter(|lemma| reasons.contains(&lemma.0))
            .map(|lemma| lemma.1)
            .collect();
        for (predicate, _) in wanted.clone().into_iter().filter(|(_, lemma)| lemma.has_product()) {
            wanted.extend(
                model[predicate]
                    .iter()
                    .filter(|&&lemma| is_small_bound(lemma))
                    .map(|&bound| (predicate, bound)),
            );
        }
        for (predicate, lemma) in wanted {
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

/// Whether the lemma keeps a variable near zero. Beside a polynomial such a bound is worth keeping
/// even if the proof can do without: a validator that bit-blasts then has few values to try.
fn is_small_bound(lemma: Term) -> bool {
    let atom = lemma.split_polarity().0;
    let is_small = |bound: Term| {
        bound
            .as_bitvec()
            .is_some_and(|bits| bits.magnitude().significant_bits() <= SMALL_BOUND_BITS)
    };
    matches!((atom.op(), atom.args()), (Op::Le | Op::SignedLe, &[variable, bound]) if variable.is_variable() && is_small(bound))
}

/// A model of equalities and plain comparisons alone, if `trimmed` has other lemmas and can do
/// without them. Solvers that check a model take far longer over comparisons of sums.
pub(crate) fn plainer_model(
    system: &System,
    model: &[Vec<Term>],
    trimmed: &[Vec<Term>],
    control: &Control,
) -> Result<Option<Lemmas>, Halt> {
    let is_easy = |lemma: &Term| is_plain(*lemma) || as_equation(*lemma).is_some();
    if trimmed.iter().flatten().all(is_easy)
        || system.size() > MAX_RESTATED_SIZE
        || !system.is_bit_level()
    {
        return Ok(None);
    }
    let (control, nothing) = (control.limited(RESTATING_BUDGET), vec![Vec::new(); model.len()]);
    let effort = Effort { query_budget: RESTATING_BUDGET / 4, exact_products: false };
    let samples = Samples::collect(system, MILLISECOND, &control)?;
    let (mut easy, _) = search(
        Source::Orders,
        system,
        &CellParameters::default(),
        &nothing,
        &samples,
        effort,
        &control,
    )?;
    easy.iter_mut()
        .zip(model)
        .for_each(|(easy, all)| easy.extend(all.iter().copied().filter(is_easy)));
    let (easy, _) = inductive_subset(system, &nothing, easy, effort.query_budget, &control)?;
    refutes_queries(system, &easy, effort, &control)?
        .then(|| needed(system, &easy, &control))
        .transpose()
}

/// A model of the input itself that does not tell its locations apart, if the reduction has split
/// them and the lemmas of `model` make one. A case for each location would be repeated in each clause.
pub(crate) fn model_without_locations(
    reduction: &Reduction,
    model: &[Vec<Term>],
    control: &Control,
) -> Result<Option<Vec<Term>>, Halt> {
    let (mut lemmas, input) = (model.concat(), reduction.input());
    lemmas.sort();
    lemmas.dedup();
    if !reduction.has_locations() || lemmas.len() > MAX_UNIFORM_LEMMAS {
        return Ok(None);
    }
    let nothing = vec![Vec::new(); input.predicates.len()];
    let mut candidates = nothing.clone();
    for query in input.clauses.iter().filter(|clause| clause.is_query() && clause.locals.is_empty())
    {
        lemmas.extend((!query.guard).conjuncts());
    }
    for (candidates, predicate) in candidates.iter_mut().zip(&input.predicates) {
        let fits =
            |lemma: &Term| variables([*lemma]).iter().all(|own| predicate.parameters.contains(own));
        candidates.extend(lemmas.iter().copied().filter(fits));
    }
    let control =
        control.limited(TRY_BUDGET + UNIFORM_BUDGET_PER_CLAUSE * input.clauses.len() as u64);
    let search = || {
        let (kept, _) = inductive_subset(input, &nothing, candidates, TRY_BUDGET, &control)?;
        let is_model = refutes_queries(input, &kept, Effort::exact(QUERY_BUDGET), &control)?;
        Ok(is_model.then(|| conjunctions(&kept)))
    };
    Ok(search().attempted()?.flatten())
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
                let facts = [given, &equalities].concat();
                let mut core = self.core(clause, formulas, &facts, &others, TRY_BUDGET)?;
                if core.is_none() {
                    core = self.core(clause, formulas, &facts, &others, QUERY_BUDGET)?;
                }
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
        let effort = Effort { query_budget: budget, exact_products: budget > TRY_BUDGET };
        let mut prover =
            Prover::new(self.system, clause, facts, self.bit_level, effort, self.control);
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
