//! Tests the stand-ins for Z3 and Eldarica with what clients send and what they need back.

mod eldarica;
mod hints;
mod proof_tree;
mod script_errors;
mod scripts;
mod solc;
mod z3;

use std::os::unix::fs::symlink;
use std::process::Command;

use crate::support::{Folder, Run};

/// A problem of four lines, without a query, in which `inv` counts from 0 to 5.
const COUNTER: &str = "(set-logic HORN)
(declare-fun inv (Int) Bool)
(assert (inv 0))
(assert (forall ((x Int)) (=> (and (inv x) (< x 5)) (inv (+ x 1)))))
";

/// Returns the query that [`COUNTER`] never reaches `value`.
fn never(value: i64) -> String {
    format!("(assert (not (inv {value})))")
}

/// `inv` counts in twos up to `end`, and violates the query there.
fn long_loop(end: u64) -> String {
    format!(
        "(declare-fun inv (Int) Bool)
         (assert (inv 0))
         (assert (forall ((x Int)) (=> (inv x) (inv (+ x 2)))))
         (assert (not (inv {end})))
         (check-sat)"
    )
}

fn z3(script: &str) -> Run {
    Folder::new().feed("z3 -in", script)
}

impl Run {
    #[track_caller]
    fn answers(self, lines: &[&str]) -> Run {
        assert_eq!(self.stdout.lines().collect::<Vec<_>>(), lines, "{self:#?}");
        self
    }
}

impl Folder {
    /// Adds the links `z3` and `eld` to the binary.
    fn with_links() -> Folder {
        let folder = Folder::new();
        for name in ["z3", "eld"] {
            symlink(env!("CARGO_BIN_EXE_kbii"), folder.path(name)).unwrap();
        }
        folder
    }
}

#[test]
fn a_link_takes_the_part_of_the_solver_that_it_is_named_after() {
    let folder = Folder::with_links();
    let run = |name: &str, arguments: &[&str]| {
        let mut command = Command::new(name);
        command.args(arguments).env("PATH", folder.path("")).current_dir(folder.path(""));
        Run::of(command.output().unwrap())
    };
    run("z3", &["-T:60", "safe.smt2"]).exits(0).answers(&["sat"]);
    run("eld", &["-t:60", "unsafe.smt2"]).exits(0).answers(&["unsat"]);
    run("z3", &["--version"]).exits(0).prints("Z3 version ").prints("kbii");
    run("z3", &["--help"]).exits(0).prints("-T:SECONDS");
    run("eld", &["-h"]).exits(0).prints("-ssol");
    // Under these names, a word is a file and none of kbii's commands.
    run("z3", &["verify"]).exits(108).tells("verify: there is no such file");
    folder.write("-odd.smt2", crate::support::SAFE);
    run("z3", &["--", "-odd.smt2"]).exits(0).answers(&["sat"]);
    folder.run("--help").prints("Stand in for Z3").prints("Stand in for Eldarica");
}
