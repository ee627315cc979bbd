//! Eldarica's flags and answers, and what Korn takes from them.

use super::{COUNTER, long_loop, never};
use crate::support::{Folder, SAFE};

/// As Korn encodes `x = nondet(); y = nondet(); z = nondet(); assert(!CONDITION)`.
fn three_inputs(condition: &str) -> String {
    format!(
        "(set-logic HORN)
(set-info :source |
  Benchmark: three.c (inputs)
|)
(declare-fun $__VERIFIER_nondet_int (Int) Bool)
(declare-fun $main_if1 (Int Int) Bool)
(assert (forall ((n!1 Int)) (=> (and (<= -9 n!1) (<= n!1 9)) ($__VERIFIER_nondet_int n!1))))
(assert (forall ((x!2 Int) (y!3 Int))
  (=> (and ($__VERIFIER_nondet_int x!2) ($__VERIFIER_nondet_int y!3)) ($main_if1 x!2 y!3))))
(assert (forall ((x Int) (y Int) (z Int))
  (=> (and ($main_if1 x y) ($__VERIFIER_nondet_int z) {condition}) false)))
(check-sat)"
    )
}

fn as_korn(problem: &str) -> String {
    Folder::new().write("task.smt2", problem).run("eld -t:900 -ssol -cex task.smt2").exits(0).stdout
}

#[test]
fn korn_finds_each_input_on_a_line_with_the_last_one_first() {
    let inputs = |condition: &str| -> Vec<i32> {
        let listing = as_korn(&three_inputs(condition));
        assert!(listing.starts_with("unsat\n\n0: FALSE -> 2, 1\n"), "{listing}");
        let calls = listing.lines().rev().filter_map(|line| line.split_once("_nondet_int("));
        calls.map(|(_, value)| value.strip_suffix(')').unwrap().parse().unwrap()).collect()
    };
    assert_eq!(inputs("(= x 3) (= y (- 4)) (= z 5)"), [3, -4, 5]);
    assert_eq!(inputs("(= x y z 7)"), [7, 7, 7]);
}

#[test]
fn korn_gets_a_model_with_one_definition_on_each_line() {
    let problem = three_inputs("(> (+ x y z) 27)");
    let model = as_korn(&problem);
    let lines: Vec<&str> = model.lines().collect();
    assert_eq!((lines.len(), lines[0], lines[1], lines[4]), (5, "sat", "(", ")"), "{model}");
    assert!(lines[3].starts_with("    (define-fun $main_if1 (("), "{model}");
    Folder::new().write("task.smt2", problem).feed("check task.smt2 -", model).exits(0);
}

#[test]
fn a_counterexample_is_listed_from_the_violation_back() {
    let (folder, problem) = (Folder::new(), format!("{COUNTER}{}", never(1)));
    let lines = ["unsat", "", "0: FALSE -> 1", "1: inv(1) -> 2", "2: inv(0)"];
    folder.feed("eld -in -cex", &problem).exits(0).answers(&lines);
    let lines = ["unsat", "", "0: false -> 1", "1: (inv 1) -> 2", "2: (inv 0)"];
    folder.feed("eld -in -scex", &problem).exits(0).answers(&lines);
    folder.run("eld -cex unsafe.smt2").prints("1: inv(6) -> 2\n2: inv(5)\n");
}

#[test]
fn a_loop_is_unrolled_unless_it_is_too_long() {
    let listing = as_korn(&long_loop(6000));
    let expected =
        (1..=3000).map(|line| format!("{line}: inv({}) -> {}", 6002 - 2 * line, line + 1));
    assert!(listing.lines().skip(3).eq(expected.chain(["3001: inv(0)".to_owned()])));
    let listing = as_korn(&long_loop(6_000_000_000));
    assert!(listing.contains("1: inv(6000000000) -> 2") && listing.ends_with(": inv(0)\n"));
    assert!(listing.contains("rounds of a loop, which are not listed"), "{listing}");
}

#[test]
fn only_flags_ask_for_witnesses() {
    let folder = Folder::new();
    folder.feed("eld -hsmt -in", format!("{SAFE}(get-model)")).exits(0).answers(&["sat"]);
    let tuned = "eld -horn -portfolio -abstract:off -splitClauses:2 -log:0 -ssol unsafe.smt2";
    folder.run(tuned).exits(0).answers(&["unsat"]);
    folder.run("eld -t:0.2 -ssol -cex hard.smt2").exits(0).answers(&["unknown"]);
}

#[test]
fn a_failure_is_one_error_line() {
    let folder = Folder::new();
    folder.write("or.smt2", format!("{COUNTER}(assert (or (inv 7) (inv 8)))"));
    for (arguments, cause) in [
        ("or.smt2", "or.smt2:5:9: "),
        ("absent.smt2", "no such file"),
        ("", "no input"),
        ("-t:soon safe.smt2", "seconds"),
        ("-t:-1 safe.smt2", "seconds"),
        ("-sol safe.smt2", "use -ssol"),
        ("-colour safe.smt2", "`-colour`"),
    ] {
        let run = folder.run(&format!("eld {arguments}")).exits(1).prints(cause);
        assert!(run.stdout.starts_with("(error \"") && run.stdout.lines().count() == 1, "{run:?}");
    }
}

#[test]
fn a_model_is_in_the_clients_dialect_and_solc_gets_no_recursive_function() {
    let problem = "(declare-datatype L ((nil) (cons (head Int) (tail L))))
        (declare-fun length (L Int) Bool) (declare-fun byte (Int Int) Bool)
        (assert (length nil 0))
        (assert (forall ((l L) (n Int)) (=> (length l n) (length (cons 0 l) (+ n 1)))))
        (assert (forall ((l L) (n Int) (m Int)) (=> (and (length l n) (length l m)) (= n m))))
        (define-fun flipped ((x Int)) Int (ubv_to_int (bvnot ((_ int_to_bv 8) x))))
        (assert (forall ((x Int)) (byte x (flipped x))))
        (assert (forall ((x Int) (y Int)) (=> (byte x y) (= y (flipped x)))))";
    let solve = |problem: &str| Folder::new().feed("eld -in -ssol", problem).exits(0);
    solve(problem).prints("(define-fun-rec ").prints("(bv2nat ").prints("(_ int2bv 8)");
    let marks = "(declare-const nondet_interface_1 Bool) (declare-const error_target_1 Bool)";
    let run = solve(&format!("{marks}{problem}")).prints("(bv2int ").tells("leaves out `length`");
    assert!(!run.stdout.contains("define-fun-rec") && !run.stdout.contains("length"), "{run:#?}");
}
