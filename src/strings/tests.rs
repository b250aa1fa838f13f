use crate::script::{Options, Reply, Session};
use crate::syntax::Splitter;

#[track_caller]
fn check(formula: &str, verdict: &str) {
    let declarations =
        "(declare-const x String) (declare-const y String) (declare-const z String) (declare-const n Int)";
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

#[test]
fn sizes_settle_what_automata_leave_open() {
    check(r#"(and (= (str.len x) (+ (str.len y) n)) (> n 40) (str.in_re x (re.* (str.to_re "ab"))))"#, "sat");
    check(r#"(and (= (str.at x n) "q") (> n 100) (< (str.len x) (+ n 2)))"#, "sat");
    check(r#"(= (str.++ x "a" y) (str.++ y x))"#, "unsat");
    for (most, verdict) in [(99_999, "unsat"), (100_000, "sat")] {
        check(&format!("(and (<= n {most}) (> (str.len (str.from_int n)) 5))"), verdict);
        check(&format!("(and (= (str.to_int x) n) (<= (str.len x) 5) (>= n (- 199999 {most})))"), verdict);
    }
    check(
        r#"(and (= (str.len x) (* 2 n)) (str.in_re x (re.++ re.allchar (re.* (str.to_re "ab")))))"#,
        "unsat",
    );
}

#[test]
fn a_string_that_is_not_regular_keeps_its_shape() {
    for (part, verdict) in [("<", "unsat"), (">", "sat")] {
        let holds = |text: &str| format!(r#"(str.contains {text} "{part}")"#);
        let is_clean = r#"(not (str.contains x "<")) (not (str.contains y "<"))"#;
        for text in ["(str.substr x n 9)", r#"(str.replace x "a" y)"#, "(str.replace x z y)"] {
            check(&format!("(and {is_clean} {})", holds(text)), verdict);
        }
        check(&holds(r#"(str.substr x 0 (str.indexof x "<" 0))"#), verdict);
        check(&holds(r#"(str.substr x n (- (str.indexof x "<" n) n))"#), verdict);
        check(&holds(r#"(str.from_code (+ 61 (mod n 2)))"#), verdict);
    }
    check(r#"(str.contains (str.from_int n) "-")"#, "unsat");
    check(r#"(str.contains (str.substr x 1 (str.indexof x "<" 1)) "<")"#, "sat");
}

#[test]
fn a_replacement_changes_exactly_the_strings_with_its_word() {
    for op in ["str.replace", "str.replace_all"] {
        check(&format!(r#"(= (str.contains x "01") (= x ({op} x "01" "00")))"#), "unsat");
        check(&format!(r#"(and (str.contains x "01") (= ({op} x "01" "01") x))"#), "sat");
    }
    check(r#"(= x (str.replace_all x "" "a"))"#, "sat");
}
