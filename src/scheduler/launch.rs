//! Chooses the rows of a run, and starts a worker for each.

use std::sync::Arc;

use super::portfolio::{
    MAX_SPARE_ROWS, RESEEDED_ROWS, ROWS, SPARE_DELAY, SPARE_ROWS, SPARE_WEIGHT,
};
use super::prepare::Prepared;
use super::row::{Row, When};
use super::view::{View, ViewKind};
use super::worker::{Message, Run};
use super::{Engine, Event, VerifySettings, hybrid};
use crate::solver::MILLISECOND;

const FURTHER_PROPERTIES_DELAY: u64 = 5 * MILLISECOND;

/// Starts the portfolio on a prepared problem, and returns at once.
pub(super) fn launch(run: &Arc<Run>, prepared: &Prepared) {
    let rows = chosen_rows(&run.settings, prepared);
    for &engine in &run.settings.engines {
        if !rows.iter().any(|row| row.engines.contains(&engine)) {
            let reason = objection_of(engine, &run.settings, prepared);
            run.send(Message::Event(Event::Inapplicable { engine, reason }));
        }
    }
    start_all(run, &rows, prepared);
}

/// Starts the rows that can gain from a main view with more hints.
pub(super) fn launch_hinted(run: &Arc<Run>, prepared: &Prepared) {
    let gains = |row: &Row| !matches!(row.view, ViewKind::Input | ViewKind::Measures(_));
    let rows = chosen_rows(&run.settings, prepared).into_iter().filter(gains);
    // Most hints that are not inductive are false. The first engines go on for a while before the
    // next guess is tried, so that a long list of false ones costs little.
    let delay =
        if prepared.main.further_properties().is_some() { FURTHER_PROPERTIES_DELAY } else { 0 };
    let rows: Vec<Row> =
        rows.map(|row| Row { half: None, delay: row.delay + delay, ..row }).collect();
    start_all(run, &rows, prepared);
}

fn start_all(run: &Arc<Run>, rows: &[Row], prepared: &Prepared) {
    let is_capped = run.settings.max_k.is_some() && rows.iter().any(|row| row.sets_depth);
    for (index, &row) in rows.iter().enumerate() {
        let (base, shares_view) =
            (prepared.base_of(row.view).clone(), |r: &Row| r.view == row.view);
        if matches!(row.view, ViewKind::Main | ViewKind::Input) {
            start(run, row, base, is_capped);
        } else if !rows[..index].iter().any(shares_view) {
            let others = rows[index + 1..].iter().copied().filter(shares_view).collect();
            start_on_new_view(run, row, others, base, is_capped);
        }
    }
}

/// The rows that the options ask for and that apply, with spare ones up to the number of jobs.
pub(super) fn chosen_rows(settings: &VerifySettings, prepared: &Prepared) -> Vec<Row> {
    let is_circuit =
        settings.has_circuit(prepared.main.system()) && settings.has_any(&[Engine::Auto]);
    let applying = |table: &[Row]| -> Vec<Row> {
        let applies = |row: &&Row| {
            row.is_wanted(settings, prepared.main.system())
                && (!matches!(row.when, When::HadMemory) || prepared.input.system().has_memory())
                && objection(row, prepared).is_none()
        };
        let weighted = |row: &Row| Row {
            weight: if is_circuit { row.circuit_weight } else { row.weight },
            ..*row
        };
        table.iter().filter(applies).map(weighted).collect()
    };
    let mut rows = [applying(hybrid::ROWS), applying(ROWS)].concat();
    if prepared.main.system().predicates.is_empty() && settings.engines == [Engine::Auto] {
        // What is left is a formula, and every engine would ask the solver the same about it.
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

/// A view that is yet to be made is judged by the one that it will be made from, unless it is made
/// to lift the objection.
fn objection(row: &Row, prepared: &Prepared) -> Option<&'static str> {
    let system = prepared.base_of(row.view).system();
    row.config.objection(system).filter(|_| row.view != ViewKind::Memories)
}

/// Why none of the engine's rows runs.
fn objection_of(engine: Engine, settings: &VerifySettings, prepared: &Prepared) -> &'static str {
    let mut rows = hybrid::ROWS.iter().chain(ROWS).filter(|row| row.engines.contains(&engine));
    let is_wanted = |row: &Row| row.is_wanted(settings, prepared.main.system());
    rows.find_map(|row| objection(row, prepared).filter(|_| is_wanted(row)))
        .unwrap_or("it is switched off")
}

fn start(run: &Arc<Run>, row: Row, view: Arc<View>, is_capped: bool) {
    run.spawn(row.role(view.size(), is_capped), move |worker| worker.drive(&row, &view));
}

/// The first row of a view makes it, in its own time, and then starts the others.
fn start_on_new_view(run: &Arc<Run>, row: Row, others: Vec<Row>, base: Arc<View>, is_capped: bool) {
    run.spawn(row.role(base.size(), is_capped), move |worker| {
        if base.is_retired() {
            return Ok(());
        }
        let Some(view) = row.view.derive(&base, &worker.control)? else { return Ok(()) };
        let applies = |row: &Row| row.config.objection(view.system()).is_none();
        for other in others.into_iter().filter(applies) {
            start(&worker.run, other, view.clone(), is_capped);
        }
        if applies(&row) { worker.drive(&row, &view) } else { Ok(()) }
    });
}
