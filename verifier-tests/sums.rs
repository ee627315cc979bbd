//! Models with sums over arrays: how they are printed, read back and checked, and that the check
//! believes nothing false about a sum.

use crate::obligations::answers;
use crate::support::{Folder, case};

/// Declares the sorts of the table below.
const SORTS: &str = "(define-sort Ints () (Array Int Int)) (define-sort Pair () (Array Bool Int))
    (define-sort Bytes () (Array (_ BitVec 2) (_ BitVec 8))) (define-sort Rows () (Array Int Ints))";

/// Defines `sum` for an array sort of [`SORTS`].
fn sum_over(sort: &str) -> String {
    let plain = |name, cell, array| format!("(define-sum {name} ((cell {cell})) {array} cell)");
    match sort {
        "Bytes" => plain("sum", "(_ BitVec 8)", sort),
        "Rows" => plain("row", "Int", "Ints") + "(define-sum sum ((cell Ints)) Rows (row cell))",
        _ => plain("sum", "Int", sort),
    }
}

/// Each entry has an array sort, a formula for `(P a)`, a clause, and whether the formula satisfies it.
const CLAUSES: &[(&str, &str, &str, bool)] = &[
    // A cell is below a finite sum only, and a negative cell is not below minus the sum.
    ("Ints", "(<= 0 (sum a) 5)", "(=> (P a) (<= (select a i) 5))", true),
    ("Ints", "(<= (sum a) 5)", "(=> (P a) (<= (select a i) 5))", false),
    ("Ints", "(= (sum a) 0)", "(=> (P a) (= (select a i) 0))", false),
    ("Ints", "(< (sum a) (- 1))", "(not (P a))", true),
    ("Ints", "(< (sum a) 0)", "(not (P a))", false),
    // A cell counts once.
    ("Ints", "(= (sum a) 5)", "(=> (P a) (or (= i j) (<= (+ (select a i) (select a j)) 5)))", true),
    ("Ints", "(= (sum a) 5)", "(=> (P a) (<= (+ (select a i) (select a j)) 5))", false),
    // Only an empty constant has the sum 0, and an array that is not initialised may have any.
    ("Ints", "(= (sum a) 0)", "(P (store ((as const Ints) 0) i (- 3)))", true),
    ("Ints", "(= (sum a) 0)", "(P ((as const Ints) 1))", false),
    ("Ints", "(<= 0 (sum a))", "(P a)", false),
    ("Pair", "(= (sum a) (- 1))", "(P ((as const Pair) 1))", false),
    // A store replaces the old summand, and leaves an infinite sum as it is.
    ("Ints", "(= (sum a) 3)", "(P (store (store ((as const Ints) 0) i 7) i 3))", true),
    ("Ints", "(= (sum a) 10)", "(P (store (store ((as const Ints) 0) i 7) j 3))", false),
    ("Ints", "(= (sum a) (- 1))", "(=> (P a) (P (store a i 7)))", true),
    ("Ints", "(= (sum a) 5)", "(=> (P a) (P (store a i (+ (select a i) 1))))", false),
    (
        "Ints",
        "(= (sum a) 5)",
        "(=> (P a) (P (store (store a i (select a j)) j (select a i))))",
        true,
    ),
    // Equal arrays have equal sums, and no others need to.
    ("Ints", "(= (sum a) 5)", "(=> (and (P a) (or (= a b) (= b a))) (P (ite (= i j) a b)))", true),
    ("Ints", "(= (sum a) 5)", "(=> (and (P a) (or (= a b) (= i j))) (P b))", false),
    ("Ints", "(= (sum a) 5)", "(=> (and (P a) (= (store a i 0) (store b i 0))) (P b))", false),
    // A sum of words does not wrap, and all ones in its low bits do not stand for infinity.
    (
        "Bytes",
        "(= (sum a) (_ bv510 10))",
        "(P (store (store ((as const Bytes) #x00) #b00 #xff) #b01 #xff))",
        true,
    ),
    (
        "Bytes",
        "(= (sum a) (_ bv254 10))",
        "(P (store (store ((as const Bytes) #x00) #b00 #xff) #b01 #xff))",
        false,
    ),
    ("Bytes", "(= (sum a) (_ bv0 10))", "(P ((as const Bytes) #x40))", false),
    ("Bytes", "(= (sum a) (_ bv255 10))", "(=> (P a) (P (store a #b00 #x00)))", false),
    // A row with an infinite sum adds nothing to a sum of rows.
    ("Rows", "(= (sum a) 4)", "(=> (P a) (<= (select (select a i) j) 4))", false),
    (
        "Rows",
        "(= (sum a) 4)",
        "(=> (and (P a) (= (select a i) (store ((as const Ints) 0) j j))) (<= j 4))",
        true,
    ),
    // The sum of one array says nothing about the cells of another.
    ("Ints", "(= (sum a) 5)", "(=> (and (P a) (distinct a b)) (<= (select b i) 5))", false),
    // A bound variable is not an index at which a law is used.
    ("Ints", "(and (= (sum a) 1) (exists ((k Int)) (= (select a k) 1)))", "(not (P a))", false),
];

#[test]
fn the_check_and_the_obligations_accept_exactly_the_true_claims_about_sums() {
    let folder = Folder::new();
    for &(sort, formula, clause, is_valid) in CLAUSES {
        let variables = format!("((a {sort}) (b {sort}) (i Int) (j Int))");
        let task =
            format!("{SORTS} (declare-fun P ({sort}) Bool) (assert (forall {variables} {clause}))");
        let model =
            format!("{SORTS} {} (define-fun P ((a {sort})) Bool {formula})", sum_over(sort));
        folder.write("task.smt2", task).write("model.smt2", model);
        println!("{formula} in {clause}");
        let answers = answers(&folder, "task.smt2 model.smt2 --timeout 60", (!is_valid).into());
        assert_eq!(answers[0].1 == "unsat", is_valid);
    }
}

#[test]
fn a_malformed_sum_is_refused() {
    let folder = Folder::new();
    for (definition, message) in [
        ("((c Int)) (Array Int Int)", "(define-sum NAME"),
        ("((c Int) (k Int)) (Array Int Int) c", "one parameter"),
        ("((c Int)) (Array Int Bool) c", "an array whose cells are Int"),
        ("((c Int)) Int c", "an array whose cells are Int"),
        ("((c Bool)) (Array Int Bool) c", "a weight is an Int"),
        ("((c Int)) (Array Int Int) (div 1 c)", "unspecified result"),
        ("((c Int)) (Array Int Int) (ite (exists ((k Int)) (= k c)) 1 0)", "quantifier"),
        ("((c Int)) (Array Int Int) (sum ((as const (Array Int Int)) c))", "`sum`"),
    ] {
        folder.write("model.smt2", format!("(define-sum sum {definition})"));
        folder.run("check safe.smt2 model.smt2").exits(2).tells("model.smt2:1:").tells(message);
    }
}

#[test]
fn a_proof_explains_its_sums_and_needs_the_technique() {
    let folder = Folder::new();
    folder.write("files.smt2", case("sat--open-files-are-counted"));
    let run = folder.run("verify files.smt2 --jobs 1").exits(0);
    run.prints("n = count(busy)").prints("count(a) = the number of k with a[k]");
    folder
        .run("verify files.smt2 --jobs 1 --without sums --max-k 3 --engine invgen")
        .prints("unknown");
    let script = case("sat--open-files-are-counted") + "(get-model)";
    let answer = folder.feed("z3 -in", script).exits(0).prints("(define-sum count").stdout;
    folder.write("model.smt2", answer).run("check files.smt2 model.smt2").exits(0);
}

#[test]
fn a_supplied_invariant_may_bring_its_own_sum() {
    let task =
        "(declare-fun P ((Array Int Int) Int) Bool) (assert (P ((as const (Array Int Int)) 0) 0))
        (assert (forall ((a (Array Int Int)) (t Int) (i Int))
          (=> (and (P a t) (= (select a i) 0)) (P (store a i 2) (+ t 11)))))
        (assert (forall ((a (Array Int Int)) (t Int) (i Int))
          (=> (and (P a t) (<= 0 (select a i) 2)) (P (store a i 0) (- t (* 5 (select a i)))))))
        (assert (forall ((a (Array Int Int)) (t Int)) (=> (P a t) (<= 0 t))))";
    let hint = "(define-sum worth ((cell Int)) (Array Int Int) (* 5 cell))
        (define-fun P ((a (Array Int Int)) (t Int)) Bool (and (<= 0 (worth a) t) (<= (worth a) 99)))";
    let folder = Folder::new();
    folder.write("task.smt2", task).write("hint.smt2", hint);
    let run =
        folder.run("verify task.smt2 --jobs 1 --invariant hint.smt2 --set transform.max-sums=0");
    run.exits(0)
        .prints("worth(a) = Σₖ max(0, 5·a[k])")
        .tells("`worth(a) ≤ 99` of `P` is still open");
}
