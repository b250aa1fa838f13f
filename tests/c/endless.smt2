; Safe, but with no regular invariant, so a check ends only at a limit: the last clause separates the
; words with as many a's as b's from all other words of a's and then b's.
(declare-fun same (String) Bool)
(declare-fun differ (String) Bool)
(assert (same ""))
(assert (forall ((x String)) (=> (same x) (same (str.++ "a" x "b")))))
(assert (forall ((x String))
  (=> (str.in_re x (re.union (re.+ (str.to_re "a")) (re.+ (str.to_re "b")))) (differ x))))
(assert (forall ((x String)) (=> (differ x) (differ (str.++ "a" x "b")))))
(assert (forall ((x String)) (=> (and (same x) (differ x)) false)))
