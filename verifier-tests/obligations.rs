//! `kbii check --obligations`, decided by solvers that share nothing with kbii's check.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{Folder, definition, files_in};

/// Decides a script. With `KBII_TEST_SOLVER` set to a command such as `cvc5`, that solver does, and
/// otherwise Z3 through its own parser.
pub fn answer(script: &Path) -> String {
    if let Ok(solver) = std::env::var("KBII_TEST_SOLVER") {
        let mut words = solver.split_whitespace();
        let output = Command::new(words.next().unwrap()).args(words).arg(script).output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        // A script must parse. A solver may still lack one of its theories, which leaves it open.
        assert!(
            output.status.success(),
            "{}: {}",
            script.display(),
            String::from_utf8_lossy(&output.stderr)
        );
        return text.trim().to_owned();
    }
    let text = fs::read_to_string(script).unwrap();
    // A context remembers the recursive functions of earlier scripts.
    z3::with_z3_config(&z3::Config::new(), || {
        let (solver, mut limits) = (z3::Solver::new(), z3::Params::new());
        limits.set_u32("rlimit", 5_000_000);
        solver.set_params(&limits);
        solver.from_string(text.clone());
        assert!(!solver.get_assertions().is_empty(), "this does not parse: {text}");
        format!("{:?}", solver.check()).to_lowercase()
    })
}

/// The name and the answer of each obligation of a witness.
pub fn answers(folder: &Folder, arguments: &str, status: i32) -> Vec<(String, String)> {
    let _ = fs::remove_dir_all(folder.path("out"));
    folder.run(&format!("check {arguments} --obligations out")).exits(status);
    let mut files: Vec<_> =
        fs::read_dir(folder.path("out")).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
        .iter()
        .map(|file| (file.file_name().unwrap().to_str().unwrap().to_owned(), answer(file)))
        .collect()
}

pub fn in_short(answers: Vec<(String, String)>) -> String {
    answers.iter().map(|(name, answer)| format!("{name}={answer}")).collect::<Vec<_>>().join(" ")
}

#[test]
fn no_obligation_of_a_saved_witness_is_satisfiable() {
    let (folder, mut refuted, mut open) = (Folder::new(), 0, 0);
    let files =
        ["smt2", "btor2"].into_iter().flat_map(|kind| files_in("verifier-tests/cases", kind));
    for file in files.chain(files_in("benchmarks", "smt2")) {
        let name = file.file_name().unwrap().to_str().unwrap();
        if name.starts_with("error--") {
            continue;
        }
        folder.write(name, fs::read(&file).unwrap());
        folder.run(&format!("verify {name} --jobs 1 --witness saved.json"));
        let run = folder.run(&format!("check {name} saved.json --obligations {name}.d"));
        if run.stderr.contains("cannot state the obligation") {
            continue;
        }
        run.exits(0);
        for entry in fs::read_dir(folder.path(format!("{name}.d"))).unwrap() {
            let script = entry.unwrap().path();
            let answer = answer(&script);
            assert_ne!(answer, "sat", "{}", fs::read_to_string(script).unwrap());
            *(if answer == "unsat" { &mut refuted } else { &mut open }) += 1;
        }
    }
    assert!(refuted > 200 && 20 * open < refuted, "{refuted} are refuted and {open} open");
}

#[test]
fn a_wrong_model_breaks_the_obligation_of_its_clause() {
    let folder = Folder::new();
    folder.write("model.smt2", definition("(= x (_ bv5 32))"));
    let expected = "clause-0.smt2=unsat clause-1.smt2=sat clause-2.smt2=unsat";
    assert_eq!(in_short(answers(&folder, "safe.smt2 model.smt2", 1)), expected);
    folder.write("model.smt2", definition("true"));
    let expected = "clause-0.smt2=unsat clause-1.smt2=unsat";
    assert_eq!(in_short(answers(&folder, "safe.smt2 model.smt2 --invariant", 0)), expected);
}

#[test]
fn a_spoilt_trace_breaks_its_obligation() {
    let folder = Folder::new();
    let clock = fs::read(crate::support::in_repository("benchmarks/unsat--uptime-overflow.smt2"));
    folder.write("clock.smt2", clock.unwrap());
    for (file, right, wrong) in [
        ("unsafe", "#x00000006", "#x00000007"),
        ("unsafe", r#""from":[0]"#, r#""from":[1]"#),
        ("clock", r#""repeat":"2147"#, r#""repeat":"1147"#),
    ] {
        let saved = folder.run(&format!("verify {file}.smt2 --format json")).exits(1).stdout;
        assert!(saved.contains(right), "{saved}");
        folder.write("right.json", &saved).write("wrong.json", saved.replace(right, wrong));
        assert_eq!(
            in_short(answers(&folder, &format!("{file}.smt2 right.json"), 0)),
            "trace.smt2=unsat"
        );
        assert_eq!(
            in_short(answers(&folder, &format!("{file}.smt2 wrong.json"), 1)),
            "trace.smt2=sat"
        );
    }
}

#[test]
fn a_division_by_zero_under_a_quantifier_is_fixed_and_no_name_hides_a_function() {
    let problem = "(declare-fun exp (Int) Bool) (assert (exp 1))
        (assert (forall ((sin Int))
          (=> (and (exp sin) (forall ((k Int)) (=> (> k 0) (> (+ k (div sin 0)) 7)))) false)))";
    let trace = r#"{"trace": [{"clause": 0, "predicate": "exp", "values": ["1"]}, {"clause": 1, "from": [0]}]}"#;
    let folder = Folder::new();
    folder.write("task.smt2", problem).write("trace.json", trace);
    assert_eq!(in_short(answers(&folder, "task.smt2 trace.json", 0)), "trace.smt2=unsat");
    folder.write("model.smt2", "(define-fun exp ((sqrt Int)) Bool false)");
    assert_eq!(
        in_short(answers(&folder, "task.smt2 model.smt2", 1)),
        "clause-0.smt2=sat clause-1.smt2=unsat"
    );
}

#[test]
fn obligations_never_join_or_replace_other_files() {
    let folder = Folder::new();
    folder.write("model.smt2", definition("true"));
    folder.run("check safe.smt2 model.smt2 --obligations .").exits(2).tells("is not empty");
    folder.run("check safe.smt2 model.smt2 --obligations safe.smt2").exits(2).tells("cannot write");
    folder.write("broken.smt2", "(define-fun");
    folder.run("check safe.smt2 broken.smt2 --obligations out").exits(2);
    assert!(!folder.path("out").exists());
}
