//! Passes lemmas between a view and its parent, so that all rows work from one store.
//!
//! A lemma that crosses a link is only a candidate on the other side, since the view may have lost
//! arguments that its proof rests on. Houdini decides which are kept.

use rustc_hash::FxHashSet;

use super::store::Entry;
use super::view::{Link, View};
use crate::engine::invgen::inductive_subset;
use crate::solver::{Attempt, Control, Halt, MILLISECOND};
use crate::term::{size, variables};
use crate::theory::{Lemmas, conjunctions, each_lemma};

/// A row spends one part of its work on imports for this many on its own task.
const WORK_PER_IMPORT: u64 = 8;
const FIRST_BUDGET: u64 = 20 * MILLISECOND;
const QUERY_BUDGET: u64 = 20 * MILLISECOND;
/// Subterms for each predicate. A larger case split would cost more than it tells.
const MAX_EXPORT_SIZE: usize = 80;

/// How far a view has got with its parent's lemmas.
#[derive(Default)]
pub(super) struct Import {
    /// How many of the parent's entries are restated for the view, and how many have been tried.
    lowered: usize,
    tried: usize,
    /// Those not accepted so far. One may become inductive with a later one.
    pending: Vec<Entry>,
    spent: u64,
}

fn budget(control: &Control) -> Control {
    control.limited(FIRST_BUDGET + control.spent() / WORK_PER_IMPORT)
}

impl View {
    /// What an entry of the parent says of this view's predicates, as far as they can express it.
    fn lowered(&self, parent: &View, entry: &Entry) -> Vec<Entry> {
        let mut lemmas =
            self.reduction.lower_lemma(&parent.reduction, entry.predicate, entry.formula);
        lemmas.retain(|&(predicate, formula)| {
            let parameters = self.system().parameters(predicate);
            !formula.is_true() && variables([formula]).iter().all(|v| parameters.contains(v))
        });
        let restated = |(predicate, formula)| Entry { predicate, formula, ..entry.clone() };
        lemmas.into_iter().map(restated).collect()
    }

    /// Takes all of the parent's lemmas without a proof. Only for a view that differs from its
    /// parent by splits alone, which keep lemmas inductive.
    pub(super) fn inherit(&self) {
        let Some(link) = &self.link else { return };
        self.store
            .add(link.parent.store.since(0).iter().flat_map(|e| self.lowered(&link.parent, e)));
    }

    /// Takes over the parent's new lemmas, if the caller has done enough other work since the last
    /// time. Says whether the store has grown.
    pub(super) fn import(&self, control: &Control) -> Result<bool, Halt> {
        let Some(link) = &self.link else { return Ok(false) };
        // Waiting for a row that has lost its turn in the middle of an import would stall both.
        let Ok(mut import) = link.import.try_lock() else { return Ok(false) };
        let before = control.spent();
        if import.tried == link.parent.store.len() || WORK_PER_IMPORT * import.spent > before {
            return Ok(false);
        }
        let has_grown = self.try_import(&link.parent, &mut import, &budget(control)).attempted()?;
        import.spent += control.spent() - before;
        Ok(has_grown == Some(true))
    }

    pub(super) fn try_import(
        &self,
        parent: &View,
        import: &mut Import,
        control: &Control,
    ) -> Result<bool, Halt> {
        let has_products = self.system().has_product();
        for entry in parent.store.since(import.lowered) {
            let is_usable = has_products || !entry.formula.has_product();
            let lowered = if is_usable { self.lowered(parent, &entry) } else { Vec::new() };
            import.pending.extend(lowered);
            import.lowered += 1;
            control.spend(4 * self.system().predicates.len() as u64)?;
        }
        let accepted = self.inductive_part(self.by_predicate(&import.pending), control)?;
        let accepted: FxHashSet<_> = each_lemma(&accepted).collect();
        import.tried = import.lowered;
        let is_accepted = |entry: &mut Entry| accepted.contains(&(entry.predicate, entry.formula));
        Ok(self.store.add(import.pending.extract_if(.., is_accepted)) > 0)
    }

    /// The invariants of the parent that this view's lemmas amount to, if they are small.
    pub(super) fn export(&self, control: &Control) -> Result<Option<Lemmas>, Halt> {
        let Some(Link { parent, is_exact: true, .. }) = &self.link else { return Ok(None) };
        let control = budget(control);
        let lifted = self.reduction.lift_candidates(
            &parent.reduction,
            conjunctions(&self.lemmas()),
            &control,
        );
        let Some(lifted) = lifted.attempted()?.filter(|lifted| {
            size(lifted.iter().copied()) <= MAX_EXPORT_SIZE * lifted.len()
                && !lifted.iter().any(|formula| formula.has_quantifier())
        }) else {
            return Ok(None);
        };
        let candidates = lifted.into_iter().map(|formula| formula.conjuncts()).collect();
        parent.inductive_part(candidates, &control).attempted()
    }

    fn inductive_part(&self, candidates: Lemmas, control: &Control) -> Result<Lemmas, Halt> {
        Ok(inductive_subset(self.system(), &self.lemmas(), candidates, QUERY_BUDGET, control)?.0)
    }
}
