; Within one use of a clause, equal dividends give equal results.
(set-logic HORN)
(assert (not (and (= (div 5 0) 1) (forall ((y Int)) (=> (= y 5) (= (div y 0) 2))))))
(check-sat)
