//! What the server offers, and which function answers each request.

use lsp_server::ErrorCode;
use lsp_types::{CodeActionKind, PositionEncodingKind, TextDocumentSyncKind};
use serde_json::{Value, json};

use super::document::Encoding;
use super::server::Server;
use super::solving::{CANCEL, SOLVE};
use super::{Reply, completion, diagnostics, failure, format, hover, navigation, outline, parse, solving};
use crate::syntax::Span;

/// The answer to `initialize`.
pub fn introduction(encoding: Encoding) -> Value {
    let encoding = match encoding {
        Encoding::Utf8 => PositionEncodingKind::UTF8,
        Encoding::Utf16 => PositionEncodingKind::UTF16,
    };
    json!({
        "serverInfo": { "name": "hornpipe", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": encoding,
            "textDocumentSync": {
                "openClose": true, "change": TextDocumentSyncKind::INCREMENTAL, "save": true,
            },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "renameProvider": { "prepareProvider": true },
            "completionProvider": { "triggerCharacters": ["(", "."] },
            "documentSymbolProvider": true,
            "foldingRangeProvider": true,
            "documentFormattingProvider": true,
            "codeActionProvider": { "codeActionKinds": [CodeActionKind::QUICKFIX] },
            "codeLensProvider": { "resolveProvider": false },
            "inlayHintProvider": true,
            "executeCommandProvider": { "commands": [SOLVE, CANCEL] },
        },
    })
}

impl Server {
    pub fn answer(&mut self, method: &str, params: &Value) -> Reply {
        if method == "workspace/executeCommand" {
            return self.execute(params).map(|()| Value::Null);
        }
        // These may be errors, which matter only to the methods that use them.
        let document = self.document(&params["textDocument"]["uri"]);
        let document = || document.as_deref().map_err(Clone::clone);
        let offset = || -> Reply<usize> { Ok(document()?.offset(parse(&params["position"])?)) };
        let span = || -> Reply<Span> { Ok(document()?.span(parse(&params["range"])?)) };
        let abilities = self.client.abilities;
        Ok(match method.strip_prefix("textDocument/").unwrap_or_default() {
            "hover" => {
                json!(hover::at(document()?, self.know(document()?), offset()?, abilities.plain_hovers))
            }
            "definition" => json!(navigation::definition(document()?, offset()?)),
            "references" => {
                let with_declaration = params["context"]["includeDeclaration"] != false;
                json!(navigation::references(document()?, offset()?, with_declaration))
            }
            "documentHighlight" => json!(navigation::highlights(document()?, offset()?)),
            "prepareRename" => json!(navigation::renameable(document()?, offset()?)),
            "rename" => navigation::rename(document()?, offset()?, &parse::<String>(&params["newName"])?)?,
            "completion" => json!(completion::at(document()?, offset()?, abilities.snippets)),
            "documentSymbol" => {
                json!(outline::symbols(document()?, &self.know(document()?).report, abilities.symbol_trees))
            }
            "foldingRange" => json!(outline::folds(document()?)),
            "formatting" => json!(format::edits(document()?)),
            "codeAction" => {
                let only: Option<Vec<String>> = parse(&params["context"]["only"])?;
                let is_wanted = only.is_none_or(|kinds| kinds.iter().any(|kind| kind == "quickfix"));
                let findings = if is_wanted { &self.know(document()?).report.findings[..] } else { &[] };
                json!(diagnostics::quick_fixes(document()?, findings, span()?))
            }
            "codeLens" => json!(solving::lenses(document()?, self.know(document()?))),
            "inlayHint" => json!(solving::hints(document()?, self.know(document()?), span()?)),
            _ => return Err(failure(ErrorCode::MethodNotFound, format!("unknown method {method}"))),
        })
    }
}
