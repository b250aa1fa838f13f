; Szymanski's algorithm, broken: a latecomer takes no notice of a flag of 4, and walks in
; although the entrance is shut.
;
; A word has one letter for each process, in the order of their ids. Each test is one step.
;   letter  flag  place
;   i       0     idle
;   k       1     knocking at the entrance
;   d       1     has seen the entrance open
;   e       3     in the entrance
;   r       2     in the waiting room, until the last one is in
;   s       4     has shut the entrance, and waits for its turn
;   C       4     in the critical section
;   l       4     leaving
(set-logic HORN)
(set-info :status unsat)
(declare-fun inv (String) Bool)

(define-fun EntranceOpen () RegLan (re.* (re.diff re.allchar (str.to_re "e"))))
(define-fun SomeKnock () RegLan (re.++ re.all (re.union (str.to_re "k") (str.to_re "d")) re.all))
(define-fun SomeShut () RegLan
  (re.++ re.all (re.union (str.to_re "s") (str.to_re "C") (str.to_re "l")) re.all))
(define-fun AllOutside () RegLan (re.* (re.union (str.to_re "i") (str.to_re "k") (str.to_re "d"))))
(define-fun SomeHalfIn () RegLan (re.++ re.all (re.union (str.to_re "e") (str.to_re "r")) re.all))

; Everybody is idle.
(assert (forall ((s String))
  (=> (str.in_re s (re.+ (str.to_re "i"))) (inv s))))

; Knock.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "i" y)) (inv (str.++ x "k" y)))))

; FAULT: wait only until no flag is 3.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x "k" y)) (str.in_re x EntranceOpen) (str.in_re y EntranceOpen))
      (inv (str.++ x "d" y)))))

; Step into the entrance.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "d" y)) (inv (str.++ x "e" y)))))

; If some flag is 1, wait in the room for that process.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x "e" y)) (or (str.in_re x SomeKnock) (str.in_re y SomeKnock)))
      (inv (str.++ x "r" y)))))

; Otherwise shut the entrance.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x "e" y)) (not (str.in_re x SomeKnock)) (not (str.in_re y SomeKnock)))
      (inv (str.++ x "s" y)))))

; Stop waiting when some flag is 4.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x "r" y)) (or (str.in_re x SomeShut) (str.in_re y SomeShut)))
      (inv (str.++ x "s" y)))))

; Enter when every flag on the left is 0 or 1.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x "s" y)) (str.in_re x AllOutside)) (inv (str.++ x "C" y)))))

; Finish the critical section.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "C" y)) (inv (str.++ x "l" y)))))

; Leave when every flag on the right is 0, 1 or 4.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x "l" y)) (not (str.in_re y SomeHalfIn))) (inv (str.++ x "i" y)))))

; Never two processes in the critical section.
(assert (forall ((x String) (y String) (z String))
  (=> (inv (str.++ x "C" y "C" z)) false)))
(check-sat)
