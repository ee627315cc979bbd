; A disjunction is both negated as a conjunct and used inside another, so its variables are not free to choose.
(set-logic HORN)
(declare-fun P ((_ BitVec 8)) Bool)
(assert (forall ((x (_ BitVec 8)) (p Bool) (v (_ BitVec 8)) (w (_ BitVec 8)))
  (=> (and (not p) (= p (or (bvugt v #x05) (bvugt w #x07)))
           (xor (bvule x #x03) (or (bvugt v #x05) (bvugt w #x07)))) (P x))))
(assert (forall ((x (_ BitVec 8))) (=> (and (P x) (bvugt x #x03)) false)))
(check-sat)
