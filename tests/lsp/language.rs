use serde_json::json;

use crate::editor::{Editor, SAFE, URI, list, strings};

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "expected {parts:?} in {text}");
}

#[test]
fn hover_gives_signatures_meanings_and_roles() {
    let mut editor = Editor::with(SAFE);
    assert_eq!(
        editor.hover("(^p x)"),
        "```smt2\n; The words reached so far.\n(declare-fun p (String) Bool)\n```"
    );
    assert_eq!(editor.hover("(p ^x)"), "```smt2\n(x String)\n```");
    assert_has(&editor.hover("^str.++"), &["(str.++ String ...) : String", "one after another"]);
    assert_has(&editor.hover("^assert (p"), &["initial clause: true → p"]);
    assert_has(&editor.hover("^=> (p x)"), &["step: p → p"]);
    assert_has(&editor.hover("^=> (and"), &["query: p → false"]);
    assert_has(&editor.hover("^set-logic"), &["(set-logic NAME)"]);
    assert_eq!(editor.hover("^words"), "");
}

#[test]
fn hover_shows_a_regex_conventionally_with_samples() {
    let mut editor = Editor::with(
        r#"(define-fun r () RegLan (re.++ (re.* (str.to_re "a")) (str.to_re "b")))
           (assert (str.in_re "" (re.inter r (str.to_re "c"))))"#,
    );
    for place in ["^re.++", "fun ^r", "inter ^r"] {
        assert_has(&editor.hover(place), &["\na*b\n", "Sample words", r#""b" "ab" "aab""#]);
    }
    assert_has(&editor.hover("^re.inter"), &["Matches nothing"]);
}

#[test]
fn a_name_cannot_break_out_of_its_markdown() {
    let mut editor = Editor::with("(declare-const |\n```\n# big| Int)");
    assert!(editor.hover("^big").starts_with("````smt2\n"));
}

fn offered(marked: &str) -> Vec<String> {
    let mut editor = Editor::with(&marked.replace('^', ""));
    strings(&editor.ask_at("completion", marked), "/label")
}

#[test]
fn completion_knows_the_scope_and_the_place() {
    let start = "(declare-fun p (String) Bool)(push)(declare-const gone Int)(pop)(assert (exists ((other Int)) true))";
    for (rest, wanted, unwanted) in [
        ("(assert (forall ((x String)) (and ^", "x p str.++ forall", "gone other assert String"),
        ("(assert (^))(declare-const later Int)", "p re.all", "later"),
        ("(assert (forall ((x ^", "String Int", "p and"),
        ("(declare-fun q (S^) Bool)", "String", "p"),
        ("(che^", "check-sat step-clause", "p"),
    ] {
        let labels = offered(&format!("{start}\n{rest}"));
        let has = |label: &str| labels.iter().any(|offered| offered == label);
        assert!(wanted.split(' ').all(has) && !unwanted.split(' ').any(has), "{rest}: {labels:?}");
    }
    assert_eq!(offered("; a comm^ent"), [""; 0]);
    assert_eq!(offered("(assert (= \"a.^b\""), [""; 0]);
}

#[test]
fn completion_replaces_the_whole_dotted_word() {
    let mut editor = Editor::with("(assert (str.pre");
    let items = editor.ask_at("completion", "pre^");
    let item = list(&items).iter().find(|item| item["label"] == "str.prefixof").unwrap();
    assert_eq!(editor.edited(&json!([item["textEdit"]])), "(assert (str.prefixof");
}

#[test]
fn clause_snippets_expand_to_valid_clauses() {
    let mut editor = Editor::with("");
    for typed in ["^", "(^", "(^)"] {
        let marked =
            format!("(declare-fun inv (String) Bool)(assert (inv \"\"))(assert (not (inv \"z\")))\n{typed}");
        for label in ["predicate", "init-clause", "step-clause", "query-clause"] {
            editor.open(URI, &marked.replace('^', ""));
            let items = editor.ask_at("completion", &marked);
            let item = list(&items).iter().find(|item| item["label"] == label).unwrap();
            let snippet = editor.edited(&json!([item["textEdit"]]));
            editor.open(
                URI,
                &snippet.replace("${1:", "").replace("${2:", "").replace("${3:", "").replace('}', ""),
            );
            assert_eq!(editor.marks(0), [""; 0], "{snippet}");
        }
    }
}

#[test]
fn symbols_list_declarations_and_clauses() {
    let mut editor = Editor::with(&SAFE.replace("(p \"a\")", "(! (p \"a\") :named start)"));
    let symbols = editor.ask("documentSymbol", json!({}));
    assert_eq!(strings(&symbols, "/name"), ["p", "start", "p → p", "p → false"]);
    assert_eq!(strings(&symbols, "/detail"), ["predicate", "initial clause: true → p", "step", "query"]);
    assert_eq!(editor.text_of(&symbols[0]["range"]), "(declare-fun p (String) Bool)");
}

#[test]
fn a_plain_client_gets_no_snippets_and_flat_symbols() {
    let mut editor = Editor::initialized(json!({ "capabilities": {} }));
    editor.open(URI, SAFE);
    assert!(!editor.ask_at("completion", "(^check-sat").to_string().contains("${"));
    assert_eq!(editor.ask("documentSymbol", json!({}))[0]["location"]["uri"], URI);
}

#[test]
fn lists_comments_and_levels_fold() {
    let mut editor =
        Editor::with("; one\n; two\n(push 1)\n(assert (or\n  (and true\n    true)\n  false))\n(pop 1)\n");
    let expected = json!([
        { "startLine": 0, "endLine": 1, "kind": "comment" },
        { "startLine": 2, "endLine": 7, "kind": "region" },
        { "startLine": 3, "endLine": 6 },
        { "startLine": 4, "endLine": 5 },
    ]);
    assert_eq!(editor.ask("foldingRange", json!({})), expected);
}
