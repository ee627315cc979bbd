; kbii invariant, format 1
(define-fun inv ((x (_ BitVec 32))) Bool (and (bvule x #x00000006) (bvult #x00000004 x)))
