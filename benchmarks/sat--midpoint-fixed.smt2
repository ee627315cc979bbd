; Binary search with mid = low + (high - low) / 2: the midpoint stays between the ends.
;   uint16_t low = 0, high = n;
;   while (low < high) { mid = low + (high - low) / 2; assert(mid < n); low = mid + 1 or high = mid; }
(set-logic HORN)
(define-sort U16 () (_ BitVec 16))
(define-fun mid ((low U16) (high U16)) U16 (bvadd low (bvlshr (bvsub high low) (_ bv1 16))))
(declare-fun search (U16 U16 U16) Bool)
(assert (forall ((n U16)) (search (_ bv0 16) n n)))
(assert (forall ((low U16) (high U16) (n U16))
  (=> (and (search low high n) (bvult low high))
      (and (search (bvadd (mid low high) (_ bv1 16)) high n) (search low (mid low high) n)))))
(assert (forall ((low U16) (high U16) (n U16))
  (=> (and (search low high n) (bvult low high)) (bvult (mid low high) n))))
(check-sat)
