; The premise says nothing of the last weight, which may be negative.
(set-logic HORN)
(declare-fun scan ((Array Int Int) Int Int Int) Bool)
(assert (forall ((w (Array Int Int)) (n Int))
  (=> (and (>= n 3) (forall ((k Int)) (=> (and (<= 0 k) (< k (- n 1))) (>= (select w k) 1)))) (scan w n 0 0))))
(assert (forall ((w (Array Int Int)) (n Int) (i Int) (total Int))
  (=> (and (scan w n i total) (< i n)) (scan w n (+ i 1) (+ total (select w i))))))
(assert (forall ((w (Array Int Int)) (n Int) (i Int) (total Int))
  (=> (and (scan w n i total) (>= i n) (< total n)) false)))
