; A bump allocator rounds each size up to 16, so its pointer stays aligned and inside the arena.
;   uint64_t top = 0x1000;
;   alloc(size): size = (size + 15) & ~15; if (size <= 0x100000 - top) top += size;
;   assert(top % 16 == 0 && top <= 0x100000);
(set-logic HORN)
(define-sort U64 () (_ BitVec 64))
(define-fun end () U64 (_ bv1048576 64))
(declare-fun arena (U64) Bool)
(assert (arena (_ bv4096 64)))
(assert (forall ((top U64) (size U64))
  (let ((rounded (bvand (bvadd size (_ bv15 64)) (bvnot (_ bv15 64)))))
    (=> (and (arena top) (bvule rounded (bvsub end top))) (arena (bvadd top rounded))))))
(assert (forall ((top U64))
  (=> (arena top) (and (= (bvurem top (_ bv16 64)) (_ bv0 64)) (bvule top end)))))
(check-sat)
