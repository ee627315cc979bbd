//! Runs one synthesis of a best inductive invariant under the limits, and keeps the last sound
//! result.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::watch;

use super::limits::block_on;
use super::{CallLimits, EarlyEnd, Event, Observer, Reason, RunError, Statistics};
use crate::chc::{Problem, System};
use crate::engine::bii::{self, Algorithm, Domain, Invariant, Synthesis, Template};
use crate::solver::{Attempt, Backend, Control, Counter, Halt};
use crate::term::Term;
use crate::transform::Reduction;

/// The name under which the synthesis is reported in the statistics.
const SYNTHESIS: &str = "synthesis";

/// The options of an inference.
#[derive(Clone, Debug)]
pub(crate) struct InferSettings {
    pub(crate) algorithm: Algorithm,
    pub(crate) domain: Domain,
    /// The user's own template rows for each predicate. The list is empty if there is no template
    /// file.
    pub(crate) extra_rows: Vec<Vec<Term>>,
    /// The formulas of an invariant that is to be compared with the best one.
    pub(crate) given: Option<Vec<Term>>,
    pub(crate) max_iterations: Option<usize>,
    pub(crate) backend: Backend,
}

/// The invariant after some number of iterations. It is inductive even if it is not yet the best.
#[derive(Clone)]
pub(crate) struct Inferred {
    pub(crate) invariant: Invariant,
    /// The invariant as a formula for each predicate of the input.
    pub(crate) formulas: Vec<Term>,
    /// The reason why the invariant is not known to be the best. `DepthLimit` stands for the limit
    /// on iterations.
    pub(crate) partial: Option<Reason>,
    /// The bounds that the given invariant implies, and whether it is known to imply no tighter ones.
    pub(crate) given: Option<(Invariant, bool)>,
    pub(crate) iterations: usize,
    pub(crate) queries: u64,
    pub(crate) statistics: Statistics,
}

/// Synthesises the best invariant on a worker thread. If a limit is reached, this function returns
/// the invariant of the last finished iteration.
pub(crate) fn infer(
    problem: Arc<Problem>,
    settings: &InferSettings,
    limits: &CallLimits,
    observer: Observer,
) -> Result<Inferred, RunError> {
    Template::check_size(&problem.predicates, &settings.domain).map_err(RunError::Template)?;
    let control = limits.control(settings.backend, 0);
    // Until the clauses are in solved form, nothing is known of slices and packs.
    let bare = System { predicates: problem.predicates.clone(), clauses: Vec::new() };
    let template = Template::new(&bare, &settings.domain, &settings.extra_rows, &control)
        .expect("nothing limits it");
    let (invariant, partial) = (Invariant::top(&template), Some(Reason::Incomplete));
    let (latest, mut updates) = watch::channel(Inferred {
        formulas: invariant.formulas(),
        given: settings.given.as_ref().map(|_| (invariant.clone(), false)),
        invariant,
        partial,
        iterations: 0,
        queries: 0,
        statistics: Statistics::of(SYNTHESIS, Duration::ZERO, &control),
    });
    let (own_settings, own_control, started) = (settings.clone(), control.clone(), Instant::now());
    let job = move || synthesise(&problem, &own_settings, &own_control, &latest);
    let ended = block_on(limits, control.stop(), async {
        let mut job = tokio::task::spawn_blocking(job);
        let mut exceeded = std::pin::pin!(limits.exceeded());
        loop {
            tokio::select! {
                biased;
                result = &mut job => return result.err().map(EarlyEnd::from),
                ended = &mut exceeded => return Some(ended),
                Ok(()) = updates.changed() => {
                    let iteration = updates.borrow_and_update().iterations;
                    observer(&Event::Invariant { source: settings.algorithm.to_string(), iteration });
                }
            }
        }
    });
    let mut inference = Inferred { queries: control.queries(), ..updates.borrow().clone() };
    let reason = ended.unwrap_or_else(Some).map(EarlyEnd::reason).transpose()?;
    if let Some(reason) = reason
        && inference.partial.is_some()
    {
        inference.partial = Some(reason);
        inference.statistics = Statistics::of(SYNTHESIS, started.elapsed(), &control);
    }
    Ok(inference)
}

/// Iterates the chosen algorithm, and publishes the invariant in `latest` after each iteration.
fn synthesise(
    problem: &Problem,
    settings: &InferSettings,
    control: &Control,
    latest: &watch::Sender<Inferred>,
) -> Result<(), Halt> {
    let input = Reduction::new(problem, control)?;
    let (mut reduction, mut extra_rows) = (input.clone(), settings.extra_rows.clone());
    if settings.domain.has_cells() {
        reduction = reduction.with_cells(control)?;
        extra_rows.iter_mut().for_each(|rows| rows.retain(|row| !row.has_array()));
    }
    let started = Instant::now();
    let template = Template::new(reduction.system(), &settings.domain, &extra_rows, control)?;
    let mut synthesis = bii::start(settings.algorithm, reduction.system(), &template, control);
    let mut abstraction = match &settings.given {
        Some(formulas) => Some(start_abstraction(formulas, &reduction, &template, control)?),
        None => None,
    };
    let (mut iterations, mut can_refine, mut can_abstract) = (0, true, true);
    loop {
        let is_at_limit = settings.max_iterations == Some(iterations);
        let reason = if is_at_limit { Reason::DepthLimit } else { Reason::Incomplete };
        let (invariant, partial) =
            (synthesis.invariant(), (!synthesis.is_best()).then_some(reason));
        latest.send_replace(Inferred {
            formulas: reduction.lift_invariant(&input, invariant.formulas()),
            invariant,
            partial,
            given: abstraction.as_ref().map(|search| (search.invariant(), search.is_best())),
            iterations,
            queries: 0,
            statistics: Statistics::of(SYNTHESIS, started.elapsed(), control),
        });
        // The two searches take turns, so that each has a result if the other never ends.
        can_refine &= !is_at_limit && !synthesis.is_best();
        match abstraction.as_mut().filter(|search| can_abstract && !search.is_best()) {
            Some(search) => can_abstract = search.iterate().attempted()?.is_some(),
            None if can_refine => {}
            None => return Ok(()),
        }
        can_refine = can_refine && synthesis.iterate().attempted()?.is_some();
        if can_refine {
            iterations += 1;
            control.count(Counter::Steps, 1);
            tracing::info!(iteration = iterations, queries = control.queries(), "refined");
        }
    }
}

/// Begins the search for the tightest bounds that `formulas` imply. Its queries are not counted as
/// those of the algorithm.
fn start_abstraction(
    formulas: &[Term],
    reduction: &Reduction,
    template: &Template,
    control: &Control,
) -> Result<Box<dyn Synthesis>, Halt> {
    let facts = Reduction::new(&bii::as_facts(reduction, formulas), control)?;
    Ok(bii::start(Algorithm::Auto, facts.system(), template, &control.uncounted()))
}
