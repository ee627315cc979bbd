; A model could not compare two words.
(set-logic HORN)
(declare-fun bvule ((_ BitVec 8) (_ BitVec 8)) Bool)
(declare-fun Q ((_ BitVec 8)) Bool)
(assert (Q #x00))
(assert (forall ((x (_ BitVec 8))) (=> (and (Q x) (bvult x #x10)) (Q (bvadd x #x01)))))
(assert (forall ((x (_ BitVec 8))) (=> (Q x) (bvult x #x20))))
(check-sat)
