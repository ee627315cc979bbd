//! Systems whose best invariants follow from a moment's thought.

use kbii::{Algorithm, Domain, InferOptions, Inference, Problem};

use super::ALGORITHMS;

fn infer(text: &str, options: InferOptions) -> Inference {
    Problem::parse(text).unwrap().infer(&options).unwrap()
}

/// The rows of all predicates on one line.
fn describe(inference: &Inference) -> String {
    let predicates = inference.predicates().iter().map(|predicate| {
        let rows = predicate.rows.iter().map(|row| {
            let [lower, upper] = [&row.lower, &row.upper].map(|end| end.as_deref().unwrap_or(""));
            format!("{} in {lower}..{upper}", row.term)
        });
        if predicate.is_empty { "empty".into() } else { rows.collect::<Vec<_>>().join(", ") }
    });
    predicates.collect::<Vec<_>>().join("; ")
}

fn assert_best_by_all(text: &str, domain: &str, expected: &str) {
    for algorithm in ALGORITHMS {
        let found =
            infer(text, InferOptions::new().algorithm(algorithm).domain(domain.parse().unwrap()));
        assert_eq!((found.is_best(), describe(&found).as_str()), (true, expected), "{algorithm}");
    }
}

#[test]
fn a_predicate_is_empty_even_if_a_single_state_would_be_inductive() {
    let text = "(declare-fun p ((_ BitVec 3)) Bool) (declare-fun q () Bool)
        (assert (forall ((x (_ BitVec 3))) (=> (= (bvmul x x) #b010) (p x))))
        (assert (forall ((x (_ BitVec 3))) (=> (and (p x) (distinct x #b101)) (p (bvadd x #b001)))))
        (assert (forall ((x (_ BitVec 3))) (=> (p x) q)))";
    assert_best_by_all(text, "interval", "empty; empty");
}

#[test]
fn signed_rows_report_negative_numbers() {
    let text = "(declare-fun p ((_ BitVec 8)) Bool) (assert (p #xfb))
        (assert (forall ((x (_ BitVec 8))) (=> (and (p x) (bvslt x #x05)) (p (bvadd x #x02)))))";
    assert_best_by_all(text, "parity+signed-interval", "signed(x) in -5..5, x mod 2 in 1..1");
}

#[test]
fn integers_and_reals_have_rows_and_arrays_have_none() {
    let text = "(declare-fun p (Int (Array Int Int) Real) Bool)
        (assert (forall ((a (Array Int Int))) (p (- 3) a 0.5)))
        (assert (forall ((i Int) (a (Array Int Int)) (r Real))
          (=> (and (p i a r) (< i 9)) (p (+ i 1) (store a i 0) r))))";
    let found = infer(text, InferOptions::new());
    assert_eq!((found.is_best(), describe(&found).as_str()), (true, "i in -3..9, r in 1/2..1/2"));
}

#[test]
fn every_algorithm_bounds_an_integer_counter() {
    let text = "(declare-fun p (Int) Bool) (assert (p (- 3)))
        (assert (forall ((i Int)) (=> (and (p i) (< i 9)) (p (+ i 1)))))";
    assert_best_by_all(text, "interval", "i in -3..9");
}

#[test]
fn chaotic_iteration_claims_nothing_until_it_converges() {
    let text = "(declare-fun p (Int) Bool) (assert (p 0))
        (assert (forall ((i Int)) (=> (p i) (p (+ i 1)))))";
    let found = infer(text, InferOptions::new().algorithm(Algorithm::CibiiBi).iterations(20));
    assert_eq!((found.is_best(), describe(&found).as_str()), (false, "i in .."));
    let found = infer(text, InferOptions::new());
    assert_eq!((found.is_best(), describe(&found).as_str()), (true, "i in 0.."));
}

#[test]
fn a_template_that_is_too_large_is_refused() {
    let text = format!(
        "(declare-fun p ({}) Bool) (assert (p {}))",
        "(_ BitVec 8) ".repeat(100),
        "#x00 ".repeat(100)
    );
    let options = InferOptions::new().domain("polyhedra".parse().unwrap());
    let message = Problem::parse(&text).unwrap().infer(&options).unwrap_err().to_string();
    assert!(message.contains("the polyhedra domain needs 656700 rows"), "{message}");
}

#[test]
fn names_round_trip_and_wrong_ones_list_the_choices() {
    for algorithm in ALGORITHMS {
        assert_eq!(algorithm.to_string().parse(), Ok(algorithm));
    }
    assert_eq!("parity + zone+parity".parse::<Domain>().unwrap().to_string(), "zone+parity");
    let message = "interval+".parse::<Domain>().unwrap_err().to_string();
    assert!(
        message.contains("no domain named \"\"") && message.contains("known-bits"),
        "{message}"
    );
}
