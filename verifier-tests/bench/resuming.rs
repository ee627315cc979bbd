//! Tests of saved results: resuming, shards and merging.

use super::{Lab, SAFE, UNSAFE, peer};

fn three_tasks() -> Lab {
    Lab::with(&[("tasks/a.smt2", SAFE), ("tasks/b.smt2", UNSAFE), ("tasks/c.smt2", SAFE)])
}

#[test]
fn a_run_resumes_after_a_torn_line_and_repeats_only_that() {
    let lab = three_tasks();
    let counter = peer("counter", "echo $0 >> calls; echo unknown");
    lab.bench(&["tasks", &counter]).exits(0);
    let whole = lab.read("out/results.jsonl");
    lab.write("out/results.jsonl", &whole[..whole.len() - 30]);
    lab.write("calls", "");

    let run = lab.bench(&["./tasks/", &counter]);
    run.exits(0).says("5 results kept, 1 to run");
    assert_eq!(lab.read("calls"), "./tasks/c.smt2\n");
    assert_eq!(lab.saved("counter", "outcome"), ["unknown"; 3]);
}

#[test]
fn results_under_other_settings_are_neither_reused_nor_lost() {
    let lab = three_tasks();
    lab.bench(&["tasks"]).exits(0);
    let saved = lab.read("out/results.jsonl");
    let run = lab.bench(&["tasks", "--timeout", "5"]);
    run.exits(2).says("60 s a task, not 5 s");
    let run = lab.bench(&["tasks", "--config", "kbii=verify --engine kind"]);
    run.exits(2).says("kbii means `verify`");
    assert_eq!(lab.read("out/results.jsonl"), saved);
}

#[test]
fn a_damaged_or_newer_file_is_refused_and_left_alone() {
    let lab = three_tasks();
    for (text, complaint) in [
        ("\nmy notes", "results.jsonl:2: not a benchmark result"),
        ("{\"schema\": 2}\n{\"sch", "results.jsonl:1: format 2 needs"),
    ] {
        lab.write("out/results.jsonl", text);
        lab.bench(&["tasks"]).exits(2).says(complaint);
        assert_eq!(lab.read("out/results.jsonl"), text);
    }
}

#[test]
fn two_runs_cannot_share_a_file() {
    let lab = three_tasks();
    let kbii = shell_words::quote(env!("CARGO_BIN_EXE_kbii"));
    let intruder = peer("intruder", &format!("{kbii} bench tasks --output out"));
    let run = lab.bench(&["tasks/a.smt2", &intruder]);
    run.exits(0).says("another run is writing here");
}

#[test]
fn shards_merge_into_the_whole_run() {
    let lab = three_tasks();
    lab.bench(&["tasks", "--shard", "1/2"]).exits(0);
    let run = lab.bench(&["--merge", "out"]);
    run.exits(0).says("kbii has results for 2 of 3 tasks");

    lab.bench(&["tasks", "--shard", "2/2"]).exits(0);
    let run = lab.bench(&["--merge", "out"]).exits(0);
    assert!(run.row("kbii").starts_with("kbii 3 2 1 0 0 0 "));
    assert!(!run.stdout.contains("unfinished"));
    let order = ["tasks/a.smt2", "tasks/c.smt2", "tasks/b.smt2"];
    assert_eq!(lab.saved("kbii", "task"), order);
    lab.bench(&["tasks"]).says("3 results kept, 0 to run");
}

#[test]
fn shards_with_different_limits_do_not_merge() {
    let lab = three_tasks();
    for (shard, timeout) in [("1/2", "30"), ("2/2", "40")] {
        let arguments = ["tasks", "--shard", shard, "--timeout", timeout];
        lab.bench(&arguments).exits(0);
    }
    let run = lab.bench(&["--merge", "out"]);
    run.exits(2).says("shard-2-of-2/results.jsonl: its results had 40 s");
}
