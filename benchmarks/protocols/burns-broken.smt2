; Burns' algorithm, broken: a process does not look left again after raising its flag.
;
; A word has one letter for each process, in the order of their ids. Each look is one step.
;   i  idle, flag down                  r  retreating, flag still up
;   a  about to raise its flag          w  flag up, waiting for those on its right
;   u  flag up, about to look again     C  in the critical section, flag up
(set-logic HORN)
(set-info :status unsat)
(declare-fun inv (String) Bool)

(define-fun AllDown () RegLan (re.* (re.union (str.to_re "i") (str.to_re "a"))))

; Everybody is idle.
(assert (forall ((s String))
  (=> (str.in_re s (re.+ (str.to_re "i"))) (inv s))))

; Start when no flag is up on the left.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x "i" y)) (str.in_re x AllDown)) (inv (str.++ x "a" y)))))

; Raise the flag.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "a" y)) (inv (str.++ x "u" y)))))

; FAULT: go on whatever the flags on the left say.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "u" y)) (inv (str.++ x "w" y)))))

; Give way if one is up.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x "u" y)) (not (str.in_re x AllDown))) (inv (str.++ x "r" y)))))

; Lower the flag and start over.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "r" y)) (inv (str.++ x "i" y)))))

; Enter when no flag is up on the right.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x "w" y)) (str.in_re y AllDown)) (inv (str.++ x "C" y)))))

; Leave and lower the flag.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "C" y)) (inv (str.++ x "i" y)))))

; Never two processes in the critical section.
(assert (forall ((x String) (y String) (z String))
  (=> (inv (str.++ x "C" y "C" z)) false)))
(check-sat)
