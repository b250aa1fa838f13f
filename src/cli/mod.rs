//! The command line.

mod arguments;
mod channels;
mod lint;
mod oracles;
mod prompt;
mod run;
mod terminal;
mod validate;

use std::io::{Read, Write};
use std::path::Path;
use std::process::ExitCode;

use arguments::{Arguments, Subcommand};

/// The most bytes in a file that is read whole. A script that is solved is streamed.
const MAX_FILE: u64 = 256 << 20;

/// Why the process ends with a status other than 0.
pub enum Failure {
    /// A command failed, and its reply has said why.
    Command,
    /// A wrong call or an unreadable file.
    Usage(String),
    /// Nobody reads our replies any more.
    ClosedPipe,
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Usage(error.to_string()),
        }
    }
}

pub fn main() -> ExitCode {
    let arguments = Arguments::from_environment();
    let outcome = match &arguments.subcommand {
        None => run::solve(&arguments),
        Some(Subcommand::Completions { shell }) => print_completions(*shell),
        Some(Subcommand::Validate(arguments)) => validate::run(arguments),
        Some(Subcommand::Import { model, property, bounds }) => {
            run::import(model, property.as_deref(), &bounds.options())
        }
        Some(Subcommand::Lint { files, json }) => lint::run(files, *json),
        #[cfg(feature = "lsp")]
        Some(Subcommand::Lsp { .. }) => serve_editor(),
    };
    match outcome {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failure::Command) => ExitCode::from(1),
        Err(Failure::Usage(message)) => {
            let _ = writeln!(std::io::stderr(), "hornpipe: {message}");
            ExitCode::from(2)
        }
    }
}

/// The protocol asks for status 1 if the editor leaves without a shutdown.
#[cfg(feature = "lsp")]
fn serve_editor() -> Result<(), Failure> {
    crate::lsp::serve(std::io::stdin(), std::io::stdout())?.then_some(()).ok_or(Failure::Command)
}

fn print_completions(shell: clap_complete::Shell) -> Result<(), Failure> {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(
        shell,
        &mut <Arguments as clap::CommandFactory>::command(),
        "hornpipe",
        &mut script,
    );
    Ok(std::io::stdout().write_all(&script)?)
}

fn unreadable(path: &Path, error: impl std::fmt::Display) -> Failure {
    Failure::Usage(format!("{}: {error}", path.display()))
}

/// `-` is standard input.
fn open(path: &Path) -> Result<Box<dyn Read>, Failure> {
    if path == Path::new("-") {
        return Ok(Box::new(std::io::stdin()));
    }
    Ok(Box::new(std::fs::File::open(path).map_err(|error| unreadable(path, error))?))
}

/// The whole text of a file, in whichever encoding it was saved.
fn read_text(path: &Path) -> Result<String, Failure> {
    let mut bytes = Vec::new();
    open(path)?.take(MAX_FILE + 1).read_to_end(&mut bytes).map_err(|error| unreadable(path, error))?;
    if bytes.len() as u64 > MAX_FILE {
        return Err(unreadable(path, format!("the file is longer than {} MiB", MAX_FILE >> 20)));
    }
    Ok(crate::syntax::decode(&bytes))
}
