; A hex encoder writes two characters a byte, and never past a buffer of 2 * length.
;   assume(length <= 4096);
;   uint32_t read = 0, written = 0;
;   while (read < length) { assert(written + 1 < 2 * length); read += 1; written += 2; }
(set-logic HORN)
(define-sort U32 () (_ BitVec 32))
(declare-fun loop (U32 U32 U32) Bool)

(assert (forall ((length U32))
  (=> (bvule length (_ bv4096 32)) (loop length (_ bv0 32) (_ bv0 32)))))

(assert (forall ((length U32) (read U32) (written U32))
  (=> (and (loop length read written) (bvult read length))
      (loop length (bvadd read (_ bv1 32)) (bvadd written (_ bv2 32))))))

(assert (forall ((length U32) (read U32) (written U32))
  (=> (and (loop length read written) (bvult read length))
      (bvult (bvadd written (_ bv1 32)) (bvmul (_ bv2 32) length)))))

(check-sat)
