//! Views. A view is a system of clauses that rows work on, together with its proven invariants.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use super::FoundInvariant;
use super::exchange::ImportState;
use super::hints::SuppliedInvariants;
use super::prepare::PreparedViews;
use super::store::{LemmaOrigin, LemmaStore, StoredLemma};
use super::sums::{BesideSums, summed_view};
use super::worker::Worker;
use crate::chc::System;
use crate::engine::Technique;
use crate::solver::{Attempt, Control, Halt};
use crate::term::Term;
use crate::theory::{Lemmas, each_lemma};
use crate::transform::{ControlArguments, Measures, Reduction};

/// The system that a row works on. Rows that name the same kind share one view.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ViewKind {
    /// The reduced system.
    Main,
    /// The input's own clauses. The rows on this view do not exchange lemmas with the main view.
    Input,
    /// The main view, split by its most often tested arguments that take few values. The list gives
    /// the numbers of such arguments to try, and the first split that is small enough is used.
    Locations(&'static [usize]),
    /// An abstraction of the main view that replaces each array by one arbitrary cell.
    Cells,
    /// The abstraction by cells, with indices counted from the base address of each array.
    CellsFromBases,
    /// An abstraction of the input that replaces each list or tree by measures such as its size.
    Measures(Measures),
    /// The input with ghost arguments for sums over its arrays.
    Sums(BesideSums),
    /// The main view with a word for each cell of its arrays.
    Memories,
    /// An abstraction of the main view in which a read of an array yields any value.
    BlackBoxes,
}

impl ViewKind {
    /// Makes the view from its [base](PreparedViews::base_of). Returns `None` if
    /// the transformation does not apply.
    pub(super) fn derive(
        self,
        prepared: &PreparedViews,
        worker: &Worker,
    ) -> Result<Option<Arc<SystemView>>, Halt> {
        let (base, control) = (prepared.base_of(self), &worker.control);
        let whole = &base.reduction;
        let (reduction, technique) = match self {
            ViewKind::Main | ViewKind::Input => return Ok(Some(base.clone())),
            ViewKind::Locations(counts) => (located(whole, counts, control)?, Technique::Locations),
            ViewKind::Memories => {
                let max_cells = control.tuning().scheduler.largest_memory;
                (whole.with_memories_expanded(max_cells, control)?, Technique::Memories)
            }
            ViewKind::BlackBoxes => (whole.without_arrays(0, control)?, Technique::Memories),
            ViewKind::Cells => (whole.by_cells(false, control)?, Technique::Cells),
            ViewKind::CellsFromBases => (whole.by_cells(true, control)?, Technique::Cells),
            ViewKind::Sums(beside) => return summed_view(beside, prepared, worker),
            ViewKind::Measures(measures) => {
                (whole.by_measures(measures, control)?, Technique::Measures)
            }
        };
        let is_exact = matches!(self, ViewKind::Locations(_) | ViewKind::Memories);
        let link = ViewLink { is_exact, ..ViewLink::exact(base, technique) };
        Ok(reduction.map(|reduction| SystemView::derived(reduction, link)))
    }
}

/// Splits the system by locations, with the first number of arguments in `counts` that stays within
/// the limits on size and work.
pub(super) fn located(
    whole: &Reduction,
    counts: &[usize],
    control: &Control,
) -> Result<Option<Reduction>, Halt> {
    let tuning = &control.tuning().scheduler;
    let room =
        tuning.view_extra_locations + tuning.view_location_growth * whole.system().predicates.len();
    for &count in counts {
        let (kind, limited) =
            (ControlArguments::FewValued(count), control.limited(tuning.view_location_budget));
        if let Some(split) = whole.with_locations(kind, room, &limited).attempted()?.flatten() {
            let split = split.reduced(control)?;
            let system = split.system();
            tracing::debug!(
                count,
                predicates = system.predicates.len(),
                size = system.size(),
                "located"
            );
            return Ok(Some(split));
        }
    }
    Ok(None)
}

/// A transformed system with its lemma store.
pub(super) struct SystemView {
    pub(super) reduction: Reduction,
    pub(super) store: Arc<LemmaStore>,
    /// The link to the view that this view was derived from, if it was derived.
    pub(super) link: Option<ViewLink>,
    /// The supplied invariants whose unproven conjuncts are queries here, beside the input's
    /// queries.
    further: Option<SuppliedInvariants>,
    /// Whether a newer view has replaced this view, so that its rows should end.
    is_retired: AtomicBool,
    size: usize,
}

/// The connection from a derived view to its parent. Lemmas [cross](super::exchange) the link.
pub(super) struct ViewLink {
    pub(super) parent: Arc<SystemView>,
    /// The technique that derived the view, which is named among the sources of a proof.
    pub(super) technique: Technique,
    /// Whether the view is equivalent to its parent. Otherwise the view over-approximates the
    /// parent, so its counterexamples may be spurious and its lemmas are not exported.
    pub(super) is_exact: bool,
    pub(super) import: Mutex<ImportState>,
}

impl ViewLink {
    pub(super) fn exact(parent: &Arc<SystemView>, technique: Technique) -> ViewLink {
        ViewLink { parent: parent.clone(), technique, is_exact: true, import: Mutex::default() }
    }
}

impl SystemView {
    fn of(
        reduction: Reduction,
        link: Option<ViewLink>,
        further: Option<SuppliedInvariants>,
    ) -> Arc<SystemView> {
        let (size, is_retired) = (reduction.system().size(), AtomicBool::new(false));
        Arc::new(SystemView { reduction, store: Arc::default(), link, further, is_retired, size })
    }

    pub(super) fn new(reduction: Reduction) -> Arc<SystemView> {
        SystemView::of(reduction, None, None)
    }

    /// Makes a view whose `reduction` continues the reduction of the link's parent.
    pub(super) fn derived(reduction: Reduction, link: ViewLink) -> Arc<SystemView> {
        SystemView::of(reduction, Some(link), None)
    }

    pub(super) fn with_further_properties(
        reduction: Reduction,
        further: Option<SuppliedInvariants>,
    ) -> Arc<SystemView> {
        SystemView::of(reduction, None, further)
    }

    /// Returns the view at the top of the chain of links.
    fn root(&self) -> &SystemView {
        self.links().last().map_or(self, |link| &link.parent)
    }

    /// Returns the supplied invariants whose unproven conjuncts are queries on this view.
    pub(super) fn further_properties(&self) -> Option<&SuppliedInvariants> {
        self.root().further.as_ref()
    }

    /// Ends the rows on the root view and on all views derived from it. Returns false if they had
    /// been ended already.
    pub(super) fn retire(&self) -> bool {
        !self.root().is_retired.swap(true, Ordering::Relaxed)
    }

    pub(super) fn is_retired(&self) -> bool {
        self.root().is_retired.load(Ordering::Relaxed)
    }

    pub(super) fn system(&self) -> &System {
        self.reduction.system()
    }

    /// Returns the size of the system in subterms.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// Iterates over the links from this view up to the root view.
    pub(super) fn links(&self) -> impl Iterator<Item = &ViewLink> {
        std::iter::successors(self.link.as_ref(), |link| link.parent.link.as_ref())
    }

    /// Adds lemmas that are inductive relative to the stored lemmas, and returns how many conjuncts
    /// were new.
    pub(super) fn post(&self, lemmas: &[Vec<Term>], origin: LemmaOrigin) -> usize {
        let origin = Arc::new(origin);
        let entry =
            |(predicate, formula)| StoredLemma { predicate, formula, origin: origin.clone() };
        self.store.add(each_lemma(lemmas).map(entry))
    }

    /// Returns the lemmas after the first `seen`, and advances `seen` past them.
    pub(super) fn unseen(&self, seen: &mut usize) -> Vec<(usize, Term)> {
        let new = self.store.since(*seen);
        *seen += new.len();
        new.iter().map(|entry| (entry.predicate, entry.formula)).collect()
    }

    /// Returns all stored lemmas, grouped by predicate.
    pub(super) fn lemmas(&self) -> Lemmas {
        self.by_predicate(&self.store.since(0))
    }

    pub(super) fn by_predicate(&self, entries: &[StoredLemma]) -> Lemmas {
        let mut lemmas = vec![Vec::new(); self.system().predicates.len()];
        entries.iter().for_each(|entry| lemmas[entry.predicate].push(entry.formula));
        lemmas
    }

    /// Returns the lemmas that `is_wanted` accepts for a report, conjoined by origin and predicate.
    pub(super) fn report(&self, is_wanted: impl Fn(&StoredLemma) -> bool) -> Vec<FoundInvariant> {
        let mut entries = self.store.since(0);
        entries.retain(is_wanted);
        entries.sort_by_key(|entry| (entry.origin.time, entry.predicate));
        let groups = entries.chunk_by(|a, b| a.predicate == b.predicate && a.origin == b.origin);
        let groups: Vec<&[StoredLemma]> = groups.collect();
        let join =
            |own: &&[StoredLemma]| (own[0].predicate, Term::all(own.iter().map(|e| e.formula)));
        let joined: Vec<(usize, Term)> = groups.iter().map(join).collect();
        let cells = self.reduction.cell_parameters();
        let describe = |(group, restated): (&&[StoredLemma], _)| {
            let LemmaOrigin { source, iteration, time, best } = *group[0].origin;
            FoundInvariant {
                source: source.to_string(),
                iteration,
                time,
                best,
                predicate: self.system().predicates[group[0].predicate].clone(),
                formula: Term::all(group.iter().map(|entry| cells.for_all(entry.formula))),
                restated,
            }
        };
        groups.iter().zip(self.restated(&joined)).map(describe).collect()
    }
}
