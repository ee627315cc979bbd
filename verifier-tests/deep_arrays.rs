//! Counterexamples whose loops write too many cells to list, and the lambdas in their traces.

use serde_json::{Value, json};

use crate::obligations::{answers, in_short};
use crate::support::{Folder, case};

/// A million voters each mark their own cell.
fn poll() -> String {
    case("unsat--votes-reach-quorum").replace("200", "1000000")
}

/// A trace of [`poll`] in which round `i` leaves the array whose cell `k` is `marked`.
fn poll_trace(marked: &str) -> String {
    let array = format!("(lambda ((k Int)) {marked})");
    let round = json!({"clause": 1, "predicate": "poll", "values": [array, "(+ i 1)"]});
    let start = ["((as const (Array Int Bool)) false)", "0"];
    let trace = json!([
        {"clause": 0, "predicate": "poll", "values": start},
        {"repeat": "1000000", "counter": "Int", "from": [0], "steps": [round]},
        {"clause": 2, "from": [1]},
    ]);
    json!({"trace": trace}).to_string()
}

fn refuted(text: &str) -> Value {
    Folder::new()
        .feed("verify - --jobs 1 --format json --require-check", text)
        .exits(1)
        .json("verify")
}

#[test]
fn a_trace_has_a_lambda_only_where_the_cells_cannot_be_listed() {
    for (text, depth, has_lambda) in [
        (case("unsat--log-outgrows-its-index"), 65536, false),
        (case("unsat--votes-reach-quorum"), 200, false),
        (poll(), 1_000_000, true),
    ] {
        let result = refuted(&text);
        assert_eq!(result["depth"], depth);
        assert_eq!(result["trace"].to_string().contains("lambda"), has_lambda, "{text}");
    }
}

#[test]
fn a_lambda_is_checked_in_every_cell_of_every_round() {
    let folder = Folder::new();
    folder.write("poll.smt2", poll());
    for (marked, is_valid) in [
        ("(<= 0 k i)", true),
        ("(<= (- 7 i) k 7)", true),
        // One voter votes twice, two vote at once, and a far cell changes on the way.
        ("(and (<= 0 k i) (distinct k 777777))", false),
        ("(<= 0 k (ite (< i 5000) i (+ i 1)))", false),
        ("(or (<= 0 k i) (and (= k (- 9)) (> i 123456)))", false),
    ] {
        folder.write("trace.json", poll_trace(marked));
        let answer = in_short(answers(&folder, "poll.smt2 trace.json", (!is_valid).into()));
        assert_eq!(answer == "trace.smt2=unsat", is_valid, "{marked}: {answer}");
    }
}

#[test]
fn only_a_trace_may_have_a_lambda_and_only_of_one_index() {
    let folder = Folder::new();
    folder.write("poll.smt2", poll());
    let model =
        "(define-fun poll ((a (Array Int Bool)) (n Int)) Bool (= a (lambda ((k Int)) true)))";
    folder.feed("check poll.smt2 -", model).exits(2).tells("`lambda` is not supported");
    let two = poll_trace("true").replace("(k Int)", "(k Int) (j Int)");
    folder.feed("check poll.smt2 -", two).exits(2).tells("one index");
    folder.feed("check poll.smt2 -", poll_trace("k")).exits(2).tells("is not (Array Int Bool)");
}

#[test]
fn the_table_shows_the_cells_of_a_lambda_that_the_query_reads() {
    let run = Folder::new().feed("verify - --jobs 1", case("unsat--copy-lacks-its-last-cell"));
    run.exits(1).prints("a[999999999]").prints("1999999999").prints("with k = 999999999");
}
