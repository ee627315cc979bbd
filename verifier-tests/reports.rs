//! Tests of the text reports, and of the warnings that go with every format.

use unicode_width::UnicodeWidthStr;

use crate::support::{Folder, Run};

/// `debt` is signed and `size` unsigned, and `copy` is never compared. The second conjunct fails.
const LEDGER: &str = "(define-sort W () (_ BitVec 8))
    (declare-fun p (W W W W W) Bool)
    (assert (p #x00 #x2a #xf0 #x00 #x00))
    (assert (forall ((ticks W) (fee W) (size W) (copy W) (debt W))
      (=> (and (p ticks fee size copy debt) (bvult size #xff))
          (p (bvadd ticks #x01) fee (bvadd size #x01) debt (bvsub debt fee)))))
    (assert (forall ((ticks W) (fee W) (size W) (copy W) (debt W))
      (=> (p ticks fee size copy debt) (and (bvuge size #x10) (bvsgt debt #xb0)))))";

#[test]
fn a_trace_leads_with_the_failing_conjunct_and_gives_each_variable_its_sign() {
    let table = "
  step  clause  predicate  debt  size  ticks  copy
     0       0          p     0   240      0     0
     1       1          p   -42   241      1     0
     2       1          p   -84   242      2   -42
  Throughout, fee = 42.
  The last step violates clause 2 (line 7).
  Failing conjunct: -79 ≤ₛ debt
";
    Folder::new().feed("verify - --engine bmc", LEDGER).exits(1).prints(table);
}

#[test]
fn the_failing_conjunct_is_found_behind_an_error_location() {
    let text = "(declare-fun p (Int Int) Bool) (declare-fun error () Bool) (assert (p 5 0))
        (assert (forall ((a Int) (n Int)) (=> (p a n) (p (+ a 2) (+ n 1)))))
        (assert (forall ((a Int) (n Int)) (=> (and (p a n) (or (< a 0) (> n 1))) error)))
        (assert (not error))";
    let run = Folder::new().feed("verify - --engine bmc", text).exits(1);
    run.prints("predicate  n  a\n").prints("Failing conjunct: n ≤ 1\n");
}

#[test]
fn a_column_that_changes_only_in_the_hidden_steps_stays() {
    let text = "(declare-fun p (Int Bool) Bool) (assert (p 0 false))
        (assert (forall ((n Int) (blip Bool)) (=> (p n blip) (p (+ n 1) (= n 30)))))
        (assert (forall ((n Int) (blip Bool)) (=> (p n blip) (< n 60))))";
    let run = Folder::new().feed("verify - --engine bmc", text).exits(1).prints("blip");
    assert!(!run.stdout.contains("Throughout"), "{run:?}");
}

#[test]
fn no_line_is_wider_than_the_terminal() {
    let folder = Folder::new();
    folder
        .write("ledger.smt2", LEDGER.replace("debt", "the_debt_of_the_customer_with_a_long_name"));
    for columns in [30, 48, 80] {
        for arguments in [
            "verify ledger.smt2 --each-query",
            "verify safe.smt2",
            "verify safe.smt2 --engine kind --max-k 1",
            "infer ledger.smt2",
        ] {
            let mut command = folder.command(arguments.split(' '));
            let run = Run::of(command.env("COLUMNS", columns.to_string()).output().unwrap());
            let widest = run.stdout.lines().map(|line| line.width()).max();
            assert!(widest.is_some_and(|width| width <= columns), "{}", run.stdout);
        }
    }
    let quiet = folder.command(["verify", "ledger.smt2", "-q"]).env("COLUMNS", "30").output();
    assert_eq!(Run::of(quiet.unwrap()).stdout.lines().count(), 1);
}

#[test]
fn a_location_says_what_it_stands_for() {
    let step = |from, test, to, value| {
        format!(
            "(assert (forall ((pc Int) (x Int)) (=> (and (L pc x) (= pc {from}) {test}) (L {to} {value}))))"
        )
    };
    let text = [
        "(declare-fun L (Int Int) Bool) (assert (L 0 0))".to_owned(),
        step(0, "(< x 100)", 0, "(+ x 1)"),
        step(0, "(>= x 100)", 7, "x"),
        step(7, "(> x 20)", 7, "(- x 1)"),
        "(assert (forall ((pc Int) (x Int)) (=> (and (L pc x) (= pc 7)) (<= x 100))))".to_owned(),
    ];
    let folder = Folder::new();
    folder.write("phases.smt2", text.concat());
    let run = folder.run("verify phases.smt2 --engine invgen").exits(0).prints("L where pc = 0: ");
    assert!(!run.stdout.contains('@'), "{run:?}");
    let result = folder.run("verify phases.smt2 --engine invgen --format json").json("verify");
    let mut invariants = result["invariants"].as_array().unwrap().iter();
    assert!(invariants.any(|own| own["location"] == "(= pc 0)"), "{result}");
}
