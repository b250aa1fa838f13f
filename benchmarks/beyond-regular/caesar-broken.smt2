; Shifting letters by their codes, around the alphabet, gives letters.
; Broken: it wraps at 27.
(set-logic HORN)
(set-info :status unsat)
(declare-fun out (String) Bool)
(assert (out ""))
(assert (forall ((s String) (c String) (k Int))
  (=> (and (out s) (str.in_re c (re.range "a" "z")))
      (out (str.++ s (str.from_code (+ 97 (mod (+ (str.to_code c) k) 27))))))))
(assert (forall ((s String))
  (=> (out s) (str.in_re s (re.* (re.range "a" "z"))))))
(check-sat)
