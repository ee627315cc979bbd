; The counter keeps its remainder only because its bound keeps it from wrapping, and the bound is met
; only because of the remainder.
(set-logic HORN)
(declare-fun L ((_ BitVec 32)) Bool)
(assert (L (_ bv1 32)))
(assert (forall ((x (_ BitVec 32)))
  (=> (and (L x) (distinct x (_ bv1000000000 32))) (L (bvadd x (_ bv3 32))))))
(assert (forall ((x (_ BitVec 32)))
  (=> (L x) (bvule x (_ bv1000000000 32)))))
(check-sat)
