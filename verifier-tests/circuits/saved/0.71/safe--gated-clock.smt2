; kbii invariant, format 1
(define-fun state ((state4 (_ BitVec 1)) (state6 (_ BitVec 1)) (state10 (_ BitVec 1))) Bool (= state4 #b0))
