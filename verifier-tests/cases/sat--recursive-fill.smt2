; A recursive procedure fills a[lo..hi) and leaves the rest alone.
(set-logic HORN)
(declare-fun fill ((Array Int Int) Int Int (Array Int Int)) Bool)
(assert (forall ((a (Array Int Int)) (lo Int) (hi Int)) (=> (>= lo hi) (fill a lo hi a))))
(assert (forall ((a (Array Int Int)) (b (Array Int Int)) (c (Array Int Int)) (lo Int) (hi Int) (m Int))
  (=> (and (<= lo m) (< m hi) (fill (store a m 0) lo m b) (fill b (+ m 1) hi c)) (fill a lo hi c))))
(assert (forall ((a (Array Int Int)) (b (Array Int Int)) (n Int) (k Int)) (=> (and (fill a 0 n b) (<= 0 k) (< k n)) (= (select b k) 0))))
