; A xorshift generator would be stuck at 0 for ever, but from any other seed it never gets there.
;   assume(x != 0);
;   for (;;) { x ^= x << 13; x ^= x >> 17; x ^= x << 5; assert(x != 0); }
(set-logic HORN)
(declare-fun state ((_ BitVec 32)) Bool)
(assert (forall ((seed (_ BitVec 32))) (=> (distinct seed (_ bv0 32)) (state seed))))
(assert (forall ((x (_ BitVec 32)))
  (let ((a (bvxor x (bvshl x (_ bv13 32)))))
    (let ((b (bvxor a (bvlshr a (_ bv17 32)))))
      (=> (state x) (state (bvxor b (bvshl b (_ bv5 32)))))))))
(assert (not (state (_ bv0 32))))
(check-sat)
