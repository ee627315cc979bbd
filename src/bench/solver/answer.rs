//! Reads a solver's answer from its exit status and its output.

use serde::Deserialize;
use serde_json::Value;

use super::{Competitor, CompetitorKind};
use crate::bench::process::{FinishedProcess, ProcessEnding};
use crate::bench::record::{RunAnswer, SavedPredicate, TaskOutcome};

/// The parts of the JSON of `verify` and `infer` that a comparison needs.
#[derive(Deserialize)]
struct PrintedResult {
    #[serde(alias = "status")]
    verdict: TaskOutcome,
    reason: Option<String>,
    depth: Option<Value>,
    queries: Option<u64>,
    iterations: Option<u64>,
    time: Option<PrintedTimes>,
    domain: Option<String>,
    predicates: Option<Vec<SavedPredicate>>,
    checked: Option<bool>,
    sources: Option<Vec<String>>,
}

#[derive(Deserialize)]
struct PrintedTimes {
    synthesis: Option<f64>,
}

impl Competitor {
    /// Classifies a finished run. `is_circuit` is needed because `sat` means unsafe for a circuit
    /// and safe for Horn clauses.
    pub(in crate::bench) fn answer(&self, run: &FinishedProcess, is_circuit: bool) -> RunAnswer {
        match (run.ending, self.kind) {
            (ProcessEnding::OutOfMemory, _) => RunAnswer::of(TaskOutcome::Memory),
            (ProcessEnding::TooMuchOutput, _) => {
                RunAnswer::because(TaskOutcome::Crash, "printed without end")
            }
            (ProcessEnding::OutOfTime, CompetitorKind::Peer) => RunAnswer::of(TaskOutcome::Timeout),
            (ProcessEnding::OutOfTime, _) => RunAnswer::of(TaskOutcome::Overrun),
            (ProcessEnding::Exited(_), CompetitorKind::Peer) => peer_answer(run, is_circuit),
            (ProcessEnding::Exited(status), kind) => match status.code() {
                Some(0 | 1 | 3) => kbii_answer(kind, &run.stdout),
                Some(2) => failure(TaskOutcome::Refused, run),
                _ => failure(TaskOutcome::Crash, run),
            },
        }
    }
}

/// Reads the JSON that `kbii verify` or `kbii infer` printed.
fn kbii_answer(kind: CompetitorKind, json: &str) -> RunAnswer {
    let printed: PrintedResult = match serde_json::from_str(json) {
        Ok(printed) => printed,
        Err(error) => return RunAnswer::because(TaskOutcome::Crash, &format!("bad JSON: {error}")),
    };
    let (outcome, detail) = match (printed.verdict, printed.reason.as_deref()) {
        (TaskOutcome::Unknown, Some("timeout")) => (TaskOutcome::Timeout, None),
        (TaskOutcome::Unknown, Some("memory")) => (TaskOutcome::Memory, None),
        (outcome, _) => (outcome, printed.reason),
    };
    let inference_times = printed.time.filter(|_| kind == CompetitorKind::Infer);
    RunAnswer {
        outcome,
        detail,
        depth: printed.depth,
        queries: printed.queries,
        iterations: printed.iterations,
        synthesis_seconds: inference_times.and_then(|times| times.synthesis),
        domain: printed.domain,
        bounds: printed.predicates,
        checked: printed.checked,
        sources: printed.sources,
    }
}

/// Reads the first line that is an answer or an error. Later lines do not count, because after an
/// error Z3 goes on to answer for the rest of the file.
fn peer_answer(run: &FinishedProcess, is_circuit: bool) -> RunAnswer {
    let mut lines = run.stdout.lines().chain(run.stderr.lines());
    let said = lines.find_map(|line| match line.trim() {
        // Hardware model checkers ask whether a bad state can be reached.
        "sat" | "SAT" | "RESULT: SAT" if is_circuit => {
            Some(RunAnswer::of(TaskOutcome::Counterexample))
        }
        "unsat" | "UNSAT" | "RESULT: UNSAT" if is_circuit => Some(RunAnswer::of(TaskOutcome::Safe)),
        "sat" => Some(RunAnswer::of(TaskOutcome::Safe)),
        "unsat" => Some(RunAnswer::of(TaskOutcome::Counterexample)),
        "unknown" => Some(RunAnswer::of(TaskOutcome::Unknown)),
        "timeout" => Some(RunAnswer::of(TaskOutcome::Timeout)),
        error if error.starts_with("(error") => {
            Some(RunAnswer::because(TaskOutcome::Refused, error))
        }
        _ => None,
    });
    said.unwrap_or_else(|| failure(TaskOutcome::Crash, run))
}

/// Makes an answer whose message is the first line that the process printed.
fn failure(outcome: TaskOutcome, run: &FinishedProcess) -> RunAnswer {
    let lines = run.stderr.lines().chain(run.stdout.lines());
    let mut lines = lines.map(str::trim).filter(|line| !line.is_empty());
    let said = lines.next().unwrap_or("no output");
    match (outcome, run.ending) {
        (TaskOutcome::Crash, ProcessEnding::Exited(status)) => {
            RunAnswer::because(outcome, &format!("{status}; {said}"))
        }
        _ => RunAnswer::because(outcome, said),
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;
    use std::process::ExitStatus;

    use super::*;

    fn finished(code: i32, stdout: &str) -> FinishedProcess {
        FinishedProcess {
            ending: ProcessEnding::Exited(ExitStatus::from_raw(code << 8)),
            seconds: 0.1,
            stdout: stdout.into(),
            stderr: String::new(),
        }
    }

    fn answer(solver: &Competitor, code: i32, stdout: &str) -> RunAnswer {
        solver.answer(&finished(code, stdout), false)
    }

    #[test]
    fn a_peer_answers_with_a_whole_line() {
        let peer = Competitor::peer("p=z3").unwrap();
        for (stdout, outcome) in [
            ("warming up\r\nunsat\r\n", TaskOutcome::Counterexample),
            ("sat\n(error \"no model\")\n", TaskOutcome::Safe),
            ("(error \"line 3\")\nsat\n", TaskOutcome::Refused),
            ("satisfied\n", TaskOutcome::Crash),
        ] {
            assert_eq!(answer(&peer, 0, stdout).outcome, outcome, "{stdout}");
        }
    }

    #[test]
    fn a_model_checker_answers_whether_a_bad_state_is_reached() {
        for (code, stdout, outcome) in [
            (0, "sat\nb0\n", TaskOutcome::Counterexample),
            (10, "RESULT: SAT\n", TaskOutcome::Counterexample),
            (20, "[INFO ] frames\nRESULT: UNSAT\n", TaskOutcome::Safe),
        ] {
            assert_eq!(peer_answer(&finished(code, stdout), true).outcome, outcome, "{stdout}");
        }
    }

    #[test]
    fn kbii_answers_with_json_and_its_exit_status() {
        let timeout = r#"{"verdict": "unknown", "reason": "timeout"}"#;
        for (code, stdout, outcome) in [
            (1, r#"{"verdict": "counterexample"}"#, TaskOutcome::Counterexample),
            (3, timeout, TaskOutcome::Timeout),
            (2, "", TaskOutcome::Refused),
            (4, r#"{"verdict": "safe"}"#, TaskOutcome::Crash),
            (0, r#"{"verdict": "sa"#, TaskOutcome::Crash),
        ] {
            let found = answer(&Competitor::default(), code, stdout).outcome;
            assert_eq!(found, outcome, "{stdout}");
        }
    }
}
