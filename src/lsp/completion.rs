//! Completion of commands, whole clauses, names in scope, operators and sorts.

use lsp_types::{CompletionItem, CompletionItemKind as ItemKind, Documentation, InsertTextFormat};
use rustc_hash::FxHashSet;

use super::document::Document;
use super::hover::signature;
use super::index::Kind;
use crate::script::COMMANDS;
use crate::syntax::{Lexer, Span, Token, excerpt, quote_symbol};
use crate::term::OPERATORS;

/// A label, what it is, and a command without its outer brackets. `PREDICATE` is the latest one declared.
const CLAUSES: [(&str, &str, &str); 4] = [
    ("predicate", "Declare a predicate", "declare-fun ${1:p} (${2:String}) Bool"),
    (
        "init-clause",
        "A clause without a premise",
        "assert (forall ((x String))\n  (=> (str.in_re x ${1:re.all})\n      (${2:PREDICATE} x)))",
    ),
    (
        "step-clause",
        "A clause that rewrites part of a word",
        "assert (forall ((x String) (y String))\n  (=> (${1:PREDICATE} (str.++ x \"${2:a}\" y))\n      \
         (${1:PREDICATE} (str.++ x \"${3:b}\" y))))",
    ),
    (
        "query-clause",
        "A clause that says what must not be derived",
        "assert (forall ((x String))\n  (=> (and (${1:PREDICATE} x) (str.in_re x ${2:re.all}))\n      \
         false))",
    ),
];

/// What is around the cursor.
struct Place<'a> {
    /// The part of a name that is typed already.
    word: Span,
    /// For each open bracket, its first item if that is complete, and how many items are.
    lists: Vec<(&'a str, usize)>,
    /// Where the last token before the cursor ends.
    anchor: usize,
}

impl<'a> Place<'a> {
    /// `None` inside a comment or a string.
    fn at(document: &'a Document, offset: usize) -> Option<Self> {
        let start = document.index().command_before(offset).map_or(0, |command| command.start);
        let mut place =
            Place { word: Span { start: offset, end: offset }, lists: Vec::new(), anchor: offset };
        for (token, span) in Lexer::new(&document.text[start..offset]) {
            let span = span.shifted(start);
            place.anchor = span.end;
            match token {
                Token::Unterminated => return None,
                Token::Comment | Token::String if span.end == offset => return None,
                Token::Comment => {}
                Token::Open => place.lists.push(("", 0)),
                Token::Close => {
                    place.lists.pop();
                    place.count_item("");
                }
                _ if span.end == offset => place.word = span,
                _ => place.count_item(span.of(&document.text)),
            }
        }
        Some(place)
    }

    fn count_item(&mut self, text: &'a str) {
        if let Some((head, count)) = self.lists.last_mut() {
            *head = if *count == 0 { text } else { head };
            *count += 1;
        }
    }

    fn wants_sort(&self) -> bool {
        matches!(
            self.lists[..],
            [("declare-fun" | "declare-rel" | "declare-const" | "declare-var" | "define-sort", 2..), ..]
                | [("define-const", 2)]
                | [("define-fun", 3)]
                | [("define-fun", 2), _, (_, 1)]
                | [.., ("forall" | "exists", 1), _, (_, 1)]
        )
    }
}

pub fn at(document: &Document, offset: usize, with_snippets: bool) -> Vec<CompletionItem> {
    let Some(place) = Place::at(document, offset) else { return Vec::new() };
    let item = |label: &str, kind, detail: &str, text: &str| CompletionItem {
        label: label.to_owned(),
        kind: Some(kind),
        detail: Some(detail.to_owned()).filter(|detail| !detail.is_empty()),
        text_edit: Some(document.edit(place.word, text).into()),
        ..CompletionItem::default()
    };
    let visible =
        document.index().definitions.iter().rev().filter(|found| found.visible.touches(place.anchor));
    if let [] | [(_, 0)] = place.lists[..] {
        // Editors often type the closing bracket with the opening one.
        let opening = if place.lists.is_empty() { "(" } else { "" };
        let is_closed = opening.is_empty() && document.text[offset..].starts_with(')');
        let whole = |inside: &str| format!("{opening}{inside}{}", if is_closed { "" } else { ")" });
        let latest = visible.clone().find(|found| found.kind == Kind::Predicate);
        let predicate = latest.map_or("p".to_owned(), |found| quote_symbol(&found.name));
        let predicate = predicate.replace('\\', "\\\\").replace('$', "\\$").replace('}', "\\}");
        let clauses = CLAUSES.iter().filter(|_| with_snippets).map(|(label, detail, body)| CompletionItem {
            insert_text_format: Some(InsertTextFormat::SNIPPET),
            ..item(label, ItemKind::SNIPPET, detail, &whole(&body.replace("PREDICATE", &predicate)))
        });
        let commands = COMMANDS
            .iter()
            .map(|(name, shape)| item(name, ItemKind::KEYWORD, shape, &format!("{opening}{name}")));
        return clauses.chain(commands).collect();
    }
    let mut seen = FxHashSet::default();
    let fitting =
        visible.filter(|found| found.kind.is_sort() == place.wants_sort() && found.span != place.word);
    let declared = fitting.filter(|found| seen.insert(&found.name)).map(|found| {
        let kind = match found.kind {
            Kind::Predicate | Kind::Function => ItemKind::FUNCTION,
            Kind::Constant | Kind::Label => ItemKind::CONSTANT,
            Kind::Local => ItemKind::VARIABLE,
            Kind::Sort | Kind::SortParameter => ItemKind::CLASS,
        };
        let name = quote_symbol(&found.name);
        item(&name, kind, &excerpt(found.extent.of(&document.text)), &name)
    });
    let mut items: Vec<CompletionItem> = declared.collect();
    if place.wants_sort() {
        items.extend(["String", "Bool", "Int", "RegLan"].map(|sort| item(sort, ItemKind::CLASS, "", sort)));
    } else {
        items.extend(["forall", "exists", "let"].map(|word| item(word, ItemKind::KEYWORD, "", word)));
        items.extend(OPERATORS.iter().map(|operator| CompletionItem {
            documentation: Some(Documentation::String(operator.meaning.to_owned())),
            ..item(operator.name, ItemKind::OPERATOR, &signature(operator), operator.name)
        }));
    }
    items
}
