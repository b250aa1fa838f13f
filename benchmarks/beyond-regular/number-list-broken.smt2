; A list of numbers in decimal holds only digits and commas.
; Broken: a minus sign is written too.
(set-logic HORN)
(set-info :status unsat)
(declare-fun list (String) Bool)
(assert (list ""))
(assert (forall ((text String) (n Int))
  (=> (and (list text) (>= n 0)) (list (str.++ text (ite (> n 9) "-" "") (str.from_int n) ",")))))
(assert (forall ((text String))
  (=> (list text) (str.in_re text (re.* (re.union (re.range "0" "9") (str.to_re ",")))))))
(check-sat)
