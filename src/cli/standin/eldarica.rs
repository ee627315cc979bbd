//! Implements `kbii eld`, which solves one problem and prints the answer as Eldarica would.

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

/// Runs `kbii eld` with Eldarica's arguments, and returns the exit status.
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

/// Reads and verifies the problem, and returns the text to print or an error message.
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

/// Prints the verdict, followed by the witness if the flags ask for it.
fn answer(result: &Verification, flags: &EldaricaFlags) -> String {
    match (result.verdict(), flags.counterexample) {
        (Verdict::Safe, _) if flags.model => {
            let definitions = model::definitions(result).into_iter();
            let lines = definitions.map(|each| format!("    {each}\n"));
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
