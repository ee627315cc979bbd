//! BTOR2 files as inputs of each command, and what is said of bad ones.

use kbii::{Error, Problem};
use serde_json::json;

use crate::support::Folder;

/// A counter from 0 to 5, whose state has its name from a wire.
const COUNTER: &str = "1 sort bitvec 1
2 sort bitvec 4
3 zero 2
4 state 2
5 init 2 4 3
6 uext 2 4 0 count ; an alias
7 constd 2 5
8 eq 1 4 7
9 inc 2 4
10 ite 2 8 3 9
11 next 2 4 10
12 ugt 1 4 7
13 bad 12 beyond
";

#[test]
fn each_error_has_its_place_and_cause() {
    let start = "1 sort bitvec 1\n2 sort bitvec 4\n3 sort array 2 2\n4 state 2\n5 input 1\n6 state 3\n\
        7 next 2 4 4\n";
    for (line, column, cause) in [
        ("8 fair 5", 3, "`fair` is about liveness"),
        ("8 justice 1 5", 3, "`justice` is about liveness"),
        ("8 plus 2 4 4", 3, "no operator `plus`"),
        ("8 var 4", 3, "older BTOR"),
        ("7 zero 2", 1, "an earlier line has the number 7"),
        ("0 zero 2", 1, "numbered from 1"),
        ("(assert false)", 1, "expected the number of a line"),
        ("99999999999999999999 zero 2", 1, "too large"),
        ("8", 2, "ends before its operator"),
        ("8 add 2 4 ; 4", 10, "ends before an operand"),
        ("8 add 2 4 8", 11, "no earlier line has the number 8"),
        ("8 add 2 4 5", 11, "`bitvec 1`, where `bitvec 4` is needed"),
        ("8 add 1 4 4", 7, "`add` gives `bitvec 4`"),
        ("8 add 4 4 4", 7, "4 is not a sort"),
        ("8 not 2 2", 9, "2 is a sort"),
        ("8 not 2 7", 9, "has no value"),
        ("8 not 3 6", 9, "where a bit-vector is needed"),
        ("8 eq 1 6 -6", 10, "an array cannot be negated"),
        ("8 iff 1 4 4", 9, "where `bitvec 1` is needed"),
        ("8 read 2 4 4", 10, "where an array is needed"),
        ("8 write 3 6 4 5", 15, "where `bitvec 4` is needed"),
        ("8 slice 1 4 4 4", 13, "bits 4 down to 4 of 4"),
        ("8 slice 1 4 0 1", 13, "bits 0 down to 1"),
        ("8 uext 2 4 4294967295", 12, "past the limit of 65536"),
        ("8 sort bitvec 0", 15, "at least one bit"),
        ("8 sort bitvec 65537", 15, "past the limit of 65536"),
        ("8 const 2 101", 11, "has 4 bits, but this value has 3"),
        ("8 const 2 1021", 11, "no number in base 2"),
        ("8 constd 2 16", 12, "does not fit in 4 bits"),
        ("8 consth 2 -1", 12, "no number in base 16"),
        ("8 zero 3", 8, "where a bit-vector is needed"),
        ("8 next 2 4 4", 10, "has its `next` on an earlier line"),
        ("8 next 1 5 5", 10, "5 is not a state"),
        ("8 next 3 6 4", 12, "where `array (bitvec 4) (bitvec 4)` is needed"),
        ("8 init 2 -4 4", 10, "expected the number of a state"),
        ("8 bad 4", 7, "where `bitvec 1` is needed"),
        ("8 bad 5 too late", 13, "should end after its symbol"),
    ] {
        let Err(Error::Input(error)) = Problem::parse(&format!("{start}{line}\n9 bad 5\n")) else {
            panic!("`{line}` is read");
        };
        assert_eq!((error.line(), error.column()), (Some(8), Some(column)), "{line}: {error}");
        assert!(error.message().contains(cause), "{line}: {error}");
    }
}

#[test]
fn doubtful_files_get_a_warning() {
    let folder = Folder::new();
    let without_property = COUNTER.replace("13 bad", "13 output");
    folder.feed("verify -", without_property).exits(0).tells("there is no `bad` line");
    folder
        .feed("verify -", COUNTER.trim_end())
        .exits(0)
        .tells("<stdin>:13:17: the last line has no");
    let driven = COUNTER.replace("3 zero 2", "3 input 2");
    folder.feed("verify -", driven).exits(1).tells("<stdin>:5:12: this initial value depends on");
    assert_eq!(folder.feed("verify -", COUNTER).exits(0).stderr, "");
}

#[test]
fn every_command_reads_a_circuit_by_its_content_and_keeps_its_names() {
    let folder = Folder::new();
    let text = format!("\u{feff}; é\n\n{COUNTER}").replace('\n', "\r\n");
    folder.write("design.txt", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder.run("infer design.txt --output bounds.smt2").exits(0).prints("count ≤ 5");
    assert!(folder.read("bounds.smt2").contains("(define-fun state ((count (_ BitVec 4))) Bool"));
    folder.run("check design.txt bounds.smt2").exits(0);
    folder.run("verify design.txt --invariant bounds.smt2 --engine kind").exits(0);
    folder.run("simplify design.txt").exits(0).prints("(set-logic HORN)");
    folder.write("guess.smt2", "(define-fun state ((n (_ BitVec 4))) Bool (= n #x0))");
    folder.run("check design.txt guess.smt2").exits(1).prints("design.txt:13");
}

#[test]
fn each_bad_line_is_a_property() {
    let folder = Folder::new();
    folder.write("two.btor2", format!("{COUNTER}14 bad 8\n"));
    let result = folder.run("verify two.btor2 --each-query --format json").exits(1).json("verify");
    let rows = result["properties"].as_array().unwrap().iter();
    let rows: Vec<_> =
        rows.map(|own| json!([own["clause"], own["name"], own["line"], own["verdict"]])).collect();
    assert_eq!(json!(rows), json!([[2, "beyond", 13, "safe"], [3, null, 14, "counterexample"]]));
    assert_eq!(
        result["violated"],
        json!({"clause": 3, "name": null, "kind": null, "file": "two.btor2", "line": 14})
    );
    let run = folder.run("verify two.btor2").exits(1);
    run.prints("the property on line 14 is violated after 5 transitions").prints("step  count");
}

#[test]
fn awkward_symbols_stay_text() {
    let folder = Folder::new();
    let names = ["state", "a|b", "bvadd", "twin", "twin", "\u{1b}[2J", "(x)", "$end", "a..b"];
    let mut text = "1 sort bitvec 1\n2 one 1\n".to_owned();
    for (name, id) in names.iter().zip((10..).step_by(2)) {
        text += &format!("{id} state 1 {name}\n{} init 1 {id} 2\n", id + 1);
    }
    folder.write("safe.btor2", format!("{text}3 next 1 10 10\n4 bad -10\n"));
    folder.run("verify safe.btor2 --witness saved.json").exits(0);
    folder.run("check safe.btor2 saved.json").exits(0);
    folder.write("unsafe.btor2", format!("{text}4 bad -10 \u{1b}[2J\n"));
    for format in ["text", "json", "btor2"] {
        let run = folder.run(&format!("verify unsafe.btor2 --vcd run.vcd --format {format}"));
        assert!(!run.exits(1).stdout.contains('\u{1b}'));
        assert_eq!(super::Dump::of(&folder.read("run.vcd")).0.len(), names.len());
    }
}

#[test]
fn a_deep_chain_needs_no_stack() {
    let mut text = "1 sort bitvec 1\n2 input 1\n3 input 1\n".to_owned();
    text.extend((4..100_004).map(|id| format!("{id} xor 1 -{} 2\n", id - 1)));
    let problem = Problem::parse(&format!("{text}100004 bad 100003\n")).unwrap();
    assert_eq!(problem.line_of(2), Some(100_004));
}

#[test]
fn bench_finds_circuits_and_reads_a_peer_as_a_hardware_model_checker() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("tasks")).unwrap();
    folder.write("tasks/safe--one.btor2", COUNTER).write("tasks/safe--two.btor", COUNTER);
    let bench = |answer: &str| {
        folder.shell(&format!(
            "kbii bench tasks --timeout 60 --config own=verify --output {answer} \
             --peer 'peer=sh -c \"echo {answer}\"'"
        ))
    };
    bench("unsat").exits(0);
    assert_eq!(folder.read("unsat/results.jsonl").lines().count(), 4);
    bench("sat").exits(1);
}
