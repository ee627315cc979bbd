//! The output format of CHC-COMP, in which a safe problem is `sat` and a counterexample is `unsat`.

use crate::api::{Verdict, Verification};
use crate::frontend::printable;

/// Prints the verdict, and the model too if `with_model` is set or the input has `(get-model)`.
pub(crate) fn competition_answer(result: &Verification, with_model: bool) -> String {
    match result.verdict() {
        Verdict::Safe if with_model || result.problem.file.wants_model => {
            format!("sat\n(\n{}\n)\n", result.model().unwrap_or_default())
        }
        Verdict::Safe => "sat\n".to_owned(),
        Verdict::Counterexample => "unsat\n".to_owned(),
        Verdict::Unknown(_) => "unknown\n".to_owned(),
    }
}

/// Prints a message as an SMT-LIB error response.
pub(crate) fn competition_error(message: &str) -> String {
    format!("(error \"{}\")\n", printable(message).replace('"', "\"\""))
}
