//! What in the results needs a person's attention.

use std::collections::{BTreeSet, HashSet};

use super::comparison::Comparison;
use super::record::{Outcome, Record};
use super::solver::Kind;

pub(super) struct Finding {
    /// A fault fails the run. Anything else is a note.
    pub is_fault: bool,
    pub message: String,
}

impl Finding {
    fn fault(message: String) -> Self {
        Self { is_fault: true, message }
    }

    fn note(message: String) -> Self {
        Self { is_fault: false, message: format!("note: {message}") }
    }
}

/// Notes first, so that the faults are the last thing on the screen.
pub(super) fn find(comparison: &Comparison) -> Vec<Finding> {
    let mut findings = Vec::new();
    for records in comparison.by_task() {
        findings.extend(records.iter().filter_map(wrong_answer));
        findings.extend(opposite_verdicts(records));
        findings.extend(records.iter().filter_map(|r| different_bounds(records, r)));
        findings.extend(records.iter().filter_map(failure));
    }
    findings.extend(missing_results(comparison));
    let builds = comparison.records.iter().filter_map(|r| r.build.as_ref());
    let builds = builds.collect::<HashSet<_>>().len();
    if builds > 1 {
        let message = format!("the results come from {builds} different builds of kbii");
        findings.push(Finding::note(message));
    }
    findings.sort_by_key(|finding| finding.is_fault);
    findings
}

fn wrong_answer(record: &Record) -> Option<Finding> {
    let expected = record.expected.filter(|_| record.is_wrong())?;
    Some(Finding::fault(format!(
        "WRONG: {}: {} says {}, expected {expected}",
        record.task, record.solver.name, record.answer.outcome
    )))
}

/// Where the answer is known, the side that is wrong has been named already.
fn opposite_verdicts(records: &[Record]) -> Option<Finding> {
    let saying = |outcome| {
        let agree = records.iter().filter(|r| r.answer.outcome == outcome);
        let names: Vec<_> = agree.map(|record| record.solver.name.as_str()).collect();
        (!names.is_empty()).then(|| names.join(", "))
    };
    let (safe, broken) = (saying(Outcome::Safe)?, saying(Outcome::Counterexample)?);
    let task = &records[0].task;
    let message = format!("DISAGREEMENT: {task}: safe by {safe}; counterexample by {broken}");
    (!records.iter().any(Record::is_wrong)).then(|| Finding::fault(message))
}

/// A template has one best invariant, so every `best` result must equal the first for it.
fn different_bounds(records: &[Record], record: &Record) -> Option<Finding> {
    let template = best_template(record)?;
    let first = (records.iter()).find(|other| best_template(other).as_ref() == Some(&template))?;
    let (theirs, ours) = (first.bounds(), record.bounds());
    let mut places = theirs.keys().chain(ours.keys());
    let place = places.find(|&place| theirs.get(place) != ours.get(place))?;
    let [theirs, ours] = [&theirs, &ours].map(|b| b.get(place).map_or("absent", String::as_str));
    Some(Finding::fault(format!(
        "DISAGREEMENT: {}: {place} is {theirs} by {} and {ours} by {}",
        record.task, first.solver.name, record.solver.name
    )))
}

/// The domains and the file of extra rows for which a result claims to be best.
fn best_template(record: &Record) -> Option<(BTreeSet<&str>, Option<&str>)> {
    let domains = record.answer.domain.as_deref()?.split('+').collect();
    let template = (domains, record.solver.option("--template"));
    (record.answer.outcome == Outcome::Best).then_some(template)
}

/// Other solvers fail on what they do not support, which says nothing about kbii.
fn failure(record: &Record) -> Option<Finding> {
    if !record.has_failed() {
        return None;
    }
    let (task, name, answer) = (&record.task, &record.solver.name, &record.answer);
    let detail = answer.detail.as_ref().map(|detail| format!(": {detail}"));
    let detail = detail.unwrap_or_default();
    let message = format!("{task}: {name}: {}{detail}", answer.outcome);
    Some(match record.solver.kind {
        Kind::Peer => Finding::note(message),
        Kind::Verify | Kind::Infer => Finding::fault(format!("FAILED: {message}")),
    })
}

fn missing_results(comparison: &Comparison) -> Vec<Finding> {
    let tasks = comparison.task_count();
    let entrants = comparison.contests().into_iter().flat_map(|c| c.entrants);
    entrants
        .filter(|entrant| entrant.results.len() < tasks)
        .map(|entrant| {
            let (name, ran) = (entrant.name, entrant.results.len());
            Finding::note(format!(
                "{name} has results for {ran} of {tasks} tasks: a run or a shard is unfinished"
            ))
        })
        .collect()
}
