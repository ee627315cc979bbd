//! Tests the order of the hybrid's steps, and waiting at the depth limit.

use super::*;
use crate::engine::Batch;
use crate::scheduler::hybrid;
use crate::solver::MILLISECOND;

/// Runs the hybrid with steps of these costs. Returns a `d` for each of 48 depths and an `I` for
/// each of three iterations, in the order in which they ended.
fn hybrid_order(iteration_cost: u64, depth_cost: u64) -> String {
    let (problem, log) = (Problem::of_text(COUNTER), EventLog::default());
    let half = |letter, steps, cost, progress: fn(usize) -> Progress| {
        let log = log.clone();
        scripted(move |step| {
            if step.number == steps {
                return Progress::Exhausted;
            }
            step.context.control.spend(cost).unwrap();
            log.note(letter);
            progress(step.number)
        })
    };
    let induction = half('d', 48, depth_cost, Progress::Bound);
    let synthesis =
        half('I', 3, iteration_cost, |number| Progress::Invariants(Batch::new(vec![], number + 1)));
    let view = view_of(&problem);
    let rows = hybrid::ROWS.iter().zip([induction, synthesis]);
    run_rows(problem, rows.map(|(&row, config)| (Row { config, ..row }, view.clone())).collect());
    log.read()
}

#[test]
fn the_hybrid_alternates_sixteen_depths_with_one_iteration() {
    assert_eq!(hybrid_order(16, 1), ("d".repeat(16) + "I").repeat(3));
}

#[test]
fn a_costly_iteration_does_not_hold_up_the_induction() {
    assert_eq!(hybrid_order(1000 * MILLISECOND, 1), "d".repeat(48) + "III");
}

#[test]
fn a_lemma_wakes_an_engine_that_waits_at_its_depth_limit() {
    let (problem, log) = (Problem::of_text(COUNTER), EventLog::default());
    let view = view_of(&problem);
    let x = view.system().parameters(0)[0];
    let lemma = x.at_most(Term::number(x.sort(), 6));
    let (waiter_log, source_log) = (log.clone(), log.clone());
    let waiter = scripted(move |step| {
        waiter_log.note(if step.invariants == [(0, lemma)] { 'L' } else { 'w' });
        Progress::DepthLimit
    });
    // The second batch holds nothing new, and must wake nobody.
    let source = scripted(move |step| {
        step.context.control.spend(100 * MILLISECOND).unwrap();
        source_log.note('s');
        match step.number {
            0 => Progress::Working,
            1 | 2 => Progress::Invariants(Batch::new(vec![vec![lemma]], step.number)),
            _ => Progress::Exhausted,
        }
    });
    let rows = [Row::of("waiter", waiter), Row::of("source", source)];
    run_rows(problem, rows.map(|row| (row, view.clone())).into());
    assert_eq!(log.read(), "wssLss");
}
