//! Tests of the summary, the findings, the CSV file and the plots.

use std::fs;

use super::{Lab, SAFE, UNSAFE, peer};

/// These results are in the first format, which every later release must still read.
const FORMAT_1: &str = include_str!("format-1/results.jsonl");

#[test]
fn results_in_format_1_give_the_same_figures_for_ever() {
    let lab = Lab::with(&[("old/results.jsonl", FORMAT_1)]);
    let run = lab.bench(&["--merge", "old"]).exits(0);
    assert_eq!(run.row("kind"), "kind 2 1 1 1 0 0 20.8 0.250 5 -");
    assert_eq!(run.row("spacer"), "spacer 1 1 0 1 1 0 41.0 1.00 - 4.00× slower (1)");
    assert_eq!(run.row("paper"), "paper 2 1 0 0 0 21.4 1.40 1.20 60 -");
    assert_eq!(run.row("auto"), "auto 3 0 0 0 0 1.00 0.500 0.300 6 4.00× faster (2)");
    assert_eq!(lab.read("out/summary.txt"), run.stdout);
    let row = "b.smt2,kind,counterexample,,true,false,0.5,,7,,15,\n";
    assert!(lab.read("out/results.csv").contains(row));
    assert!(lab.read("out/cactus.svg").contains("spacer (1)"));
    assert!(lab.read("out/scatter-2-spacer.svg").contains("solved by neither (1)"));
    assert!(lab.read("out/infer-cactus.svg").contains("auto (3)"));
    assert!(lab.read("out/infer-scatter-2-auto.svg").contains("best (3)"));
}

#[test]
fn two_best_invariants_of_one_domain_must_be_equal() {
    let differing = FORMAT_1.replacen(r#""upper":"6""#, r#""upper":"7""#, 1);
    let lab = Lab::with(&[("old/results.jsonl", &differing)]);
    let finding = "DISAGREEMENT: é.smt2: inv, row x is [5, 7] by paper and [5, 6] by auto";
    lab.bench(&["--merge", "old"]).exits(1).says(finding);

    let other_domain = differing.replacen(r#""interval""#, r#""zone""#, 1);
    let lab = Lab::with(&[("old/results.jsonl", &other_domain)]);
    lab.bench(&["--merge", "old"]).exits(0);
}

#[test]
fn an_answer_after_the_limit_is_not_a_solved_task() {
    let late = FORMAT_1.replacen(r#""seconds":0.25"#, r#""seconds":10.25"#, 1);
    let lab = Lab::with(&[("old/results.jsonl", &late)]);
    let run = lab.bench(&["--merge", "old"]).exits(0);
    assert!(run.row("kind").starts_with("kind 1 0 1 2 0 0 40.5 "));
}

#[test]
fn configurations_of_verify_and_infer_run_side_by_side() {
    let lab = Lab::with(&[("tasks/a.smt2", SAFE), ("tasks/b.smt2", UNSAFE)]);
    let run = lab.bench(&[
        "tasks",
        "--config=deep=verify --engine kind",
        "--config=shallow=verify --engine kind --max-k 2",
        "--config=paper=infer --algorithm efbii-g",
        "--config=auto=infer",
    ]);
    assert!(run.exits(0).row("auto").starts_with("auto 2 0 0 0 0 "));
    assert_eq!(lab.saved("deep", "outcome"), ["safe", "counterexample"]);
    assert_eq!(lab.saved("deep", "depth"), [1, 6]);
    assert!(lab.saved("deep", "queries")[1].as_u64().unwrap() > 0);
    assert_eq!(lab.saved("shallow", "outcome"), ["safe", "unknown"]);
    assert_eq!(lab.saved("paper", "bounds")[0][0]["rows"][0]["upper"], "200");
    assert!(lab.saved("paper", "synthesis_seconds")[0].as_f64().unwrap() > 0.0);
}

#[test]
fn opposite_verdicts_and_refused_tasks_are_faults() {
    let lab = Lab::with(&[("tasks/a.smt2", SAFE), ("tasks/b.smt2", "(assert")]);
    let finding = "DISAGREEMENT: tasks/a.smt2: safe by kbii; counterexample by other";
    let other = peer("other", "echo unsat >&2");
    lab.bench(&["tasks/a.smt2", &other]).exits(1).says(finding);
    let run = lab.bench(&["tasks/b.smt2"]);
    run.exits(1).says("FAILED: tasks/b.smt2: kbii: refused");
}

#[test]
fn names_stay_text_in_every_output() {
    let task = "=$(touch ran) \"a\",\n\x1b[2J.smt2";
    let lab = Lab::with(&[(task, SAFE)]);
    let reader = peer("@<b>&\x07/../", r#"test -f "$0" && echo unsat"#);
    let run = lab.bench(&[".", &reader]).exits(1).says("DISAGREEMENT");
    assert!(!lab.path("ran").exists());
    assert_eq!(lab.saved("kbii", "task"), [task]);

    let csv = lab.read("out/results.csv");
    let row = r#""'=$(touch ran) ""a"",\n\u{1b}[2J.smt2",'@<b>&\u{7}/../,counterexample,"#;
    assert!(csv.contains(row), "{csv}");
    let plots = ["cactus", "scatter-2-b"].map(|name| lab.read(&format!("out/{name}.svg")));
    assert!(plots.iter().all(|svg| svg.contains("@&lt;b&gt;&amp;")));
    for output in [run.stdout, run.stderr, csv].iter().chain(&plots) {
        assert!(!output.contains(['\x1b', '\x07']), "{output}");
    }
    assert_eq!(fs::read_dir(lab.path("out")).unwrap().count(), 5);
}
