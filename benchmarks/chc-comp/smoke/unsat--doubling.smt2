; A capacity doubles until it wraps round to zero.
(set-logic HORN)
(declare-fun growing ((_ BitVec 8)) Bool)
(assert (growing #x04))
(assert (forall ((capacity (_ BitVec 8)))
  (=> (growing capacity) (growing (bvshl capacity #x01)))))
(assert (forall ((capacity (_ BitVec 8)))
  (=> (and (growing capacity) (= capacity #x00)) false)))
(check-sat)
