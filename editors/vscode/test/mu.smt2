; The MU puzzle: can these rules turn MI into MU?
(set-logic HORN)
(declare-fun p (String) Bool)

(assert (p "MI"))
(assert (forall ((x String))
  (=> (p (str.++ x "I")) (p (str.++ x "IU")))))
(assert (forall ((x String))
  (=> (p (str.++ "M" x)) (p (str.++ "M" x x)))))
(assert (forall ((x String) (y String))
  (=> (p (str.++ x "III" y)) (p (str.++ x "U" y)))))
(assert (forall ((x String) (y String))
  (=> (p (str.++ x "UU" y)) (p (str.++ x y)))))

(assert (forall ((x String))
  (=> (and (p x) (str.in.re x (str.to_re "MU"))) false)))

(check-sat)
