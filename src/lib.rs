//! A solver for Constrained Horn Clauses over SMT-LIB strings.

mod automata;
#[cfg(feature = "cli")]
mod cli;
mod engine;
mod ffi;
mod horn;
mod import;
mod limits;
#[cfg(feature = "cli")]
mod lint;
#[cfg(feature = "lsp")]
mod lsp;
mod oracle;
mod pass;
mod sat;
mod script;
mod strings;
mod syntax;
mod term;
mod witness;

/// The body of the `hornpipe` binary. It is no part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
