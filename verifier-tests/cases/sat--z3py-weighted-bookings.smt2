; z3py's Solver.sexpr() after check(). Safe: rooms for 4 and for 5 never fit in 8 together.
(declare-fun bookings (Bool Bool Bool Int) Bool)
(assert (bookings false false false 0))
(assert (forall ((a Bool) (b Bool) (c Bool) (x Bool) (y Bool) (z Bool) (n Int))
  (! (=> (and (bookings a b c n) ((_ pble 8 3 4 5) x y z))
         (bookings x y z (+ n 1)))
     :pattern ((bookings a b c n) (bookings x y z n))
     :qid book)))
(assert (forall ((a Bool) (b Bool) (c Bool) (n Int))
  (=> (bookings a b c n) (and ((_ at-most 2) a b c) ((_ pbge -1 -1 -1) b c)))))
(model-add bookings
           ((x!1 Bool) (x!2 Bool) (x!3 Bool) (x!4 Int))
           Bool
           (or (not x!2) (not x!3)))
