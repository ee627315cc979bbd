//! Invariants that reach a stand-in through a flag or the environment.

use crate::support::{Folder, Run};

/// A problem with numbered names, like a client's. The loop has `total` twice: on entry and now.
const LOOP: &str = "(declare-datatype Range ((range (low Int) (high Int))))
(declare-fun loop_7_add_12 (Int Int Range Int Int) Bool)
(assert (forall ((total_3_0 Int)) (loop_7_add_12 total_3_0 total_3_0 (range 0 9) 0 5)))
(assert (forall ((total_3_0 Int) (total_3_1 Int) (r_4_1 Range) (i_5_1 Int) (i_6_1 Int))
  (=> (loop_7_add_12 total_3_0 total_3_1 r_4_1 i_5_1 i_6_1)
      (loop_7_add_12 total_3_0 (+ total_3_1 2) r_4_1 (+ i_5_1 1) i_6_1))))
(assert (forall ((a Int) (b Int) (r Range) (i Int) (j Int)) (=> (loop_7_add_12 a b r i j) (<= a b))))
(check-sat)
";

/// Runs both stand-ins on [`LOOP`], each given the hints in its own way, and returns their logs.
fn with_hints(hints: &str, check: impl Fn(Run)) -> Vec<String> {
    let folder = Folder::new();
    folder.write("loop.smt2", LOOP).write("hints.smt2", hints).write("none.smt2", "; empty");
    let run = |command: &str| {
        let variables = "export KBII_INVARIANT_LOG=log.txt";
        check(folder.shell(&format!("rm -f log.txt; {variables}; {command} loop.smt2")));
        folder.read("log.txt")
    };
    let commands = [
        "kbii eld -invariant:hints.smt2",
        "kbii z3 -t:120000 -invariant:hints.smt2",
        "export KBII_INVARIANT=none.smt2:hints.smt2; kbii z3",
    ];
    commands.map(run).into()
}

#[test]
fn a_hint_names_what_it_needs_and_leaves_the_numbers_out() {
    let hints = "#| for two programs |# (define-sort Count () Int)
        (define-fun other ((x Unknown)) Bool (undeclared x))
        (define-fun twice ((x Int)) Int (+ x x))
        (define-fun loop_add ((total Count) (r.high Int) (old.total Int)) Bool (and (>= total old.total) (= r.high 9)))
        (define-fun loop_add ((i Int)) Bool (>= (twice i) 0))";
    for log in with_hints(hints, |run| assert_eq!(run.exits(0).answers(&["sat"]).stderr, "")) {
        let expected = "hints.smt2:2: `other` names no predicate of this query
hints.smt2:4: `loop_add` is tried for `loop_7_add_12`
hints.smt2:5: `loop_add` is tried for `loop_7_add_12`
answer: safe\n";
        assert_eq!(log, expected);
    }
}

#[test]
fn a_hint_that_misses_is_told_what_there_is() {
    let hints = "(define-fun loop_add ((sum Int)) Bool (>= sum 0))";
    for log in
        with_hints(hints, |run| _ = run.exits(0).answers(&["sat"]).tells("no `sum` of sort Int"))
    {
        let heading = "(define-fun loop_7_add_12 ((total Int) (r Range) (i Int)) Bool ...)";
        assert!(log.contains(heading), "{log}");
    }
}

#[test]
fn a_false_hint_changes_no_verdict() {
    let folder = Folder::new();
    folder.write("hints.smt2", "sat ((define-fun inv ((n (_ BitVec 32))) Bool (= n #x00000005)))");
    folder.run("eld -invariant:hints.smt2 unsafe.smt2").exits(0).answers(&["unsat"]);
    folder.run("z3 -invariant:hints.smt2 unsafe.smt2").exits(0).answers(&["unsat"]);
}

#[test]
fn an_error_in_a_hint_has_its_place_and_gets_no_verdict() {
    for (hints, error) in [
        ("(define-fun spare () Int 1)\n (define-fun loop_add ((i Int)) Bool (< i é))", "2:43: `é`"),
        ("\n(define-fun loop_add ((i Int)) Bool (< i 9)", "2:1: the file ends before"),
        ("(assert true)", "1:1: expected `(define-fun"),
    ] {
        let error = format!("hints.smt2:{error}");
        let check = |run: Run| assert!(!run.exits(1).prints(&error).stdout.contains("sat"));
        with_hints(hints, check).iter().for_each(|log| assert!(log.contains(&error), "{log}"));
    }
    Folder::new().run("eld -invariant:missing safe.smt2").exits(1).prints("there is no such file");
}
