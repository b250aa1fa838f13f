; Dijkstra's algorithm, broken: a process that has seen its turn enters without looking at
; the other flags, although the turn may have been taken since.
;
; A word has one letter for each process, and a * before the one whose turn it is. The look at all
; the flags is one step.
;   i  idle                                       p  has seen that the turn is its own
;   w  wants to enter                             u  flag up, about to look at the others
;   g  has seen the turn's holder idle            C  in the critical section, flag up
(set-logic HORN)
(set-info :status unsat)
(declare-fun inv (String) Bool)

(define-fun HolderIdle () RegLan (re.++ re.all (str.to_re "*i") re.all))
(define-fun SomeUp () RegLan (re.++ re.all (re.union (str.to_re "u") (str.to_re "C")) re.all))

; Everybody is idle, and the turn is anybody's.
(assert (forall ((s String))
  (=> (str.in_re s (re.++ (re.* (str.to_re "i")) (str.to_re "*") (re.+ (str.to_re "i")))) (inv s))))

; Ask to enter.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "i" y)) (inv (str.++ x "w" y)))))

; See that the holder of the turn is idle.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x "w" y)) (or (str.in_re x HolderIdle) (str.in_re y HolderIdle)))
      (inv (str.++ x "g" y)))))

; Take the turn, from a process on the left
(assert (forall ((x String) (y String) (z String))
  (=> (inv (str.++ x "*" y "g" z)) (inv (str.++ x y "*w" z)))))

; or on the right.
(assert (forall ((x String) (y String) (z String))
  (=> (inv (str.++ x "g" y "*" z)) (inv (str.++ x "*w" y z)))))

; See that the turn is one's own.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "*w" y)) (inv (str.++ x "*p" y)))))

; Raise the flag.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "p" y)) (inv (str.++ x "u" y)))))

; Start over if another flag is up.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x "u" y)) (or (str.in_re x SomeUp) (str.in_re y SomeUp)))
      (inv (str.++ x "w" y)))))

; FAULT: enter whatever the other flags say.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "u" y)) (inv (str.++ x "C" y)))))

; Leave and lower the flag.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "C" y)) (inv (str.++ x "i" y)))))

; Never two processes in the critical section.
(assert (forall ((x String) (y String) (z String))
  (=> (inv (str.++ x "C" y "C" z)) false)))
(check-sat)
