//! Printed expressions must mean what their formulas mean, to the reader of hints and to clang.

use std::process::Command;

use super::lexer::tokens;
use super::parser::parse;
use super::scope::{CScope, NamedTerm};
use super::types::IntegerType;
use crate::frontend::llvm::DebugInfo;
use crate::term::random::TermGenerator;
use crate::term::{Sort, Store, Term, Value, evaluate};

const WIDTHS: [u32; 5] = [8, 16, 32, 64, 128];

/// A scope with a signed and an unsigned variable of each width, named like `s8` and `u64`.
fn scope() -> CScope {
    let variable = |width, is_signed| {
        let text = format!("{}{width}", if is_signed { 's' } else { 'u' });
        NamedTerm { term: Term::variable(&text, Sort::BitVec(width)), text, is_signed }
    };
    let names =
        WIDTHS.into_iter().flat_map(|width| [true, false].map(|sign| variable(width, sign)));
    CScope { names: names.collect(), long_width: 64, ..CScope::default() }
}

fn read(scope: &CScope, text: &str) -> Result<Term, String> {
    parse(scope, &DebugInfo::default(), &tokens(text)).map_err(|error| error.message)
}

/// A random formula with its text, and some states. Its leaves are variables, extended or cut.
fn sample(scope: &CScope, seed: u64) -> Option<(Term, String, Vec<Vec<Value>>)> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let width = [1, 3, 8, 8, 16, 31, 32, 32, 32, 33, 64, 64, 65, 126][rng.usize(..14)];
    let mut leaves = Vec::new();
    for width in [width, width, width, width + 1, rng.u32(1..=width), rng.u32(1..=width)] {
        let name = &scope.names[rng.usize(..scope.names.len())];
        let is_narrow = name.term.width() < width;
        leaves.push(if is_narrow {
            name.term.extend(width, rng.bool())
        } else {
            name.term.resize(width)
        });
    }
    let mut generator = TermGenerator::over(seed, leaves);
    let formula = generator.term(Sort::Bool, Sort::BitVec(width), rng.u32(1..5));
    let mut state = || scope.names.iter().map(|name| generator.value(name.term.sort())).collect();
    Some((formula, scope.print(formula)?, (0..8).map(|_| state()).collect()))
}

fn holds(scope: &CScope, formula: Term, state: &[Value]) -> bool {
    let position = |variable| scope.names.iter().position(|name| name.term == variable).unwrap();
    evaluate(formula, |variable| state[position(variable)].clone()).unwrap().is_true()
}

#[test]
fn a_printed_formula_is_read_back_with_the_same_meaning() {
    let _entered = Store::default().enter();
    let (scope, mut printed) = (scope(), 0);
    for (formula, text, states) in (0..3000).filter_map(|seed| sample(&scope, seed)) {
        let parsed = read(&scope, &text).unwrap_or_else(|error| panic!("{text}: {error}"));
        for state in &states {
            assert_eq!(
                holds(&scope, parsed, state),
                holds(&scope, formula, state),
                "{text}\n{formula:?}\n{state:?}"
            );
        }
        printed += 1;
    }
    assert!(printed > 2950, "{printed}");
}

#[test]
fn a_printed_formula_has_the_same_value_when_compiled() {
    if Command::new("clang").arg("--version").output().is_err() {
        return;
    }
    let _entered = Store::default().enter();
    let scope = scope();
    let declaration = |name: &NamedTerm| format!("{} {}", name.c_type().name(64), name.text);
    let parameters = scope.names.iter().map(declaration).collect::<Vec<_>>().join(", ");
    let (mut program, mut calls, mut expected) =
        ("#include <stdbool.h>\n#include <stdio.h>\n".to_owned(), String::new(), Vec::new());
    for (formula, text, states) in (5000..5500).filter_map(|seed| sample(&scope, seed)) {
        let function = format!("f{}", expected.len());
        program += &format!("static int {function}({parameters}) {{ return {text}; }}\n");
        for state in &states {
            let argument = |value: &Value| {
                let bits = value.as_bitvec().unwrap().to_u128().unwrap();
                format!("(unsigned __int128){}u << 64 | {}u", bits >> 64, bits as u64)
            };
            let arguments: Vec<String> = state.iter().map(argument).collect();
            calls += &format!("putchar('0' + {function}({}));\n", arguments.join(", "));
            expected.push((holds(&scope, formula, state), text.clone()));
        }
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("all.c"), format!("{program}int main(void) {{\n{calls}}}"))
        .unwrap();
    let compiled = Command::new("clang")
        .args(["-w", "-fwrapv", "all.c"])
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    let output = Command::new(folder.path().join("a.out")).output().unwrap().stdout;
    assert_eq!(output.len(), expected.len());
    for (digit, (truth, text)) in output.into_iter().zip(expected) {
        assert_eq!(digit, b'0' + u8::from(truth), "{text}");
    }
}

#[test]
fn formulas_are_printed_as_a_person_would_write_them() {
    let _entered = Store::default().enter();
    let mut scope = scope();
    let cells = Sort::array(Sort::BitVec(64), Sort::BitVec(32));
    for (text, sort) in [("n", Sort::BitVec(32)), ("a[]", cells)] {
        scope.names.push(NamedTerm {
            term: Term::variable(text, sort),
            text: text.into(),
            is_signed: true,
        });
    }
    assert_eq!(scope.names[5].c_type(), IntegerType { width: 32, is_signed: false });
    for (given, printed) in [
        ("(unsigned)s32 < 11", "0 <= s32 && s32 <= 10"),
        ("s32 > -6 && s32 < 6 && s32", "-5 <= s32 && s32 <= 5 && s32 != 0"),
        ("n >= 0 && (unsigned)s32 <= (unsigned)n", "s32 >= 0 && n >= 0 && s32 <= n"),
        ("(unsigned)(s32 - n + 3) <= 6", "-3 <= s32 - n && s32 - n <= 3"),
        ("u32 - s32 + 3 <= 6", "-3 <= (int)(u32 - s32) && (int)(u32 - s32) <= 3"),
        ("s32 >> 31 == 0", "s32 >= 0"),
        ("u8 + u16 == n", "n == u8 + u16"),
        ("(unsigned char)(u8 + 1) == s8", "(unsigned char)(u8 + 1) == s8"),
        ("s64 == 2 * (long)n", "s64 == 2 * (long)n"),
        ("s32 < u32", "(unsigned)s32 < u32"),
        (
            "\\forall long i; i >= 0 && i < n ==> a[i] == 'a'",
            "\\forall long k; k >= 0 && k < n ==> a[k] == 97",
        ),
    ] {
        let formula = read(&scope, given).unwrap();
        assert_eq!(scope.print(formula).unwrap(), printed, "{given}");
    }
}

#[test]
fn a_malformed_hint_is_an_error_and_never_a_panic() {
    let _entered = Store::default().enter();
    let (scope, mut rng) = (scope(), fastrand::Rng::with_seed(1));
    let words: Vec<&str> = "s32 u8 ( ) [ ] ? : * & - ! < == ==> \\forall int k ; , sizeof NULL 0 1u 0x 'a' ' é . -> index points_into void /*".split(' ').collect();
    let mut accepted = 0;
    for _ in 0..20_000 {
        let text: Vec<&str> =
            (0..rng.usize(1..8)).map(|_| words[rng.usize(..words.len())]).collect();
        accepted += usize::from(read(&scope, &format!("1 + {}", text.join(" "))).is_ok());
    }
    assert!(accepted > 100);
    assert_eq!(read(&scope, &"(".repeat(10_000)).unwrap_err(), "this hint is nested too deeply");
    assert!(read(&scope, "0 <= s32 <= 9").unwrap_err().starts_with("comparisons do not chain"));
}
