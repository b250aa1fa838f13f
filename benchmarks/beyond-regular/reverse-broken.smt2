; A loop reverses a string by index. The result is as long as the input.
; Broken: it starts at 1.
(set-logic HORN)
(set-info :status unsat)
(declare-fun loop (String Int String) Bool)
(assert (forall ((s String))
  (loop s 1 "")))
(assert (forall ((s String) (i Int) (out String))
  (=> (and (loop s i out) (< i (str.len s)))
      (loop s (+ i 1) (str.++ (str.at s i) out)))))
(assert (forall ((s String) (i Int) (out String))
  (=> (and (loop s i out) (>= i (str.len s))) (= (str.len out) (str.len s)))))
(check-sat)
