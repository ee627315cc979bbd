//! `kbii eld`: one problem and one answer, as Eldarica prints it.

mod counterexample;
mod flags;

use std::ffi::OsString;
use std::mem::ManuallyDrop;
use std::time::Instant;

use super::{FAILED, model, say};
use crate::api::{Error, Limits, Problem, Verdict, Verification};
use crate::cli::signals::within_cpu_limit;
use crate::report::competition_error;
use flags::{EldaricaFlags, HELP};

/// Returns the exit status.
pub(in crate::cli) fn run(arguments: &[OsString], started: Instant) -> u8 {
    let answer = EldaricaFlags::parse(arguments).and_then(|flags| match flags {
        Some(flags) => solve(&flags, started),
        None => Ok(HELP.to_owned()),
    });
    match answer {
        Ok(answer) => {
            say(&answer);
            0
        }
        Err(message) => {
            say(&competition_error(&message));
            FAILED
        }
    }
}

fn solve(flags: &EldaricaFlags, started: Instant) -> Result<String, String> {
    let deadline = flags.timeout.and_then(|timeout| started.checked_add(timeout));
    let limits = deadline.into_iter().fold(within_cpu_limit(None), Limits::deadline);
    let problem = Problem::load(flags.input.clone(), &limits);
    // Nothing is freed, since the process ends next.
    match problem.and_then(|problem| flags.hints.verify(&ManuallyDrop::new(problem), limits)) {
        Ok(result) => Ok(answer(&ManuallyDrop::new(result), flags)),
        Err(Error::Stopped(_)) => Ok("unknown".to_owned()),
        Err(error) => Err(error.to_string()),
    }
}

fn answer(result: &Verification, flags: &EldaricaFlags) -> String {
    match (result.verdict(), flags.counterexample) {
        (Verdict::Safe, _) if flags.model => {
            let definitions = model::definitions(result).into_iter();
            let lines = definitions.map(|each| format!("    ({} {})\n", each.heading, each.body));
            format!("sat\n(\n{})", lines.collect::<String>())
        }
        (Verdict::Safe, _) => "sat".to_owned(),
        (Verdict::Counterexample, Some(notation)) => {
            format!("unsat\n\n{}", counterexample::listing(result, notation))
        }
        (Verdict::Counterexample, None) => "unsat".to_owned(),
        (Verdict::Unknown(_), _) => "unknown".to_owned(),
    }
}
