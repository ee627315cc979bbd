//! Division by zero, and a selector on another constructor, are each one function for the whole problem.

use serde_json::json;

use crate::support::Folder;

/// Each operation on an argument for which SMT-LIB fixes no result, with the sort of that result.
const OPERATIONS: [(&str, &str); 5] = [
    ("(div 7 0)", "Int"),
    ("(mod 7 0)", "Int"),
    ("(rem 7 0)", "Int"),
    ("(/ 7.0 0.0)", "Real"),
    ("(content none)", "Int"),
];

/// Makes a problem in which a fact records the result of `operation`, and a query compares that
/// result with `other`.
fn problem(operation: &str, sort: &str, other: &str) -> String {
    format!(
        "(declare-datatype Option ((none) (some (content Int))))
         (declare-fun seen ({sort}) Bool)
         (assert (forall ((x {sort})) (=> (= x {operation}) (seen x))))
         (assert (forall ((x {sort})) (=> (seen x) (= x {other}))))"
    )
}

#[test]
fn two_uses_agree() {
    for (operation, sort) in OPERATIONS {
        Folder::new()
            .feed("verify - --require-check", problem(operation, sort, operation))
            .exits(0);
    }
}

#[test]
fn no_result_is_assumed_and_the_report_says_when_one_is_needed() {
    let folder = Folder::new();
    for (operation, sort) in OPERATIONS {
        let text = problem(operation, sort, "0");
        let result = folder.feed("verify - --format json", &text).exits(1).json("verify");
        assert_eq!(
            json!([result["checked"], result["depends_on_unspecified"]]),
            json!([true, true])
        );
        folder.feed("verify -", &text).exits(1).prints("SMT-LIB leaves open");
    }
    let always = problem("(div 7 0)", "Int", "(+ x 1)")
        .replace("(= x (div 7 0))", "(or (= x 1) (< x x (div 7 0)))");
    let result = folder.feed("verify - --format json", always).exits(1).json("verify");
    assert_eq!(result["depends_on_unspecified"], false);
}

#[test]
fn the_check_refuses_a_trace_whose_steps_disagree() {
    let folder = Folder::new();
    for (operation, sort) in OPERATIONS {
        folder.write("same.smt2", problem(operation, sort, operation));
        let trace = json!({"verdict": "counterexample", "trace": [
            {"clause": 0, "predicate": "seen", "values": [if sort == "Int" { "1" } else { "1.0" }], "from": []},
            {"clause": 1, "predicate": null, "values": [], "from": [0]},
        ]});
        folder.feed("check same.smt2 -", trace.to_string()).exits(1).prints("do not agree");
    }
}

#[test]
fn the_check_refuses_a_model_that_fixes_a_result() {
    let folder = Folder::new();
    folder.write("zero.smt2", problem("(div 7 0)", "Int", "0"));
    folder.feed("check zero.smt2 -", "(define-fun seen ((x Int)) Bool (= x 0))").exits(1);
}
