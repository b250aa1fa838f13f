; Escaping `<` as `&lt;` into a buffer of four times the input's length never overflows.
; Broken: the buffer has three times the length.
(set-logic HORN)
(set-info :status unsat)
(declare-fun loop (String String Int) Bool)
(assert (forall ((s String))
  (loop s "" (* 3 (str.len s)))))
(assert (forall ((c String) (rest String) (out String) (cap Int))
  (=> (and (loop (str.++ c rest) out cap) (= (str.len c) 1))
      (loop rest (str.++ out (ite (= c "<") "&lt;" c)) cap))))
(assert (forall ((rest String) (out String) (cap Int))
  (=> (loop rest out cap) (<= (str.len out) cap))))
(check-sat)
