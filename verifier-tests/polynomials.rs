//! Loops whose proofs are polynomial equalities among words, and twins that are wrong by one term.

use crate::support::Folder;

/// A loop over 32-bit inputs `a` and `b` and 64-bit variables `x`, `y` and `z`, in which `A` and `B` are
/// the inputs widened. The loop runs while `test` holds, and `claim` is asserted after it.
fn program(start: &str, test: &str, step: &str, claim: &str) -> String {
    let variables =
        "(a (_ BitVec 32)) (b (_ BitVec 32)) (x (_ BitVec 64)) (y (_ BitVec 64)) (z (_ BitVec 64))";
    let clauses = [
        format!("(inv a b {start})"),
        format!("(=> (and (inv a b x y z) {test}) (inv a b {step}))"),
        format!("(=> (and (inv a b x y z) (not {test})) {claim})"),
    ];
    let widened =
        "(A ((_ sign_extend 32) a)) (B ((_ sign_extend 32) b)) (O (_ bv0 64)) (I (_ bv1 64))";
    let clauses = clauses
        .map(|clause| format!("(assert (forall ({variables}) (let ({widened}) {clause})))\n"));
    let sorts = "(_ BitVec 32) (_ BitVec 32) (_ BitVec 64) (_ BitVec 64) (_ BitVec 64)";
    format!("(declare-fun inv ({sorts}) Bool)\n{}", clauses.concat())
}

/// The claim is proved with a checked model, and the spoilt claim is refuted.
fn assert_decided(start: &str, test: &str, step: &str, claims: [&str; 2]) {
    for (claim, status) in claims.into_iter().zip([0, 1]) {
        let folder = Folder::new();
        let run = folder
            .write("loop.smt2", program(start, test, step, claim))
            .run("verify loop.smt2 --jobs 1 --require-check --timeout 120");
        assert_eq!(run.status, Some(status), "{claim}\n{}{}", run.stdout, run.stderr);
    }
}

#[test]
fn a_geometric_series_needs_a_multiple_of_its_invariant() {
    let claim = |last| format!("(= (bvmul x (bvsub A I)) (bvsub (bvmul A y) {last}))");
    let step = "(bvadd (bvmul x A) I) (bvmul y A) (bvadd z I)";
    assert_decided("I I O", "(bvslt z B)", step, [&claim("I"), &claim("(bvadd I z)")]);
}

#[test]
fn a_sum_of_products_needs_the_last_value_of_its_counter() {
    let claim = |factor| format!("(or (bvslt B O) (= x (bvmul A B {factor})))");
    let step = "(bvadd x (bvmul A y)) (bvadd y I I) (bvadd z I)";
    assert_decided("O I O", "(bvslt z B)", step, [&claim("B"), &claim("(bvadd B I)")]);
}

#[test]
fn a_product_by_halving_needs_the_remainder_of_each_quotient() {
    let step = "(bvadd x x) (bvlshr y I) (ite (= (bvand y I) I) (bvadd z x) z)";
    assert_decided("A B O", "(distinct y O)", step, ["(= z (bvmul A B))", "(= z (bvmul A A))"]);
}

#[test]
fn a_sum_that_wraps_keeps_its_top_bit() {
    let folder = Folder::new();
    for (rounds, status) in [(100_000, 0), (70_000, 1)] {
        let problem = format!(
            "(define-sort W () (_ BitVec 32)) (declare-fun inv (W W) Bool)
(assert (inv #x00000007 #x00000000))
(assert (forall ((s W) (i W))
  (=> (and (inv s i) (bvult i (_ bv{rounds} 32))) (inv (bvadd s i) (bvadd i #x00000001)))))
(assert (forall ((s W) (i W)) (=> (and (inv s i) (= i (_ bv{rounds} 32))) (bvsgt s #x00000000))))"
        );
        folder.write("sum.smt2", problem);
        folder.run("verify sum.smt2 --jobs 1 --require-check --timeout 120").exits(status);
    }
}

#[test]
fn a_quotient_that_a_branch_names_has_its_remainder_in_the_check() {
    let problem = "(define-sort W () (_ BitVec 32)) (declare-fun inv (W W W W W) Bool)
(define-fun two () W #x00000002)
(assert (forall ((a W) (b W)) (=> (bvsge b #x00000000) (inv a b a b #x00000000))))
(assert (forall ((a W) (b W) (x W) (y W) (z W) (u W) (v W) (w W))
  (=> (and (inv a b x y z)
           (or (and (= (bvsrem y two) #x00000000) (= u (bvadd x x)) (= v (bvsdiv y two)) (= w z))
               (and (bvsgt y #x00000000) (= u x) (= v (bvsub y #x00000001)) (= w (bvadd z x)))))
      (inv a b u v w))))
(assert (forall ((a W) (b W) (x W) (z W)) (=> (inv a b x #x00000000 z) (= z (bvmul a b)))))";
    let folder = Folder::new();
    folder.write("product.smt2", problem);
    folder.run("verify product.smt2 --jobs 1 --require-check --timeout 120").exits(0);
}
