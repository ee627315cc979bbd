//! Commands that fail: each is named with its place, and none leads to a wrong answer.

use super::{COUNTER, never, z3};

/// The output, with each error cut down to its place.
fn outline(script: &str) -> Vec<String> {
    let short = |line: &str| {
        let place = line.strip_prefix("(error \"").and_then(|rest| rest.split_once(": "));
        place.map_or(line, |(place, _)| place).to_owned()
    };
    z3(script).exits(1).stdout.lines().map(short).collect()
}

#[test]
fn an_error_has_its_place_in_the_whole_script() {
    let script = format!(
        "{COUNTER}(push)\n\n{} (check-sat) (pop)\n(echo \"é\") (assert (inv y)) (assert\n  (inv true))",
        never(9)
    );
    assert_eq!(outline(&script), ["sat", "é", "line 8 column 25", "line 9 column 8"]);
    assert_eq!(outline(&script.replace('\n', "\r\n")), outline(&script));
}

#[test]
fn input_that_is_not_horn_gets_no_verdict() {
    for command in [
        "(assert (or (inv 7) (inv 8)))",
        "(declare-const n Int) (assert (inv n))",
        "(declare-sort Pointer 0) (assert (forall ((p Pointer)) (inv 0)))",
        "(asert (not (inv 0)))",
        "(set-info :note a (assert (not (inv 0))))",
        "assert",
        ")",
        "()",
        "\0",
    ] {
        let lines = outline(&format!("{COUNTER}{command} (check-sat) (get-info :reason-unknown)"));
        assert!(lines[0].starts_with("line 5 column "), "{command}: {lines:?}");
        assert_eq!(lines[1..], ["unknown", "(:reason-unknown \"an earlier command failed\")"]);
    }
}

#[test]
fn a_failure_lasts_as_long_as_its_scope() {
    let script =
        format!("{COUNTER}(push) (assert oops) (push) (pop) (check-sat) (pop) (check-sat)");
    assert_eq!(outline(&script), ["line 5 column 16", "unknown", "sat"]);
    let script = format!("{COUNTER}(assert oops) (check-sat) (reset-assertions) (check-sat)");
    assert_eq!(outline(&script), ["line 5 column 9", "unknown", "sat"]);
    // A scope without a question is read too.
    let script = format!("{COUNTER}(push) (assert oops) (pop) (check-sat)");
    assert_eq!(outline(&script), ["line 5 column 16", "sat"]);
}

#[test]
fn a_failed_push_or_pop_lasts_until_a_reset() {
    for command in ["(pop 2)", "(push many)", "(pop -1)"] {
        let script = format!("(push)\n{command} (pop) (check-sat) (reset) (check-sat)");
        assert_eq!(outline(&script), ["line 2 column 1", "unknown", "sat"], "{command}");
    }
}

#[test]
fn a_failed_question_or_request_leaves_the_problem_whole() {
    let script = format!(
        "{COUNTER}(get-model)\n(check-sat-assuming (oops))\n(query oops)\n(set-option :timeout soon)
(check-sat) (get-proof)\n{} (get-model) (check-sat)",
        never(1)
    );
    let lines = outline(&script);
    assert_eq!(lines[..2], ["line 5 column 1", "line 6 column 1"]);
    let rest =
        ["unknown", "line 8 column 1", "sat", "line 9 column 13", "line 10 column 24", "unsat"];
    assert_eq!(lines[3..], rest);
    let script = "(declare-rel p ())\n(query q) (query p)";
    assert_eq!(outline(script), ["line 2 column 8", "unsat"]);
}

#[test]
fn a_rule_without_a_head_does_not_answer_for_the_query() {
    let script = "(declare-rel p ()) (declare-rel q ()) (rule p)\n(rule (=> p false)) (query q)";
    assert_eq!(outline(script), ["line 2 column 1", "unknown"]);
}

#[test]
fn a_script_that_is_cut_short_is_an_error() {
    for end in ["(check-sat", "(assert (not (inv", "(echo \"a", "(assert |a"] {
        let lines = outline(&format!("{COUNTER}(check-sat)\n{end}"));
        assert!(
            lines.len() == 2 && lines[0] == "sat" && lines[1].starts_with("line 6 "),
            "{lines:?}"
        );
    }
}

#[test]
fn with_print_success_each_command_gets_one_reply() {
    let script =
        "(set-option :print-success true)\n(assert oops) (declare-fun p () Bool) (assert p)";
    assert_eq!(outline(script), ["success", "line 2 column 9", "success", "success"]);
}

#[test]
fn only_the_first_of_very_many_errors_are_listed() {
    let constants: String = (0..500).map(|n| format!("(declare-const c{n} Itn)\n")).collect();
    let lines = outline(&format!("{constants}(check-sat)"));
    assert_eq!((lines.len(), &*lines[19], &*lines[20]), (21, "line 20 column 20", "unknown"));
}
