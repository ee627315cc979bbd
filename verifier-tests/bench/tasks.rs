//! The runner finds tasks and their known answers, and refuses bad input before anything runs.

use serde_json::Value;

use super::{Lab, SAFE, UNSAFE, peer};

const DEFINITION: &str = "\
format_version: '2.0'
note: &file program.smt2
input_files: *file
properties:
- expected_verdict: false   # a bug
  property_file: ../check-sat.prp
";

#[test]
fn a_set_names_files_and_task_definitions() {
    let lab = Lab::with(&[
        ("s[1]/all.set", "\u{feff}# bugs\r\nx/*.yml\r\n\r\n// more\r\n*/*.smt2"),
        ("s[1]/x/task.yml", DEFINITION),
        ("s[1]/x/program.smt2", UNSAFE),
        ("s[1]/y/other.smt2", SAFE),
    ]);
    lab.bench(&["s[1]/all.set"]).exits(0);
    let tasks = ["s[1]/x/program.smt2", "s[1]/y/other.smt2"];
    assert_eq!(lab.saved("kbii", "task"), tasks);
    let expected = ["counterexample".into(), Value::Null];
    assert_eq!(lab.saved("kbii", "expected"), expected);
}

#[test]
fn every_source_of_known_answers_catches_a_wrong_one() {
    let lab = Lab::with(&[
        ("tasks/listed.smt2", UNSAFE),
        ("tasks/known.tsv", "note\ttask\tanswer\nx\tlisted.smt2\tunsat\n"),
        ("tasks/program.smt2", UNSAFE),
        ("tasks/program.yml", DEFINITION),
        ("tasks/unsat--named.smt2", UNSAFE),
        ("tasks/error--named.smt2", "(assert"),
    ]);
    let liar = peer("liar", "echo sat");
    let run = (lab.bench(&["tasks", "--expected", "tasks/known.tsv", &liar]))
        .exits(1)
        .says("WRONG: tasks/listed.smt2: liar says safe, expected counterexample")
        .says("WRONG: tasks/program.smt2")
        .says("WRONG: tasks/unsat--named.smt2")
        .says("WRONG: tasks/error--named.smt2");
    assert!(run.row("kbii").starts_with("kbii 3 0 3 1 0 0 "));
    assert!(run.row("liar").starts_with("liar 0 0 0 0 0 4 480 "));
}

#[test]
fn a_table_of_answers_is_read_however_it_was_saved() {
    let plain = "task\tanswer\tnote\ntasks/café.SMT2\tunsat\n";
    for table in [
        b"task\tanswer\ntasks/caf\xe9.SMT2\tunsat\n".to_vec(),
        plain.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "\rTask\tAnswer\r\t\rtasks/café.SMT2 \t UNSAT".into(),
        plain.replace("note\n", "note\ngone.smt2\tsat\t\"an open quote\n").into(),
    ] {
        let lab = Lab::with(&[("tasks/café.SMT2", UNSAFE)]);
        lab.write("known.tsv", &table);
        let run = lab.bench(&["tasks", "--expected", "known.tsv", &peer("liar", "echo sat")]);
        let warns = run.stderr.contains("known.tsv:2: there is no task gone.smt2; 1 row is unused");
        assert_eq!(warns, table.contains(&b'"'));
        run.exits(1).says("WRONG: tasks/café.SMT2: liar");
    }
}

#[test]
fn every_nth_task_is_taken_before_sharding() {
    let lab = Lab::with(&[]);
    for number in 0..7 {
        lab.write(format!("tasks/{number}.smt2"), SAFE);
    }
    lab.bench(&["tasks", "--every", "2", "--shard", "2/2"]).exits(0);
    lab.bench(&["--merge", "out"]).exits(0);
    assert_eq!(lab.saved("kbii", "task"), ["tasks/2.smt2", "tasks/6.smt2"]);
}

#[test]
fn bad_input_is_named_before_anything_runs() {
    let lab = Lab::with(&[
        ("tasks/a.smt2", SAFE),
        ("empty/notes.txt", ""),
        ("lost.set", "tasks/*.smt2\ngone/*.yml\n"),
        ("lost.yml", DEFINITION),
        ("word.tsv", "task\tanswer\ntasks/a.smt2\tmaybe\n"),
        ("comma.tsv", "task,answer\n"),
        ("other.tsv", "task\tanswer\nb.smt2\tsat\n\t\n"),
        ("deep.yml", &"- ".repeat(200_000)),
        (
            "alias.yml",
            &(0..40).fold("- &a0 x\n".to_owned(), |text, n| {
                format!("{text}- &a{} [*a{n}, *a{n}]\n", n + 1)
            }),
        ),
    ]);
    for (arguments, complaint) in [
        ("missing", "missing: No such file"),
        ("empty", "empty: holds no .smt2"),
        ("lost.set", "lost.set:2: no file matches gone/*.yml"),
        ("lost.yml", "lost.yml: there is no file program.smt2"),
        ("deep.yml", "deep.yml:1: nesting is deeper"),
        ("alias.yml", "more values than the limit"),
        ("tasks --expected word.tsv", "word.tsv:2: `maybe`"),
        ("tasks --expected comma.tsv", "comma.tsv:1: no column `task`"),
        ("tasks --expected other.tsv", "none of its tasks exists"),
        ("tasks --peer kbii=z3", "two solvers are named kbii"),
        ("tasks --config 'k=verify --engine knid'", "'knid'"),
        ("--merge tasks", "tasks: holds no results.jsonl"),
    ] {
        let arguments = shell_words::split(arguments).unwrap();
        let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
        lab.bench(&arguments).exits(2).says(complaint);
        assert!(!lab.path("out").exists(), "{arguments:?}");
    }
}

#[test]
fn a_missing_peer_stops_the_run_and_can_be_corrected() {
    let lab = Lab::with(&[("tasks/a.smt2", SAFE)]);
    let run = lab.bench(&["tasks", "--peer", "p=./absent"]);
    run.exits(2).says("p: cannot run ./absent");
    lab.bench(&["tasks", &peer("p", "echo sat")]).exits(0);
    assert_eq!(lab.saved("p", "outcome"), ["safe"]);
}
