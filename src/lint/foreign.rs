//! Tells a file in another logic from one of ours with a mistake.

use super::{Finding, Level, Report};
use crate::strings::GapKind;
use crate::syntax::{Sexpr, excerpt};
use crate::term::{Scope, Sort};

/// Errors that valid SMT-LIB gets for its sorts and commands.
const OTHER_THEORY: [&str; 3] = ["unsupported-sort", "unsupported-command", "uninterpreted-function"];
/// Errors that valid SMT-LIB gets for not being Horn clauses.
const OTHER_SHAPE: [&str; 4] = ["not-horn", "free-constant", "quantified-call", "nested-call"];
/// Errors in any logic.
const UNIVERSAL: [&str; 2] = ["syntax", "unclosed"];

#[derive(Default)]
pub struct Theories {
    logic: Option<String>,
    has_function_of_strings: bool,
}

impl Theories {
    pub fn observe(&mut self, root: Sexpr, scope: &Scope) {
        match root.head() {
            Some("set-logic") => self.logic = root.items().nth(1).and_then(Sexpr::symbol).map(str::to_owned),
            Some("declare-fun" | "declare-rel") => {
                let mut parameters = root.items().nth(2).into_iter().flat_map(Sexpr::items);
                self.has_function_of_strings |= parameters.any(|sort| scope.sort(sort) == Ok(Sort::String));
            }
            _ => {}
        }
    }

    /// If the file is in another logic, replaces all but its syntax errors by one note.
    pub fn excuse(&self, report: &mut Report) {
        let logic = self.logic.as_deref();
        let is_general = matches!(logic, None | Some("HORN" | "ALL"));
        if (is_general && self.has_function_of_strings) || matches!(logic, Some("QF_S" | "QF_SLIA")) {
            return;
        }
        let is_sign =
            |code| OTHER_THEORY.contains(code) || (logic != Some("HORN") && OTHER_SHAPE.contains(code));
        let Some(first) = report.findings.iter().find(|finding| is_sign(&finding.code)) else {
            return summarise_integers(report);
        };
        let what = match logic.filter(|_| !is_general) {
            Some(logic) => format!("the logic {}", excerpt(logic)),
            None => "this file's logic".to_owned(),
        };
        let message = format!("hornpipe does not solve {what}, so only the syntax is checked");
        let note = Finding::new(Level::Note, "other-logic", first.span, message);
        let mut findings = std::mem::take(&mut report.findings);
        findings.retain(|finding| UNIVERSAL.contains(&finding.code));
        findings.insert(findings.partition_point(|finding| finding.span < note.span), note);
        *report = Report { findings, ..Report::default() };
    }
}

/// The solver takes clauses over integers alone, but a warning on each of them would tell nobody anything.
fn summarise_integers(report: &mut Report) {
    let codes = [GapKind::IntArgument.code(), GapKind::Arithmetic.code()];
    let Some(first) = report.findings.iter_mut().find(|finding| finding.code == codes[0]) else { return };
    let message = "no predicate takes a String, and hornpipe finds no arithmetic invariants: expect unknown \
                   unless there is a counterexample or a finite model";
    *first = Finding::new(Level::Note, "no-strings", first.span, message);
    report.findings.retain(|finding| !codes.contains(&finding.code));
}
