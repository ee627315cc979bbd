; A label must not redefine false.
(set-logic HORN)
(assert (! (= 1 1) :named false))
(assert false)
(check-sat)
