//! Findings as the protocol's diagnostics and quick fixes.

use lsp_types::{CodeActionKind, DiagnosticSeverity};
use serde_json::{Value, json};

use super::document::Document;
use crate::lint::{Finding, Level};
use crate::syntax::{Span, excerpt};

pub fn diagnostic(document: &Document, finding: &Finding) -> Value {
    let severity = match finding.level {
        Level::Error => DiagnosticSeverity::ERROR,
        Level::Warning => DiagnosticSeverity::WARNING,
        Level::Note => DiagnosticSeverity::INFORMATION,
    };
    json!({
        "range": document.range(finding.span),
        "severity": severity,
        "code": finding.code,
        "source": "hornpipe",
        "message": finding.message,
    })
}

pub fn quick_fixes(document: &Document, findings: &[Finding], selection: Span) -> Vec<Value> {
    let action = |finding: &Finding| {
        let fix = finding.fix.as_ref()?;
        let is_selected = |span: Span| span.start <= selection.end && selection.start <= span.end;
        if !is_selected(finding.span) && !is_selected(fix.span) {
            return None;
        }
        let title = match fix.text.as_str() {
            "" => "Delete this".to_owned(),
            " " => "Write a plain space".to_owned(),
            text if fix.span.start == fix.span.end => format!("Add {}", excerpt(text)),
            text => format!("Write {}", excerpt(text)),
        };
        Some(json!({
            "title": title,
            "kind": CodeActionKind::QUICKFIX,
            "isPreferred": true,
            "diagnostics": [diagnostic(document, finding)],
            "edit": document.workspace_edit(&[document.edit(fix.span, &fix.text)]),
        }))
    };
    findings.iter().filter_map(action).collect()
}
