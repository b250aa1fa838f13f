; Lamport's bakery algorithm: mutual exclusion for any number of processes.
;
; A word lists the processes that hold a number, ordered by (number, id). Idle ones are left out.
; Reading all the numbers is one step, and so is the test to enter.
;   c  choosing: has computed its number and not yet published it
;   w  waiting with a published number
;   C  in the critical section
(set-logic HORN)
(set-info :status sat)
(declare-fun inv (String) Bool)

(define-fun Choosing () RegLan (re.* (str.to_re "c")))
(define-fun Published () RegLan (re.* (re.union (str.to_re "w") (str.to_re "C"))))

; Everybody is idle.
(assert (inv ""))

; Take one more than the largest published number. That is behind every published process,
; and anywhere among the later ones that are still choosing.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x y)) (str.in_re y Choosing)) (inv (str.++ x "c" y)))))

; Publish the number.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "c" y)) (inv (str.++ x "w" y)))))

; Enter when nobody is choosing and no number comes first.
(assert (forall ((y String))
  (=> (and (inv (str.++ "w" y)) (str.in_re y Published)) (inv (str.++ "C" y)))))

; Leave, and give the number up.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "C" y)) (inv (str.++ x y)))))

; Never two processes in the critical section.
(assert (forall ((x String) (y String) (z String))
  (=> (inv (str.++ x "C" y "C" z)) false)))
(check-sat)
