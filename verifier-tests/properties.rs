//! Tests of `--each-query`, which gives a verdict for each property.

use serde_json::{Value, json};

use crate::support::{Folder, SAFE, TOO_HARD, case};

fn summary(result: &Value) -> Value {
    let properties = result["properties"].as_array().unwrap().iter();
    properties
        .map(|own| json!([own["clause"], own["name"], own["verdict"], own["checked"]]))
        .collect()
}

#[test]
fn each_property_gets_its_own_verdict_and_witness() {
    let folder = Folder::new();
    folder.write("three.smt2", case("unsat--three-queries-one-fails"));
    let run = folder.run("verify three.smt2 --each-query --format json --witness saved.json");
    let mut result = run.exits(1).json("verify");
    let expected = json!([
        [2, "at-most-ten", "safe", true],
        [3, "never-six", "counterexample", true],
        [4, "even", "safe", true]
    ]);
    assert_eq!(summary(&result), expected);
    folder.run("check three.smt2 saved.json").exits(0);
    result["properties"][2]["model"] = "(define-fun inv ((x (_ BitVec 8))) Bool true)".into();
    folder.feed("check three.smt2 -", result.to_string()).exits(1).prints("clause 4");
    let run = folder.run("verify three.smt2 --each-query").exits(1);
    run.prints("3 properties, 1 violated, 2 safe").prints("never-six (line 7) is violated");
}

#[test]
fn a_query_is_named_after_its_relation() {
    let text =
        "(declare-rel p (Int)) (declare-rel low ()) (declare-rel high ()) (declare-var x Int)
        (rule (p 5)) (rule (=> (and (p x) (< x 0)) low)) (rule (=> (and (p x) (> x 0)) high))
        (query low) (query high)";
    let run = Folder::new().feed("verify - --each-query --format json", text).exits(1);
    let expected = json!([[3, "low", "safe", true], [4, "high", "counterexample", true]]);
    assert_eq!(summary(&run.json("verify")), expected);
}

#[test]
fn a_hard_property_holds_up_no_other() {
    let text =
        format!("{TOO_HARD} (declare-fun one (Int) Bool) (assert (one 1)) (assert (not (one 2)))");
    let run = Folder::new().feed("verify - --each-query --format json --timeout 5", text).exits(3);
    let expected = json!([[1, null, "unknown", false], [3, null, "safe", true]]);
    assert_eq!(summary(&run.json("verify")), expected);
}

#[test]
fn one_run_asks_fewer_queries_than_a_run_for_each() {
    let (folder, rules) = (Folder::new(), SAFE.lines().take(4).collect::<String>());
    let property = |n| format!("(assert (not (inv (_ bv{} 32))))", 1000 * n);
    let queries = |properties: String, options: &str| {
        let run = folder.feed(
            &format!("verify - --jobs 1 --format json {options}"),
            rules.clone() + &properties,
        );
        run.exits(0).json("verify")["queries"].as_u64().unwrap()
    };
    let apart: u64 = (1..=8).map(|n| queries(property(n), "")).sum();
    assert!(2 * queries((1..=8).map(property).collect(), "--each-query") < apart);
}

#[test]
fn without_the_option_the_result_has_no_properties() {
    let result = Folder::new().run("verify safe.smt2 --format json").exits(0).json("verify");
    assert_eq!(result.get("properties"), None);
}
