//! Feeds a script or a model to a session, and writes each reply at once.

use std::io::{Cursor, ErrorKind, IsTerminal, Read, Write};
use std::num::NonZero;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use super::arguments::Arguments;
use super::channels::Channels;
use super::terminal::{Terminal, pass_on_interrupt};
use super::{Failure, open, prompt, read_text, unreadable};
use crate::import;
use crate::limits::{Budget, Limited};
use crate::sat::{Backend, divert_stdout};
use crate::script::{Options, Reply, Session, error_text};
use crate::syntax::{Decoder, Diagnostic, Span, Splitter, is_transducer_model};

pub fn import(path: &Path, property: Option<&str>, options: &Options) -> Result<(), Failure> {
    let budget = Budget::new(options.limits(), None);
    match translate(path, &read_text(path)?, property, &budget)? {
        Ok(translation) => Ok(std::io::stdout().write_all(translation.script.as_bytes())?),
        Err(stop) => {
            remark(path, import::Error::Stopped(stop));
            Err(Failure::Command)
        }
    }
}

pub fn stray_property() -> Failure {
    Failure::Usage("--property needs a .txt or .json model".into())
}

/// Fails if what should be a script is a model.
pub fn expect_script(path: &Path, start: &str) -> Result<(), Failure> {
    let hint =
        "this is a transducer model: give it a name that ends in .txt or .json, or use hornpipe import";
    if is_transducer_model(start) { Err(unreadable(path, hint)) } else { Ok(()) }
}

/// A limit is no fault of the file, so each caller answers it in its own way.
pub fn translate(
    path: &Path,
    text: &str,
    property: Option<&str>,
    budget: &Budget,
) -> Result<Limited<import::Import>, Failure> {
    match import::translate(text, property, budget) {
        Ok(translation) => {
            translation.warnings.iter().for_each(|warning| remark(path, format!("warning: {warning}")));
            Ok(Ok(translation))
        }
        Err(import::Error::Stopped(stop)) => Ok(Err(stop)),
        Err(error) => Err(unreadable(path, error)),
    }
}

fn remark(path: &Path, message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "hornpipe: {}: {message}", path.display());
}

pub fn solve(arguments: &Arguments) -> Result<(), Failure> {
    arguments.expect_one_file().map_err(Failure::Usage)?;
    let mut options = arguments.bounds.options();
    options.engine = arguments.engine;
    options.threads = arguments.threads.and_then(NonZero::new);
    options.oracles = arguments.oracles.resolved(&arguments.file, arguments.engine)?;
    (options.prints_model, options.prints_proof) = (arguments.model, arguments.proof);
    options.format = arguments.witness_format;
    options.outputs.verbosity = arguments.verbose.into();
    let terminal = Terminal::detect();
    options.interrupt = terminal.as_ref().map(Terminal::interrupt);
    let mut output: Box<dyn Write> = Box::new(std::io::stdout());
    if let Some(library) = &arguments.sat_library {
        output = Box::new(divert_stdout()?);
        options.backend = Backend::load(library).map_err(Failure::Usage)?;
    }
    let mut channels = Channels::new(output);
    channels.switch(&options.outputs).map_err(Failure::Usage)?;
    let path = &arguments.file;
    let input = match input(arguments, &mut options)? {
        Ok(input) => input,
        Err(stop) => {
            remark(path, import::Error::Stopped(stop));
            return Ok(channels.reply("unknown".into())?);
        }
    };
    let is_conversation = terminal.is_some() && path == Path::new("-") && std::io::stdin().is_terminal();
    let mut runner = Runner { session: Session::new(options), channels, terminal, has_failed: false };
    if is_conversation { prompt::converse(&mut runner) } else { runner.stream(path, input) }?;
    let has_failed = runner.has_failed;
    // The process is about to end, which frees a large script sooner than dropping it would.
    std::mem::forget(runner.session);
    if has_failed { Err(Failure::Command) } else { Ok(()) }
}

/// The script to run. A transducer model also leaves its letters' names in the options.
fn input(arguments: &Arguments, options: &mut Options) -> Result<Limited<Box<dyn Read>>, Failure> {
    let (path, property) = (&arguments.file, arguments.property.as_deref());
    let budget = Budget::new(options.limits(), None);
    Ok(match import::is_model(path).then(|| read_text(path)).transpose()? {
        Some(text) if !import::is_script(&text) => {
            translate(path, &text, property, &budget)?.map(|mut translation| {
                let script = std::mem::take(&mut translation.script);
                options.spelling = Some(Arc::new(move |word| translation.spell(word)));
                Box::new(Cursor::new(script)) as _
            })
        }
        _ if property.is_some() => return Err(stray_property()),
        Some(script) => Ok(Box::new(Cursor::new(script))),
        None => Ok(open(path)?),
    })
}

pub struct Runner {
    pub session: Session,
    channels: Channels,
    terminal: Option<Terminal>,
    has_failed: bool,
}

impl Runner {
    fn stream(&mut self, path: &Path, mut input: Box<dyn Read>) -> Result<(), Failure> {
        let (mut decoder, mut splitter, mut buffer) =
            (Decoder::default(), Splitter::default(), vec![0; 1 << 16]);
        let (mut is_first, mut has_ended) = (true, false);
        while !has_ended && !self.session.has_exited {
            match input.read(&mut buffer) {
                Ok(0) => {
                    splitter.push(&std::mem::take(&mut decoder).finish());
                    splitter.end();
                    has_ended = true;
                }
                Ok(length) => {
                    let text = decoder.push(&buffer[..length]);
                    if std::mem::take(&mut is_first) {
                        expect_script(path, &text)?;
                    }
                    splitter.push(&text);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(path, error)),
            }
            if self.drain(&mut splitter)?.is_break() {
                pass_on_interrupt();
                return Err(Failure::Command);
            }
        }
        Ok(())
    }

    /// Runs the commands that are complete. It breaks off after one during which Ctrl-C was pressed.
    pub fn drain(&mut self, splitter: &mut Splitter) -> Result<ControlFlow<()>, Failure> {
        while let Some(chunk) = splitter.next().filter(|_| !self.session.has_exited) {
            let is_quiet = self.session.options.outputs.verbosity == 0;
            let (mut reply, was_interrupted) = match &self.terminal {
                Some(terminal) => terminal.watch(is_quiet, || self.session.run(&chunk)),
                None => (self.session.run(&chunk), false),
            };
            let wanted = &mut self.session.options.outputs;
            if *wanted != self.channels.outputs
                && let Err(message) = self.channels.switch(wanted)
            {
                *wanted = self.channels.outputs.clone();
                reply =
                    Reply::Error(error_text(&chunk, &Diagnostic::error("channel", Span::default(), message)));
            }
            self.has_failed |= matches!(reply, Reply::Error(_));
            if let Reply::Text(text) | Reply::Error(text) = reply {
                self.channels.reply(text)?;
            }
            if was_interrupted {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}
