//! Tests of `kbii check` and of supplied invariants.

use serde_json::{Value, json};

use crate::support::{Folder, definition};

const TRUE_BOUNDS: &str = "(bvule (_ bv5 32) x) (bvule x (_ bv6 32))";

/// A model in the layout that `z3 -model` prints.
const Z3_MODEL: &str = "sat
(
  (define-fun inv ((x!0 (_ BitVec 32))) Bool
    (let ((a!1 (not (= ((_ extract 31 3) x!0) #b00000000000000000000000000000))))
      (and (not a!1) (not (= ((_ extract 2 0) x!0) #b111)))))
)
";

#[test]
fn check_names_the_clause_and_the_values_that_break_a_model() {
    let folder = Folder::new();
    folder.feed("check safe.smt2 -", Z3_MODEL).exits(0).prints("valid: the model");
    let too_tight = definition("(= x (_ bv5 32))");
    let run = folder.feed("check safe.smt2 -", &too_tight).exits(1);
    run.prints("invalid: clause 1 does not hold: from inv(x = 5) it gives inv(x = 6)")
        .prints("safe.smt2:4");
    let flaw =
        &folder.feed("check safe.smt2 - --format json", &too_tight).exits(1).json("check")["flaw"];
    assert_eq!(
        json!([flaw["clause"], flaw["line"], flaw["values"]]),
        json!([1, 4, [{"name": "x", "value": "#x00000005"}]])
    );
}

#[test]
fn a_saved_result_holds_only_for_its_own_problem_and_values() {
    let folder = Folder::new();
    folder.run("verify safe.smt2 --witness model.json").exits(0);
    let printed =
        folder.run("verify unsafe.smt2 --witness trace.json --format json").exits(1).stdout;
    assert_eq!(folder.read("trace.json"), printed);
    folder.run("check unsafe.smt2 trace.json").exits(0).prints("valid: the trace");
    folder.run("check unsafe.smt2 model.json").exits(1).prints("clause 2");
    folder.run("check safe.smt2 trace.json").exits(1).prints("step 2 fails on clause 2");
    let forged = printed.replace("#x00000005", "#x00000004");
    folder.feed("check unsafe.smt2 -", forged).exits(1).prints("it does not give inv(x = 4)");
}

#[test]
fn a_witness_that_cannot_be_read_is_bad_input() {
    let folder = Folder::new();
    let trace = |step: Value| json!({"verdict": "counterexample", "trace": [step]}).to_string();
    for (witness, cause) in [
        ("{\n  \"verdict\": ".to_owned(), "<stdin>:2:"),
        (json!({"verdict": "unknown", "model": null}).to_string(), "holds no witness"),
        (json!({"schema": 2, "model": 7}).to_string(), "later release"),
        (trace(json!({"clause": 0, "predicate": "other"})), "no predicate `other`"),
        (
            trace(json!({"clause": 0, "predicate": "inv", "values": ["#x05"]})),
            "is not (_ BitVec 32)",
        ),
        (trace(json!({"repeat": "3", "steps": []})), "a loop needs"),
        ("unsat".to_owned(), "has no model"),
        (definition("true").replace("32", "16"), "should be (_ BitVec 32)"),
    ] {
        assert_eq!(folder.feed("check safe.smt2 -", witness).exits(2).tells(cause).stdout, "");
    }
    folder.write("two.smt2", format!("(declare-fun other () Bool) {}", folder.read("safe.smt2")));
    folder.feed("check two.smt2 -", Z3_MODEL).exits(2).tells("`other` is not defined");
}

#[test]
fn an_invariant_is_checked_against_every_clause_but_the_queries() {
    let folder = Folder::new();
    let inferred = folder.run("infer unsafe.smt2 --output inv.smt2 --format json").exits(0);
    assert_eq!(inferred.json("infer")["checked"], true);
    folder.run("check unsafe.smt2 inv.smt2").exits(1).prints("clause 2");
    let run = folder.run("check unsafe.smt2 --invariant inv.smt2 --format json").exits(0);
    assert_eq!(run.json("check")["proves"], "invariant");
    folder.feed("check unsafe.smt2 --invariant -", inferred.stdout).exits(0).prints("inductive");
    folder
        .feed("check unsafe.smt2 --invariant -", definition("(= x (_ bv5 32))"))
        .exits(1)
        .prints("clause 1");
    folder.run("infer unsafe.smt2 --no-check").exits(0).prints("NOT CHECKED");
}

/// The clause of `step` has variables of its own that no equation fixes, and `step` is inlined.
#[test]
fn inlined_predicates_get_models_without_quantifiers() {
    let text = "(declare-fun step (Int Int (Array Int Int)) Bool) (declare-fun main (Int (Array Int Int)) Bool)
        (assert (forall ((x Int) (y Int) (u Int) (v Int) (a (Array Int Int)) (b (Array Int Int)))
          (=> (and (< x u) (< u v) (< (+ v (select b 0)) y) (<= 0 (select b 0)) (= a (store b 0 y))) (step x y a))))
        (assert (forall ((a (Array Int Int))) (main 0 (store a 0 0))))
        (assert (forall ((x Int) (y Int) (z Int) (a (Array Int Int)) (b (Array Int Int)) (c (Array Int Int)))
          (=> (and (main x a) (step x y b) (step y z c)) (main z c))))
        (assert (forall ((x Int) (a (Array Int Int))) (=> (main x a) (<= 0 (select a 0)))))";
    let result =
        Folder::new().feed("verify - --format json --require-check", text).exits(0).json("verify");
    let model = result["model"].as_str().unwrap();
    assert!(!model.contains("exists") && !model.contains("forall"), "{model}");
}

const INDUCTION_ALONE: &str = "--engine kind --max-k 3";

#[test]
fn a_supplied_invariant_completes_a_proof() {
    let folder = Folder::new();
    folder.run(&format!("verify safe.smt2 {INDUCTION_ALONE}")).exits(3);
    // The invariant is inferred for a different property of the same loop.
    folder.run("infer unsafe.smt2 --output inferred.smt2").exits(0);
    folder.run("verify safe.smt2 --witness result.json").exits(0);
    folder.write("z3.smt2", Z3_MODEL);
    for file in ["inferred.smt2", "z3.smt2", "result.json"] {
        let run = folder.run(&format!("verify safe.smt2 {INDUCTION_ALONE} --invariant {file}"));
        assert_eq!(run.exits(0).stderr, "");
    }
}

#[test]
fn the_inductive_part_of_several_files_is_used() {
    let folder = Folder::new();
    folder.write("partly.smt2", definition("(and (bvule x (_ bv6 32)) (distinct x (_ bv6 32)))"));
    folder.write("more.smt2", definition("(bvule (_ bv5 32) x)"));
    let arguments =
        format!("verify safe.smt2 {INDUCTION_ALONE} --invariant partly.smt2 --invariant more.smt2");
    let run =
        folder.run(&arguments).exits(0).tells("warning: ").tells("`x ≠ 6`").tells("inv(x = 6)");
    assert_eq!(run.stderr.lines().count(), 1);
    assert_eq!(folder.run(&format!("{arguments} --quiet")).exits(0).stderr, "");
}

#[test]
fn a_false_invariant_cannot_make_an_unsafe_program_safe() {
    let folder = Folder::new();
    for formula in
        ["false", "(= x (_ bv5 32))", &format!("(and {TRUE_BOUNDS} (distinct x (_ bv6 32)))")]
    {
        for engine in ["auto", "hybrid", "kind"] {
            let arguments = format!("verify unsafe.smt2 --engine {engine} --invariant -");
            folder.feed(&arguments, definition(formula)).exits(1).tells("warning: ");
        }
    }
}

#[test]
fn an_invariant_with_a_wrong_name_or_signature_is_bad_input() {
    let folder = Folder::new();
    for (text, cause) in [
        (
            definition("true").replace("inv", "Inv"),
            "1:13: `Inv` is not a predicate; the problem declares `inv`",
        ),
        (definition("true").replace("32", "8"), "1:13: `inv` does not fit"),
        ("(define-fun inv () Bool true)".to_owned(), "has 0 parameters and should have 1"),
    ] {
        assert_eq!(
            folder.feed("verify safe.smt2 --invariant -", text).exits(2).tells(cause).stdout,
            ""
        );
    }
}

#[test]
fn a_lambda_over_arrays_is_refused() {
    let folder = Folder::new();
    folder.write(
        "any.smt2",
        "(declare-fun p ((Array Int Int)) Bool) (assert (forall ((a (Array Int Int))) (p a)))",
    );
    let value = "(select (lambda ((a (Array Int Int))) a) ((as const (Array Int Int)) 0))";
    let step = serde_json::json!({"clause": 0, "predicate": "p", "values": [value], "from": []});
    let result = serde_json::json!({"schema": 1, "verdict": "counterexample", "trace": [step]});
    folder.write("trace.json", result.to_string());
    folder.run("check any.smt2 trace.json").exits(2).tells("the index of a lambda must be");
}
