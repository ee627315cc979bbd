; A ring buffer of 100 slots: the write index wraps to 0, so it never leaves the buffer.
;   uint32_t head = 0;
;   for (;;) { assert(head < 100); head = head + 1 == 100 ? 0 : head + 1; }
(set-logic HORN)
(declare-fun loop ((_ BitVec 32)) Bool)
(assert (loop (_ bv0 32)))
(assert (forall ((head (_ BitVec 32)))
  (let ((next (bvadd head (_ bv1 32))))
    (=> (loop head) (loop (ite (= next (_ bv100 32)) (_ bv0 32) next))))))
(assert (forall ((head (_ BitVec 32))) (=> (loop head) (bvult head (_ bv100 32)))))
(check-sat)
