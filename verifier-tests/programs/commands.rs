//! The commands and options for C, and files as people name and save them.

use std::fs;

use serde_json::json;

use super::clang::Workspace;
use crate::support::Run;

const COUNTER: &str = "int main(void) {
    int count = 0;
    while (count < 10) count++;
    assert(count == END);
}";

#[test]
fn a_witness_is_valid_only_for_its_program() {
    let Some(workspace) = Workspace::with_clang() else { return };
    workspace.program(COUNTER);
    for (end, other, status) in [(10, 11, 0), (11, 10, 1)] {
        workspace.verify(&format!("program.c -D END={end} --witness result.json")).exits(status);
        workspace.run(&format!("check program.c result.json -D END={end}")).exits(0);
        workspace.run(&format!("check program.c result.json -D END={other}")).exits(1);
    }
}

#[test]
fn the_simplified_clauses_keep_the_verdict() {
    let Some(workspace) = Workspace::with_clang() else { return };
    for (end, status) in [(10, 0), (11, 1)] {
        let run = workspace.program(COUNTER).run(&format!("simplify program.c -DEND={end}"));
        workspace.feed("verify -", run.exits(0).stdout).exits(status);
    }
}

#[test]
fn the_best_invariant_of_a_loop_bounds_its_variables() {
    let Some(workspace) = Workspace::with_clang() else { return };
    let run = workspace.program(COUNTER).run("infer program.c -DEND=10 --format json").exits(0);
    let result = run.json("infer");
    let row = &result["predicates"][0]["rows"][0];
    assert_eq!(
        json!([result["status"], result["predicates"][0]["name"]]),
        json!(["best", "main@4"])
    );
    assert_eq!(json!([row["term"], row["lower"], row["upper"]]), json!(["count", "0", "10"]));
}

#[test]
fn any_function_can_be_the_entry() {
    let Some(workspace) = Workspace::with_clang() else { return };
    workspace.program(
        "int mean(short a, short b) { return (a + b) / 2; }
        int negated(signed char a, long long b) { return a == -3 && -b > 0; }
        static int ratio(unsigned a, unsigned b) { return a / b; }",
    );
    workspace.proves("program.c --entry mean");
    assert_eq!(workspace.refutes("program.c --entry negated")["line"], 3);
    assert_eq!(workspace.refutes("program.c --entry ratio")["line"], 4);
    workspace.verify("program.c").exits(2).tells("no function `main`").tells("--entry");
    workspace.verify("program.c --entry absent").exits(2).tells("no function `absent`");
}

#[test]
fn the_data_model_sets_the_width_of_long_and_of_pointers() {
    let Some(workspace) = Workspace::with_clang() else { return };
    workspace.program(
        "int main(void) {\nlong x = input();\nassert(sizeof &x == sizeof x);\nreturn x + 1 > 0;\n}",
    );
    workspace.proves("program.c");
    workspace.proves("program.c --data-model lp64");
    assert_eq!(workspace.refutes("program.c --data-model ilp32")["line"], 5);
}

#[test]
fn several_files_are_linked_and_a_header_is_found_in_its_folder() {
    let Some(workspace) = Workspace::with_clang() else { return };
    fs::create_dir(workspace.path("include")).unwrap();
    workspace.write(
        "include/scale.h",
        "extern int limit;\nstatic int scaled(int x) {\nreturn x * FACTOR;\n}\n",
    );
    let other = "#include <scale.h>\nint limit = 1000;\nstatic int calls = 5;
        int area(int x) { return scaled(x) + calls - 5; }";
    workspace.write("other.c", other).write("twice.c", "int limit = 1;");
    workspace.program(
        "#include <scale.h>\nstatic int calls;\nint area(int);
        int main(void) { int x = input(); calls++; if (0 <= x && x < limit) assert(area(x) >= x); }",
    );
    workspace.proves("program.c other.c -I include -DFACTOR=2");
    let found = workspace.refutes("program.c other.c -I include -DFACTOR=4000000");
    assert!(found["file"].as_str().unwrap().ends_with("include/scale.h"), "{found}");
    assert_eq!(found["line"], 3);
    let twice = workspace.verify("program.c other.c twice.c -I include -DFACTOR=2");
    twice.exits(2).tells("twice.c").tells("`limit` is defined in another file too");
    workspace.verify("program.c safe.smt2 -I include -DFACTOR=2").exits(2).tells("safe.smt2");
}

const DIVIDING: &str = "// Größe\nint __VERIFIER_nondet_int(void);\nint main(void) {
    return 1u / \\\n        __VERIFIER_nondet_int();\n}\n";

#[test]
fn a_file_name_stays_text() {
    let Some(workspace) = Workspace::with_clang() else { return };
    for name in ["two words.c", "-o.c", "@list.c", "it's \"$(touch made)\" \\n.c", "größe%s.c"] {
        workspace.write(name, DIVIDING);
        let arguments = ["verify", "--format", "json", "--harness", "harness.c", "--", name];
        let run = Run::of(workspace.command(arguments).output().unwrap()).exits(1);
        let found = &run.json("verify")["violated"];
        assert_eq!(json!([found["file"], found["line"]]), json!([name, 4]));
        workspace.replay(found);
    }
    assert!(!workspace.path("made").exists());
}

#[test]
fn a_define_stays_text() {
    let Some(workspace) = Workspace::with_clang() else { return };
    workspace.program("int main(void) { assert(sizeof TEXT != 25); }");
    let define = "TEXT=\"$(touch made); -o 'x' */\"";
    let with = |define| {
        let arguments = ["verify", "program.c", "--format", "json", "--harness", "harness.c", "-D"];
        Run::of(workspace.command(arguments).arg(define).output().unwrap())
    };
    with(define).exits(1);
    let run = with("TEXT=\"$(touch made); -o 'x' @y\"").exits(1);
    workspace.replay(&run.json("verify")["violated"]);
    with("TEXT=1\n#error").exits(2).tells("-D takes NAME");
    with("@list").exits(2).tells("-D takes NAME");
    assert!(!workspace.path("made").exists());
}

#[test]
fn a_file_is_read_however_it_is_saved() {
    let Some(workspace) = Workspace::with_clang() else { return };
    let utf16 = format!("\u{feff}{DIVIDING}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in [
        format!("\u{feff}{DIVIDING}").into_bytes(),
        DIVIDING.replace('\n', "\r\n").into_bytes(),
        DIVIDING.replace('\n', "\r").into_bytes(),
        DIVIDING.trim_end().into(),
        DIVIDING.chars().map(|letter| letter as u8).collect(),
        utf16,
    ] {
        workspace.write("saved.c", content);
        workspace.verify("saved.c").exits(1).prints("division by zero at saved.c:4");
    }
    workspace.write("saved.c", " \n").run("verify saved.c").exits(2).tells("the input is empty");
}

#[test]
fn an_error_of_clang_names_its_place() {
    let Some(workspace) = Workspace::with_clang() else { return };
    let run = workspace.program("int main(void) {\n    return absent;\n}").verify("program.c");
    run.exits(2).tells("program.c:3:12").tells("undeclared identifier 'absent'");
    let run = workspace.program("#include \"absent.h\"").verify("program.c");
    run.exits(2).tells("program.c:2:").tells("'absent.h' file not found");
    workspace.write("broken.h", "\nint x = ;\n");
    workspace.program("#include \"broken.h\"").verify("program.c").exits(2).tells("broken.h:2:");
}
