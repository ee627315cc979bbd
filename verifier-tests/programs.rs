//! C programs and LLVM IR. `programs/random` compares kbii with native runs of generated programs.

pub mod clang;
mod commands;
mod ir;
mod processes;
mod properties;
mod refusals;

use std::fs;
use std::process::Command;

use self::clang::{Workspace, has_sanitizers, needs};
use crate::random_systems::seeds;
use crate::support::{files_in, in_repository};

#[test]
fn random_programs_end_as_they_do_natively() {
    let is_recent = ["-c", "import sys; assert sys.version_info >= (3, 10)"];
    let python = Command::new("python3").args(is_recent).output();
    if !has_sanitizers() || !needs(python.is_ok_and(|run| run.status.success()), "Python 3.10") {
        return;
    }
    let (seeds, mut compare) = (seeds(60), Command::new("python3"));
    compare.arg("-B").arg(in_repository("verifier-tests/programs/random/compare.py"));
    compare.args(["--kbii", env!("CARGO_BIN_EXE_kbii"), "--stop"]);
    compare.args([format!("--seed={}", seeds.start), format!("--count={}", seeds.count())]);
    compare.arg("--failures").arg(concat!(env!("CARGO_TARGET_TMPDIR"), "/random-programs"));
    let run = compare.output().unwrap();
    let report = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
    assert!(run.status.success(), "{report}");
}

#[test]
fn each_case_has_the_verdict_in_its_name_and_each_counterexample_fails_natively() {
    let Some(workspace) = Workspace::with_clang() else { return };
    let cases = files_in("verifier-tests/programs/cases", "c");
    assert!(!cases.is_empty());
    for path in cases {
        let name = path.file_name().unwrap().to_str().unwrap();
        workspace.write(name, fs::read(&path).unwrap());
        match name.split_once("--").unwrap().0 {
            "safe" => workspace.proves(name),
            "counterexample" => drop(workspace.refutes(name)),
            "error" => drop(workspace.verify(name).exits(2).tells("is not modelled")),
            other => panic!("{other} is no verdict"),
        }
    }
}
