//! Reduces the input to the systems that the engines work on.

use std::sync::Arc;

use super::hints::SuppliedInvariants;
use super::turns::Activity;
use super::view::{SystemView, ViewKind};
use super::worker::{Worker, WorkerMessage, WorkerRole};
use super::{Aim, Engine, RunError};
use crate::engine::Technique;
use crate::engine::bii::Template;
use crate::solver::Halt;
use crate::transform::{ControlArguments, Reduction};

/// The role of the first worker. Its high weight keeps its turn until it has started all other
/// workers.
pub(super) const PREPARATION: WorkerRole = WorkerRole {
    name: "reduction",
    source: "reduction",
    activity: Activity::Reduce,
    weight: 100.0,
    delay: 0,
    is_capped: false,
    half: None,
    seed: 0,
};

/// The two views from which all other views are derived.
#[derive(Clone)]
pub(super) struct PreparedViews {
    /// The input's own clauses, in solved form.
    pub(super) input: Arc<SystemView>,
    /// The reduced system, whose lemma store all rows share.
    pub(super) main: Arc<SystemView>,
}

impl PreparedViews {
    /// Returns the view of this kind if it is one of the two, or else the view that it is derived
    /// from.
    pub(super) fn base_of(&self, kind: ViewKind) -> &Arc<SystemView> {
        if matches!(kind, ViewKind::Input | ViewKind::Measures(_) | ViewKind::Sums(_)) {
            &self.input
        } else {
            &self.main
        }
    }
}

/// Proves the easy supplied invariants, and reduces the input under them. `first_pass` is applied
/// before the reduction.
pub(super) fn reduce(
    worker: &Worker,
    first_pass: fn(Reduction) -> Reduction,
) -> Result<(SuppliedInvariants, Reduction), Halt> {
    let solve = if worker.settings().is_hardware { Reduction::of_circuit } else { Reduction::new };
    let hints = SuppliedInvariants::new(worker, solve(&worker.run.problem.flat, &worker.control)?)?;
    let reduction = reduced(worker, first_pass(hints.strengthened()))?;
    Ok((hints, reduction))
}

/// Applies the passes that the options allow.
pub(super) fn reduced(worker: &Worker, reduction: Reduction) -> Result<Reduction, Halt> {
    let control = &worker.control;
    let mut reduction = reduction.reduced(control)?;
    if worker.settings().uses(Technique::Memories) {
        reduction = reduction
            .with_memories_expanded(worker.tuning().small_memory, control)?
            .unwrap_or(reduction);
    }
    // A split by locations merges steps, after which a shortest run need not be one of the input.
    if worker.settings().uses(Technique::Locations)
        && worker.settings().aim != Aim::Shortest
        && let Some(located) = reduction.with_locations(
            ControlArguments::ProgramCounter,
            worker.tuning().max_locations,
            control,
        )?
    {
        reduction = located.reduced(control)?;
    }
    Ok(reduction)
}

/// Makes the view of a reduced system. `further` holds the supplied invariants whose unproven
/// conjuncts the system has as further properties.
pub(super) fn main_view(
    worker: &Worker,
    mut reduction: Reduction,
    further: Option<SuppliedInvariants>,
) -> Result<Arc<SystemView>, Halt> {
    if !worker.settings().is_as_in_the_paper() {
        reduction = reduction.with_paths_split(&worker.control)?;
    }
    Ok(SystemView::with_further_properties(reduction, further))
}

/// Makes the views of the input and of its reduction.
pub(super) fn prepare(
    worker: &Worker,
    input: Reduction,
    reduction: Reduction,
) -> Result<PreparedViews, Halt> {
    let (run, settings) = (&worker.run, worker.settings());
    let (input, main) = (SystemView::new(input), main_view(worker, reduction, None)?);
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
        run.send(WorkerMessage::Failed(RunError::Template(error)));
        return Err(Halt::Stopped);
    }
    run.main_view.get_or_init(|| main.clone());
    Ok(PreparedViews { input, main })
}
