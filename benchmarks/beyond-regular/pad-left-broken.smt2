; Padding a number with zeros to a width gives digits, and exactly that many.
; Broken: the loop runs once too often.
(set-logic HORN)
(set-info :status unsat)
(declare-fun loop (String Int) Bool)
(assert (forall ((s String) (n Int))
  (=> (and (str.in_re s (re.+ (re.range "0" "9"))) (<= (str.len s) n)) (loop s n))))
(assert (forall ((s String) (n Int))
  (=> (and (loop s n) (<= (str.len s) n)) (loop (str.++ "0" s) n))))
(assert (forall ((s String) (n Int))
  (=> (and (loop s n) (>= (str.len s) n))
      (and (= (str.len s) n) (str.in_re s (re.+ (re.range "0" "9")))))))
(check-sat)
