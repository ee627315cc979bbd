//! Compares kbii's reader with Z3's, on generated files that use every command and operator.
//!
//! The witness check shares the reader, so only a second reader can reveal a misreading.

mod terms;

use std::collections::BTreeSet;
use std::ffi::{CStr, CString};

use fastrand::Rng;
use kbii::{Problem, Verdict, VerifyOptions};

use self::terms::{PREAMBLE, SCALARS, term, unused};
use crate::random_systems::{seeds, spaced};

/// Runs the script in Z3, and returns the output.
fn z3_prints(script: &str) -> String {
    let (context, script) =
        (z3::Context::thread_local(), CString::new(format!("(reset){script}")).unwrap());
    // SAFETY: the context is alive, and the answer is copied before the next call.
    let answer = unsafe {
        CStr::from_ptr(z3_sys::Z3_eval_smtlib2_string(context.get_z3_context(), script.as_ptr()))
    };
    answer.to_string_lossy().into_owned()
}

/// Ways to say that `p` of the variables `{args}`, which `{vars}` binds, implies `{claim}`.
const CLAIMS: [&str; 10] = [
    "(assert (forall ({vars}) (=> (p {args}) {claim})))",
    "(assert (forall ({vars}) (=> (and (p {args}) (not {claim})) false)))",
    "(assert (not (exists ({vars}) (and (p {args}) (not {claim})))))",
    "(assert (forall ({vars}) (or (not (p {args})) {claim})))",
    "(assert (! (forall ({vars}) (=> (p {args}) (not {claim}) false)) :named label))",
    "(assert (forall ({vars}) (let ((holds {claim})) (=> (p {args}) holds))))",
    "(define-fun reached ({vars}) Bool (p {args})) (assert (forall ({vars}) (=> (reached {args}) {claim})))",
    "(declare-const bad Bool) (assert (forall ({vars}) (=> (p {args}) (ite {claim} true bad)))) (assert (not bad))",
    "(declare-fun bad () Bool) (assert (=> (exists ({vars}) (and (p {args}) (not {claim}))) bad)) (assert (=> bad false))",
    "(declare-fun q () Bool) (assert (forall ({vars}) (=> (p {args}) (and q {claim}))))",
];

const IDLE_COMMANDS: [&str; 8] = [
    "(set-info :status unknown)",
    "(set-info :source |two\nlines (|)",
    "(set-option :random-seed 3)",
    "; (assert false)\n",
    "#|# (assert false) ; \" #|\n (assert false) ||#",
    "(declare-sort Pointer 0) (declare-fun load (Pointer) Int) (declare-const null Pointer)",
    "(model-add spare ((x!1 Int)) Bool (>= x!1 11))",
    "(echo \"a \"\"quoted\"\" (assert false)\")",
];

/// Returns a file in which `p` holds only of `terms`, and whether Z3's `sat` means safe for that
/// file.
fn file(terms: &[(&str, String)], claim: &str, random: &mut Rng) -> (String, bool) {
    let sorts = spaced(terms.iter().map(|(sort, _)| sort));
    let facts = spaced(terms.iter().map(|(_, term)| term));
    let each = |text: fn(usize, &str) -> String| {
        spaced(terms.iter().enumerate().map(|(at, own)| text(at, own.0)))
    };
    let (args, idle) = (each(|at, _| format!("v{at}")), random.choice(IDLE_COMMANDS).unwrap());
    if random.u8(..4) == 0 {
        let variables = each(|at, sort| format!("(declare-var v{at} {sort})"));
        let rules = format!(
            "(declare-rel p ({sorts})) (declare-rel bad ()) {variables}\n(rule (p {facts}) start)\n{idle}
             (rule (=> (and (p {args}) (not {claim})) bad))\n(query bad)"
        );
        return (format!("(set-option :fp.engine spacer){PREAMBLE}{rules}"), false);
    }
    let claim = random.choice(CLAIMS).unwrap().replace("{claim}", claim).replace("{args}", &args);
    let claim = claim.replace("{vars}", &each(|at, sort| format!("(v{at} {sort})")));
    let end = random.choice(["", "(exit) (assert false)", "(get-info :name)"]).unwrap();
    let clauses = format!("(declare-fun p ({sorts}) Bool)\n(assert (p {facts}))\n{idle}\n{claim}");
    (format!("(set-option :fp.engine spacer){PREAMBLE}{clauses}\n(check-sat){end}"), true)
}

/// Each term gets the value that Z3 gives it. In half of the files, one is claimed not to.
#[test]
fn generated_files_mean_to_kbii_what_they_mean_to_z3() {
    let (mut used, mut files, mut agreements) = (BTreeSet::new(), 0, 0);
    for seed in seeds(200) {
        let random = &mut Rng::with_seed(seed);
        let draw = |_| {
            random.choice(SCALARS).map(|sort| (sort, term(sort, 3, random, &mut used))).unwrap()
        };
        let terms: Vec<(&str, String)> = (0..6).map(draw).collect();
        let wrong = random.usize(..2 * terms.len());
        let equation = |(at, (_, term)): (usize, &(&str, String))| {
            let value = z3_prints(&format!("{PREAMBLE}(check-sat)(eval {term} :completion true)"));
            let value = value.strip_prefix("sat\n").filter(|value| !value.contains("(error"));
            let value = value.unwrap_or_else(|| panic!("seed {seed}: Z3 cannot evaluate {term}"));
            format!("({} v{at} {})", if at == wrong { "distinct" } else { "=" }, value.trim())
        };
        let claim = format!("(and {})", spaced(terms.iter().enumerate().map(equation)));
        let ((text, sat_is_safe), is_safe) = (file(&terms, &claim, random), wrong >= terms.len());

        let result =
            Problem::parse(&text).and_then(|problem| problem.verify(&VerifyOptions::new().jobs(1)));
        let result = result.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}"));
        let expected = if is_safe { Verdict::Safe } else { Verdict::Counterexample };
        assert!(
            result.verdict() == expected && result.is_checked(),
            "seed {seed}: {result}\n{text}"
        );
        let theirs = z3_prints(&text);
        if let Some(answer) = theirs.lines().find(|line| matches!(*line, "sat" | "unsat")) {
            assert_eq!(
                (answer == "sat") == sat_is_safe,
                is_safe,
                "seed {seed}: Z3 says {theirs}\n{text}"
            );
            agreements += usize::from(!theirs.contains("(error"));
        }
        files += 1;
    }
    println!("tally\tsystems\t{files}\ntally\tZ3 reads the whole file alike\t{agreements}");
    assert!(agreements * 10 >= files * 8, "Z3 answers {agreements} of {files}");
    assert!(files < 200 || unused(&used).is_empty(), "{:?}", unused(&used));
}

/// Many formulas with unlike weights have too many totals for a decision diagram.
#[test]
fn weighted_sums_of_many_formulas_mean_what_they_mean_to_z3() {
    let mut verdicts = BTreeSet::new();
    for seed in seeds(24) {
        let random = &mut Rng::with_seed(seed);
        let summands: Vec<(i64, bool)> =
            (0..20).map(|_| (random.i64(-9999..9999), random.bool())).collect();
        let sum: i64 = summands.iter().filter(|own| own.1).map(|own| own.0).sum();
        let (operator, bound) =
            (["pble", "pbge", "pbeq"][seed as usize % 3], sum + random.i64(-1..=1));
        let (weights, formulas) = (
            spaced(summands.iter().map(|own| own.0)),
            spaced(summands.iter().map(|own| format!("(< 0 {})", u8::from(own.1)))),
        );
        let text = format!("(assert ((_ {operator} {bound} {weights}) {formulas})) (check-sat)");
        let result = Problem::parse(&text).unwrap().verify(&VerifyOptions::new().jobs(1)).unwrap();
        let is_safe = result.verdict() == Verdict::Safe;
        assert_eq!(z3_prints(&text), if is_safe { "sat\n" } else { "unsat\n" }, "{text}");
        verdicts.insert(is_safe);
    }
    assert_eq!(verdicts.len(), 2);
}
