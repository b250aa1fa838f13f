//! The editor: what it can do, how it is set, and the way to it.

use std::io::Write;
use std::time::Duration;

use lsp_server::{Message, Notification, Request, RequestId, Response, ResponseError};
use lsp_types::{MessageType, ShowMessageParams};
use serde_json::{Value, json};

use super::Reply;
use super::document::Encoding;

/// Each is read alone, so that one which a client spells oddly does not cost the others.
#[derive(Clone, Copy, Default)]
pub struct Abilities {
    pub encoding: Encoding,
    pub plain_hovers: bool,
    pub snippets: bool,
    pub symbol_trees: bool,
    pub progress: bool,
    pub lens_refresh: bool,
    pub hint_refresh: bool,
}

impl Abilities {
    pub fn of(capabilities: &Value) -> Self {
        let has = |path| capabilities.pointer(path) == Some(&Value::Bool(true));
        let mut encodings = capabilities["general"]["positionEncodings"].as_array().into_iter().flatten();
        Abilities {
            encoding: if encodings.any(|name| name == "utf-8") { Encoding::Utf8 } else { Encoding::Utf16 },
            plain_hovers: capabilities["textDocument"]["hover"]["contentFormat"][0] == "plaintext",
            snippets: has("/textDocument/completion/completionItem/snippetSupport"),
            symbol_trees: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            progress: has("/window/workDoneProgress"),
            lens_refresh: has("/workspace/codeLens/refreshSupport"),
            hint_refresh: has("/workspace/inlayHint/refreshSupport"),
        }
    }
}

pub struct Settings {
    pub solve_on_save: bool,
    pub timeout: Option<Duration>,
}

pub struct Client {
    output: Box<dyn Write>,
    pub abilities: Abilities,
    pub settings: Settings,
    pub is_gone: bool,
    requests_sent: i32,
}

impl Client {
    pub fn new(output: impl Write + 'static) -> Self {
        Client {
            output: Box::new(output),
            abilities: Abilities::default(),
            settings: Settings { solve_on_save: false, timeout: Some(Duration::from_secs(30)) },
            is_gone: false,
            requests_sent: 0,
        }
    }

    /// Takes the section `hornpipe`, or its contents. A setting that is absent or wrong keeps its value.
    pub fn configure(&mut self, settings: &Value) {
        let section = settings.get("hornpipe").unwrap_or(settings);
        match &section["solveOnSave"] {
            Value::Null => {}
            Value::Bool(is_on) => self.settings.solve_on_save = *is_on,
            _ => self.show(MessageType::WARNING, "hornpipe.solveOnSave must be true or false"),
        }
        let seconds = &section["timeout"];
        match seconds.as_f64().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()) {
            Some(timeout) => self.settings.timeout = Some(timeout).filter(|timeout| !timeout.is_zero()),
            None if seconds.is_null() => {}
            None => self.show(MessageType::WARNING, "hornpipe.timeout must be a number of seconds"),
        }
    }

    fn send(&mut self, message: Message) {
        self.is_gone |= message.write(&mut self.output).is_err();
    }

    pub fn respond(&mut self, id: RequestId, reply: Reply) {
        self.send(Response { id, response_result: reply }.into());
    }

    /// Answers a malformed message, whose id may be null or anything else that a `Response` cannot hold.
    pub fn reject(&mut self, id: &Value, error: &ResponseError) {
        let body = json!({ "jsonrpc": "2.0", "id": id, "error": error }).to_string();
        let written = write!(self.output, "Content-Length: {}\r\n\r\n{body}", body.len());
        self.is_gone |= written.and_then(|()| self.output.flush()).is_err();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification { method: method.to_owned(), params }.into());
    }

    pub fn request(&mut self, method: &str, params: Value) -> RequestId {
        self.requests_sent = self.requests_sent.wrapping_add(1);
        let id = RequestId::from(self.requests_sent);
        self.send(Request { id: id.clone(), method: method.to_owned(), params }.into());
        id
    }

    pub fn show(&mut self, typ: MessageType, message: &str) {
        // VS Code would make a link of `[text](target)` in a term that the message quotes.
        let message = message.replace("](", "] (");
        self.notify("window/showMessage", json!(ShowMessageParams { typ, message }));
    }

    pub fn log(&mut self, message: String) {
        self.notify("window/logMessage", json!({ "type": MessageType::ERROR, "message": message }));
    }

    /// Has the editor ask again for what shows the state of a solve.
    pub fn refresh(&mut self) {
        if self.abilities.lens_refresh {
            self.request("workspace/codeLens/refresh", Value::Null);
        }
        if self.abilities.hint_refresh {
            self.request("workspace/inlayHint/refresh", Value::Null);
        }
    }
}
