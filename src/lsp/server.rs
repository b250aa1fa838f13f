//! The life of the server: its loop, the open documents, and when they are linted.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use dashmap::DashMap;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use lsp_types::TextDocumentContentChangeEvent;
use serde_json::{Value, json};

use super::client::{Abilities, Client};
use super::diagnostics::diagnostic;
use super::document::Document;
use super::solving::Job;
use super::transport::{self, Incoming};
use super::verdict::Verdict;
use super::{Reply, failure, parse, requests};
use crate::limits::{Budget, Limits};
use crate::lint::{Linter, Report};

/// How long diagnostics wait for the analysis of new clauses. The rest follows when the editor is quiet.
const ANALYSIS_TIME: Duration = Duration::from_millis(8);
/// How long a huge file may keep requests waiting.
const READING_TIME: Duration = Duration::from_secs(2);

pub enum Event {
    Received(Incoming),
    InputEnded,
    Solved { job: u64, verdict: Verdict },
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Freshness {
    #[default]
    Edited,
    PartlyAnalysed,
    Published,
}

/// What we know of the current version of a document.
#[derive(Default)]
pub struct Knowledge {
    linter: Linter,
    freshness: Freshness,
    pub report: Report,
    pub job: Option<Job>,
    /// At most one for each check, the latest last.
    pub verdicts: Vec<Verdict>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

pub struct Open {
    document: Arc<Document>,
    /// The solve whose verdict is still wanted.
    pub job: Option<u64>,
}

pub struct Server {
    pub client: Client,
    /// Solving threads watch these, and stop when their entry is gone or no longer names them.
    pub documents: Arc<DashMap<String, Open>>,
    pub knowledge: BTreeMap<String, Knowledge>,
    pub sender: Sender<Event>,
    pub jobs_started: u64,
    /// Progress tokens whose solve ended before the editor granted them. Helix spins until each is ended.
    pub late_bars: BTreeMap<RequestId, Value>,
    events: Receiver<Event>,
    phase: Phase,
}

/// Serves one editor until it leaves. Gives whether it asked for a shutdown first.
pub fn serve(input: impl Read + Send + 'static, output: impl Write + 'static) -> io::Result<bool> {
    let (sender, events) = crossbeam_channel::unbounded();
    let mut server = Server {
        client: Client::new(output),
        documents: Arc::default(),
        knowledge: BTreeMap::new(),
        sender: sender.clone(),
        jobs_started: 0,
        late_bars: BTreeMap::new(),
        events,
        phase: Phase::Starting,
    };
    std::thread::Builder::new().name("lsp-input".into()).spawn(move || {
        let mut input = BufReader::new(input);
        while let Ok(Some(incoming)) = transport::read(&mut input) {
            _ = sender.send(Event::Received(incoming));
        }
        _ = sender.send(Event::InputEnded);
    })?;
    while !server.client.is_gone {
        // Edits that have piled up are all applied before any is linted.
        if server.events.is_empty() && server.lint_next() {
            continue;
        }
        match server.events.recv() {
            Ok(Event::Received(Ok(Message::Notification(last)))) if last.method == "exit" => break,
            Ok(Event::Received(Ok(Message::Notification(notification)))) => {
                server.on_notification(&notification)
            }
            Ok(Event::Received(Ok(Message::Request(request)))) => server.on_request(request),
            Ok(Event::Received(Ok(Message::Response(response)))) => server.on_response(&response),
            Ok(Event::Received(Err((id, error)))) => server.client.reject(&id, &error),
            Ok(Event::Solved { job, verdict }) => server.on_solved(job, verdict),
            Ok(Event::InputEnded) | Err(_) => break,
        }
    }
    server.documents.clear();
    Ok(server.phase == Phase::ShutDown)
}

/// Turns a panic into an error, so that one fault does not end the session.
pub fn guarded<T>(work: impl FnOnce() -> Reply<T>) -> Reply<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(failure(ErrorCode::InternalError, "internal error: please report this file")))
}

impl Server {
    fn on_request(&mut self, Request { id, method, params }: Request) {
        let reply = match (self.phase, method.as_str()) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Running;
                self.client.abilities = Abilities::of(&params["capabilities"]);
                self.client.configure(&params["initializationOptions"]);
                Ok(requests::introduction(self.client.abilities.encoding))
            }
            (Phase::Starting, _) => {
                Err(failure(ErrorCode::ServerNotInitialized, "initialize must come first"))
            }
            (Phase::Running, "initialize") => Err(failure(ErrorCode::InvalidRequest, "already initialized")),
            (Phase::Running, "shutdown") => {
                self.phase = Phase::ShutDown;
                self.documents.clear();
                self.knowledge.clear();
                Ok(Value::Null)
            }
            (Phase::Running, _) => guarded(|| self.answer(&method, &params)),
            (Phase::ShutDown, _) => Err(failure(ErrorCode::InvalidRequest, "the server has shut down")),
        };
        self.client.respond(id, reply);
    }

    fn on_notification(&mut self, Notification { method, params }: &Notification) {
        if self.phase == Phase::Running
            && let Err(error) = guarded(|| self.take_note(method, params))
        {
            self.client.log(format!("{method}: {}", error.message));
        }
    }

    fn take_note(&mut self, method: &str, params: &Value) -> Reply<()> {
        let named = &params["textDocument"];
        let version = named["version"].as_i64().unwrap_or_default();
        match method {
            "textDocument/didOpen" => {
                let (uri, text) = (parse(&named["uri"])?, parse(&named["text"])?);
                self.replace(Document::new(uri, version, text, self.client.abilities.encoding));
            }
            "textDocument/didChange" => {
                let changes: Vec<TextDocumentContentChangeEvent> = parse(&params["contentChanges"])?;
                for change in changes {
                    self.replace(self.document(&named["uri"])?.changed(version, change));
                }
            }
            "textDocument/didSave" if self.client.settings.solve_on_save => {
                let document = self.document(&named["uri"])?;
                if !self.know(&document).report.checks.is_empty() {
                    self.solve(&document, None)?;
                }
            }
            "textDocument/didClose" => {
                let uri = &self.document(&named["uri"])?.uri;
                self.stop_job(uri);
                self.documents.remove(uri);
                self.knowledge.remove(uri);
                self.client
                    .notify("textDocument/publishDiagnostics", json!({ "uri": uri, "diagnostics": [] }));
            }
            "workspace/didChangeConfiguration" => self.client.configure(&params["settings"]),
            "window/workDoneProgress/cancel" => self.cancel_progress(&params["token"]),
            _ => {}
        }
        Ok(())
    }

    pub fn document(&self, uri: &Value) -> Reply<Arc<Document>> {
        let uri: String = parse(uri)?;
        let found = self.documents.get(&uri).map(|open| open.document.clone());
        found.ok_or_else(|| failure(ErrorCode::InvalidParams, format!("{uri} is not open")))
    }

    fn replace(&mut self, document: Document) {
        let was_solving = self.stop_job(&document.uri);
        let knowledge = self.knowledge.entry(document.uri.clone()).or_default();
        let old = std::mem::take(knowledge);
        knowledge.linter = old.linter;
        self.documents.insert(document.uri.clone(), Open { document: Arc::new(document), job: None });
        if was_solving || !old.verdicts.is_empty() {
            self.client.refresh();
        }
    }

    /// What is known of a document, after linting it if that is still to do.
    pub fn know(&mut self, document: &Document) -> &mut Knowledge {
        if self.knowledge.get(&document.uri).is_some_and(|known| known.freshness == Freshness::Edited) {
            self.lint(document);
        }
        self.knowledge.entry(document.uri.clone()).or_default()
    }

    /// Gives false if every document is done.
    fn lint_next(&mut self) -> bool {
        let waiting = self.knowledge.iter().filter(|(_, known)| known.freshness != Freshness::Published);
        let next = waiting.min_by_key(|(_, known)| known.freshness);
        let document = next.and_then(|(uri, _)| self.documents.get(uri)).map(|open| open.document.clone());
        document.map(|document| self.lint(&document)).is_some()
    }

    fn lint(&mut self, document: &Document) {
        let Some(known) = self.knowledge.get_mut(&document.uri) else { return };
        let is_first = known.freshness == Freshness::Edited;
        let [reading, analysis] = [READING_TIME, ANALYSIS_TIME].map(|time| {
            let events = self.events.clone();
            let limits = if is_first {
                Limits::start(Some(time), None, None)
            } else {
                Limits::start(None, None, Some(Arc::new(move || !events.is_empty())))
            };
            Budget::new(limits, None)
        });
        match guarded(|| Ok(known.linter.lint(&document.text, &reading, &analysis))) {
            Ok(report) => {
                known.freshness =
                    if report.is_partial { Freshness::PartlyAnalysed } else { Freshness::Published };
                if is_first || !report.is_partial {
                    let is_news = is_first || report.findings != known.report.findings;
                    known.report = report;
                    if is_news {
                        self.publish(document);
                    }
                }
            }
            Err(error) => {
                known.freshness = Freshness::Published;
                self.client.log(format!("{}: {}", document.uri, error.message));
                self.publish(document);
            }
        }
    }

    pub fn publish(&mut self, document: &Document) {
        let Some(known) = self.knowledge.get(&document.uri) else { return };
        let findings = known.report.findings.iter().map(|finding| diagnostic(document, finding));
        let violations = known.verdicts.iter().filter_map(|verdict| verdict.diagnostic(document));
        let mut params = json!({ "uri": document.uri, "version": document.version });
        params["diagnostics"] = findings.chain(violations).collect();
        self.client.notify("textDocument/publishDiagnostics", params);
    }
}
