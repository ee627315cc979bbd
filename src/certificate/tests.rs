//! Valid witnesses pass, and each way of spoiling one is named.

use super::*;
use crate::chc::Problem;
use crate::frontend::{Meter, Source};
use crate::solver::Control;
use crate::tuning::{MILLISECOND, Tuning};

const COUNTER: &str = "
    (declare-fun inv ((_ BitVec 32) (_ BitVec 32)) Bool)
    (assert (inv #x00000000 #x00000007))
    (assert (forall ((x (_ BitVec 32)) (y (_ BitVec 32)) (d (_ BitVec 32)) (n (_ BitVec 32)))
      (=> (and (inv x y) (bvult x #x80000000) (bvule d #x00000001) (= n (bvadd x d d))) (inv n y))))
    (assert (forall ((x (_ BitVec 32)) (y (_ BitVec 32))) (=> (inv x y) (distinct x BAD))))";

/// A control in which each option of the check has its least, its greatest or its default value.
pub(super) fn tuned_at_random(seed: u64) -> Control {
    let (mut tuning, mut random) = (Tuning::default(), fastrand::Rng::with_seed(seed));
    for mut entry in tuning.entries().into_iter().filter(|entry| entry.name.starts_with("check.")) {
        let (low, high) = entry.value.range();
        let values = [low, high, entry.value.current()];
        entry.value.assign(&values[random.usize(..3)]).unwrap();
    }
    Control::default().tuned(tuning.into())
}

/// Checks the witness, and asserts that no options and no division into shares change its validity.
fn judge(problem: &str, witness: &str) -> Result<(), Flaw> {
    let file = crate::frontend::ProblemFile::of_text(problem);
    let source = Source::of_text("witness", witness);
    let witness = read_witnesses(&source, &file, &Meter::unstoppable()).unwrap().remove(0).1;
    let outcome = check(&file.problem, &witness, &Control::default()).expect("it is decided");
    for seed in 0..4 {
        let control = tuned_at_random(seed).limited(200 * MILLISECOND);
        let passes =
            |index| check_share(&file.problem, &witness, Share { index, count: 2 }, &control);
        if let (Ok(first), Ok(second)) = (passes(0), passes(1)) {
            assert_eq!(first.and(second).is_ok(), outcome.is_ok(), "seed {seed}");
        }
    }
    outcome
}

fn counter_model(formula: &str) -> Result<(), Flaw> {
    let model = format!("(define-fun inv ((a (_ BitVec 32)) (b (_ BitVec 32))) Bool {formula})");
    judge(&COUNTER.replace("BAD", "#x00000003"), &model)
}

#[test]
fn a_model_is_blamed_on_the_clause_that_it_breaks() {
    assert_eq!(counter_model("(= ((_ extract 0 0) a) #b0)"), Ok(()));
    for (formula, clause, text) in [
        ("false", 0, "it gives inv(x = 0, y = 7), which the model excludes"),
        (
            "(and (= a #x00000000) (= b #x00000007))",
            1,
            "from inv(x = 0, y = 7) it gives inv(x = 2, y = 7)",
        ),
        ("(= b #x00000007)", 2, "it forbids inv(x = 3, y = 7), which the model allows"),
    ] {
        let flaw = counter_model(formula).unwrap_err();
        assert_eq!(flaw.clause(), Some(clause), "{flaw}");
        assert!(flaw.to_string().contains(text), "{flaw}");
    }
    let flaw = counter_model("(= a #x00000000)").unwrap_err();
    assert!(flaw.values().any(|value| value == ("d", "#x00000001")), "{flaw:?}");
}

#[test]
fn cyclic_equations_are_not_taken_for_definitions() {
    let query = |equations| format!("(assert (forall ((x Int) (y Int)) (not (and {equations}))))");
    assert_eq!(judge(&query("(= x (+ y 1)) (= y x)"), "()"), Ok(()));
    assert_eq!(judge(&query("(= x 1) (= y x) (= y 2)"), "()"), Ok(()));
    let flaw = judge(&query("(= x (* 2 y)) (= y (- x 1))"), "()").unwrap_err();
    assert_eq!(flaw.to_string(), "clause 0 does not hold: it is false for x = 2, y = 1");
}

#[test]
fn a_flaw_names_only_the_users_variables() {
    let query = "(assert (forall ((x Int) (y Int)) (not (and (= x 7) (= y 2) (= (div x y) 3)))))";
    let flaw = judge(query, "()").unwrap_err();
    assert_eq!(flaw.values().collect::<Vec<_>>(), [("x", "7"), ("y", "2")]);
}

fn fact(clause: usize, x: &str, from: &str) -> String {
    format!(
        r#"{{"clause": {clause}, "predicate": "inv", "values": ["{x}", "(_ bv7 32)"], "from": [{from}]}}"#
    )
}

fn counter_trace(bad: &str, middle: &[String]) -> Result<(), Flaw> {
    let start = fact(0, "#x00000000", "");
    let end =
        format!(r#"{{"clause": 2, "predicate": null, "values": [], "from": [{}]}}"#, middle.len());
    let steps = [&[start], middle, &[end]].concat().join(",");
    judge(&COUNTER.replace("BAD", bad), &format!(r#"{{"trace": [{steps}]}}"#))
}

#[test]
fn a_trace_is_blamed_on_the_step_that_does_not_follow() {
    let with_second = |second| counter_trace("#x00000002", &[fact(1, "#x00000000", "0"), second]);
    assert_eq!(with_second(fact(1, "#x00000002", "1")), Ok(()));
    for (second, step, text) in [
        (
            fact(1, "#x00000001", "1"),
            2,
            "from inv(x = 0, y = 7) it does not give inv(x = 1, y = 7)",
        ),
        (fact(1, "#x00000000", "1"), 3, "it is not violated by inv(x = 0, y = 7)"),
        (fact(1, "#x00000002", ""), 2, "it does not give"),
        (fact(1, "#x00000002", "2"), 2, "not before it"),
        (fact(0, "#x00000002", ""), 2, "it does not give"),
        (fact(2, "#x00000002", "1"), 2, "does not conclude inv"),
        (fact(9, "#x00000002", "1"), 2, "no such clause"),
    ] {
        let flaw = with_second(second).unwrap_err();
        assert!(flaw.step() == Some(step) && flaw.to_string().contains(text), "{flaw}");
    }
    for steps in [String::new(), fact(0, "#x00000000", "")] {
        let flaw = judge(&COUNTER.replace("BAD", "y"), &format!(r#"{{"trace": [{steps}]}}"#));
        assert!(flaw.unwrap_err().to_string().contains("does not end in a violated query"));
    }
}

#[test]
fn a_loop_must_hold_in_every_round() {
    const EVEN: &str = "(bvadd i i #x00000002)";
    let repeated = |bad, repeat: u64, value: &str| {
        let inner = fact(1, value, "");
        let step = format!(
            r#"{{"repeat": "{repeat}", "counter": "(_ BitVec 32)", "from": [0], "steps": [{inner}]}}"#
        );
        counter_trace(bad, &[step]).map_err(|flaw| flaw.to_string())
    };
    assert_eq!(repeated("#x80000000", 1 << 30, EVEN), Ok(()));
    assert_eq!(repeated("#x00000002", 1, EVEN), Ok(()));
    let jump = format!("(ite (= i #x00000009) #x00000001 {EVEN})");
    for (bad, repeat, value, text) in [
        ("#x80000002", (1 << 30) + 1, EVEN, "in round 1073741824, from inv(x = 2147483648"),
        ("#x80000000", 1 << 29, EVEN, "step 2 fails"),
        ("#x00000001", 10, &jump, "in round 9"),
        ("#x00000008", 3, "(bvadd i i #x00000004)", "from inv(x = 0, y = 7) it does not give"),
        ("#x00000000", 0, EVEN, "does not fit"),
        ("#x00000002", (1 << 32) + 1, EVEN, "does not fit"),
    ] {
        let flaw = repeated(bad, repeat, value).unwrap_err();
        assert!(flaw.contains(text), "{flaw}");
    }
}

#[test]
fn premises_come_in_any_order_and_a_solver_finds_the_choices() {
    let problem = "
        (declare-fun p (Int) Bool) (declare-fun q (Int) Bool)
        (assert (or (p 1) false)) (assert (p 5))
        (assert (forall ((a Int) (b Int) (k Int)) (=> (and (p a) (p b) (< a k b)) (q (* 2 k)))))
        (assert (forall ((x Int)) (=> (and (q x) (forall ((h Int)) (=> (< h 6) (< h x)))) false)))";
    let ending_in = |value| {
        let steps = format!(
            r#"{{"clause": 0, "predicate": "p", "values": ["1"]}},
               {{"clause": 1, "predicate": "p", "values": ["5"]}},
               {{"clause": 2, "predicate": "q", "values": ["{value}"], "from": [1, 0]}},
               {{"clause": 3, "from": [2]}}"#
        );
        judge(problem, &format!(r#"{{"trace": [{steps}]}}"#)).map_err(|flaw| flaw.step())
    };
    assert_eq!([6, 7, 10, 4].map(ending_in), [Ok(()), Err(Some(2)), Err(Some(2)), Err(Some(3))]);
}

#[test]
fn a_stray_variable_is_no_part_of_a_witness() {
    let problem = Problem::of_text("(declare-fun p () Bool) (assert p) (assert (not p))");
    let stray = Term::variable("b", crate::term::Sort::Bool);
    let flaw = check(&problem, &Witness::Model(vec![stray]), &Control::default()).unwrap();
    assert!(flaw.unwrap_err().to_string().contains("not a formula over its parameters"));
}

#[test]
fn wide_polynomial_invariants_are_checked_by_cases() {
    let problem = "
        (define-sort W () (_ BitVec 128))
        (declare-fun inv (W W W) Bool)
        (assert (forall ((n W)) (inv (_ bv0 128) (_ bv0 128) n)))
        (assert (forall ((i W) (s W) (n W) (i! W) (s! W))
          (=> (and (inv i s n)
                   (or (and (bvult i n) (= i! (bvadd i (_ bv1 128))) (= s! (bvadd s i i!)))
                       (and (bvuge i n) (= i! i) (= s! s))))
              (inv i! s! n))))";
    let model = |square: &str| {
        let binders = "(i (_ BitVec 128)) (s (_ BitVec 128)) (n (_ BitVec 128))";
        format!("(define-fun inv ({binders}) Bool (and (bvule i n) (= s {square})))")
    };
    assert_eq!(judge(problem, &model("(bvmul i i)")), Ok(()));
    let flaw = judge(problem, &model("(ite (= i (_ bv7 128)) i (bvmul i i))")).unwrap_err();
    assert_eq!(flaw.clause(), Some(1));
}
