; The part of an address before its first @ holds no @.
(set-logic HORN)
(set-info :status sat)
(declare-fun user (String) Bool)
(assert (forall ((s String))
  (=> (str.contains s "@") (user (str.substr s 0 (str.indexof s "@" 0))))))
(assert (forall ((s String))
  (=> (user s) (not (str.contains s "@")))))
(check-sat)
