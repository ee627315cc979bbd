//! From the input to the systems that the engines work on.

use std::sync::Arc;

use super::hints::Hints;
use super::turns::Activity;
use super::view::{View, ViewKind};
use super::worker::{Message, Role, Worker};
use super::{Engine, RunError};
use crate::engine::Technique;
use crate::engine::bii::Template;
use crate::solver::Halt;
use crate::transform::{ControlArguments, Reduction};

const MAX_LOCATIONS: usize = 4000;
/// In cells. Every engine is better off with so few words than with an array.
const SMALL_MEMORY: u64 = 64;

/// Its weight keeps its turn until it has started all the others.
pub(super) const PREPARATION: Role = Role {
    name: "reduction",
    source: "reduction",
    activity: Activity::Reduce,
    weight: 100.0,
    delay: 0,
    is_capped: false,
    half: None,
    seed: 0,
};

pub(super) struct Prepared {
    /// The input's own clauses, in solved form.
    pub(super) input: Arc<View>,
    /// The reduced system, whose lemma store all rows share.
    pub(super) main: Arc<View>,
}

impl Prepared {
    /// The view of this kind, or else the one that it is derived from.
    pub(super) fn base_of(&self, kind: ViewKind) -> &Arc<View> {
        if matches!(kind, ViewKind::Input | ViewKind::Measures(_)) {
            &self.input
        } else {
            &self.main
        }
    }
}

/// The input with the user's invariants, and its reduction with those that are proven by now.
/// `first_pass` goes ahead of the reduction.
pub(super) fn reduce(
    worker: &Worker,
    first_pass: fn(Reduction) -> Reduction,
) -> Result<(Hints, Reduction), Halt> {
    let hints = Hints::new(worker, Reduction::new(&worker.run.problem.flat, &worker.control)?)?;
    let reduction = reduced(worker, first_pass(hints.strengthened()))?;
    Ok((hints, reduction))
}

/// Applies the passes that the options allow.
pub(super) fn reduced(worker: &Worker, reduction: Reduction) -> Result<Reduction, Halt> {
    let control = &worker.control;
    let mut reduction = reduction.reduced(control)?;
    if worker.settings().uses(Technique::Memories) {
        reduction = reduction.with_memories_expanded(SMALL_MEMORY, control)?.unwrap_or(reduction);
    }
    if worker.settings().uses(Technique::Locations)
        && let Some(located) =
            reduction.with_locations(ControlArguments::ProgramCounter, MAX_LOCATIONS, control)?
    {
        reduction = located.reduced(control)?;
    }
    Ok(reduction)
}

/// The view of a reduced system, which has the unproven conjuncts of `further` as properties.
pub(super) fn main_view(
    worker: &Worker,
    mut reduction: Reduction,
    further: Option<Hints>,
) -> Result<Arc<View>, Halt> {
    if !worker.settings().is_as_in_the_paper() {
        reduction = reduction.with_paths_split(&worker.control)?;
    }
    Ok(View::with_further_properties(reduction, further))
}

/// Makes the views of the input and of its reduction.
pub(super) fn prepare(
    worker: &Worker,
    input: Reduction,
    reduction: Reduction,
) -> Result<Prepared, Halt> {
    let (run, settings) = (&worker.run, worker.settings());
    let (input, main) = (View::new(input), main_view(worker, reduction, None)?);
    let system = main.system();
    tracing::info!(
        predicates = system.predicates.len(),
        clauses = system.clauses.len(),
        size = main.size(),
        linear = system.is_linear(),
        "reduced"
    );
    if settings.has_chosen_domain()
        && settings.has_any(&[Engine::Auto, Engine::Hybrid, Engine::Bii])
        && let Err(error) = Template::check_size(&system.predicates, &settings.domain)
    {
        run.send(Message::Failed(RunError::Template(error)));
        return Err(Halt::Stopped);
    }
    run.main_view.get_or_init(|| main.clone());
    Ok(Prepared { input, main })
}
