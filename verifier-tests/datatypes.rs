//! Runs datatypes, in each syntax that declares them, through every command.

use serde_json::json;

use crate::support::{Folder, case};

/// Makes a problem with a counter inside a record. The counter reaches 3 and no more.
fn counter(declaration: &str, sort: &str, limit: u32) -> String {
    format!(
        "{declaration}
         (declare-fun inv ({sort}) Bool)
         (assert (inv (pair 0 true)))
         (assert (forall ((p {sort})) (=> (and (inv p) (< (count p) 3)) (inv (pair (+ (count p) 1) (not (even p)))))))
         (assert (forall ((p {sort})) (=> (inv p) (<= (count p) {limit}))))"
    )
}

const PAIR: &str = "(declare-datatype Pair ((pair (count Int) (even Bool))))";

#[test]
fn every_spelling_of_a_declaration_means_the_same() {
    let folder = Folder::new();
    for (declaration, sort) in [
        (PAIR, "Pair"),
        ("(declare-datatypes ((Pair 0)) (((pair (count Int) (even Bool)))))", "Pair"),
        ("(declare-datatypes () ((Pair (pair (count Int) (even Bool)))))", "Pair"),
        ("(declare-datatype Pair (par (A B) ((pair (count A) (even B)))))", "(Pair Int Bool)"),
        (
            "(declare-datatypes ((Pair 2)) ((par (A B) ((pair (count A) (even B))))))",
            "(Pair Int Bool)",
        ),
        ("(declare-datatypes (A B) ((Pair (pair (count A) (even B)))))", "(Pair Int Bool)"),
    ] {
        folder.feed("verify -", counter(declaration, sort, 3)).exits(0).prints("checked against");
        let run = folder.feed("verify - --format json", counter(declaration, sort, 2)).exits(1);
        assert_eq!(run.json("verify")["trace"][3]["values"], json!(["(pair 3 false)"]), "{sort}");
    }
}

/// Each formula is valid for all `s` and `t`. So asserting it must be safe, and asserting its
/// negation must give a counterexample.
#[test]
fn the_laws_of_datatypes_hold() {
    let folder = Folder::new();
    for law in [
        "(= ((_ is square) s) (is-square s))",
        "(or (is-dot s) (is-square s) (is-box s))",
        "(=> (and (is-dot s) (is-dot t)) (= s t))",
        "(=> (and (is-square s) (is-square t) (= (side s) (side t))) (= s t))",
        "(= (match s ((dot 0) ((square n) n) (other 7))) (ite (is-dot s) 0 (ite (is-box s) 7 (side s))))",
        "(=> (= s t) (= (side s) (side t)))",
        "(=> (distinct s t) (= (select (store a s 1) t) (select a t)))",
        "(= (select (store b 4 s) 4) s)",
        "(distinct (box 1 2) (box 2 1) (square 1) dot)",
    ] {
        let problem = |formula: &str| {
            format!(
                "(declare-datatype Shape ((dot) (square (side Int)) (box (wide Int) (high Int))))
                 (declare-fun two (Shape Shape (Array Shape Int) (Array Int Shape)) Bool)
                 (assert (forall ((s Shape) (t Shape) (a (Array Shape Int)) (b (Array Int Shape))) (two s t a b)))
                 (assert (forall ((s Shape) (t Shape) (a (Array Shape Int)) (b (Array Int Shape))) (=> (two s t a b) {formula})))"
            )
        };
        folder.feed("verify - --require-check", problem(law)).exits(0);
        folder.feed("verify - --require-check", problem(&format!("(not {law})"))).exits(1);
    }
}

#[test]
fn mutually_recursive_datatypes_have_their_counterexamples_found() {
    let text = "(declare-datatypes ((Tree 0) (Forest 0))
          (((node (children Forest))) ((empty) (grow (first Tree) (rest Forest)))))
        (declare-fun deep (Tree Int) Bool)
        (assert (deep (node empty) 0))
        (assert (forall ((t Tree) (n Int)) (=> (deep t n) (deep (node (grow t empty)) (+ n 1)))))
        (assert (forall ((t Tree)) (not (deep t 1))))";
    let run = Folder::new().feed("verify - --format json --require-check", text).exits(1);
    let expected = json!(["(node (grow (node empty) empty))", "1"]);
    assert_eq!(run.json("verify")["trace"][1]["values"], expected);
}

#[test]
fn records_work_with_infer_invariant_and_check() {
    let folder = Folder::new();
    folder.write(
        "pair.smt2",
        counter(PAIR, "Pair", 3).replace("(<= (count p) 3)", "(distinct (count p) (- 9))"),
    );
    folder.run("infer pair.smt2 --output bounds.smt2").exits(0).prints("0 ≤ p.count ≤ 3");
    assert!(folder.read("bounds.smt2").contains("(count p)"));
    folder.run("verify pair.smt2 --engine kind --max-k 2").exits(3);
    folder.run("verify pair.smt2 --engine kind --max-k 2 --invariant bounds.smt2").exits(0);
    folder.run("check pair.smt2 bounds.smt2").exits(0);
    let too_tight = "(define-fun inv ((p Pair)) Bool (= p (pair 0 true)))";
    folder.feed("check pair.smt2 -", too_tight).exits(1).prints("pair(1, false)");
}

#[test]
fn the_table_uses_the_inputs_constructors() {
    Folder::new().feed("verify -", case("unsat--tagged-union")).exits(1).prints("trying(3)");
}

#[test]
fn a_datatype_that_is_declared_after_its_use_gets_a_warning() {
    let outer = "(declare-datatype Outer ((outer (inner Pair))))";
    let text = counter(&format!("{outer} {PAIR}"), "Pair", 3);
    Folder::new()
        .feed("verify -", text)
        .exits(0)
        .tells("1:1: this uses a datatype that is declared later");
}

#[test]
fn a_malformed_declaration_is_refused_with_its_place() {
    let folder = Folder::new();
    for (declaration, place, cause) in [
        ("(declare-datatype D ())", "1:19", "at least one constructor"),
        ("(declare-datatype D ((c (f Nat))))", "1:28", "`Nat`"),
        ("(declare-datatype D ((c (f))))", "1:25", "(SELECTOR SORT)"),
        ("(declare-datatype D ((c) (c)))", "1:27", "the constructor `c` twice"),
        ("(declare-datatype D ((c (f Int) (f Int))))", "1:34", "the selector `f` twice"),
        ("(declare-datatype D ((c (f D))))", "1:19", "has no value"),
        ("(declare-datatype D ((e) (c (f (Array Int D)))))", "1:19", "an array of itself"),
        ("(declare-datatype D (par (T T) ((c))))", "1:29", "listed twice"),
        ("(declare-datatypes ((D 0) (E 0)) (((c))))", "1:34", "names 2 datatypes"),
        ("(declare-datatypes ((D 2)) ((par (T) ((c (f T))))))", "1:24", "announced with 2"),
    ] {
        let run = folder.feed("verify -", format!("{declaration}\n(assert true)")).exits(2);
        run.tells(&format!("<stdin>:{place}: ")).tells(cause);
    }
}

#[test]
fn a_malformed_match_is_refused() {
    let folder = Folder::new();
    for (term, cause) in [
        ("(match s ((dot true)))", "no case for `square`"),
        ("(match s ((dot true) ((square a b) true)))", "has 1 fields, but this pattern has 2"),
        ("(match s ((dot true) ((round r) true)))", "`round` is not a constructor"),
        ("(match s ((dot true) (other 1)))", "the same sort in every case"),
        ("(match 1 ((any true)))", "needs a datatype"),
    ] {
        let text = format!(
            "(declare-datatype Shape ((dot) (square (side Int))))\n(assert (forall ((s Shape)) {term}))"
        );
        folder.feed("verify -", text).exits(2).tells("<stdin>:2:").tells(cause);
    }
}

#[test]
fn a_model_may_recurse_on_fields_but_not_on_the_whole() {
    let folder = Folder::new();
    folder.write("lists.smt2", crate::support::case("sat--list-append-length"));
    let model = |recursion: &str| {
        format!(
            "(define-fun length ((c Chain) (n Int)) Bool (= n (len c)))
             (define-fun-rec len ((c Chain)) Int (match c ((end 0) ((link v r) {recursion}))))
             (define-fun join ((a Chain) (b Chain) (c Chain)) Bool (= (len c) (+ (len a) (len b))))"
        )
    };
    for (recursion, status) in [("(+ 1 (len r))", 0), ("(+ 2 (len r))", 1), ("(+ 1 (len c))", 2)] {
        folder.write("model.smt2", model(recursion));
        let run = folder.run("check lists.smt2 model.smt2").exits(status);
        if status == 2 {
            run.tells("model.smt2:2:").tells("only on parts of its arguments");
        }
    }
    folder.write("model.smt2", model("(+ 1 (len r))"));
    folder
        .run("verify lists.smt2 --invariant model.smt2 --without measures,functions")
        .exits(0)
        .prints("supplied");
}

#[test]
fn a_lemma_about_all_cells_is_shown_with_its_range() {
    let folder = Folder::new();
    let problem = crate::support::case("sat--every-cell-filled");
    folder
        .feed("verify - --jobs 1 --engine invgen", &problem)
        .exits(0)
        .prints("∀k. ")
        .prints(" ⇒ a[k] = 7");
    folder.write("cells.smt2", problem);
    let all = |end: &str| {
        format!(
            "((a (Array Int Int)) (i Int) (n Int)) Bool (and (>= i 0) (forall ((k Int)) (=> (and (<= 0 k) (< k {end})) (= (select a k) 7))))"
        )
    };
    folder.write(
        "guess.smt2",
        format!("(define-fun fill {}) (define-fun scan {})", all("i"), all("n")),
    );
    folder
        .run("verify cells.smt2 --invariant guess.smt2 --without cells")
        .exits(0)
        .prints("supplied");
}

#[test]
fn recursive_definitions_may_be_predicates_and_use_helpers() {
    let folder = Folder::new();
    folder.write(
        "lists.smt2",
        "(declare-datatypes ((L 0)) (((nil) (cons (is-cons Int) (is-nil L))))) (declare-fun p (L) Bool) (assert (p nil))",
    );
    folder.write("false.smt2", "(define-fun-rec p ((x L)) Bool false)");
    folder.run("check lists.smt2 false.smt2 --invariant").exits(1);
    folder.write(
        "true.smt2",
        "(define-funs-rec ((p ((x L)) Bool)) ((ite (= x nil) true (no (p (is-nil x)))))) (define-fun no ((b Bool)) Bool (not b))",
    );
    folder.run("check lists.smt2 true.smt2").exits(0);
}

#[test]
fn a_measure_does_not_take_the_name_of_a_macro() {
    let problem = crate::support::case("sat--list-append-length");
    let problem = problem.replace("(check-sat)", "(define-fun size-of-Chain () Int 0)");
    Folder::new()
        .feed("verify - --model --without functions", problem)
        .exits(0)
        .prints("size-of-Chain_1");
}

#[test]
fn models_by_functions_and_by_automata_survive_saving() {
    let folder = Folder::new();
    for (name, source) in [
        ("sat--reversal-with-an-accumulator", "functions"),
        ("sat--shuffle-keeps-each-item", "functions"),
        ("sat--log-alternates", "finite-models"),
    ] {
        folder.write("lists.smt2", case(name));
        let options = "--jobs 1 --require-check --engine invgen --without measures --format json";
        let run = folder.run(&format!("verify lists.smt2 {options} --witness saved.json")).exits(0);
        assert_eq!(run.json("verify")["sources"], json!([source]), "{name}");
        folder.run("check lists.smt2 saved.json").exits(0);
    }
}

/// A problem that is safe exactly if `claim` holds of all lists `a` and `b` with `join(a, b) = c`.
fn about_joining(claim: &str) -> String {
    format!(
        "(declare-datatype L ((nil) (cons (head Int) (tail L))))
         (declare-fun join (L L L) Bool)
         (assert (forall ((b L)) (join nil b b)))
         (assert (forall ((h Int) (a L) (b L) (c L)) (=> (join a b c) (join (cons h a) b (cons h c)))))
         (assert (forall ((a L) (b L) (c L)) (=> (join a b c) {claim})))"
    )
}

/// A model of [`about_joining`] by the function for appending, with a further conjunct.
fn model_with_lemma(lemma: &str) -> String {
    format!(
        "(define-fun-rec app ((a L) (b L)) L (ite (is-nil a) b (cons (head a) (app (tail a) b))))
         (define-fun join ((a L) (b L) (c L)) Bool (and (= c (app a b)) {lemma}))"
    )
}

#[test]
fn a_true_lemma_of_a_model_is_proved_by_induction_and_has_an_obligation() {
    let folder = Folder::new();
    folder.write("join.smt2", about_joining("(=> (= b nil) (= c a))"));
    folder.write("model.smt2", model_with_lemma("(forall ((x L)) (= (app x nil) x))"));
    folder.run("check join.smt2 model.smt2 --obligations out").exits(0);
    for name in ["lemma-0", "clause-0", "clause-1", "clause-2"] {
        let answer = crate::obligations::answer(&folder.path(format!("out/{name}.smt2")));
        assert_eq!(answer, "unsat", "{name}");
    }
}

#[test]
fn a_false_lemma_proves_nothing() {
    let folder = Folder::new();
    // The first lemma fails in its base case, and the second in its step.
    for (claim, lemma) in [
        ("(is-cons c)", "(forall ((x L) (y L)) (is-cons (app x y)))"),
        ("(= c b)", "(forall ((x L) (y L)) (= (app x y) y))"),
    ] {
        folder.write("join.smt2", about_joining(claim));
        folder.write("model.smt2", model_with_lemma(lemma));
        folder.run("check join.smt2 model.smt2").exits(1);
    }
}

#[test]
fn a_function_of_a_model_must_terminate() {
    let folder = Folder::new();
    folder.write("join.smt2", about_joining("true"));
    for (recursion, status) in [
        ("(f b (tail a))", 0),
        ("(f (tail a) (cons 0 b))", 0),
        ("(ite (is-nil b) (f (tail a) a) (f a (tail b)))", 0),
        ("(f b a)", 2),
        ("(f (cons 0 b) (tail a))", 2),
        ("(ite (is-nil b) (f (tail a) (cons 0 b)) (f (cons 0 a) (tail b)))", 2),
        ("(f (tail b) a)", 2),
    ] {
        let model = format!(
            "(define-fun-rec f ((a L) (b L)) L (ite (is-nil a) b {recursion}))
             (define-fun join ((a L) (b L) (c L)) Bool (= (f a b) (f a b)))"
        );
        folder.feed("check join.smt2 -", model).exits(status);
    }
}

/// The number has 4096 constructors, which is deeper than the evaluator follows a function.
#[test]
fn a_function_that_the_evaluator_gives_up_on_does_not_crash_the_check() {
    let folder = Folder::new();
    folder.write(
        "one.smt2",
        "(declare-datatype N ((z) (s (pre N)))) (declare-fun p (Int) Bool) (assert (p 1))
         (assert (forall ((a Int)) (=> (p a) (distinct a 7))))",
    );
    let twelve = format!("{}z{}", "(s ".repeat(12), ")".repeat(12));
    let model = format!(
        "(define-fun-rec size ((x N)) Int (ite ((_ is z) x) 0 (+ 1 (size (pre x)))))
         (define-fun-rec add ((x N) (y N)) N (ite ((_ is z) x) y (s (add (pre x) y))))
         (define-fun-rec power ((x N)) N (ite ((_ is z) x) (s z) (add (power (pre x)) (power (pre x)))))
         (define-fun p ((a Int)) Bool (forall ((y@0 Int)) (=> (= y@0 a) (< (+ y@0 (size (power {twelve}))) 4101))))"
    );
    folder.write("model.smt2", model);
    let run = folder.run("check one.smt2 model.smt2 --timeout 2");
    assert!(matches!(run.status, Some(0 | 3)), "{run:?}");
}
