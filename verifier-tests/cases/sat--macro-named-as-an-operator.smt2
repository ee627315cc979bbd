; Integers fit the operator exactly, and the macro only by conversion.
(set-logic HORN)
(define-fun div ((a Real) (b Real)) Real (/ a b))
(assert (= (div 7 2) 3))
(check-sat)
