//! Document symbols and folding.

use lsp_types::{FoldingRange, FoldingRangeKind, SymbolKind};
use serde_json::{Value, json};

use super::document::Document;
use super::index::Kind;
use crate::lint::Report;
use crate::syntax::{Lexer, Span, Token, excerpt, quote_symbol};

struct Symbol {
    name: String,
    detail: String,
    kind: SymbolKind,
    extent: Span,
    selection: Span,
}

/// The declarations and the clauses.
pub fn symbols(document: &Document, report: &Report, as_tree: bool) -> Vec<Value> {
    let is_in_clause = |span: Span| {
        let before = &report.roles[..report.roles.partition_point(|(clause, _)| clause.start <= span.start)];
        before.last().is_some_and(|(clause, _)| span.end <= clause.end)
    };
    let declarations = document.index().definitions.iter().filter_map(|definition| {
        let (kind, detail) = match definition.kind {
            Kind::Predicate => (SymbolKind::FUNCTION, "predicate"),
            Kind::Function => (SymbolKind::FUNCTION, "function"),
            Kind::Constant => (SymbolKind::CONSTANT, "constant"),
            Kind::Sort => (SymbolKind::CLASS, "sort"),
            Kind::Label if !is_in_clause(definition.span) => (SymbolKind::PROPERTY, "named term"),
            _ => return None,
        };
        let (name, detail) = (quote_symbol(&definition.name), detail.to_owned());
        Some(Symbol { name, detail, kind, extent: definition.extent, selection: definition.span })
    });
    let clauses = report.roles.iter().map(|&(extent, ref role)| {
        let (name, detail) = match &role.name {
            Some(name) => (quote_symbol(name), format!("{}: {}", role.kind(), role.shape())),
            None => (role.shape(), role.kind().to_owned()),
        };
        let selection = Span { start: extent.start, end: extent.start + 1 };
        Symbol { name, detail, kind: SymbolKind::PROPERTY, extent, selection }
    });
    let mut all: Vec<Symbol> = declarations.chain(clauses).collect();
    all.sort_by_key(|symbol| symbol.selection);
    let encode = |Symbol { name, detail, kind, extent, selection }| {
        let name = excerpt(&name);
        if as_tree {
            let (range, selection) = (document.range(extent), document.range(selection));
            json!({
                "name": name, "detail": detail, "kind": kind, "range": range, "selectionRange": selection,
            })
        } else {
            json!({ "name": name, "kind": kind, "location": document.location(extent) })
        }
    };
    all.into_iter().map(encode).collect()
}

/// Lists that span lines, runs of comment lines, and each `push` up to its `pop`.
pub fn folds(document: &Document) -> Vec<FoldingRange> {
    let fold =
        |start_line, end_line, kind| FoldingRange { start_line, end_line, kind, ..FoldingRange::default() };
    let mut folds: Vec<FoldingRange> = Vec::new();
    let (mut open, mut pushes, mut previous) = (Vec::new(), Vec::new(), None);
    let mut commands = document.index().commands.iter().peekable();
    for (token, span) in Lexer::new(&document.text) {
        let line = document.line(span.start);
        // A command that lacks a bracket must not swallow the next.
        if commands.next_if(|command| command.start <= span.start).is_some() {
            open.clear();
        }
        let is_command_name = open.len() == 1 && previous.is_some_and(|(token, _)| token == Token::Open);
        match (token, span.of(&document.text)) {
            (Token::Open, _) => open.push(line),
            (Token::Close, _) => folds.extend(open.pop().map(|start| fold(start, line, None))),
            (Token::Comment, _) if previous.is_none_or(|(_, before)| before < line) => match folds.last_mut()
            {
                Some(run) if run.kind == Some(FoldingRangeKind::Comment) && run.end_line + 1 == line => {
                    run.end_line = line;
                }
                _ => folds.push(fold(line, line, Some(FoldingRangeKind::Comment))),
            },
            (_, "push") if is_command_name => pushes.push(line),
            (_, "pop") if is_command_name => {
                folds.extend(pushes.pop().map(|start| fold(start, line, Some(FoldingRangeKind::Region))));
            }
            _ => {}
        }
        previous = Some((token, line));
    }
    folds.retain(|fold| fold.start_line < fold.end_line);
    folds.sort_by_key(|fold| (fold.start_line, std::cmp::Reverse(fold.end_line)));
    folds.dedup_by_key(|fold| fold.start_line);
    folds
}
