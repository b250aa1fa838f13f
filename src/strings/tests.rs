use crate::script::{Options, Reply, Session};
use crate::syntax::Splitter;

#[track_caller]
fn check(formula: &str, verdict: &str) {
    let declarations = "(declare-const x String) (declare-const y String) (declare-const z String)";
    let script = format!("(set-logic QF_SLIA) {declarations} (assert {formula}) (check-sat)");
    let mut session = Session::new(Options::default());
    let reply = Splitter::of(&script).map(|chunk| session.run(&chunk)).last();
    assert!(matches!(reply, Some(Reply::Text(text)) if text == verdict), "{formula}");
}

#[test]
fn a_string_is_compared_with_itself() {
    for (relation, holds) in
        [("prefixof", true), ("suffixof", true), ("contains", true), ("<=", true), ("<", false)]
    {
        let atom = format!(r#"(str.{relation} (str.++ x "ab") (str.++ x "a" "b"))"#);
        check(&format!("(= {atom} {holds})"), "sat");
        check(&format!("(distinct {atom} {holds})"), "unsat");
    }
}

#[test]
fn a_substring_that_is_always_empty_leaves_its_equation() {
    for empty in ["(str.substr y (str.len y) 2)", "(str.substr y 1 0)", "(str.at y (- 1))"] {
        check(&format!(r#"(= (str.++ {empty} "a" x) (str.++ "b" z))"#), "unsat");
        check(&format!(r#"(= (str.++ {empty} "a" x) (str.++ "ab" z))"#), "sat");
    }
}

#[test]
fn multiples_of_lengths_are_reduced_by_the_modulus() {
    check("(= (mod (str.len (str.++ x x)) 2) 1)", "unsat");
    check("(= (mod (* 2 (str.len x)) 4) 3)", "unsat");
    check("(and (= (mod (- 7 (str.len x)) 3) 0) (= (mod (str.len x) 3) 2))", "unsat");
    check("(and (= (mod (- 7 (str.len x)) 3) 0) (> (str.len x) 20))", "sat");
    check("(and (= (mod (+ (* 5 (str.len x)) (str.len y)) 5) 1) (= (mod (str.len y) 5) 2))", "unsat");
}
