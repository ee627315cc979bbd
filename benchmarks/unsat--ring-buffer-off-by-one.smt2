; A ring buffer of 8 slots that wraps one step too late, and so writes to slot 8.
;   uint32_t head = 0;
;   for (;;) { assert(head < 8); head = head + 1 > 8 ? 0 : head + 1; }
(set-logic HORN)
(declare-fun loop ((_ BitVec 32)) Bool)
(assert (loop (_ bv0 32)))
(assert (forall ((head (_ BitVec 32)))
  (let ((next (bvadd head (_ bv1 32))))
    (=> (loop head) (loop (ite (bvugt next (_ bv8 32)) (_ bv0 32) next))))))
(assert (forall ((head (_ BitVec 32))) (=> (loop head) (bvult head (_ bv8 32)))))
(check-sat)
