//! Chooses the rows of a run, and starts a worker for each row.

use std::sync::Arc;

use super::hybrid::Half;
use super::portfolio::{
    MAX_SPARE_ROWS, RESEEDED_ROWS, ROWS, SPARE_DELAY, SPARE_ROWS, SPARE_WEIGHT,
};
use super::prepare::PreparedViews;
use super::row::Row;
use super::view::{SystemView, ViewKind};
use super::worker::{SharedRun, Worker, WorkerMessage};
use super::{Engine, Event, VerifySettings, hybrid};
use crate::solver::Halt;

/// Returns the [chosen rows](chosen_rows) of a run, with the weights that its claim calls for.
fn weighted_rows(run: &SharedRun, prepared: &PreparedViews) -> Vec<Row> {
    let mut rows = chosen_rows(&run.settings, prepared, is_circuit(run, prepared));
    let tuning = &run.control.tuning().scheduler;
    let properties = run.claim.clauses.iter().filter(|clause| clause.head.is_none()).count();
    // Whoever writes many assertions about a design has mostly made them inductive together.
    if run.settings.is_hardware
        && run.settings.has_any(&[Engine::Auto])
        && properties >= tuning.many_assertions
    {
        let induction = rows.iter_mut().filter(|row| row.half == Some(Half::Induction));
        induction.for_each(|row| row.weight = tuning.many_assertions_weight);
    }
    rows
}

/// Starts the portfolio on a prepared problem, and returns at once.
pub(super) fn launch(run: &Arc<SharedRun>, prepared: &PreparedViews) {
    let rows = weighted_rows(run, prepared);
    for &engine in &run.settings.engines {
        if !rows.iter().any(|row| row.engines.contains(&engine)) {
            let reason = objection_of(engine, run, prepared);
            run.send(WorkerMessage::Event(Event::Inapplicable { engine, reason }));
        }
    }
    start_all(run, &rows, prepared);
}

/// Starts the rows that can gain from a main view that assumes or proves more supplied invariants.
pub(super) fn launch_hinted(run: &Arc<SharedRun>, prepared: &PreparedViews) {
    let gains = |row: &Row| {
        !matches!(row.view, ViewKind::Input | ViewKind::Measures(_) | ViewKind::Sums(_))
    };
    let rows = weighted_rows(run, prepared).into_iter().filter(gains);
    // Most hints that are not inductive are false. The delay lets the first engines work for a
    // while between attempts, so that a long list of false hints costs little.
    let delay = if prepared.main.further_properties().is_some() {
        run.control.tuning().scheduler.hint_property_delay
    } else {
        0
    };
    let rows: Vec<Row> =
        rows.map(|row| Row { half: None, delay: row.delay + delay, ..row }).collect();
    start_all(run, &rows, prepared);
}

fn is_circuit(run: &SharedRun, prepared: &PreparedViews) -> bool {
    run.settings.has_circuit(prepared.main.system(), &run.control.tuning().scheduler)
}

/// Starts each row on its view. The rows that share a derived view are started by the first of
/// them.
fn start_all(run: &Arc<SharedRun>, rows: &[Row], prepared: &PreparedViews) {
    let is_capped = run.settings.max_k.is_some() && rows.iter().any(|row| row.sets_depth);
    for (index, &row) in rows.iter().enumerate() {
        let shares_view = |other: &Row| other.view == row.view;
        if matches!(row.view, ViewKind::Main | ViewKind::Input) {
            start(run, row, prepared.base_of(row.view).clone(), is_capped);
        } else if !rows[..index].iter().any(shares_view) {
            let others = rows[index + 1..].iter().copied().filter(shares_view).collect();
            start_on_new_view(run, row, others, prepared.clone(), is_capped);
        }
    }
}

/// Returns the rows that the options ask for and that apply, followed by spare rows for further
/// jobs.
pub(super) fn chosen_rows(
    settings: &VerifySettings,
    prepared: &PreparedViews,
    is_circuit: bool,
) -> Vec<Row> {
    let uses_circuit_weights = is_circuit && settings.has_any(&[Engine::Auto]);
    let applying = |table: &[Row]| -> Vec<Row> {
        let applies = |row: &&Row| {
            row.is_wanted(settings, prepared, is_circuit) && objection(row, prepared).is_none()
        };
        let weighted = |row: &Row| Row {
            weight: if uses_circuit_weights { row.circuit_weight } else { row.weight },
            ..*row
        };
        table.iter().filter(applies).map(weighted).collect()
    };
    let mut rows = [applying(hybrid::ROWS), applying(ROWS)].concat();
    if prepared.main.system().predicates.is_empty() && settings.engines == [Engine::Auto] {
        // The reduction has left a single formula, about which every engine would ask the same
        // query.
        rows.retain(|row| row.sets_depth || row.view == ViewKind::Input);
        return rows;
    }
    let idle_jobs = settings.jobs.saturating_sub(rows.len().min(2)).min(MAX_SPARE_ROWS);
    let spares =
        applying(SPARE_ROWS).into_iter().chain(applying(RESEEDED_ROWS).into_iter().cycle());
    rows.extend(spares.take(idle_jobs).zip(1..).map(|(row, seed)| Row {
        weight: row.weight.min(SPARE_WEIGHT),
        delay: row.delay + SPARE_DELAY,
        seed,
        ..row
    }));
    rows
}

/// Returns the reason why the row's engine does not apply, if there is one. A view that does not
/// exist yet is judged by its base view, except that the views without arrays remove the objection
/// to those.
fn objection(row: &Row, prepared: &PreparedViews) -> Option<&'static str> {
    let system = prepared.base_of(row.view).system();
    row.config
        .objection(system)
        .filter(|_| !matches!(row.view, ViewKind::Memories | ViewKind::BlackBoxes))
}

/// Explains why none of the engine's rows runs.
fn objection_of(engine: Engine, run: &SharedRun, prepared: &PreparedViews) -> &'static str {
    let mut rows = hybrid::ROWS.iter().chain(ROWS).filter(|row| row.engines.contains(&engine));
    let is_wanted = |row: &Row| row.is_wanted(&run.settings, prepared, is_circuit(run, prepared));
    rows.find_map(|row| objection(row, prepared).filter(|_| is_wanted(row)))
        .unwrap_or("it is switched off")
}

/// Spawns the worker of a row. The job is skipped if the view is retired before the worker's first turn.
fn spawn_row(
    run: &Arc<SharedRun>,
    row: Row,
    view: Arc<SystemView>,
    is_capped: bool,
    job: impl FnOnce(&Worker, &Arc<SystemView>) -> Result<(), Halt> + Send + 'static,
) {
    run.spawn(row.role(view.size(), is_capped), move |worker| {
        worker.check_may_continue(&view)?;
        job(worker, &view)
    });
}

/// Starts a row on a view that exists already.
fn start(run: &Arc<SharedRun>, row: Row, view: Arc<SystemView>, is_capped: bool) {
    spawn_row(run, row, view, is_capped, move |worker, view| worker.drive(&row, view));
}

/// Starts a row that first derives its view, in its own time, and then starts the
/// `others` on that view.
fn start_on_new_view(
    run: &Arc<SharedRun>,
    row: Row,
    others: Vec<Row>,
    prepared: PreparedViews,
    is_capped: bool,
) {
    spawn_row(run, row, prepared.base_of(row.view).clone(), is_capped, move |worker, _| {
        let Some(view) = row.view.derive(&prepared, worker)? else { return Ok(()) };
        let applies = |row: &Row| row.config.objection(view.system()).is_none();
        for other in others.into_iter().filter(applies) {
            start(&worker.run, other, view.clone(), is_capped);
        }
        if applies(&row) { worker.drive(&row, &view) } else { Ok(()) }
    });
}
