//! A vacuous proof says so, and an unknown verdict says what the proof lacks.

use std::fs;

use kbii::{Engine, Problem, TraceStep, VerifyOptions};
use serde_json::{Value, json};

use crate::support::{Folder, SAFE, case, in_repository};

/// Makes a circuit in which `count` adds the input `go` in each cycle. Node 9 says that `count` is
/// below 5, and node 11 says that `count` is 200.
fn counter(more: &str) -> String {
    format!(
        "1 sort bitvec 1\n2 sort bitvec 8\n3 input 1 go\n4 state 2 count\n5 uext 2 3 7\n6 add 2 4 5
         7 next 2 4 6\n8 constd 2 5\n9 ult 1 4 8\n10 constd 2 200\n11 eq 1 4 10\n12 zero 2
         13 state 2 idle\n14 next 2 13 13\n15 bad 11 far\n16 init 2 4 12\n{more}\n"
    )
}

fn verified(text: &str, options: &str, status: i32) -> Value {
    Folder::new()
        .feed(&format!("verify - --format json {options}"), text)
        .exits(status)
        .json("verify")
}

#[test]
fn assumptions_that_end_every_run_are_named_in_the_first_line() {
    let folder = Folder::new();
    for (constraints, why) in [
        ("17 constraint 3\n18 constraint -3", "the assumptions leave no run"),
        ("17 constraint 3\n18 constraint 9", "the assumptions end every run after 5 cycles"),
    ] {
        let text = counter(constraints);
        let quiet = folder.feed("verify - -q", &text).exits(0).stdout;
        assert_eq!(quiet, format!("safe: vacuous, since {why}\n"));
        assert_eq!(verified(&text, "", 0)["vacuous"], true);
        folder.feed("verify - --format btor2", &text).exits(0).tells(why);
    }
    assert_eq!(verified(&counter("17 constraint 9"), "", 0)["vacuous"], false, "it can wait");
}

#[test]
fn beside_a_violation_only_the_safe_properties_are_vacuous() {
    let text = counter("17 constraint 3\n18 constraint 9\n19 bad 9");
    let result = verified(&text, "--each-query", 1);
    let each = [&result, &result["properties"][0], &result["properties"][1]];
    assert_eq!(each.map(|own| own["vacuous"].clone()), [false, true, false]);
}

#[test]
fn horn_clauses_are_vacuous_only_without_a_fact() {
    let program = |entry: &str, rest: &str| {
        format!("(declare-fun p (Int) Bool) (assert (forall ((x Int)) (=> {entry} (p x)))) {rest}")
    };
    let (never, query) = ("(< 5 x 3)", "(assert (forall ((x Int)) (=> (p x) (< x 9))))");
    let countdown = "(assert (forall ((x Int)) (=> (and (p x) (> x 0)) (p (- x 1)))))";
    let error = "(assert (forall ((x Int)) (not (p x))))";
    for (text, is_vacuous) in [
        (case("sat--no-fact"), true),
        (program(never, query), true),
        (program("(= x 3)", &format!("{countdown} {query}")), false),
        (program(never, error), false),
        (case("sat--query-without-predicate"), false),
        (case("sat--no-query"), false),
    ] {
        assert_eq!(verified(&text, "", 0)["vacuous"], is_vacuous, "{text}");
    }
}

#[test]
fn an_open_query_has_its_place_its_depth_and_a_step_that_breaks_it() {
    let expected = json!([{
        "clause": 2, "name": null, "file": "<stdin>", "line": 5, "depth": 3, "inductive": false,
        "counterexample_to_induction": [
            {"clause": null, "predicate": "inv", "values": ["#x0000270e"], "from": [],
             "relevant": {"x": "#x0000270e"}, "inputs": {}},
            {"clause": 1, "predicate": "inv", "values": ["#x0000270f"], "from": [0],
             "relevant": {"x": "#x0000270f"}, "inputs": {}},
            {"clause": 2, "predicate": null, "values": [], "from": [1], "relevant": {}, "inputs": {}},
        ],
    }]);
    assert_eq!(verified(SAFE, "--engine kind --max-k 3", 3)["open"], expected);
    assert_eq!(verified(SAFE, "", 0)["open"], json!([]));
    let timed_out = verified(SAFE, "--engine kind --timeout 1", 3);
    assert_eq!(timed_out["open"][0]["clause"], 2);

    let options = VerifyOptions::new().engine(Engine::Kind).max_k(3);
    let result = Problem::parse(SAFE).unwrap().verify(&options).unwrap();
    let start = &result.open()[0].counterexample_to_induction[0];
    assert!(matches!(start, TraceStep::Assumed { values, .. } if values == &["#x0000270e"]));
}

#[test]
fn what_the_invariants_exclude_is_not_open() {
    let text = "(declare-fun p (Int Int) Bool) (assert (p 0 7))
        (assert (forall ((x Int) (y Int)) (=> (p x y) (p (+ x 2) y))))
        (assert (! (forall ((x Int) (y Int)) (=> (p x y) (= y 7))) :named constant))
        (assert (! (forall ((x Int) (y Int)) (=> (p x y) (>= x 0))) :named natural))
        (assert (! (forall ((x Int) (y Int)) (=> (p x y) (distinct x 99))) :named even))";
    let result = verified(text, "--engine kind --max-k 2", 3);
    let open = result["open"].as_array().unwrap().iter();
    let open: Vec<_> = open.map(|own| json!([own["name"], own["inductive"]])).collect();
    assert_eq!(open, [json!(["natural", true]), json!(["even", false])]);

    let each = verified(text, "--engine kind --max-k 2 --each-query", 3);
    let [only] = &each["open"].as_array().unwrap()[..] else { panic!("{each}") };
    assert_eq!(only["counterexample_to_induction"][0]["relevant"], json!({"x": "97"}));
}

#[test]
fn a_nonlinear_query_shows_the_premises_that_violate_it() {
    let text = "(declare-fun p (Int) Bool) (assert (p 0))
        (assert (forall ((x Int)) (=> (p x) (p (+ x 2)))))
        (assert (forall ((x Int) (y Int)) (=> (and (p x) (p y)) (distinct (+ x y) 99))))";
    let steps =
        &verified(text, "--engine kind --max-k 2", 3)["open"][0]["counterexample_to_induction"];
    let value = |at: usize| {
        let text = steps[at]["values"][0].as_str().unwrap();
        text.replace(['(', ')', ' '], "").parse::<i64>().unwrap()
    };
    assert_eq!((value(0) + value(1), &steps[2]["from"]), (99, &json!([0, 1])));
}

#[test]
fn a_circuit_has_its_induction_step_as_a_table_and_a_waveform() {
    let folder = Folder::new();
    folder.write("counter.btor2", counter(""));
    let run = folder.run("verify counter.btor2 --engine kind --max-k 2 --induction-vcd step.vcd");
    let run = run.exits(3).prints("  step  count  inputs\n     0    199  go = 1\n     1    200\n");
    assert!(!run.prints("far (line").stdout.contains("idle"));
    let dump = folder.read("step.vcd");
    assert!(dump.find("b11000111 ").unwrap() < dump.find("b11001000 ").unwrap(), "{dump}");

    folder.run("verify counter.btor2 --induction-vcd none.vcd").exits(1);
    assert!(!folder.path("none.vcd").exists());
    folder
        .run("verify safe.smt2 --induction-vcd none.vcd")
        .exits(2)
        .tells("--induction-vcd is for");
    folder.run("verify counter.btor2 --vcd a --induction-vcd a").exits(2).tells("the same file");
}

#[test]
fn hints_that_answer_each_counterexample_to_induction_finish_a_proof() {
    let hint = |formula| {
        format!(
            "(define-fun loop ((n (_ BitVec 32)) (r (_ BitVec 32)) (w (_ BitVec 32))) Bool {formula})"
        )
    };
    let (first, second) =
        (hint("(= w (bvadd r r))"), hint("(and (= w (bvadd r r)) (bvule n (_ bv4096 32)))"));
    let folder = Folder::new();
    folder
        .write("encode.smt2", fs::read(in_repository("benchmarks/sat--hex-encoder.smt2")).unwrap());
    let command = "verify encode.smt2 --engine kind --max-k 3";
    folder.run(command).exits(3).prints("Failing conjunct: read < length ⇒ written + 1 < 2·length");
    folder.feed(&format!("{command} --invariant -"), first).exits(3).prints("Counterexample to");
    folder.feed(&format!("{command} --invariant -"), second).exits(0);
}
