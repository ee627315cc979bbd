//! Every file in `verifier-tests/cases` and `benchmarks` gets the answer that its name starts with:
//! `sat--` for safe, `unsat--` for a counterexample and `error--` for a refusal.
//!
//! To add a regression test, add a file.

use std::path::Path;

use crate::support::{Folder, files_in};

fn assert_named_answer(file: &Path) {
    let (folder, name) = (Folder::new(), file.file_name().unwrap().to_str().unwrap());
    folder.write(name, std::fs::read(file).unwrap());
    let run =
        folder.run(&format!("verify {name} --timeout 120 --format json --witness saved.json"));
    let (status, verdict) = match name.split_once("--") {
        Some(("sat", _)) => (0, "safe"),
        Some(("unsat", _)) => (1, "counterexample"),
        Some(("error", _)) => {
            let run = run.exits(2);
            let error = &run.json("error")["error"];
            run.tells(&format!("{name}:{}:{}: ", error["line"], error["column"]));
            return assert!(!folder.path("saved.json").exists(), "{name}");
        }
        _ => panic!("{name} should start with sat--, unsat-- or error--"),
    };
    let result = run.exits(status).json("verify");
    assert!(result["verdict"] == verdict && result["checked"] == true, "{name}: {result}");
    assert_eq!(result["failures"], serde_json::json!([]), "{name}");
    let checked = folder.run(&format!("check {name} saved.json --timeout 120 --format json"));
    assert_eq!(checked.exits(0).json("check")["proves"], verdict, "{name}");

    let reduced = folder.run(&format!("simplify {name}")).exits(0).stdout;
    folder.feed("verify - --timeout 120", reduced).exits(status);
}

/// Checks every file of a folder, and continues after a failure so that one run names all that
/// fail.
fn assert_named_answers(folder: &str, extension: &str) {
    let mut files = files_in(folder, extension);
    assert!(!files.is_empty());
    files.retain(|file| std::panic::catch_unwind(|| assert_named_answer(file)).is_err());
    assert!(files.is_empty(), "these fail: {files:#?}");
}

#[test]
fn regression_files_get_their_named_answers() {
    assert_named_answers("verifier-tests/cases", "smt2");
}

#[test]
fn regression_circuits_get_their_named_answers() {
    assert_named_answers("verifier-tests/cases", "btor2");
}

#[test]
fn sample_programs_get_their_named_answers() {
    assert_named_answers("benchmarks", "smt2");
}

#[test]
fn machine_code_programs_get_their_named_answers() {
    assert_named_answers("benchmarks/machine", "smt2");
}
