//! Solves in the background, and shows how it goes in lenses, progress and hints.

use std::sync::Arc;

use lsp_server::{ErrorCode, RequestId, Response};
use lsp_types::{CodeLens, Command, MessageType};
use serde_json::{Value, json};

use super::document::Document;
use super::notation::clipped;
use super::server::{Event, Knowledge, Server, guarded};
use super::verdict::{self, Verdict};
use super::{Reply, failure, parse};
use crate::syntax::Span;

const LONGEST_HINT: usize = 80;

pub const SOLVE: &str = "hornpipe.solve";
pub const CANCEL: &str = "hornpipe.cancel";

/// A solve under way.
pub struct Job {
    id: u64,
    document: Arc<Document>,
    check: Span,
    /// Our request for a progress bar, which the editor must grant before we use it.
    progress_request: Option<RequestId>,
    shows_progress: bool,
}

impl Job {
    fn token(&self) -> Value {
        json!(format!("hornpipe-{}", self.id))
    }
}

impl Server {
    pub fn execute(&mut self, params: &Value) -> Reply<()> {
        let (command, arguments): (String, _) = (parse(&params["command"])?, &params["arguments"]);
        match command.as_str() {
            SOLVE => self.solve(&self.document(&arguments[0])?, parse(&arguments[1])?),
            CANCEL => self.document(&arguments[0]).map(|document| self.cancel(&document.uri)),
            _ => Err(failure(ErrorCode::InvalidParams, format!("unknown command {command}"))),
        }
    }

    /// Starts on the check with this index, or the last, in place of any solve of the same document.
    pub fn solve(&mut self, document: &Arc<Document>, index: Option<usize>) -> Reply<()> {
        let checks = &self.know(document).report.checks;
        let &check = index.map_or(checks.last(), |index| checks.get(index)).ok_or_else(|| {
            let which = index.map_or(String::new(), |index| format!(" with index {index}"));
            failure(
                ErrorCode::InvalidParams,
                format!("the file has no check-sat{which} that hornpipe can solve"),
            )
        })?;
        self.stop_job(&document.uri);
        self.jobs_started += 1;
        let mut job = Job {
            id: self.jobs_started,
            document: document.clone(),
            check,
            progress_request: None,
            shows_progress: false,
        };
        self.want(&document.uri, Some(job.id));
        self.spawn(&job).map_err(|error| failure(ErrorCode::RequestFailed, error.to_string()))?;
        if self.client.abilities.progress {
            let params = json!({ "token": job.token() });
            job.progress_request = Some(self.client.request("window/workDoneProgress/create", params));
        }
        self.know(document).job = Some(job);
        self.client.refresh();
        Ok(())
    }

    /// The thread of any other solve of this document stops.
    fn want(&self, uri: &str, job: Option<u64>) {
        if let Some(mut open) = self.documents.get_mut(uri) {
            open.job = job;
        }
    }

    fn spawn(&self, job: &Job) -> std::io::Result<()> {
        let (id, document, check) = (job.id, job.document.clone(), job.check);
        let (documents, uri) = (self.documents.clone(), document.uri.clone());
        let interrupt = Arc::new(move || documents.get(&uri).is_none_or(|open| open.job != Some(id)));
        let (sender, timeout) = (self.sender.clone(), self.client.settings.timeout);
        let work = move || {
            let verdict = guarded(|| Ok(verdict::solve(&document.text, check, timeout, interrupt)))
                .unwrap_or_else(|error| Verdict::unknown(check, &error.message));
            _ = sender.send(Event::Solved { job: id, verdict });
        };
        std::thread::Builder::new().name("lsp-solve".into()).spawn(work).map(drop)
    }

    /// Gives whether there was a solve to stop.
    pub fn stop_job(&mut self, uri: &str) -> bool {
        let Some(job) = self.knowledge.get_mut(uri).and_then(|known| known.job.take()) else { return false };
        self.want(uri, None);
        if job.shows_progress {
            self.client.notify("$/progress", json!({ "token": job.token(), "value": { "kind": "end" } }));
        } else if let Some(request) = job.progress_request.clone() {
            self.late_bars.insert(request, job.token());
        }
        true
    }

    fn cancel(&mut self, uri: &str) {
        if self.stop_job(uri) {
            self.client.refresh();
        }
    }

    fn job(&mut self, is_wanted: impl Fn(&Job) -> bool) -> Option<&mut Job> {
        self.knowledge.values_mut().filter_map(|known| known.job.as_mut()).find(|job| is_wanted(job))
    }

    pub fn cancel_progress(&mut self, token: &Value) {
        if let Some(document) = self.job(|job| job.token() == *token).map(|job| job.document.clone()) {
            self.cancel(&document.uri);
        }
    }

    pub fn on_response(&mut self, response: &Response) {
        let is_granted = response.response_result.is_ok();
        if let Some(token) = self.late_bars.remove(&response.id).filter(|_| is_granted) {
            // An end without a message makes Helix clear its status line, where the verdict is by now.
            let end = json!({ "kind": "end", "message": "ended" });
            for value in [json!({ "kind": "begin", "title": "Solving" }), end] {
                self.client.notify("$/progress", json!({ "token": token, "value": value }));
            }
        }
        let Some(job) = self.job(|job| job.progress_request.as_ref() == Some(&response.id)) else { return };
        job.progress_request = None;
        if !is_granted {
            return;
        }
        job.shows_progress = true;
        let message = format!("the check on line {}", job.document.line(job.check.start) + 1);
        let begin = json!({ "kind": "begin", "title": "Solving", "message": message, "cancellable": true });
        let params = json!({ "token": job.token(), "value": begin });
        self.client.notify("$/progress", params);
    }

    /// The verdict of a job that was stopped is dropped: its text may have changed.
    pub fn on_solved(&mut self, id: u64, verdict: Verdict) {
        let Some(document) = self.job(|job| job.id == id).map(|job| job.document.clone()) else { return };
        self.stop_job(&document.uri);
        let summary = verdict.summary.clone();
        let verdicts = &mut self.know(&document).verdicts;
        verdicts.retain(|earlier| earlier.check != verdict.check);
        verdicts.push(verdict);
        self.publish(&document);
        self.client.refresh();
        self.client.show(MessageType::INFO, &summary);
    }
}

pub fn lenses(document: &Document, known: &Knowledge) -> Vec<CodeLens> {
    let lens = |(index, &check): (usize, &Span)| {
        let command = if known.job.as_ref().is_some_and(|job| job.check == check) {
            Command::new("Solving... (cancel)".into(), CANCEL.into(), Some(vec![json!(document.uri)]))
        } else {
            let verdict = known.verdicts.iter().find(|verdict| verdict.check == check);
            let title = verdict.map_or("Solve", |verdict| &verdict.summary);
            Command::new(title.into(), SOLVE.into(), Some(vec![json!(document.uri), json!(index)]))
        };
        CodeLens { range: document.range(check), command: Some(command), data: None }
    };
    known.report.checks.iter().enumerate().map(lens).collect()
}

/// Each invariant of the latest verdict, after its predicate's declaration.
pub fn hints(document: &Document, known: &Knowledge, shown: Span) -> Vec<Value> {
    let Some(verdict) = known.verdicts.last() else { return Vec::new() };
    let visible = document.index().definitions.iter().filter(|found| shown.touches(found.extent.end));
    let hints = visible.filter_map(|definition| {
        let invariant = verdict.invariant_of(definition)?;
        Some(json!({
            "position": document.position(definition.extent.end),
            "label": clipped(&invariant.short, LONGEST_HINT),
            "tooltip": invariant.definition,
            "paddingLeft": true,
        }))
    });
    hints.collect()
}
