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
