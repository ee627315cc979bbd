//! Passes lemmas between a view and its parent, so that all rows profit from each other's
//! invariants.
//!
//! A lemma that crosses a link is only a candidate on the other side, since the view may have lost
//! arguments that the lemma's proof depends on. Houdini decides which candidates are kept.

use rustc_hash::FxHashSet;

use super::store::StoredLemma;
use super::view::{SystemView, ViewLink};
use crate::engine::invgen::inductive_subset;
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Term, size, variables};
use crate::theory::{Lemmas, conjunctions, each_lemma};

/// Restating one lemma for a view costs this much work for each predicate of the view.
const WORK_PER_PREDICATE: u64 = 4;

/// How far a view has got with importing its parent's lemmas.
#[derive(Default)]
pub(super) struct ImportState {
    /// The number of the parent's lemmas that have been restated for the view.
    lowered: usize,
    /// The number of the parent's lemmas on which Houdini has finished a run.
    tried: usize,
    /// The restated lemmas that are not accepted yet. A later lemma may make them inductive.
    pending: Vec<StoredLemma>,
    /// The work that imports into this view have taken.
    spent: u64,
}

/// Returns the control for one import or export, whose budget grows with the worker's own work.
fn budget(control: &Control) -> Control {
    let tuning = &control.tuning().scheduler;
    control.limited(tuning.exchange_budget + control.spent() / tuning.work_per_exchange)
}

impl SystemView {
    /// Restates a lemma of the parent for this view's predicates, as far as they can express it.
    pub(super) fn lowered(
        &self,
        parent: &SystemView,
        predicate: usize,
        formula: Term,
    ) -> Vec<(usize, Term)> {
        let mut lemmas = self.reduction.lower_lemma(&parent.reduction, predicate, formula);
        lemmas.retain(|&(predicate, formula)| {
            let parameters = self.system().parameters(predicate);
            !formula.is_true() && variables([formula]).iter().all(|v| parameters.contains(v))
        });
        lemmas
    }

    /// As [`SystemView::lowered`], for a stored lemma, which keeps its origin.
    fn lowered_entry(&self, parent: &SystemView, entry: &StoredLemma) -> Vec<StoredLemma> {
        let lemmas = self.lowered(parent, entry.predicate, entry.formula);
        let restated = |(predicate, formula)| StoredLemma { predicate, formula, ..entry.clone() };
        lemmas.into_iter().map(restated).collect()
    }

    /// Takes all of the parent's lemmas without a proof. This is sound only for a view that differs
    /// from its parent by case splits alone, which keep lemmas inductive.
    pub(super) fn inherit(&self) {
        let Some(link) = &self.link else { return };
        self.store.add(
            link.parent.store.since(0).iter().flat_map(|e| self.lowered_entry(&link.parent, e)),
        );
    }

    /// Imports the parent's new lemmas, unless imports have used up their share of the caller's
    /// work. Returns whether the store has grown.
    pub(super) fn import(&self, control: &Control) -> Result<bool, Halt> {
        let Some(link) = &self.link else { return Ok(false) };
        // Waiting for a row that has lost its turn in the middle of an import would stall both.
        let Ok(mut import) = link.import.try_lock() else { return Ok(false) };
        let before = control.spent();
        let is_over_share = control.tuning().scheduler.work_per_exchange * import.spent > before;
        if import.tried == link.parent.store.len() || is_over_share {
            return Ok(false);
        }
        let has_grown = self.try_import(&link.parent, &mut import, &budget(control)).attempted()?;
        import.spent += control.spent() - before;
        Ok(has_grown == Some(true))
    }

    /// Restates the parent's new lemmas, and adds the inductive subset of all pending lemmas to the
    /// store. Returns whether the store has grown.
    pub(super) fn try_import(
        &self,
        parent: &SystemView,
        import: &mut ImportState,
        control: &Control,
    ) -> Result<bool, Halt> {
        let has_products = self.system().has_product();
        for entry in parent.store.since(import.lowered) {
            let is_usable = has_products || !entry.formula.has_product();
            let lowered = if is_usable { self.lowered_entry(parent, &entry) } else { Vec::new() };
            import.pending.extend(lowered);
            import.lowered += 1;
            control.spend(WORK_PER_PREDICATE * self.system().predicates.len() as u64)?;
        }
        let accepted = self.inductive_part(self.by_predicate(&import.pending), control)?;
        let accepted: FxHashSet<_> = each_lemma(&accepted).collect();
        import.tried = import.lowered;
        let is_accepted =
            |entry: &mut StoredLemma| accepted.contains(&(entry.predicate, entry.formula));
        Ok(self.store.add(import.pending.extract_if(.., is_accepted)) > 0)
    }

    /// Returns the invariants of the parent that follow from this view's lemmas, if they are small.
    /// A larger case split would cost the other rows more than it tells them.
    pub(super) fn export(&self, control: &Control) -> Result<Option<Lemmas>, Halt> {
        let Some(ViewLink { parent, is_exact: true, .. }) = &self.link else { return Ok(None) };
        let control = budget(control);
        let lifted = self.reduction.lift_candidates(
            &parent.reduction,
            conjunctions(&self.lemmas()),
            &control,
        );
        let Some(lifted) = lifted.attempted()? else { return Ok(None) };
        let max_size = control.tuning().scheduler.max_export_size * lifted.len();
        if size(lifted.iter().copied()) > max_size
            || lifted.iter().any(|formula| formula.has_quantifier())
        {
            return Ok(None);
        }
        let candidates = lifted.into_iter().map(|formula| formula.conjuncts()).collect();
        parent.inductive_part(candidates, &control).attempted()
    }

    /// Runs Houdini on the candidates, relative to the lemmas of this view.
    pub(super) fn inductive_part(
        &self,
        candidates: Lemmas,
        control: &Control,
    ) -> Result<Lemmas, Halt> {
        let budget = control.tuning().scheduler.exchange_query_budget;
        Ok(inductive_subset(self.system(), &self.lemmas(), candidates, budget, control)?.0)
    }
}
