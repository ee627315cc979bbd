; A parser checks that an option's body fits but forgets its 2-byte header, so `left` wraps.
;   uint16_t left = 40;
;   while (left >= 2) { uint8_t length = input(); if (length > left) break; left -= 2 + length; }
;   assert(left <= 40);
(set-logic HORN)
(declare-fun options ((_ BitVec 16)) Bool)
(assert (options (_ bv40 16)))
(assert (forall ((left (_ BitVec 16)) (length (_ BitVec 8)))
  (let ((body ((_ zero_extend 8) length)))
    (=> (and (options left) (bvuge left (_ bv2 16)) (bvule body left))
        (options (bvsub left (bvadd (_ bv2 16) body)))))))
(assert (forall ((left (_ BitVec 16))) (=> (options left) (bvule left (_ bv40 16)))))
(check-sat)
