; A factorial is computed by plain recursion, and by tail recursion with an accumulator.
; Safe: the second is the first, times the accumulator. The plain one stops only at zero, so it has no negative argument.
(set-logic HORN)
(declare-fun tail (Int Int Int) Bool)
(declare-fun plain (Int Int) Bool)
(assert (plain 0 1))
(assert (forall ((n Int) (r Int)) (=> (and (distinct n 0) (plain (- n 1) r)) (plain n (* n r)))))
(assert (forall ((product Int)) (tail 0 product product)))
(assert (forall ((n Int) (product Int) (r Int)) (=> (and (> n 0) (tail (- n 1) (* product n) r)) (tail n product r))))
(assert (forall ((n Int) (x Int) (y Int)) (=> (and (plain n x) (tail n 1 y) (distinct x y)) false)))
(check-sat)
