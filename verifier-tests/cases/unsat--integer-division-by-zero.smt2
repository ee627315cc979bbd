; Each use of a clause may choose anew what an integer divided by zero is.
(set-logic HORN)
(declare-fun P (Int Int) Bool)
(assert (forall ((x Int)) (=> (= x (div 1 0)) (P x 0))))
(assert (forall ((x Int) (n Int)) (=> (and (P x n) (< n 3)) (P x (+ n 1)))))
(assert (forall ((x Int) (n Int)) (=> (and (P x n) (= n 3) (< x (div 1 0))) false)))
(check-sat)
