//! Short programs in C and in LLVM IR, each with the outcome that the language gives it.

use std::process::Command;

use Outcome::{Fails, Refused, Safe};

use crate::support::Folder;

/// What `kbii verify` must report. The text is part of the violated property or of the refusal.
#[derive(Clone, Copy, Debug)]
enum Outcome {
    Safe,
    Fails(&'static str),
    Refused(&'static str),
}

const ASSERTION: Outcome = Fails("assertion");
const OUT_OF_BOUNDS: Outcome = Fails("out-of-bounds access");
const DANGLING: Outcome = Fails("invalid pointer");
const EXPIRED: Outcome = Fails("after its lifetime");

const PRELUDE: &str = "#include <assert.h>\n#include <ctype.h>\n#include <stdint.h>\n\
    #include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n\
    int __VERIFIER_nondet_int(void); size_t __VERIFIER_nondet_size_t(void);\n\
    #define ANY __VERIFIER_nondet_int()\n#define ANY_SIZE __VERIFIER_nondet_size_t()\n";

/// Verifies each text as a file of this name, and lists all that have another outcome.
fn assert_outcomes(file: &str, prelude: &str, options: &str, table: &[(Outcome, &str)]) {
    let (folder, mut wrong) = (Folder::new(), Vec::new());
    for &(outcome, text) in table {
        let run = folder
            .write(file, format!("{prelude}{text}\n"))
            .run(&format!("verify {file} {options}"));
        let verdict = run.stdout.lines().next().unwrap_or_default();
        let is_right = match outcome {
            Safe => run.status == Some(0),
            Fails(property) => run.status == Some(1) && verdict.contains(property),
            Refused(cause) => run.status == Some(2) && run.stderr.contains(cause),
        };
        if !is_right {
            wrong.push(format!("{text}\nexpected {outcome:?}, got {verdict}\n{}", run.stderr));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Does the same for C, unless there is no clang. A text without `main` is the body of `main`.
fn assert_programs(options: &str, table: &[(Outcome, &str)]) {
    let clang = std::env::var_os("KBII_CLANG").unwrap_or("clang".into());
    if Command::new(clang).arg("--version").output().is_err() {
        return;
    }
    let whole = |text: &str| {
        if text.contains("main(") { text.to_owned() } else { format!("int main() {{ {text} }}") }
    };
    let programs: Vec<String> = table.iter().map(|(_, text)| whole(text)).collect();
    let table = table.iter().zip(&programs).map(|(row, program)| (row.0, program.as_str()));
    assert_outcomes("program.c", PRELUDE, options, &Vec::from_iter(table));
}

#[test]
#[rustfmt::skip]
fn a_write_never_changes_a_constant() {
    assert_programs("", &[
        (ASSERTION, r#"char b[] = "a"; int c = ANY; char *s = c ? "a" : b; if (!c) *s = 1; assert(*s == 1);"#),
        (Safe, r#"char b[] = "a"; int c = ANY; char *s = c ? "a" : b; if (!c) *s = 1; assert(*s == (c ? 97 : 1));"#),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_step_of_a_pointer_must_not_wrap() {
    assert_programs("", &[
        (OUT_OF_BOUNDS, "int a[4], *p = a; size_t n = ANY_SIZE / 2; if (p + n <= p + 4) assert(n <= 4);"),
        (OUT_OF_BOUNDS, "int a[4], *p = a; return p[1L << 62];"),
        (Safe, "int a[4]; for (int *p = a + 3; p >= a; p--) *p = 0;"),
    ]);
    assert_programs("--data-model ilp32", &[(OUT_OF_BOUNDS, "int a[4], *p = a; return p[0x40000000u];")]);
}

#[test]
#[rustfmt::skip]
fn the_programs_own_functions_are_the_ones_verified() {
    assert_programs("", &[
        (ASSERTION, "void *memset(void *d, int c, size_t n) { *(char *)d = c + 1; return d; }
                     int main() { char a[1]; memset(a, 0, 1); assert(a[0] == 0); }"),
        (ASSERTION, r#"size_t strlen(const char *s) { return 7; } int main() { assert(strlen("a") == 1); }"#),
        (ASSERTION, "int g; inline void set(void) { g = 1; } int main() { set(); assert(g == 0); }"),
        (Safe, "static inline __attribute__((always_inline)) void set(int *p) { *p = 1; }
                int main() { if (ANY) { int x; set(&x); assert(x == 1); } }"),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_dangling_pointer_stays_dangling() {
    assert_programs("", &[
        (DANGLING, "int *g; void f(void) { int x; if (g) *g = 2; g = &x; } int main() { for (;;) f(); }"),
        (DANGLING, "int *p = 0; for (int i = 0; i < 2; i++) { int x; if (p) *p = 1; p = &x; }"),
        (EXPIRED, "int *v[20]; for (int i = 0; i < 2; i++) { int x; if (i) *v[0] = 1; v[i] = &x; }"),
        (Safe, "int *p; while (ANY) { int x; p = &x; *p = 1; assert(x == 1); }"),
        (Safe, "if (ANY) { int *p = 0; again:; int x; if (p) *p = 1; p = &x; if (ANY) goto again; }"),
    ]);
}

#[test]
#[rustfmt::skip]
fn every_lifetime_ends() {
    assert_programs("", &[
        (EXPIRED, "int *g; void f(int n) { int a[n]; g = a; if (n > 1) f(n - 1); } int main() { f(2); return *g; }"),
        (EXPIRED, "int f(int n) { int *p; { int x; p = &x; } if (n) f(n - 1); return *p; } int main() { f(1); }"),
        (EXPIRED, "char *g; void f(void) { while (ANY) { char *p = alloca(1); if (!g) g = p; } }
                   int main() { f(); if (g) *g = 0; }"),
        (Safe, "struct S { int a, b; }; void set(struct S *p) { p->a = 1; }
                struct S f(int c) { if (c) { struct S s, *p = &s; if (c > 0) set(p); else set(p); return s; }
                                    else { struct S t = {0, 0}; return t; } }
                int main() { assert(f(1).a == 1); }"),
    ]);
}

#[test]
#[rustfmt::skip]
fn addresses_are_as_free_as_real_ones() {
    assert_programs("", &[
        (ASSERTION, "char *p = malloc(8); if (!p) return 0; uintptr_t a = (uintptr_t)p; free(p);
                     assert(a != (uintptr_t)malloc(8));"),
        (Safe, "int a; char *p = malloc(8); assert((uintptr_t)&a != (uintptr_t)p);"),
        (ASSERTION, "int a, b, *p = &a; assert(p + 1 != &b);"),
        (ASSERTION, "char *p = (char *)ANY_SIZE; if (p) assert(p - 1 != 0);"),
    ]);
    assert_programs("--data-model ilp32", &[
        (ASSERTION, "\n#define BIG (uintptr_t)malloc(0x60000000)\n if (ANY) return BIG ^ BIG ^ BIG; assert(0);"),
    ]);
}

#[test]
#[rustfmt::skip]
fn functions_without_a_body_hide_nothing() {
    assert_programs("", &[
        (Fails("`unreachable`"), "void note(int); note(1); __builtin_unreachable();"),
        (Safe, "_Noreturn void die(void); die();"),
        (Refused("`set` has no body"), "void set(uintptr_t); int x = 0; set((uintptr_t)&x); assert(!x);"),
        (OUT_OF_BOUNDS, "char a[2]; fwrite(a, 1, 3, stdout);"),
        (Fails("use after free"), r#"char *p = calloc(1, 1); if (!p) return 0; free(p); printf("%*d%% %s", 1, 2, p);"#),
        (Safe, r#"char a[2] = ""; fwrite(a, 1, ANY_SIZE % 3, stdout); perror(0); printf("%.0s%s", a + 2, a);"#),
    ]);
}

#[test]
#[rustfmt::skip]
fn the_library_serves_everyday_programs() {
    assert_programs("", &[
        (Safe, "char a[2], b[2]; void *(*f)(void *, const void *, size_t) = memcpy; assert(f(a, b, ANY & 1) == a);"),
        (Safe, "int x = 1, **v = malloc(sizeof *v); if (!v) return 0; *v = &x;
                v = realloc(v, 2 * sizeof *v); if (v) assert(**v == 1);"),
        (Safe, "int a[10] = {0}; assert(getchar() < 256); return a[rand() % 10];"),
        (Safe, "int c = ANY & 255; assert(!isalnum(c) == !(isalpha(c) || isdigit(c)));
                assert(!ispunct(c) == !(isgraph(c) && !isalnum(c)) && !islower(toupper(c)));"),
        (OUT_OF_BOUNDS, "return isspace(ANY);"),
    ]);
}

#[test]
#[rustfmt::skip]
fn llvm_ir_means_what_its_reference_says() {
    let prelude = "declare void @assert(i32)\ndeclare void @llvm.lifetime.end.p0(i64, ptr)\n";
    assert_outcomes("program.ll", prelude, "", &[
        (EXPIRED, "define void @main() {\n%x = alloca i8\ncall void @llvm.lifetime.end.p0(i64 1, ptr %x)
                   store i8 1, ptr %x\nret void\n}"),
        (ASSERTION, "@g = global i32 undef\ndefine void @main() {\n%g = load i32, ptr @g\n%h = xor i32 %g, 5
                     call void @assert(i32 %h)\nret void\n}"),
        (Refused("a branch on"), "define void @main() {\nbr i1 poison, label %a, label %a\na:\nret void\n}"),
        (Refused("reserved"), "define void @kbii.fill() {\nret void\n}"),
    ]);
}

#[test]
fn equal_types_are_compared_without_unfolding_them() {
    let mut towers = String::new();
    for name in ["a", "b"] {
        towers += &format!("%{name}0 = type {{}}\n");
        for level in 1..=28 {
            let part = format!("%{name}{}", level - 1);
            towers += &format!("%{name}{level} = type {{{part}, {part}, {part}}}\n");
        }
    }
    let rest = "@g = global [1 x %a28] [%b28 zeroinitializer]\ndefine void @main() {\nret void\n}";
    assert_outcomes("program.ll", &towers, "", &[(Safe, rest)]);
}
