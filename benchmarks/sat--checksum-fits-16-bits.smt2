; An Adler-style checksum that reduces by one subtraction: both halves always fit in 16 bits.
;   uint32_t a = 1, b = 0;
;   for each byte: a += byte; if (a >= 65521) a -= 65521; b += a; if (b >= 65521) b -= 65521;
;   assert((a | b) >> 16 == 0);
(set-logic HORN)
(define-sort U32 () (_ BitVec 32))
(define-fun reduce ((n U32)) U32 (ite (bvuge n (_ bv65521 32)) (bvsub n (_ bv65521 32)) n))
(declare-fun sums (U32 U32) Bool)
(assert (sums (_ bv1 32) (_ bv0 32)))
(assert (forall ((a U32) (b U32) (byte (_ BitVec 8)))
  (let ((next (reduce (bvadd a ((_ zero_extend 24) byte)))))
    (=> (sums a b) (sums next (reduce (bvadd b next)))))))
(assert (forall ((a U32) (b U32))
  (=> (sums a b) (= (bvlshr (bvor a b) (_ bv16 32)) (_ bv0 32)))))
(check-sat)
