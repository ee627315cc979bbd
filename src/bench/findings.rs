//! Finds what needs a person's attention in the results: wrong answers, disagreements, failures and
//! gaps.

use std::collections::{BTreeSet, HashSet};

use super::comparison::ResultSet;
use super::record::{RunRecord, TaskOutcome};
use super::solver::CompetitorKind;

/// One message below the summary table.
pub(super) struct Anomaly {
    /// Whether the anomaly makes the command exit with status 1. Otherwise it is only a note.
    pub is_fault: bool,
    pub message: String,
}

impl Anomaly {
    fn fault(message: String) -> Self {
        Self { is_fault: true, message }
    }

    fn note(message: String) -> Self {
        Self { is_fault: false, message: format!("note: {message}") }
    }
}

/// Lists all anomalies. Notes come first, so that the faults are the last thing on the screen.
pub(super) fn find(comparison: &ResultSet) -> Vec<Anomaly> {
    let mut findings = Vec::new();
    for records in comparison.by_task() {
        findings.extend(records.iter().filter_map(wrong_answer));
        findings.extend(opposite_verdicts(records));
        findings.extend(records.iter().filter_map(|record| different_bounds(records, record)));
        findings.extend(records.iter().filter_map(failure));
    }
    findings.extend(missing_results(comparison));
    let builds = comparison.records.iter().filter_map(|record| record.build.as_ref());
    let builds = builds.collect::<HashSet<_>>().len();
    if builds > 1 {
        let message = format!("the results come from {builds} different builds of kbii");
        findings.push(Anomaly::note(message));
    }
    findings.sort_by_key(|finding| finding.is_fault);
    findings
}

/// Reports an answer that contradicts the expected one.
fn wrong_answer(record: &RunRecord) -> Option<Anomaly> {
    let expected = record.expected.filter(|_| record.is_wrong())?;
    Some(Anomaly::fault(format!(
        "WRONG: {}: {} says {}, expected {expected}",
        record.task, record.solver.name, record.answer.outcome
    )))
}

/// Reports solvers that disagree on one task. If the expected answer is known, [`wrong_answer`] has
/// named the culprit already.
fn opposite_verdicts(records: &[RunRecord]) -> Option<Anomaly> {
    let saying = |outcome| {
        let agree = records.iter().filter(|record| record.answer.outcome == outcome);
        let names: Vec<_> = agree.map(|record| record.solver.name.as_str()).collect();
        (!names.is_empty()).then(|| names.join(", "))
    };
    let (safe, violated) = (saying(TaskOutcome::Safe)?, saying(TaskOutcome::Counterexample)?);
    let task = &records[0].task;
    let message = format!("DISAGREEMENT: {task}: safe by {safe}; counterexample by {violated}");
    (!records.iter().any(RunRecord::is_wrong)).then(|| Anomaly::fault(message))
}

/// Reports a `best` result that differs from the first such result for the same task and template.
/// The best invariant of a template is unique, so one of the two is wrong.
fn different_bounds(records: &[RunRecord], record: &RunRecord) -> Option<Anomaly> {
    let template = best_template(record)?;
    let first = (records.iter()).find(|other| best_template(other).as_ref() == Some(&template))?;
    let (theirs, ours) = (first.bounds(), record.bounds());
    let mut places = theirs.keys().chain(ours.keys());
    let place = places.find(|&place| theirs.get(place) != ours.get(place))?;
    let [theirs, ours] =
        [&theirs, &ours].map(|bounds| bounds.get(place).map_or("absent", String::as_str));
    Some(Anomaly::fault(format!(
        "DISAGREEMENT: {}: {place} is {theirs} by {} and {ours} by {}",
        record.task, first.solver.name, record.solver.name
    )))
}

/// Returns the domains and the template file for which a result claims to be the best.
fn best_template(record: &RunRecord) -> Option<(BTreeSet<&str>, Option<&str>)> {
    let domains = record.answer.domain.as_deref()?.split('+').collect();
    let template = (domains, record.solver.option("--template"));
    (record.answer.outcome == TaskOutcome::Best).then_some(template)
}

/// Reports a crash, an overrun or an unexpected refusal. A peer's failure is only a note, since
/// peers fail on input that they do not support.
fn failure(record: &RunRecord) -> Option<Anomaly> {
    if !record.has_failed() {
        return None;
    }
    let (task, name, answer) = (&record.task, &record.solver.name, &record.answer);
    let detail = answer.detail.as_ref().map(|detail| format!(": {detail}"));
    let detail = detail.unwrap_or_default();
    let message = format!("{task}: {name}: {}{detail}", answer.outcome);
    Some(match record.solver.kind {
        CompetitorKind::Peer => Anomaly::note(message),
        CompetitorKind::Verify | CompetitorKind::Infer => {
            Anomaly::fault(format!("FAILED: {message}"))
        }
    })
}

/// Reports each solver that lacks results for some of the planned tasks.
fn missing_results(comparison: &ResultSet) -> Vec<Anomaly> {
    let tasks = comparison.task_count();
    let competitors = comparison.contests().into_iter().flat_map(|contest| contest.competitors);
    competitors
        .filter(|competitor| competitor.results.len() < tasks)
        .map(|competitor| {
            let (name, ran) = (competitor.name, competitor.results.len());
            Anomaly::note(format!(
                "{name} has results for {ran} of {tasks} tasks: a run or a shard is unfinished"
            ))
        })
        .collect()
}
