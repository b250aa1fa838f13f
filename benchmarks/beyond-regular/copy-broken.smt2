; A loop copies a string one character at a time. The copy equals the original.
; Broken: it drops each NUL.
(set-logic HORN)
(set-info :status unsat)
(declare-fun loop (String String String) Bool)
(assert (forall ((s String))
  (loop s "" s)))
(assert (forall ((s String) (done String) (c String) (rest String))
  (=> (and (loop s done (str.++ c rest)) (= (str.len c) 1))
      (loop s (str.++ done (ite (= c "\u{0}") "" c)) rest))))
(assert (forall ((s String) (done String))
  (=> (loop s done "") (= done s))))
(check-sat)
