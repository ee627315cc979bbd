//! Tests that an engine which panics does not end the other engines.

use std::time::Duration;

use super::*;
use crate::chc::Derivation;
use crate::scheduler::conclude::CandidateVerdict;
use crate::scheduler::verify::run_workers;
use crate::scheduler::worker::Worker;
use crate::scheduler::{CallLimits, Conclusion, Reason, RunError, RunOutcome};
use crate::solver::MILLISECOND;
use crate::transform::Flattening;

fn faulty() -> Row {
    Row::of("faulty", scripted(|_| panic!("a planted fault")))
}

/// Makes a row that works for a while and then claims a run of [`COUNTER`] with this many
/// transitions.
fn refuter(transitions: usize) -> Row {
    let script = move |step: &ScriptStep<'_>| {
        if step.number < 3 {
            step.context.control.spend(50 * MILLISECOND).unwrap();
            return Progress::Working;
        }
        let mut derivation = Derivation::default();
        for clause in [vec![0], vec![1; transitions], vec![2]].concat() {
            derivation.extend_path(clause, Vec::new());
        }
        Progress::Refuted(derivation)
    };
    Row::of("refuter", scripted(script))
}

/// Runs the rows on [`COUNTER`], and then `rest` in the worker that has started them.
fn outcome_of(
    rows: Vec<Row>,
    limits: &CallLimits,
    rest: impl FnOnce(&Worker) + Send + 'static,
) -> Result<RunOutcome, RunError> {
    let problem = Arc::new(Problem::of_text(COUNTER));
    let (view, flat) = (view_of(&problem), Flattening::new(problem.clone(), &Control::default()));
    let opening = move |worker: &Worker| {
        for row in rows {
            let view = view.clone();
            worker.run.spawn(row.role(0, false), move |worker| worker.drive(&row, &view));
        }
        rest(worker);
        Ok(())
    };
    let (flat, settings) = (Arc::new(flat.unwrap()), settings(&[Engine::Auto], 1));
    Ok(run_workers(flat, problem, &settings, limits, Arc::new(|_| ()), opening)?.0)
}

fn internal_failure(result: Result<RunOutcome, RunError>) -> String {
    let Err(RunError::Internal(message)) = result else { panic!("{result:?}") };
    message
}

#[test]
fn the_others_go_on_and_the_failure_is_reported() {
    let outcome = outcome_of(vec![faulty(), refuter(3)], &CallLimits::default(), |_| ()).unwrap();
    assert!(outcome.checked && matches!(outcome.conclusion, Conclusion::Counterexample(_)));
    let [failure] = &outcome.failures[..] else { panic!("{:?}", outcome.failures) };
    assert_eq!(failure.engine, "faulty");
    assert!(failure.message.starts_with("a planted fault"), "{failure}");
}

#[test]
fn without_a_verdict_or_another_engine_it_is_an_internal_failure() {
    let quitter = Row::of("quitter", scripted(|_| Progress::Exhausted));
    for rows in [vec![faulty()], vec![faulty(), quitter]] {
        let message = internal_failure(outcome_of(rows, &CallLimits::default(), |_| ()));
        assert!(message.starts_with("faulty failed: a planted fault"), "{message}");
    }
}

#[test]
fn a_limit_that_ends_the_others_gives_unknown() {
    let limits = CallLimits::default();
    let canceller = limits.canceller.clone();
    let script = move |step: &ScriptStep<'_>| {
        match step.context.control.spend(50 * MILLISECOND) {
            Ok(()) if step.number > 3 => canceller.cancel(),
            _ => {}
        }
        std::thread::sleep(Duration::from_millis(1));
        Progress::Working
    };
    let rows = vec![faulty(), Row::of("endless", scripted(script))];
    let outcome = outcome_of(rows, &limits, |_| ()).unwrap();
    assert!(matches!(outcome.conclusion, Conclusion::Unknown { reason: Reason::Interrupted, .. }));
    assert_eq!(outcome.failures.len(), 1);
}

#[test]
fn an_invalid_witness_stays_an_internal_failure() {
    let result = outcome_of(vec![faulty(), refuter(2)], &CallLimits::default(), |_| ());
    assert!(internal_failure(result).contains("is invalid"));
}

#[test]
fn the_unchecked_claim_of_a_failed_engine_is_no_verdict() {
    let claim_and_fail = |worker: &Worker| {
        let conclusion = Conclusion::Safe { model: vec![Term::truth(true)], k: 1 };
        let finding = CandidateVerdict {
            conclusion,
            sources: vec![worker.role.source.into()],
            invariants: None,
        };
        worker.run.send(WorkerMessage::Unchecked(Box::new(finding)));
        panic!("a planted fault");
    };
    let result = outcome_of(Vec::new(), &CallLimits::default(), claim_and_fail);
    assert!(internal_failure(result).contains("a planted fault"));
}
