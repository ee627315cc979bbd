; A queue with free-running counters: head - tail is the fill level, even after both have wrapped.
;   push: if (count < 64) { head++; count++; }      pop: if (head != tail) { tail++; count--; }
;   assert(count <= 64);
(set-logic HORN)
(define-sort U32 () (_ BitVec 32))
(define-fun inc ((n U32)) U32 (bvadd n (_ bv1 32)))
(declare-fun queue (U32 U32 U32) Bool)
(assert (queue (_ bv0 32) (_ bv0 32) (_ bv0 32)))
(assert (forall ((head U32) (tail U32) (count U32))
  (=> (and (queue head tail count) (bvult count (_ bv64 32))) (queue (inc head) tail (inc count)))))
(assert (forall ((head U32) (tail U32) (count U32))
  (=> (and (queue head tail count) (distinct head tail))
      (queue head (inc tail) (bvsub count (_ bv1 32))))))
(assert (forall ((head U32) (tail U32) (count U32))
  (=> (queue head tail count) (bvule count (_ bv64 32)))))
(check-sat)
