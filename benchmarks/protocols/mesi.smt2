; The MESI protocol: coherence for any number of caches on a snooping bus.
;
; A word has one letter for each cache: the state of one line. A bus transaction is one step.
;   M  modified     E  exclusive and clean     S  shared     I  invalid
(set-logic HORN)
(set-info :status sat)
(declare-fun inv (String) Bool)

(define-fun Valid () RegLan (re.union (str.to_re "M") (str.to_re "E") (str.to_re "S")))
(define-fun SomeCopy () RegLan (re.++ re.all Valid re.all))
(define-fun NoCopy () RegLan (re.* (str.to_re "I")))

; What the other caches do when they see a read on the bus.
(define-fun snoop-read ((s String)) String
  (str.replace_all (str.replace_all s "M" "S") "E" "S"))
; What they do when they see a write.
(define-fun snoop-write ((s String)) String
  (str.replace_all (str.replace_all (str.replace_all s "M" "I") "E" "I") "S" "I"))

; No cache holds the line.
(assert (forall ((s String))
  (=> (str.in_re s (re.+ (str.to_re "I"))) (inv s))))

; Read miss with no other copy.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x "I" y)) (str.in_re x NoCopy) (str.in_re y NoCopy))
      (inv (str.++ x "E" y)))))

; Read miss with another copy.
(assert (forall ((x String) (y String))
  (=> (and (inv (str.++ x "I" y)) (or (str.in_re x SomeCopy) (str.in_re y SomeCopy)))
      (inv (str.++ (snoop-read x) "S" (snoop-read y))))))

; Write to an exclusive line, without using the bus.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "E" y)) (inv (str.++ x "M" y)))))

; Write miss.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "I" y)) (inv (str.++ (snoop-write x) "M" (snoop-write y))))))

; Write to a shared line.
(assert (forall ((x String) (y String))
  (=> (inv (str.++ x "S" y)) (inv (str.++ (snoop-write x) "M" (snoop-write y))))))

; Evict the line, writing it back if it is dirty.
(assert (forall ((x String) (c String) (y String))
  (=> (and (inv (str.++ x c y)) (str.in_re c Valid)) (inv (str.++ x "I" y)))))

; A modified or exclusive line is the only copy.
(assert (forall ((x String) (c String) (y String))
  (=> (and (inv (str.++ x c y))
           (str.in_re c (re.union (str.to_re "M") (str.to_re "E")))
           (or (str.in_re x SomeCopy) (str.in_re y SomeCopy)))
      false)))
(check-sat)
