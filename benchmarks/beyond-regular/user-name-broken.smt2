; The part of an address before its first @ holds no @.
; Broken: the slice is one too long.
(set-logic HORN)
(set-info :status unsat)
(declare-fun user (String) Bool)
(assert (forall ((s String))
  (=> (str.contains s "@") (user (str.substr s 0 (+ (str.indexof s "@" 0) 1))))))
(assert (forall ((s String))
  (=> (user s) (not (str.contains s "@")))))
(check-sat)
