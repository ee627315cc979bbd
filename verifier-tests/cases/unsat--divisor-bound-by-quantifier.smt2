; The counter reaches 5, which no number from 2 to 4 divides.
(set-logic HORN)
(declare-fun P (Int) Bool)
(assert (P 4))
(assert (forall ((x Int)) (=> (and (P x) (< x 5)) (P (+ x 1)))))
(assert (forall ((x Int))
  (=> (and (P x) (forall ((d Int)) (=> (< 1 d 5) (distinct (mod x d) 0)))) false)))
(check-sat)
