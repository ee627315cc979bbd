//! Each kind of property fails just where C says, and holds up to there.

use serde_json::{Value, json};

use super::clang::{Workspace, marked_line};

/// The name of a property, the definitions before `main`, and the body of `main`.
type Case = (&'static str, &'static str, &'static str);

/// Each body is safe for an `x` from 0 to 3, and breaks its property if `x` is 4.
#[track_caller]
fn assert_broken_only_by_four(kind: &str, cases: &[Case]) {
    let Some(workspace) = Workspace::with_clang() else { return };
    for (name, definitions, body) in cases {
        let text = format!(
            "{definitions}\nint main(void) {{\nint x = input();\nif (x < 0 || x > MOST) return 0;\n{body}\n}}"
        );
        workspace.program(&text).proves("program.c -DMOST=3");
        let found = workspace.refutes("program.c -DMOST=4");
        assert_eq!(
            json!([found["kind"], found["name"], found["file"], found["line"]]),
            json!([kind, name, "program.c", marked_line(&text)]),
            "{text}"
        );
    }
}

#[test]
fn assertions() {
    let recursive = "int sum(int n) { return n ? n + sum(n - 1) : 0; }";
    let cases = [
        ("assertion", "", "assert(x != 4); // here"),
        ("assertion", recursive, "assert(sum(x) < 10); // here"),
    ];
    assert_broken_only_by_four("assert", &cases);
}

#[test]
fn signed_overflow() {
    let name = "signed overflow";
    let cases = [
        (name, "", "return INT_MAX - 3 + x > 0; // here"),
        (name, "", "return x * (LLONG_MAX / 4 + 1) > 0; // here"),
        (name, "", "int low = INT_MIN + 4 - x;\nreturn -low > 0; // here"),
        (name, "", "int low = INT_MIN;\nreturn low % (x - 5) > 0; // here"),
    ];
    assert_broken_only_by_four("overflow", &cases);
}

#[test]
fn shifts_and_bit_counts() {
    let name = "shift out of range";
    let cases = [
        (name, "", "return 1u >> 8 * x; // here"),
        (name, "", "return (3 - x) << 1; // here"),
        (name, "", "return x << 29 > 0; // here"),
        ("bit count of zero", "", "return __builtin_clz(4 - x); // here"),
    ];
    assert_broken_only_by_four("shift", &cases);
}

#[test]
fn division_by_zero() {
    let name = "division by zero";
    let cases =
        [(name, "", "return 7 / (x - 4); // here"), (name, "", "return 7u % (4u - x); // here")];
    assert_broken_only_by_four("division", &cases);
}

#[test]
fn bounds() {
    let name = "out-of-bounds access";
    let cases = [
        (name, "struct { int cells[4], next; } both;", "both.cells[x] = 1; // here"),
        (name, "", "int cells[4], *p = cells;\np[3 - x] = 1; // here"),
        (name, "", "int cells[4], *p = cells;\np[x] = 1; // here"),
        (name, "", "short *p = calloc(8 - x, 2);\nif (p) p[4] = 1; // here"),
        (name, "", "char cells[8 - x];\nmemset(cells, 0, 5); // here"),
        (
            name,
            "",
            "char text[4] = \"abc\";\nif (x == 4) text[3] = 'd';\nreturn strlen(text); // here",
        ),
        ("array length that is not positive", "", "char cells[4 - x]; // here"),
        ("overlapping memcpy", "char text[8];", "memcpy(text + 5 - x, text, 2); // here"),
    ];
    assert_broken_only_by_four("memory", &cases);
}

#[test]
fn pointers_and_lifetimes() {
    let (null, gone) = ("null or invalid pointer", "use of a variable after its lifetime");
    let block = "char *allocate(void) { char *p = calloc(1, 2); if (!p) exit(0); return p; }";
    let cases = [
        (null, "", "int *p = x == 4 ? 0 : &x;\nreturn *p; // here"),
        (null, "", "char *p = malloc(24);\nif (p || x == 4) *p = 1; // here"),
        ("use after free", block, "char *p = allocate();\nif (x == 4) free(p);\n*p = 1; // here"),
        ("double free", block, "char *p = allocate();\nif (x == 4) free(p);\nfree(p); // here"),
        ("invalid free", block, "free(allocate() + x / 4); // here"),
        (gone, "", "int *p = &x;\n{ int y = 0; if (x == 4) p = &y; }\nreturn *p; // here"),
        ("write to a constant", "", "char own[1], *p = x == 4 ? \"a\" : own;\n*p = 1; // here"),
    ];
    assert_broken_only_by_four("memory", &cases);
}

const EVERY_KIND: &str = "int main(void) {
    int x = input(), cells[2] = {0};
    if (x == 1) assert(x != 1);
    if (x == 2) return x * INT_MAX;
    if (x == 3) return 1 << 11 * 3 * (x - 2);
    if (x == 4) return 1u / (x - 4u);
    if (x == 5) return cells[x];
    assert(x < 1 || x > 5);
}";

#[test]
fn each_property_has_its_own_verdict_and_only_the_chosen_kinds_are_checked() {
    let Some(workspace) = Workspace::with_clang() else { return };
    workspace.program(EVERY_KIND);
    let run = workspace.verify("program.c --each-query --format json").exits(1);
    let result = run.json("verify");
    let with_verdict = |verdict: &str| -> Vec<Value> {
        let all = result["properties"].as_array().unwrap().iter();
        let chosen = all.filter(|found| found["verdict"] == verdict && found["checked"] == true);
        chosen.map(|found| json!([found["kind"], found["line"]])).collect()
    };
    let violated = [("assert", 4), ("overflow", 5), ("shift", 6), ("division", 7), ("memory", 8)];
    assert_eq!(json!(with_verdict("counterexample")), json!(violated));
    assert!(with_verdict("safe").contains(&json!(["assert", 9])), "{result}");
    for (kind, line) in violated {
        assert_eq!(workspace.refutes(&format!("program.c --checks {kind}"))["line"], line);
    }
    // A run that breaks a kind which is not checked ends there, so it cannot reach the assertion.
    workspace.program("int main(void) { int x = input(); assert(x + 1 > x); }");
    workspace.proves("program.c --checks assert,shift,division,memory");
}
