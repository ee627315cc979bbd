; Two spellings of one finite array are one index.
(set-logic HORN)
(define-sort K () (Array Bool Bool))
(declare-fun P (K (Array K Int) Int) Bool)
(assert (P ((as const K) false) (store ((as const (Array K Int)) 0) ((as const K) true) 1) 0))
(assert (forall ((k K) (m (Array K Int)) (n Int)) (=> (and (P k m n) (< n 2)) (P (store k (= n 0) true) m (+ n 1)))))
(assert (forall ((k K) (m (Array K Int)) (n Int)) (=> (and (P k m n) (= n 2)) (= (select m k) 1))))
(check-sat)
