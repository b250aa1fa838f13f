; Filling the holes of a template with letters brings in no tag.
; Broken: a value may be any text.
(set-logic HORN)
(set-info :status unsat)
(declare-fun page (String) Bool)
(assert (page "Dear {}, your {} is here"))
(assert (forall ((s String) (value String))
  (=> (and (page s) (str.in_re value (re.* re.allchar))) (page (str.replace s "{}" value)))))
(assert (forall ((s String))
  (=> (page s) (not (str.contains s "<")))))
(check-sat)
