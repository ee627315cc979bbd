; Binary search with mid = (low + high) / 2 on int: in a large array the sum overflows.
;   int low = 0, high = n - 1;
;   while (low <= high) { int mid = (low + high) / 2; assert(mid >= 0); low = mid + 1 or high = mid - 1; }
(set-logic HORN)
(define-sort I32 () (_ BitVec 32))
(define-fun mid ((low I32) (high I32)) I32 (bvsdiv (bvadd low high) (_ bv2 32)))
(declare-fun search (I32 I32) Bool)
(assert (forall ((n I32)) (=> (bvsgt n (_ bv0 32)) (search (_ bv0 32) (bvsub n (_ bv1 32))))))
(assert (forall ((low I32) (high I32))
  (=> (and (search low high) (bvsle low high))
      (and (search (bvadd (mid low high) (_ bv1 32)) high)
           (search low (bvsub (mid low high) (_ bv1 32)))))))
(assert (forall ((low I32) (high I32))
  (=> (and (search low high) (bvsle low high)) (bvsge (mid low high) (_ bv0 32)))))
(check-sat)
