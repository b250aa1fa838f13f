; Each byte becomes two hex digits, so the count of characters written is even and right.
; Broken: a small byte may become one digit.
(set-logic HORN)
(set-info :status unsat)
(declare-fun loop (Int Int String) Bool)
(assert (forall ((n Int))
  (=> (>= n 0) (loop n 0 ""))))
(assert (forall ((n Int) (i Int) (out String) (pair String))
  (=> (and (loop n i out) (< i n)
           (str.in_re pair ((_ re.loop 1 2) (re.union (re.range "0" "9") (re.range "a" "f")))))
      (loop n (+ i 1) (str.++ out pair)))))
(assert (forall ((n Int) (i Int) (out String))
  (=> (and (loop n i out) (>= i n)) (= (str.len out) (* 2 n)))))
(check-sat)
