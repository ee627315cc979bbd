; Read as an assertion, this query would be a rule that concludes Good.
(declare-rel Reach ((_ BitVec 2)))
(declare-rel Good ((_ BitVec 2)))
(declare-var x (_ BitVec 2))
(rule (Reach #b01))
(rule (Good #b00))
(query (and (Reach x) (not (Good x))))
