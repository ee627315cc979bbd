(define-fun Pool ((curve.area Int) (curve.step Int)) Bool
  (and (<= 0 curve.step) (= curve.area (* curve.step curve.step curve.step))))
(define-fun Pool ((bought (Array Int Int)) (curve.step Int)) Bool
  (forall ((who Int)) (<= (select bought who) curve.step)))
(define-fun double ((n Int) (old.n Int)) Bool (= n old.n))
