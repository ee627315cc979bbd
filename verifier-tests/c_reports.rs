//! What kbii says about C programs: invariants in C, hints, traces, harnesses and the tutorial.
//! The tests skip without clang.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, Run, in_repository};

const PRELUDE: &str =
    "#include <assert.h>\n#include <stdlib.h>\nint __VERIFIER_nondet_int(void);\n";

/// Two loops, over an array and with a pointer. Line 7 has the first and line 12 the second.
const TWO_LOOPS: &str = "#define N 100
enum { FLOOR = -5 };
static void clear(int *a, int n) {
    for (int i = 0; i < n; i++) a[i] = 0;
}
int main(void) {
    int cells[N], level = FLOOR; char name[40], *p = name;
    clear(cells, N);
    while (p < name + 39 && __VERIFIER_nondet_int()) { *p++ = 1; if (level < 7) level++; }
    *p = 0;
    assert(cells[7] == 0);
}";

/// A folder in which `p.c` holds the prelude of three lines and then the program.
fn program(text: &str) -> Option<Folder> {
    Command::new("clang").arg("--version").output().ok()?;
    let folder = Folder::new();
    folder.write("p.c", format!("{PRELUDE}{text}\n"));
    Some(folder)
}

fn has_sanitizers(folder: &Folder) -> bool {
    folder.write("empty.c", "int main(void) {}");
    folder.shell("clang -fsanitize=address,undefined empty.c && ./a.out").status == Some(0)
}

fn as_hints(result: &Value) -> String {
    let hint = |entry: &Value| {
        format!("{}: {}\n", entry["place"].as_str().unwrap(), entry["expression"].as_str().unwrap())
    };
    result["source_invariants"].as_array().unwrap().iter().map(hint).collect()
}

/// The part of a report between two texts.
fn between<'a>(run: &'a Run, start: &str, end: &str) -> &'a str {
    run.stdout.split_once(start).unwrap().1.split_once(end).unwrap().0
}

#[test]
fn each_command_of_the_tutorial_answers_as_shown() {
    let Some(folder) = program("").filter(has_sanitizers) else { return };
    for name in ["encode.c", "encode-fixed.c", "encode-hints.txt"] {
        folder.write(name, fs::read(in_repository(&format!("examples/{name}"))).unwrap());
    }
    let tutorial = fs::read_to_string(in_repository("docs/tutorial.md")).unwrap();
    let blocks: Vec<&str> = tutorial.split("```").skip(1).step_by(2).collect();
    let examples = folder.read("encode.c") + &folder.read("encode-hints.txt");
    assert!(
        blocks
            .iter()
            .filter_map(|block| block.strip_prefix("c\n"))
            .all(|code| examples.contains(code))
    );
    let sessions: Vec<_> =
        blocks.iter().filter_map(|block| block.strip_prefix("\n$ ")?.split_once('\n')).collect();
    assert_eq!(sessions.len(), 7);
    for (command, shown) in sessions {
        // Only the answer of a verification is the same in every run.
        let expected =
            if command.contains("infer") { shown } else { shown.lines().next().unwrap() };
        folder.shell(&format!("({command}) 2>&1")).prints(expected);
    }
}

#[test]
fn best_invariants_have_signed_bounds_and_are_read_back() {
    let Some(folder) = program(TWO_LOOPS) else { return };
    let run = folder.run("infer p.c --domain zone").exits(0).prints("p.c:7 (clear):\n");
    let run = run.prints("-5 <= level && level <= 7").prints("0 <= p - name && p - name <= 39");
    let run = run.prints("0 <= n - i && n - i <= 100");
    folder.feed("check p.c --invariant -", between(&run, "domain\n", "  algorithm")).exits(0);
    let result = folder.run("infer p.c --format json").exits(0).json("infer");
    let rows = result["predicates"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|one| one["rows"].as_array().unwrap());
    assert!(rows.into_iter().any(|row| row["term"] == "level" && row["lower"] == "-5"));
    folder.feed("check p.c --invariant -", as_hints(&result)).exits(0);
}

#[test]
fn hints_use_macros_pointers_and_quantifiers_and_a_proof_prints_hints() {
    let Some(folder) = program(TWO_LOOPS) else { return };
    let hints =
        "/* The first loop. */ clear: 0 <= i && i <= N; p.c:7: \\forall int k; 0 <= k && k < i
                     ==> a[k] == 0
                 12: cells[7] == '\\0' && name <= p &&
                     p - name < sizeof name // The terminator fits.
                 level >= FLOOR";
    folder.write("hints.txt", hints).run("check p.c --invariant hints.txt").exits(0);
    let run = folder.run("verify p.c --invariant hints.txt --witness proof.json").exits(0);
    folder.feed("check p.c --invariant -", between(&run, "invariants", "  witness")).exits(0);
    let proof = serde_json::from_str(&folder.read("proof.json")).unwrap();
    crate::schemas::assert_fits(&proof, "verify");
    folder.feed("check p.c --invariant -", as_hints(&proof)).exits(0);
    folder
        .feed("check p.c --invariant -", "7: i >= 0 && i <= N\n/home/p.c:12: level <= 7")
        .exits(0);
    folder.run("infer p.c --output best.smt2").exits(0);
    folder.run("check p.c --invariant best.smt2").exits(0);
}

#[test]
fn a_bad_hint_is_reported_with_its_place_and_cause() {
    let Some(folder) = program(TWO_LOOPS) else { return };
    for (hint, message) in [
        ("\n7: count > 0", "2:4: `count` is not in scope at p.c:7 (clear); the names there are: "),
        (
            "8: i > 0",
            "1:1: no loop that a run reaches starts on this line; the places for hints are: p.c:7 (clear), p.c:12 (main)",
        ),
        ("other: i > 0", "no run reaches a loop in a function of this name"),
        ("i = 0", "1:3: a hint cannot assign"),
        ("(i > 0", "the hint ends where `)` is expected"),
        ("7:", "an expression must follow"),
        ("// nothing", "holds no hint"),
    ] {
        folder.feed("verify p.c --invariant -", hint).exits(2).tells(message);
    }
    let run = folder.feed("check p.c --invariant -", "level >= -5 && level < 7").exits(1);
    run.prints("the invariant at p.c:12 (main) is not inductive").prints("level = 6");
    let run = folder.feed("verify p.c --engine kind --max-k 1 --invariant -", "level > -5");
    run.tells("the hint `level >= -4` at p.c:12 (main) is not inductive").tells("with level = -5");
}

#[test]
fn a_recursive_function_has_a_contract() {
    let Some(folder) = program(
        "int half(int n) { return n < 2 ? 0 : 1 + half(n - 2); }
         int main(void) { int n = __VERIFIER_nondet_int(); if (0 <= n && n <= 50) assert(half(n) >= 0); }",
    ) else { return };
    let run =
        folder.run("infer p.c").exits(0).prints("p.c:4 (entry of half):\n    0 <= n && n <= 50");
    let run = run.prints("p.c:4 (return of half):");
    folder.feed("check p.c --invariant -", between(&run, "domain\n", "  algorithm")).exits(0);
    folder
        .feed("check p.c --invariant -", "half: result < 0 || result >= old(n)")
        .exits(1)
        .prints("(return of half)");
}

#[test]
fn an_unknown_verdict_shows_a_supposed_state_and_source_lines() {
    let Some(folder) = program(
        "int main(void) {
             int x = -8;
             while (__VERIFIER_nondet_int()) x = x == -2 ? -8 : x + 2;
             assert(x != -1001);
         }",
    ) else {
        return;
    };
    let command = "verify p.c --engine kind --max-k 2 --checks assert";
    let run = folder.run(command).exits(3).prints("assertion (p.c:7)").prints("suppose x = -1003");
    assert!(!run.prints("← failed assertion").prints("a hint in C").stdout.contains("clause"));
    let result = folder.run(&format!("{command} --format json")).json("verify");
    assert_eq!(result["open"][0]["execution"][0]["values"][0]["value"], "-1003");
}

#[test]
fn a_trace_has_a_row_for_each_round_and_properties_show_their_kinds() {
    let Some(folder) = program(
        "int main(void) {
             char a[3], *p = a; while (__VERIFIER_nondet_int() == 5) *p++ = 1;
             if (p < a) __asm__(\"nop\");
         }",
    ) else {
        return;
    };
    let run =
        folder.run("verify p.c --each-query").exits(1).prints("p.c:5  memory      counterexample");
    let run = run.prints("p.c:6  unmodelled  safe").prints("but no run reaches it");
    assert_eq!(
        run.stdout.lines().filter(|line| line.starts_with("  5  ")).count(),
        4,
        "{}",
        run.stdout
    );
    folder.run("verify p.c --each-query --format json").json("verify");
}

#[test]
fn harnesses_fail_natively_in_the_awkward_cases() {
    for (options, text) in [
        (
            "",
            "int main(void) { int *a = malloc(4); if (!a) return 0; int *b = malloc(4); *b = 1; free(a); free(b); }",
        ),
        (
            "--entry f",
            "static void f(signed char a, long b) { assert(a != -3 || b != -5000000000); }",
        ),
        ("--entry f", "void f(short a) { assert(a != -3); } int main(void) { return 0; }"),
        ("--entry f", "static void f(int a) { assert(a != 9); } int main(void) { f(0); }"),
        (
            "",
            "extern int limit; extern struct { char a; long b; } s; int main(void) { assert(limit != 7 || s.b != -2); }",
        ),
        (
            "",
            "short sensor(int); void note(int); int main(void) { note(1); assert(sensor(0) != -4 || sensor(1) != 6); }",
        ),
        (
            "",
            "int main(void) { unsigned i = 0; while (__VERIFIER_nondet_int()) i += 2; assert(i != 20000000); }",
        ),
        (
            "",
            "int f(int n) { return n > 0 ? f(n - 1) + (__VERIFIER_nondet_int() == n) : 0; } int main(void) { assert(f(3) != 3); }",
        ),
        ("", "int main(int argc, char **argv) { assert(argc != 3); }"),
        (
            "",
            "char *other(void); void unused(void) { other(); } int main(void) { assert(rand() != 4); }",
        ),
    ] {
        let Some(folder) = program(text).filter(has_sanitizers) else { return };
        folder.run(&format!("verify p.c --harness bug.c {options}")).exits(1);
        let harness = folder.read("bug.c");
        let command = harness.lines().find_map(|line| line.strip_prefix(" *     ")).unwrap();
        let run = folder.shell(&command.replace("THIS-FILE.c", "bug.c"));
        assert!(
            run.stderr.contains("Assertion") || run.stderr.contains("null pointer"),
            "{text}: {run:?}"
        );
    }
}

#[test]
fn bench_takes_c_tasks_with_their_definitions() {
    let Some(folder) = program("") else { return };
    fs::create_dir(folder.path("tasks")).unwrap();
    // This program is safe only with 32-bit pointers, and only if overflow is not checked.
    let text = "void reach_error(void); int next(void);
                int main(void) { if (sizeof(long) != 4) reach_error(); return next() + 1; }";
    let definition = "input_files: 'sv.c'\nproperties:
  - property_file: ../properties/termination.prp\n    expected_verdict: false
  - property_file: ../properties/unreach-call.prp\n    expected_verdict: true
options:\n  language: C\n  data_model: ILP32\n";
    folder
        .write("tasks/sv.c", text)
        .write("tasks/sv.yml", definition)
        .write("tasks/counterexample--plain.c", text);
    folder.run("bench tasks --output run").exits(0);
    let results = folder.read("run/results.jsonl");
    assert_eq!(results.lines().count(), 2);
    for line in results.lines() {
        let record: Value = serde_json::from_str(line).unwrap();
        assert!(
            record["expected"].is_string() && record["expected"] == record["outcome"],
            "{record}"
        );
    }
    folder.shell("kbii bench tasks --output other --config 'w=verify --data-model lp64'").exits(1);
}
