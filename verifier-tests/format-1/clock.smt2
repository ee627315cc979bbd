; A signed millisecond clock that ticks every 10 ms turns negative after 24.8 days.
;   int32_t now = 0;
;   for (;;) { assert(now >= 0); now += 10; }
(set-logic HORN)
(declare-fun clock ((_ BitVec 32)) Bool)
(assert (clock (_ bv0 32)))
(assert (forall ((now (_ BitVec 32))) (=> (clock now) (clock (bvadd now (_ bv10 32))))))
(assert (forall ((now (_ BitVec 32))) (=> (clock now) (bvsge now (_ bv0 32)))))
(check-sat)
