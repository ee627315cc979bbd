; Two threads test a flag and only then set it, so both can enter the critical section.
;   0: while (locked) ;   1: locked = true;   2: critical section; locked = false; goto 0;
(set-logic HORN)
(define-sort Line () (_ BitVec 2))
(define-fun step ((line Line) (locked Bool) (line! Line) (locked! Bool)) Bool
  (or (and (= line #b00) (not locked) (= line! #b01) (= locked! locked))
      (and (= line #b01) (= line! #b10) locked!)
      (and (= line #b10) (= line! #b00) (not locked!))))
(declare-fun state (Line Line Bool) Bool)
(assert (state #b00 #b00 false))
(assert (forall ((first Line) (second Line) (locked Bool) (line! Line) (locked! Bool))
  (=> (and (state first second locked) (step first locked line! locked!))
      (state line! second locked!))))
(assert (forall ((first Line) (second Line) (locked Bool) (line! Line) (locked! Bool))
  (=> (and (state first second locked) (step second locked line! locked!))
      (state first line! locked!))))
(assert (forall ((locked Bool)) (not (state #b10 #b10 locked))))
(check-sat)
