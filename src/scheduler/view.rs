//! A view: a system that rows work on, with the invariants that are proven of it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use super::FoundInvariant;
use super::exchange::Import;
use super::hints::Hints;
use super::store::{Entry, LemmaStore, Origin};
use crate::chc::System;
use crate::engine::Technique;
use crate::solver::{Attempt, Control, Halt, MILLISECOND};
use crate::term::Term;
use crate::theory::{Lemmas, each_lemma};
use crate::transform::{ControlArguments, Measures, Reduction};

const MAX_EXTRA_LOCATIONS: usize = 400;
/// In cells.
const LARGEST_MEMORY: u64 = 4096;
const LOCATING_BUDGET: u64 = 400 * MILLISECOND;

/// The rows that name the same kind share one view.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ViewKind {
    /// The reduced system.
    Main,
    /// The input's own clauses. Its rows neither take lemmas nor give any.
    Input,
    /// The main view split by its most often tested few-valued arguments: by the first of these
    /// numbers of them with which the split stays within bounds.
    Locations(&'static [usize]),
    /// The main view with an arbitrary cell for each array.
    Cells,
    /// The same, with cells counted from the base address of each array.
    CellsFromBases,
    /// The input with measures for each list or tree.
    Measures(Measures),
    /// The main view with a word for each cell of its arrays.
    Memories,
}

impl ViewKind {
    /// Makes the view from its [base](super::prepare::Prepared::base_of), if there is one to make.
    pub(super) fn derive(
        self,
        base: &Arc<View>,
        control: &Control,
    ) -> Result<Option<Arc<View>>, Halt> {
        let abstracted = |reduction: Option<Reduction>, technique| {
            reduction.map(|own| {
                View::derived(own, Link { is_exact: false, ..Link::exact(base, technique) })
            })
        };
        match self {
            ViewKind::Main | ViewKind::Input => Ok(Some(base.clone())),
            ViewKind::Locations(counts) => Ok(located(&base.reduction, counts, control)?
                .map(|split| View::derived(split, Link::exact(base, Technique::Locations)))),
            ViewKind::Memories => Ok(base
                .reduction
                .with_memories_expanded(LARGEST_MEMORY, control)?
                .map(|words| View::derived(words, Link::exact(base, Technique::Memories)))),
            ViewKind::Cells | ViewKind::CellsFromBases => Ok(abstracted(
                base.reduction.by_cells(self == ViewKind::CellsFromBases, control)?,
                Technique::Cells,
            )),
            ViewKind::Measures(measures) => {
                Ok(abstracted(base.reduction.by_measures(measures, control)?, Technique::Measures))
            }
        }
    }
}

fn located(
    whole: &Reduction,
    counts: &[usize],
    control: &Control,
) -> Result<Option<Reduction>, Halt> {
    let room = MAX_EXTRA_LOCATIONS + 2 * whole.system().predicates.len();
    for &count in counts {
        let (kind, limited) =
            (ControlArguments::FewValued(count), control.limited(LOCATING_BUDGET));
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

pub(super) struct View {
    pub(super) reduction: Reduction,
    pub(super) store: Arc<LemmaStore>,
    pub(super) link: Option<Link>,
    /// The hints whose unproven conjuncts are queries here, beside those of the input.
    further: Option<Hints>,
    is_retired: AtomicBool,
    size: usize,
}

/// What ties a view to the one that it was derived from. Lemmas [cross](super::exchange) it.
pub(super) struct Link {
    pub(super) parent: Arc<View>,
    /// Named among the sources of a proof.
    pub(super) technique: Technique,
    /// If not, the view over-approximates its parent. Its counterexamples then mean nothing, and
    /// its lemmas stay with it.
    pub(super) is_exact: bool,
    pub(super) import: Mutex<Import>,
}

impl Link {
    pub(super) fn exact(parent: &Arc<View>, technique: Technique) -> Link {
        Link { parent: parent.clone(), technique, is_exact: true, import: Mutex::default() }
    }
}

impl View {
    fn of(reduction: Reduction, link: Option<Link>, further: Option<Hints>) -> Arc<View> {
        let (size, is_retired) = (reduction.system().size(), AtomicBool::new(false));
        Arc::new(View { reduction, store: Arc::default(), link, further, is_retired, size })
    }

    pub(super) fn new(reduction: Reduction) -> Arc<View> {
        View::of(reduction, None, None)
    }

    /// `reduction` continues that of the link's parent.
    pub(super) fn derived(reduction: Reduction, link: Link) -> Arc<View> {
        View::of(reduction, Some(link), None)
    }

    pub(super) fn with_further_properties(
        reduction: Reduction,
        further: Option<Hints>,
    ) -> Arc<View> {
        View::of(reduction, None, further)
    }

    /// The main view that this one was derived from, or else this one.
    fn root(&self) -> &View {
        self.links().last().map_or(self, |link| &link.parent)
    }

    /// The hints whose unproven conjuncts are queries here.
    pub(super) fn further_properties(&self) -> Option<&Hints> {
        self.root().further.as_ref()
    }

    /// Ends the rows on the main view and on those derived from it. Says whether they were still going.
    pub(super) fn retire(&self) -> bool {
        !self.root().is_retired.swap(true, Ordering::Relaxed)
    }

    pub(super) fn is_retired(&self) -> bool {
        self.root().is_retired.load(Ordering::Relaxed)
    }

    pub(super) fn system(&self) -> &System {
        self.reduction.system()
    }

    /// In subterms.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// The links from here to the main view.
    pub(super) fn links(&self) -> impl Iterator<Item = &Link> {
        std::iter::successors(self.link.as_ref(), |link| link.parent.link.as_ref())
    }

    /// Adds lemmas that are inductive relative to those here, and says whether any was new.
    pub(super) fn post(&self, lemmas: &[Vec<Term>], origin: Origin) -> usize {
        let origin = Arc::new(origin);
        let entry = |(predicate, formula)| Entry { predicate, formula, origin: origin.clone() };
        self.store.add(each_lemma(lemmas).map(entry))
    }

    /// The invariants after the first `seen`, which is advanced past them.
    pub(super) fn unseen(&self, seen: &mut usize) -> Vec<(usize, Term)> {
        let new = self.store.since(*seen);
        *seen += new.len();
        new.iter().map(|entry| (entry.predicate, entry.formula)).collect()
    }

    pub(super) fn lemmas(&self) -> Lemmas {
        self.by_predicate(&self.store.since(0))
    }

    pub(super) fn by_predicate(&self, entries: &[Entry]) -> Lemmas {
        let mut lemmas = vec![Vec::new(); self.system().predicates.len()];
        entries.iter().for_each(|entry| lemmas[entry.predicate].push(entry.formula));
        lemmas
    }

    /// The invariants that `is_wanted` accepts, joined by origin and predicate.
    pub(super) fn report(&self, is_wanted: impl Fn(&Entry) -> bool) -> Vec<FoundInvariant> {
        let mut entries = self.store.since(0);
        entries.retain(is_wanted);
        entries.sort_by_key(|entry| (entry.origin.time, entry.predicate));
        let groups = entries.chunk_by(|a, b| a.predicate == b.predicate && a.origin == b.origin);
        let groups: Vec<&[Entry]> = groups.collect();
        let join = |own: &&[Entry]| (own[0].predicate, Term::all(own.iter().map(|e| e.formula)));
        let joined: Vec<(usize, Term)> = groups.iter().map(join).collect();
        let cells = self.reduction.cell_parameters();
        let describe = |(group, restated): (&&[Entry], _)| {
            let Origin { source, iteration, time, best } = *group[0].origin;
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
