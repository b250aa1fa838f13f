; Joining n fields of letters with commas gives at least 2n - 1 characters, and no empty field.
; Broken: a field may be empty.
(set-logic HORN)
(set-info :status unsat)
(declare-fun row (String Int) Bool)
(assert (forall ((field String))
  (=> (str.in_re field (re.* (re.range "a" "z"))) (row field 1))))
(assert (forall ((text String) (n Int) (field String))
  (=> (and (row text n) (str.in_re field (re.* (re.range "a" "z"))))
      (row (str.++ text "," field) (+ n 1)))))
(assert (forall ((text String) (n Int))
  (=> (row text n) (and (>= (str.len text) (- (* 2 n) 1)) (not (str.contains text ",,"))))))
(check-sat)
