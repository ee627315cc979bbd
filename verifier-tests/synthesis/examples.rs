//! Tests on systems whose best invariants are easy to work out by hand.

use kbii::{Algorithm, Domain, InferOptions, Inference, Problem};

use super::ALGORITHMS;

fn infer(text: &str, options: InferOptions) -> Inference {
    Problem::parse(text).unwrap().infer(&options).unwrap()
}

/// Prints the rows of all predicates on one line.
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
        "(_ BitVec 256) ".repeat(100),
        "(_ bv0 256) ".repeat(100)
    );
    let options = InferOptions::new().domain("known-bits".parse().unwrap());
    let message = Problem::parse(&text).unwrap().infer(&options).unwrap_err().to_string();
    assert!(message.contains("the known-bits domain needs 25600 rows"), "{message}");
}

fn bounds_of<'a>(result: &'a kbii::Inference, term: &str) -> (&'a str, &'a str) {
    let row = result.predicates()[0].rows.iter().find(|row| row.term == term).expect(term);
    (row.lower.as_deref().unwrap(), row.upper.as_deref().unwrap())
}

#[test]
fn a_large_octagon_is_best_within_packs_of_arguments_that_interact() {
    let names: Vec<String> = (0..200).map(|index| format!("v{index}")).collect();
    let bound: String = names.iter().map(|name| format!("({name} (_ BitVec 8))")).collect();
    let (all, rest) = (names.join(" "), names[2..].join(" "));
    let text = format!(
        "(declare-fun p ({}) Bool) (assert (p {}))
         (assert (forall ({bound}) (=> (and (p {all}) (bvule v0 v1) (bvult v0 #x10)) (p (bvadd v0 #x01) (bvadd v1 #x01) {rest}))))",
        "(_ BitVec 8) ".repeat(200),
        "#x00 ".repeat(200)
    );
    let options = InferOptions::new().domain("octagon".parse().unwrap());
    let result = Problem::parse(&text).unwrap().infer(&options).unwrap();
    assert!(result.is_best() && result.is_checked());
    assert_eq!(result.predicates()[0].packs, Some(vec![vec!["v0".to_owned(), "v1".to_owned()]]));
    assert_eq!(
        [bounds_of(&result, "v0 - v1"), bounds_of(&result, "v0 + v1")],
        [("0", "0"), ("0", "32")]
    );
    assert!(
        result.to_string().contains("packs: {v0, v1}")
            && result.to_json().contains("octagon+packs")
    );
}

#[test]
fn slices_and_wide_sums_have_bounds_where_whole_words_have_none() {
    let problem = Problem::parse(
        "(declare-fun p ((_ BitVec 16) (_ BitVec 8) (_ BitVec 8)) Bool)
         (assert (forall ((h (_ BitVec 8))) (p (concat h #x03) #xff #x05)))
         (assert (forall ((r (_ BitVec 16)) (a (_ BitVec 8)) (b (_ BitVec 8)))
           (=> (and (p r a b) (bvult ((_ extract 7 0) r) #x09) (bvult b #xff)) (p (bvadd r #x0001) (bvsub a #x01) (bvadd b #x01)))))",
    );
    let options = InferOptions::new().domain("interval+slices+wide-sums".parse().unwrap());
    let result = problem.unwrap().infer(&options).unwrap();
    assert_eq!(
        [bounds_of(&result, "r[7:0]"), bounds_of(&result, "wide(a + b)")],
        [("3", "9"), ("260", "260")]
    );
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

#[test]
fn an_arbitrary_cell_has_best_bounds() {
    let problem = Problem::parse(
        "(define-sort M () (Array (_ BitVec 32) (_ BitVec 8))) (declare-fun p (M) Bool) (assert (p ((as const M) #x03)))
         (assert (forall ((a M) (i (_ BitVec 32)) (j (_ BitVec 32)))
           (=> (and (p a) (bvult (select a j) #x09)) (p (store a i (bvadd (select a j) #x02))))))",
    );
    let result =
        problem.unwrap().infer(&InferOptions::new().domain("cells".parse().unwrap())).unwrap();
    assert!(result.is_best() && result.is_checked() && result.to_smtlib().contains("(forall"));
    assert_eq!(bounds_of(&result, "a[k]"), ("3", "10"));
}
