//! Cuts a model down to the lemmas that its proof needs, so that it is easy to read and to check.

use std::collections::BTreeMap;

use super::inductive_subset;
use super::redundancy::{complexity, is_plain};
use super::sources::{CandidateSource, search};
use crate::chc::{Clause, System};
use crate::sim::Samples;
use crate::solver::{Attempt, Control, Halt, MILLISECOND};
use crate::term::{Op, Term, TermSet, variables};
use crate::theory::{
    Lemmas, ProofEffort, Prover, as_equation, conjunctions, is_bit_level, premise_lemmas,
    refutes_queries,
};
use crate::transform::{CellParameters, Reduction};

/// Returns a subset of `model` that is a model too, and is no harder to check.
pub(crate) fn trimmed_model(
    system: &System,
    model: &[Vec<Term>],
    control: &Control,
) -> Result<Lemmas, Halt> {
    let goals = system.queries().into_iter().map(|query| (query, vec![Term::truth(false)]));
    support(system, model, &[], goals.collect(), control)
}

/// Returns a subset of the inductive `invariants` that includes `roots` and is inductive too.
pub(crate) fn inductive_closure(
    system: &System,
    invariants: &[Vec<Term>],
    roots: &[(usize, Term)],
    control: &Control,
) -> Result<Lemmas, Halt> {
    support(system, invariants, roots, BTreeMap::new(), control)
}

/// Returns `roots` and the lemmas of `model` on which their proofs depend, directly or indirectly.
/// `goals` has further formulas to prove, by the index of the clause that must conclude them.
fn support(
    system: &System,
    model: &[Vec<Term>],
    roots: &[(usize, Term)],
    mut goals: BTreeMap<usize, Vec<Term>>,
    control: &Control,
) -> Result<Lemmas, Halt> {
    let (definitions, tuning) = (system.definitions(), control.tuning().invgen);
    let mut kept: Vec<TermSet> = vec![TermSet::default(); model.len()];
    for &(predicate, lemma) in roots {
        kept[predicate].insert(lemma);
        definitions[predicate]
            .iter()
            .for_each(|&clause| goals.entry(clause).or_default().push(lemma));
    }
    let mut finder = SupportFinder {
        system,
        bit_level: is_bit_level(system, model),
        control,
        minimising_budget: tuning.trim_minimising_budget,
    };
    while let Some((index, formulas)) = goals.pop_last() {
        let clause = &system.clauses[index];
        let lemmas = premise_lemmas(system, clause, |predicate| &model[predicate]);
        let (given, optional): (Vec<_>, Vec<_>) =
            lemmas.iter().partition(|(_, (p, lemma))| kept[*p].contains(lemma));
        let instances =
            |lemmas: &[&(Term, _)]| lemmas.iter().map(|lemma| lemma.0).collect::<Vec<Term>>();
        let reasons =
            finder.explain(clause, &formulas, &instances(&given), instances(&optional))?;
        let mut wanted: Vec<(usize, Term)> = optional
            .iter()
            .filter(|lemma| reasons.contains(&lemma.0))
            .map(|lemma| lemma.1)
            .collect();
        for (predicate, _) in wanted.clone().into_iter().filter(|(_, lemma)| lemma.has_product()) {
            let is_small = |lemma: &&Term| is_small_bound(**lemma, tuning.small_bound_bits);
            wanted
                .extend(model[predicate].iter().filter(is_small).map(|&bound| (predicate, bound)));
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

/// Whether the lemma bounds a variable by a constant of at most `max_bits` bits. Beside a
/// polynomial such a bound is worth keeping even if the proof does not need it, because a validator
/// that bit-blasts then has few values to try.
fn is_small_bound(lemma: Term, max_bits: u32) -> bool {
    let atom = lemma.split_polarity().0;
    let is_small = |bound: Term| {
        bound.as_bitvec().is_some_and(|bits| bits.magnitude().significant_bits() <= max_bits)
    };
    let (Op::Le | Op::SignedLe, &[variable, bound]) = (atom.op(), &*atom.args()) else {
        return false;
    };
    variable.is_variable() && is_small(bound)
}

/// Looks for a model made of equalities and comparisons without sums, if the model `trimmed` has
/// other lemmas. Solvers that check a model take far longer over comparisons of sums.
pub(crate) fn plainer_model(
    system: &System,
    model: &[Vec<Term>],
    trimmed: &[Vec<Term>],
    control: &Control,
) -> Result<Option<Lemmas>, Halt> {
    let tuning = control.tuning().invgen;
    let is_easy = |lemma: &Term| is_plain(*lemma) || as_equation(*lemma).is_some();
    if trimmed.iter().flatten().all(is_easy)
        || system.size() > tuning.max_restated_size
        || !system.is_bit_level()
    {
        return Ok(None);
    }
    let (control, nothing) =
        (control.limited(tuning.restating_budget), vec![Vec::new(); model.len()]);
    let effort = ProofEffort { query_budget: tuning.restating_query_budget, exact_products: false };
    let samples = Samples::collect(system, tuning.restating_sampling_budget, &control)?;
    let (mut easy, _) = search(
        CandidateSource::Orders,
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
        .then(|| trimmed_model(system, &easy, &control))
        .transpose()
}

/// Looks for a model of the input that has one formula for all locations, among the lemmas of
/// `model` and the properties. A model with a case for each location is harder to check, because
/// every clause repeats all the cases.
pub(crate) fn model_without_locations(
    reduction: &Reduction,
    model: &[Vec<Term>],
    control: &Control,
) -> Result<Option<Vec<Term>>, Halt> {
    let tuning = control.tuning().invgen;
    let (mut lemmas, input) = (model.concat(), reduction.input());
    lemmas.sort();
    lemmas.dedup();
    if !reduction.has_locations() || lemmas.len() > tuning.max_uniform_lemmas {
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
    let for_clauses = tuning.uniform_budget_per_clause * input.clauses.len() as u64;
    let control = control.limited(tuning.trim_quick_budget + for_clauses);
    let search = || {
        let (kept, _) =
            inductive_subset(input, &nothing, candidates, tuning.trim_quick_budget, &control)?;
        let is_model =
            refutes_queries(input, &kept, ProofEffort::exact(tuning.trim_query_budget), &control)?;
        Ok(is_model.then(|| conjunctions(&kept)))
    };
    Ok(search().attempted()?.flatten())
}

/// Finds the lemmas that the proof of one clause needs, from unsatisfiable cores.
struct SupportFinder<'a> {
    system: &'a System,
    bit_level: bool,
    control: &'a Control,
    /// The work that is left for attempts to drop single lemmas from a core.
    minimising_budget: u64,
}

impl SupportFinder<'_> {
    /// Returns a small subset of `optional` under which, together with `given`, the clause
    /// concludes `formulas`. The whole of `optional` must be enough.
    fn explain(
        &mut self,
        clause: &Clause,
        formulas: &[Term],
        given: &[Term],
        mut optional: Vec<Term>,
    ) -> Result<Vec<Term>, Halt> {
        let tuning = self.control.tuning().invgen;
        let (quick, slow) = (tuning.trim_quick_budget, tuning.trim_query_budget);
        // Cores favour early assumptions, so the simplest lemmas come first.
        optional.sort_by_cached_key(|&lemma| complexity(lemma));
        let mut reasons = match self.core(clause, formulas, given, &optional, quick)? {
            Some(core) => core,
            None => {
                // Sums are too hard for the solver unless their equalities are substituted.
                let (equalities, others): (Vec<Term>, Vec<Term>) =
                    optional.iter().partition(|&&l| as_equation(l).is_some());
                let facts = [given, &equalities].concat();
                let mut core = self.core(clause, formulas, &facts, &others, quick)?;
                if core.is_none() {
                    core = self.core(clause, formulas, &facts, &others, slow)?;
                }
                core.map_or(optional, |core| [equalities, core].concat())
            }
        };
        for position in (0..reasons.len()).rev() {
            if self.minimising_budget == 0 {
                break;
            }
            let (spent, lemma) = (self.control.spent(), reasons.remove(position));
            if self.core(clause, formulas, &[given, &reasons].concat(), &[], quick)?.is_none() {
                reasons.insert(position, lemma);
            }
            self.minimising_budget = self
                .minimising_budget
                .saturating_sub(self.control.spent() - spent + MILLISECOND / 4);
        }
        Ok(reasons)
    }

    /// Tries to prove that the clause concludes `formulas` from `facts` and `assumptions`. Returns
    /// the assumptions that the proof used, or `None` if no proof was found within `budget`.
    fn core(
        &self,
        clause: &Clause,
        formulas: &[Term],
        facts: &[Term],
        assumptions: &[Term],
        budget: u64,
    ) -> Result<Option<Vec<Term>>, Halt> {
        self.control.spend(MILLISECOND / 8)?;
        let exact_products = budget > self.control.tuning().invgen.trim_quick_budget;
        let effort = ProofEffort { query_budget: budget, exact_products };
        let mut prover =
            Prover::new(self.system, clause, facts, self.bit_level, effort, self.control);
        let assumed: Vec<Term> = assumptions.iter().map(|&lemma| prover.in_solver(lemma)).collect();
        // A lemma that passes through the clause unchanged needs only itself, and no query.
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
