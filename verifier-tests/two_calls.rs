//! Models that relate two calls by a recursive function, and the proof that the function terminates.

use crate::obligations::{answers, in_short};
use crate::support::{Folder, case};

const TWINS: &str = "sat--two-recursions-agree";

/// A model of the twins in which both compute `f`, which has this body.
fn model(body: &str) -> String {
    let twin = |name: &str| format!("(define-fun {name} ((n Int) (r Int)) Bool (= r (f n)))");
    format!("(define-fun-rec f ((n Int)) Int {body}) {} {}", twin("old"), twin("new"))
}

#[test]
fn twins_get_one_function_and_lose_the_proof_without_the_technique() {
    let folder = Folder::new();
    folder.write("twins.smt2", case(TWINS));
    let run = folder.run("verify twins.smt2 --jobs 1 --witness saved.json").exits(0);
    run.prints("= result-of-old(n)");
    assert_eq!(folder.read("saved.json").matches("define-fun-rec").count(), 1);
    folder.run("verify twins.smt2 --jobs 1 --invariant saved.json --require-check").exits(0);
    folder.run("verify twins.smt2 --engine invgen --without recursion --cpu-time 1").exits(3);
}

#[test]
fn a_function_must_terminate_and_must_fit_the_clauses() {
    let folder = Folder::new();
    folder.write("twins.smt2", case(TWINS));
    let right = "(ite (<= n 1) 1 (+ (f (- n 1)) (* 2 (f (- n 2)))))";
    folder.write("model.smt2", model(right));
    let all = in_short(answers(&folder, "twins.smt2 model.smt2", 0));
    assert!(all.ends_with("termination-0.smt2=unsat") && !all.contains("=sat"), "{all}");

    for (wrong, flaw) in [
        (right.replace("(* 2", "(* 3"), "clause 1 does not hold"),
        (right.replace("1) 1", "1) 2"), "clause 0 does not hold"),
        // An equation without a solution would make every clause true.
        ("(+ (f n) 1)".to_owned(), "`f` may not terminate"),
        (right.replace("(- n 2)", "(+ n 2)"), "`f` may not terminate"),
        (right.replace("(<= n 1)", "(= n 1)"), "`f` may not terminate"),
        ("(ite (> (f n) 0) 0 1)".to_owned(), "`f` may not terminate"),
        ("(ite (forall ((k Int)) (> (f k) 0)) 0 1)".to_owned(), "`f` may not terminate"),
    ] {
        folder.feed("check twins.smt2 -", model(&wrong)).exits(1).prints(flaw);
    }
}

#[test]
fn ranks_are_lexicographic_and_words_wrap() {
    let folder = Folder::new();
    folder.write("any.smt2", "(declare-fun p (Int (_ BitVec 8)) Bool) (assert (p 0 #x00))");
    for (body, terminates) in [
        (
            "(ite (<= n 0) 0 (ite (= w #x00) (f (- n 1) #x09) (f (- n 1) (f n (bvsub w #x01)))))",
            true,
        ),
        ("(ite (<= n 0) 0 (ite (= w #x00) (f (- n 1) #x09) (f (+ n 1) (bvsub w #x01))))", false),
        ("(ite (= w #x07) 0 (f n (bvadd w #x01)))", true),
        ("(ite (= w #x07) 0 (f n (bvadd w #x02)))", false),
    ] {
        let (sort, body) = ("(_ BitVec 8)", body.replace(" 0 (", " #x00 ("));
        let function = format!("(define-fun-rec f ((n Int) (w {sort})) {sort} {body})");
        let model = format!(
            "{function} (define-fun p ((n Int) (w {sort})) Bool (or (= n 0) (= w (f n w))))"
        );
        folder.feed("check any.smt2 -", model).exits((!terminates).into());
    }
}

#[test]
fn a_quantifier_in_an_argument_hides_no_call_from_the_check_or_from_the_obligations() {
    let folder = Folder::new();
    folder.write("unsafe.smt2", "(declare-fun p (Int) Bool) (assert (p 0)) (assert (not (p 0)))");
    folder.write(
        "model.smt2",
        "(define-fun-rec opposite ((b Bool)) Bool (not b))
         (define-fun-rec f ((x Int)) Bool (opposite (forall ((y Int)) (f x))))
         (define-fun p ((x Int)) Bool (f x))",
    );
    folder.run("check unsafe.smt2 model.smt2").exits(1).prints("`f` may not terminate");
    let all = in_short(answers(&folder, "unsafe.smt2 model.smt2", 1));
    assert!(all.contains("termination-1.smt2=sat"), "{all}");
}

#[test]
fn functions_of_lists_and_of_numbers_may_meet_in_a_model() {
    let folder = Folder::new();
    folder.write(
        "safe.smt2",
        "(declare-datatype L ((nil) (cons (hd Int) (tl L)))) (declare-fun p (Int) Bool) (assert (p 0))",
    );
    let model = |limit: &str, formula: &str| {
        format!(
            "(define-fun-rec len ((l L)) Int (ite ((_ is nil) l) 0 (+ 1 (len (tl l)))))
             (define-fun-rec f ((n Int)) Int (ite (<= n {limit}) 0 (f (- n 1))))
             (define-fun p ((x Int)) Bool {formula})"
        )
    };
    folder.write("guarded.smt2", model("(len (cons n nil))", "(>= (+ x (f 0)) 0)"));
    let all = in_short(answers(&folder, "safe.smt2 guarded.smt2", 0));
    assert!(!all.contains("=sat"), "{all}");
    for (number, lemma) in
        ["(= (f (len l)) 0)", "(exists ((n Int)) (= (ite (<= n 0) 0 n) (len l)))"]
            .iter()
            .enumerate()
    {
        folder.write("model.smt2", model("0", &format!("(and (>= x 0) (forall ((l L)) {lemma}))")));
        let run = folder
            .run(&format!("check safe.smt2 model.smt2 --timeout 0.5 --obligations out{number}"));
        assert!(matches!(run.status, Some(0 | 3)), "{run:?}");
    }
}
