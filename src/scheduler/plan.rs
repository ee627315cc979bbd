//! Which workers a run has.

use std::sync::{Arc, PoisonError};

use super::board::Board;
use super::pacer::Activity;
use super::worker::{Message, Role, Worker};
use super::{Engine, Event, Failure, Technique};
use crate::engine::{
    Acceleration, ConcreteRuns, DeepSearch, KInduction, Length, Pdr, ShallowSearch, Unfolding,
};
use crate::lemmas::{Effort, Lemmas, Rejection, conjunctions, inductive_subset};
use crate::solver::{Attempt, Halt, MILLISECOND};
use crate::synthesis::{Algorithm, Template, start};
use crate::transform::{ControlArguments, Reduction};

const SUPPLIED_QUERY_BUDGET: u64 = 5000 * MILLISECOND;
const MAX_LOCATIONS: usize = 4000;
const MAX_EXTRA_LOCATIONS: usize = 400;
const LOCATING_BUDGET: u64 = 400 * MILLISECOND;
/// Deep counterexamples are sought in the input's own clauses, if those are this small.
const MAX_DEEP_SIZE: usize = 6000;

const fn role(name: &'static str, activity: Activity, weight: f64, delay_ms: u64) -> Role {
    Role { name, activity, weight, delay: delay_ms * MILLISECOND, obeys_depth: false }
}

/// A part of the paper's hybrid.
const fn core_role(name: &'static str, activity: Activity) -> Role {
    Role { obeys_depth: true, ..role(name, activity, 1.0, 0) }
}

pub(super) const PREPARATION: Role = role("reduction", Activity::Reduce, 100.0, 0);
const K_INDUCTION: Role = core_role("k-induction", Activity::Induction);
const UNFOLDING: Role = core_role("unfolding", Activity::Induction);
const PAPER_SYNTHESIS: Role = core_role("efbii-g", Activity::Synthesis);
const SYNTHESIS: Role = role("synthesis", Activity::Synthesis, 0.3, 2);
const CHOSEN_SYNTHESIS: Role = Role { weight: 1.0, ..SYNTHESIS };
const SHALLOW_SEARCH: Role = role("unfolding", Activity::Induction, 1.5, 10);
const LEMMAS: Role = role("lemmas", Activity::Synthesis, 1.5, 0);
const PDR: Role = role("pdr", Activity::Induction, 1.5, 2);
const LOCATED_PDR: Role = role("pdr", Activity::Induction, 1.0, 100);
const SHORT_RUNS: Role = role("runs", Activity::Induction, 0.15, 1);
const LONG_RUNS: Role = role("runs", Activity::Induction, 0.3, 6);
const ACCELERATION: Role = role("acceleration", Activity::Induction, 0.6, 6);

/// Reduces the input and starts the other workers.
pub(super) fn prepare(worker: &Worker) -> Result<(), Halt> {
    let (run, settings, control) = (&worker.run, worker.settings(), &worker.control);
    let input = Reduction::new(&run.problem, control)?;
    let supplied = conjunctions(&accepted_invariants(worker, &input)?);
    let mut reduction = input.clone().strengthened(&supplied).reduced(control)?;
    if settings.uses(Technique::Locations)
        && let Some(located) =
            reduction.with_locations(ControlArguments::ProgramCounter, MAX_LOCATIONS, control)?
    {
        reduction = located.reduced(control)?;
    }
    if settings.engine == Engine::Auto {
        reduction = reduction.with_paths_split(control)?;
    }
    let board = Board::new(reduction);
    let system = board.system();
    tracing::info!(
        predicates = system.predicates.len(),
        clauses = system.clauses.len(),
        size = system.size(),
        linear = system.is_linear(),
        "reduced"
    );
    *run.main_board.lock().unwrap_or_else(PoisonError::into_inner) = Some(board.clone());

    let template = match Template::new(&system.predicates, &settings.domain, &[]) {
        Err(error) if settings.engine != Engine::Kind && settings.domain != Default::default() => {
            run.send(Message::Failed(Failure::Template(error)));
            return Ok(());
        }
        template => template.ok(),
    };
    spawn_on(
        worker,
        if system.is_linear() { K_INDUCTION } else { UNFOLDING },
        &board,
        bounded_search,
    );
    match (settings.engine, template) {
        (Engine::Hybrid, Some(template)) => {
            spawn_on(worker, PAPER_SYNTHESIS, &board, move |w, board| {
                w.synthesise(board, start(Algorithm::EfbiiG, board.system(), &template, &w.control))
            });
        }
        (Engine::Auto, template) => spawn_the_rest(worker, &board, input, template),
        _ => {}
    }
    Ok(())
}

fn spawn_on(
    worker: &Worker,
    role: Role,
    board: &Arc<Board>,
    job: impl FnOnce(&Worker, &Board) -> Result<(), Halt> + Send + 'static,
) {
    let board = board.clone();
    worker.run.spawn(role, move |worker| job(worker, &board));
}

fn bounded_search(worker: &Worker, board: &Board) -> Result<(), Halt> {
    let (system, settings, control) = (board.system(), worker.settings(), &worker.control);
    if system.is_linear() {
        // Beside better provers, k-induction earns its time mostly by finding counterexamples.
        let base_share = if settings.engine == Engine::Auto { 2 } else { 1 };
        worker.drive_rounds(board, KInduction::new(system, settings.max_k, base_share, control)?)
    } else {
        worker.try_to_close(board, Effort::exact(100 * MILLISECOND))?;
        worker.drive_rounds(board, Unfolding::new(system, settings.max_k, control)?)
    }
}

fn spawn_the_rest(
    worker: &Worker,
    board: &Arc<Board>,
    input: Reduction,
    template: Option<Template>,
) {
    let settings = worker.settings();
    spawn_on(worker, LEMMAS, board, |worker, board| worker.find_lemmas(board));
    if settings.uses(Technique::Pdr) {
        spawn_on(worker, PDR, board, |w, board| {
            w.drive(board, Pdr::new(board.system(), w.settings().max_k, &w.control))
        });
    }
    if settings.uses(Technique::Synthesis) {
        spawn_on(worker, SYNTHESIS, board, |worker, board| worker.synthesise_for_program(board));
        if let Some(template) = template.filter(|_| settings.domain != Default::default()) {
            spawn_on(worker, CHOSEN_SYNTHESIS, board, move |w, board| {
                w.synthesise(board, start(Algorithm::Auto, board.system(), &template, &w.control))
            });
        }
    }
    if settings.uses(Technique::Pdr) && settings.uses(Technique::Locations) {
        spawn_on(worker, LOCATED_PDR, board, pdr_by_locations);
    }
    if !board.system().is_linear() {
        spawn_on(worker, SHALLOW_SEARCH, board, |w, board| {
            w.drive(
                board,
                ShallowSearch::new(board.system(), &board.system().definitions(), &w.control),
            )
        });
    }
    if settings.uses(Technique::Runs) {
        spawn_on(worker, SHORT_RUNS, board, |w, board| {
            w.drive(board, ConcreteRuns::new(&board.reduction, Length::Short, &w.control)?)
        });
    }
    if !input.system().is_linear() || input.system().size() > MAX_DEEP_SIZE {
        return;
    }
    let input = Board::new(input);
    if settings.uses(Technique::Runs) {
        spawn_on(worker, LONG_RUNS, &input, |w, board| {
            w.drive(board, ConcreteRuns::new(&board.reduction, Length::Long, &w.control)?)
        });
    }
    if settings.uses(Technique::Acceleration) {
        spawn_on(worker, ACCELERATION, &input, |worker, board| {
            let paths = board.reduction.clone().with_paths_split(&worker.control)?;
            let acceleration = Acceleration::new(&paths, &worker.control)?;
            worker.drive(board, DeepSearch::new(&acceleration, &worker.control)?)
        });
    }
}

/// PDR on the system split by as many of its few-valued arguments as stay within bounds.
fn pdr_by_locations(worker: &Worker, board: &Board) -> Result<(), Halt> {
    for count in [24, 8, 3] {
        let (kind, control) =
            (ControlArguments::FewValued(count), worker.control.limited(LOCATING_BUDGET));
        let room = MAX_EXTRA_LOCATIONS + 2 * board.system().predicates.len();
        if let Some(located) =
            board.reduction.with_locations(kind, room, &control).attempted()?.flatten()
        {
            let board = Board::split(located.reduced(&worker.control)?, Technique::Locations);
            tracing::debug!(
                count,
                predicates = board.system().predicates.len(),
                size = board.system().size(),
                "located"
            );
            return worker
                .drive(&board, Pdr::new(board.system(), worker.settings().max_k, &worker.control));
        }
    }
    Ok(())
}

/// The inductive part of the user's invariants. The rest is reported.
fn accepted_invariants(worker: &Worker, input: &Reduction) -> Result<Lemmas, Halt> {
    let (system, supplied) = (input.system(), &worker.settings().supplied);
    let nothing = vec![Vec::new(); system.predicates.len()];
    if supplied.iter().all(Vec::is_empty) {
        return Ok(nothing);
    }
    let mut candidates = nothing.clone();
    for (conjuncts, formulas) in candidates.iter_mut().zip(supplied) {
        conjuncts.extend(formulas.iter().flat_map(|formula| formula.simplified().conjuncts()));
    }
    let (accepted, rejections) =
        inductive_subset(system, &nothing, candidates, SUPPLIED_QUERY_BUDGET, &worker.control)?;
    for Rejection { predicate, formula, state } in rejections {
        worker.run.send(Message::Event(Event::Rejected { predicate, conjunct: formula, state }));
    }
    let board = Board::new(input.clone());
    worker.publish(&board, &accepted, worker.origin("supplied", 1));
    worker.run.send(Message::Supplied(board.report(|_| true)));
    Ok(accepted)
}
