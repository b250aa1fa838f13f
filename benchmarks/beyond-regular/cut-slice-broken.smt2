; Any slice of a string without quotes has no quote.
; Broken: the slice is put between quotes.
(set-logic HORN)
(set-info :status unsat)
(declare-fun clean (String) Bool)
(assert (forall ((s String))
  (=> (not (str.contains s "'")) (clean s))))
(assert (forall ((s String) (i Int) (n Int))
  (=> (clean s) (clean (str.++ "'" (str.substr s i n) "'")))))
(assert (forall ((s String))
  (=> (clean s) (not (str.contains s "'")))))
(check-sat)
