; The dining philosophers: no deadlock at a table of any size when the host takes the right
; fork first and every guest the left.
;
; A word goes round the table from left to right: a philosopher, a fork, a philosopher, a fork. It
; starts with the host, in capitals, whose left fork is the last letter.
;   t T  thinking     h H  holding one fork     e E  eating
;   Y    a fork on the table                    _    a fork in use
(set-logic HORN)
(set-info :status sat)
(declare-fun inv (String) Bool)

(define-fun Eating () RegLan (re.union (str.to_re "e") (str.to_re "E")))
(define-fun CanMove () RegLan
  (re.union (re.++ re.all (re.union Eating (str.to_re "Yt") (str.to_re "hY")) re.all)
            (re.++ (str.to_re "TY") re.all)
            (re.++ (str.to_re "H") re.all (str.to_re "Y"))))
(define-fun NeighboursEat () RegLan
  (re.union (re.++ re.all Eating re.allchar Eating re.all)
            (re.++ Eating re.all Eating re.allchar)))

; The host and at least one guest are thinking.
(assert (forall ((s String))
  (=> (str.in_re s (re.++ (str.to_re "TY") (re.+ (str.to_re "tY")))) (inv s))))

; A guest takes the left fork,
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "Yt" y)) (inv (str.++ x "_h" y)))))

; then the right one,
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "hY" y)) (inv (str.++ x "e_" y)))))

; and puts both back.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "_e_" y)) (inv (str.++ x "YtY" y)))))

; The host takes the right fork,
(assert (forall ((x String))
  (=> (inv (str.++ "TY" x)) (inv (str.++ "H_" x)))))

; then the left one,
(assert (forall ((x String))
  (=> (inv (str.++ "H" x "Y")) (inv (str.++ "E" x "_")))))

; and puts both back.
(assert (forall ((x String))
  (=> (inv (str.++ "E_" x "_")) (inv (str.++ "TY" x "Y")))))

; Somebody can always move.
(assert (forall ((s String))
  (=> (and (inv s) (not (str.in_re s CanMove))) false)))

; Neighbours never eat together.
(assert (forall ((s String))
  (=> (and (inv s) (str.in_re s NeighboursEat)) false)))
(check-sat)
