//! The warnings that go with a result in every output form, even under `--quiet`.

use super::terminal;
use crate::api::Verification;

/// Warns of each engine that failed, and of a verdict whose witness was not checked.
pub(super) fn warn_of(result: &Verification) {
    of_verification(result).iter().for_each(|caveat| terminal::warn(caveat));
}

/// Returns the text of each warning that the result calls for.
fn of_verification(result: &Verification) -> Vec<String> {
    const CAUSE: &str = "not checked: the check did not finish, so it rests on the engines alone";
    let failures = result.failures().iter().map(|failure| {
        format!("{failure}; the other engines went on. Please report this bug with the input.")
    });
    let mut caveats: Vec<String> = failures.collect();
    for property in result.properties().iter().filter(|own| own.result().lacks_check()) {
        let label = result.problem.file.origins[property.clause()].label();
        caveats.push(format!("the verdict on {label} is {CAUSE}"));
    }
    if result.properties().is_empty() && result.lacks_check() {
        caveats.push(format!("the verdict is {CAUSE}"));
    }
    caveats
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::api::{EngineFailure, Problem, VerifyOptions};

    #[test]
    fn a_failed_engine_and_a_missing_check_are_told_in_warnings_and_in_json() {
        let problem = Problem::open("benchmarks/sat--ring-buffer-index.smt2").unwrap();
        let mut result = problem.verify(&VerifyOptions::new().jobs(1)).unwrap();
        assert!(of_verification(&result).is_empty());

        let outcome = Arc::make_mut(&mut result.outcome);
        outcome.checked = false;
        outcome.failures.push(EngineFailure { engine: "pdr".into(), message: "a fault".into() });
        let [failure, unchecked] = &of_verification(&result)[..] else { panic!("two warnings") };
        assert!(failure.starts_with("pdr failed: a fault;"), "{failure}");
        assert!(unchecked.starts_with("the verdict is not checked"), "{unchecked}");
        assert!(result.to_json().contains(r#""failures":[{"engine":"pdr","message":"a fault"}]"#));
    }
}
