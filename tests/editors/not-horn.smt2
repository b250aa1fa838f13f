(set-logic HORN)
(declare-fun inv (String) Bool)
(assert (inv "ab"))
(assert (forall ((x String))
  (=> (not (inv x)) (inv (str.++ "a" x "b"))))) ; The tests drop this negation.
(assert (forall ((x String))
  (=> (and (inv x) (str.contains x "ba")) false)))
(check-sat)
