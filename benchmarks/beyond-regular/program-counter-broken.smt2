; A query is built in three stages, numbered by an Int. Only the last adds the semicolon.
; Broken: a column name may hold a semicolon.
(set-logic HORN)
(set-info :status unsat)
(declare-fun at (Int String) Bool)
(assert (at 0 "SELECT "))
(assert (forall ((pc Int) (q String) (word String))
  (=> (and (at pc q) (= pc 0) (str.in_re word (re.+ (re.range "0" "z"))))
      (and (at 0 (str.++ q word ",")) (at 1 (str.++ q word))))))
(assert (forall ((pc Int) (q String))
  (=> (and (at pc q) (= pc 1)) (at 2 (str.++ q " FROM t;")))))
(assert (forall ((pc Int) (q String))
  (=> (and (at pc q) (< pc 2)) (not (str.contains q ";")))))
(check-sat)
