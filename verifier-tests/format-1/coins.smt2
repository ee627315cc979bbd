; Two coins, each worth 2 or 5, can add up to 7.
(set-logic HORN)
(declare-fun coin (Int) Bool)
(declare-fun sum (Int) Bool)
(assert (and (coin 2) (coin 5)))
(assert (forall ((a Int) (b Int)) (=> (and (coin a) (coin b)) (sum (+ a b)))))
(assert (forall ((total Int)) (=> (and (sum total) (= total 7)) false)))
(check-sat)
