//! The views with ghost arguments for sums over arrays, and the supplied invariants that need them.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::prepare::PreparedViews;
use super::restate::Restated;
use super::view::{SystemView, ViewLink, located};
use super::worker::{Worker, WorkerMessage};
use super::{Event, FoundInvariant};
use crate::chc::InputClause;
use crate::engine::Technique;
use crate::solver::{Attempt, Halt};
use crate::term::{Op, Term};
use crate::theory::each_lemma;

/// What a view with sums keeps of the arrays themselves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum BesideSums {
    Nothing,
    /// Nothing, and the view is split by locations, such as the stages of a contract.
    Locations,
    /// The cells whose indices are arguments.
    NamedCells,
    /// One arbitrary cell of each array.
    Cells,
}

/// Makes the view, unless neither the clauses nor a supplied invariant suggests a sum.
pub(super) fn summed_view(
    beside: BesideSums,
    prepared: &PreparedViews,
    worker: &Worker,
) -> Result<Option<Arc<SystemView>>, Halt> {
    // The ghosts would follow the arrays of an opened quantifier, where the check does not use its laws.
    if worker.run.claim.clauses.iter().flat_map(InputClause::terms).any(Term::has_quantifier) {
        return Ok(None);
    }
    let (supplied, control) = (worker.settings().supplied.concat(), &worker.control);
    let PreparedViews { input, main } = prepared;
    let Some(summed) = input.reduction.with_sums(main.system(), &supplied, control)? else {
        return Ok(None);
    };
    let reduction = match beside {
        BesideSums::Nothing => summed.without_arrays(0, control)?,
        BesideSums::Locations => match summed.without_arrays(0, control)? {
            Some(scalar) => located(&scalar, &[worker.tuning().sum_locations], control)?,
            None => None,
        },
        BesideSums::NamedCells => {
            summed.without_arrays(worker.tuning().sum_named_cells, control)?
        }
        BesideSums::Cells => summed.by_cells(false, control)?,
    };
    let Some(reduction) = reduction else { return Ok(None) };
    let link = ViewLink { is_exact: false, ..ViewLink::exact(input, Technique::Sums) };
    let view = SystemView::derived(reduction.with_paths_split(control)?, link);
    for (predicate, conjunct) in view.try_supplied(input, worker)? {
        // Every view tries the conjuncts, but one warning is enough.
        if beside == BesideSums::Nothing {
            let rejected = Event::Rejected { predicate, conjunct, state: None };
            worker.run.send(WorkerMessage::Event(rejected));
        }
    }
    Ok(Some(view))
}

impl SystemView {
    /// Adds the inductive subset of the supplied invariants to the store of this view with sums, if
    /// some of them have a sum. Returns the conjuncts with sums that were tried and left out.
    fn try_supplied(
        &self,
        input: &SystemView,
        worker: &Worker,
    ) -> Result<Vec<(usize, Term)>, Halt> {
        let conjuncts = each_lemma(&worker.settings().supplied).flat_map(|(predicate, formula)| {
            formula.simplified().conjuncts().into_iter().map(move |part| (predicate, part))
        });
        let mut conjuncts: Vec<(usize, Term)> = conjuncts.collect();
        if !conjuncts.iter().any(|(_, conjunct)| conjunct.has_sum()) {
            return Ok(Vec::new());
        }
        let lowered =
            |&(predicate, conjunct): &(usize, Term)| self.lowered(input, predicate, conjunct);
        let mut candidates = vec![Vec::new(); self.system().predicates.len()];
        for (predicate, lemma) in conjuncts.iter().flat_map(lowered) {
            // Only the sum of a parameter has a ghost.
            candidates[predicate].extend((!lemma.has_sum()).then_some(lemma));
        }
        let control = worker.control.limited(worker.tuning().hint_last_query_budget);
        let proven = self.inductive_part(candidates, &control).attempted()?.unwrap_or_default();
        self.post(&proven, worker.origin("supplied", 1));
        let proven: BTreeSet<(usize, Term)> = each_lemma(&proven).collect();
        conjuncts.retain(|entry| {
            entry.1.has_sum() && lowered(entry).iter().any(|lemma| !proven.contains(lemma))
        });
        Ok(conjuncts)
    }

    /// Returns the equations about sums that the reduction has proved. They are no lemmas, since the
    /// reduction drops a ghost that always equals another argument. Like lemmas, they are listed only
    /// for the predicates that the main view has not inlined.
    pub(super) fn equations_of_sums(&self, worker: &Worker) -> Vec<FoundInvariant> {
        let has_sums = self.links().any(|link| link.technique == Technique::Sums);
        let Some(main) = worker.run.main_view.get().filter(|_| has_sums) else { return Vec::new() };
        let markers =
            Vec::from_iter((0..main.system().predicates.len()).map(|at| (at, Term::truth(false))));
        let kept: BTreeSet<usize> =
            main.restated(&markers).into_iter().flatten().map(|marker| marker.predicate).collect();
        let facts = self.lifted(vec![Term::truth(true); self.system().predicates.len()]);
        let (origin, location) = (worker.origin(Technique::Sums.name(), 1), Term::truth(true));
        let mut found = Vec::new();
        for predicate in kept {
            let mut equations = facts[predicate].conjuncts();
            equations.retain(|part| {
                part.op() == Op::Eq && part.arg(0).sort().is_numeric() && part.has_sum()
            });
            let formula = Term::all(equations);
            found.extend((!formula.is_true()).then(|| FoundInvariant {
                source: origin.source.to_string(),
                iteration: origin.iteration,
                time: origin.time,
                best: false,
                predicate: self.reduction.input().predicates[predicate].clone(),
                formula,
                restated: Some(Restated { predicate, location, formula }),
            }));
        }
        found
    }
}
