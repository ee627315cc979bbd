; A timer is reloaded with 200 whenever it reaches zero, so it never exceeds 200.
(set-logic HORN)
(declare-fun timer ((_ BitVec 16)) Bool)
(assert (timer #x00c8))
(assert (forall ((left (_ BitVec 16)))
  (=> (timer left) (timer (ite (= left #x0000) #x00c8 (bvsub left #x0001))))))
(assert (forall ((left (_ BitVec 16)))
  (=> (and (timer left) (bvugt left #x00c8)) false)))
(check-sat)
