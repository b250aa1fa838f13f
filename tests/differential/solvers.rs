//! Runs batches of checks on a solver that may give up, hang or refuse a formula.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use crate::generate::{CONSTANTS, Group};

/// The peers do not always keep to their own time limits.
const LONGEST_SILENCE: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Solver {
    Hornpipe,
    Z3,
    Cvc5,
}

/// The values of closed terms, which take no search.
pub fn evaluate(definitions: &str, terms: &[String]) -> Vec<String> {
    let questions: String = terms.iter().map(|term| format!("(eval {term})\n")).collect();
    let lines = Solver::Hornpipe.run(&format!("{definitions}(check-sat)\n{questions}"));
    assert_eq!(lines.len(), 1 + terms.len(), "{lines:#?}");
    lines[1..].to_vec()
}

impl Solver {
    pub const ALL: [Solver; 3] = [Solver::Hornpipe, Solver::Z3, Solver::Cvc5];

    /// The lines of output, as far as the solver gets.
    fn run(self, commands: &str) -> Vec<String> {
        let (program, arguments) = match self {
            Solver::Hornpipe => (env!("CARGO_BIN_EXE_hornpipe"), "--timeout 1"),
            Solver::Z3 => ("z3", "-in -t:200"),
            Solver::Cvc5 => {
                ("cvc5", "--lang=smt2 --incremental --strings-exp --produce-models --tlimit-per=200")
            }
        };
        let mut child = Command::new(program)
            .args(arguments.split(' '))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap_or_else(|error| panic!("cannot start {program}: {error}"));
        let declarations = CONSTANTS.map(|(name, sort)| format!("(declare-const {name} {sort})\n")).concat();
        let script = format!("(set-logic QF_SLIA)\n{declarations}{commands}");
        let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || input.write_all(script.as_bytes()));
        std::thread::spawn(move || {
            BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        let lines = std::iter::from_fn(|| lines.recv_timeout(LONGEST_SILENCE).ok()).collect();
        child.kill().unwrap();
        child.wait().unwrap();
        lines
    }

    /// `sat`, `unsat` or why there is no verdict, for each check of each group.
    pub fn answers(self, groups: &[Group]) -> Vec<String> {
        let mut answers = Vec::new();
        if self == Solver::Hornpipe {
            let script: String =
                groups.iter().map(|group| group.script("(check-sat) (get-info :reason-unknown)")).collect();
            let lines = self.run(&script);
            assert_eq!(lines.len(), 2 * Group::CHECKS * groups.len(), "{script}\n{lines:#?}");
            return lines.chunks(2).map(|pair| pair[usize::from(pair[0] == "unknown")].clone()).collect();
        }
        // After a failure, a new process goes on with the next group.
        while let rest @ [_, ..] = &groups[answers.len() / Group::CHECKS..] {
            let lines = self.run(&rest.iter().map(|group| group.script("(check-sat)")).collect::<String>());
            answers
                .extend(lines.into_iter().take_while(|line| ["sat", "unsat", "unknown"].contains(&&**line)));
            let done = (answers.len() / Group::CHECKS + 1).min(groups.len());
            answers.resize(done * Group::CHECKS, "failed".into());
        }
        answers
    }

    pub fn answer(self, formula: &str) -> String {
        self.run(&format!("(assert {formula})\n(check-sat)\n")).concat()
    }

    /// Values that satisfy the formula, in the shape of the bindings of a `let`.
    pub fn values(self, formula: &str) -> Option<String> {
        let names = CONSTANTS.map(|constant| constant.0).join(" ");
        let lines = self.run(&format!("(assert {formula})\n(check-sat)\n(get-value ({names}))\n"));
        lines.split_first().filter(|(verdict, _)| *verdict == "sat").map(|(_, values)| values.concat())
    }
}
