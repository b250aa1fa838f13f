; A sender and a receiver log each message in their own way. The logs are equally long.
; Broken: a retransmission is logged on one side only.
(set-logic HORN)
(set-info :status unsat)
(declare-fun logs (String String) Bool)
(assert (logs "" ""))
(assert (forall ((sent String) (got String))
  (=> (logs sent got) (logs (str.++ sent "m") (str.++ got "a")))))
(assert (forall ((sent String) (got String))
  (=> (logs sent got) (logs (str.++ sent "mr") (str.++ got "a")))))
(assert (forall ((sent String) (got String))
  (=> (logs sent got) (= (str.len sent) (str.len got)))))
(check-sat)
