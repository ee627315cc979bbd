//! What is not modelled is refused by name and line if a run can reach it, and is harmless otherwise.

use super::clang::{Workspace, marked_line};

/// The words of a refusal, the definitions before `main`, and the statement that is refused.
const UNMODELLED: [(&str, &str, &str); 8] = [
    ("floating point", "", "return x * 0.5 > 1; // here"),
    (
        "a thread, as by `pthread_create`",
        "#include <pthread.h>\nvoid *work(void *given) { return given; }",
        "{ pthread_t thread; pthread_create(&thread, 0, work, 0); } // here",
    ),
    ("inline assembly", "", "__asm__(\"\" : \"+r\"(x)); // here"),
    ("a jump between functions", "#include <setjmp.h>\njmp_buf place;", "setjmp(place); // here"),
    (
        "a variable list of arguments",
        "#include <stdarg.h>\nvoid take(int count, ...) {\nva_list list; va_start(list, count); // here\n}",
        "take(1, x);",
    ),
    ("`change` has no body", "void change(int *);", "change(&x); // here"),
    ("`find` has no body", "int *find(void);", "return *find(); // here"),
    ("made from an integer", "", "return *(int *)(long)x; // here"),
];

/// A program that runs `statement` only if `x` is 7, after a loop that ends with `x` at `END`.
fn guarded(definitions: &str, statement: &str) -> String {
    format!(
        "{definitions}\nint main(void) {{\nint x = 0;\nwhile (x < END) x++;\nif (x == 7)\n{statement}\nassert(x < 9);\n}}"
    )
}

#[test]
fn a_construct_is_refused_just_if_a_run_reaches_it() {
    let Some(workspace) = Workspace::with_clang() else { return };
    for (words, definitions, statement) in UNMODELLED {
        let text = guarded(definitions, statement);
        let run = workspace.program(&text).verify("program.c -DEND=7").exits(2);
        let place = format!("program.c:{}:", marked_line(&text));
        let run = run.tells(&place).tells(words).tells("is not modelled");
        assert_eq!(run.stdout, "");
        workspace.proves("program.c -DEND=6");
    }
}

#[test]
fn every_command_refuses_reachable_code_and_accepts_dead_code() {
    let Some(workspace) = Workspace::with_clang() else { return };
    workspace.program(&guarded("", "__asm__(\"\" : \"+r\"(x));"));
    workspace.verify("program.c -DEND=6 --witness proof.json").exits(0);
    for command in ["verify program.c --each-query", "infer program.c", "simplify program.c"] {
        let run = workspace.run(&format!("{command} -DEND=7")).exits(2);
        assert_eq!(run.tells("program.c:7:").tells("inline assembly").stdout, "", "{command}");
        workspace.run(&format!("{command} -DEND=6")).exits(0);
    }
    workspace.run("check program.c proof.json -DEND=6").exits(0);
    let run = workspace.run("check program.c proof.json -DEND=7");
    assert!(matches!(run.status, Some(1 | 2)), "{run:#?}");
}

#[test]
fn code_that_runs_before_main_is_refused() {
    let Some(workspace) = Workspace::with_clang() else { return };
    for (words, definition) in [
        ("constructor", "__attribute__((constructor)) static void start(void) { x = 1; }"),
        ("assembly outside a function", "__asm__(\".text\");"),
    ] {
        workspace.program(&format!("int x;\n{definition}\nint main(void) {{ assert(x == 0); }}"));
        workspace.verify("program.c").exits(2).tells("program.c").tells(words);
    }
}

#[test]
fn a_function_without_a_body_returns_any_value_and_is_named() {
    let Some(workspace) = Workspace::with_clang() else { return };
    workspace.program("int measure(int);\nint main(void) {\nassert(measure(1) == measure(1));\n}");
    workspace.verify("program.c").exits(1).tells("program.c:4").tells("`measure` has no body");
    assert_eq!(workspace.refutes("program.c")["line"], 4);
}
