; Descending from a root directory, the path always starts with that root.
; Broken: an absolute name replaces the path.
(set-logic HORN)
(set-info :status unsat)
(declare-fun walk (String String) Bool)
(assert (forall ((root String))
  (walk root root)))
(assert (forall ((root String) (path String) (part String))
  (=> (walk root path) (walk root (ite (str.prefixof "/" part) part (str.++ path "/" part))))))
(assert (forall ((root String) (path String))
  (=> (walk root path) (str.prefixof root path))))
(check-sat)
