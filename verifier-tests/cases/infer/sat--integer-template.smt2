; The row j - 2 i has the bounds 0 and 0.
(set-logic HORN)
(declare-fun L (Int Int) Bool)
(assert (L 0 0))
(assert (forall ((i Int) (j Int))
  (=> (and (L i j) (< i 100)) (L (+ i 1) (+ j 2)))))
(assert (forall ((i Int) (j Int))
  (=> (L i j) (<= j 200))))
(check-sat)
