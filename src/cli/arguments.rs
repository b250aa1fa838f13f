//! The flags, ours and those that callers built for other solvers pass.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{CommandFactory, Parser};

use crate::engine::Engine;
use crate::limits::DEFAULT_MEMORY_MIB;
use crate::script::Options;
use crate::syntax::closest;
use crate::witness::Format;

/// Solves Constrained Horn Clauses over SMT-LIB strings.
#[derive(Parser)]
#[command(name = "hornpipe", version, args_conflicts_with_subcommands = true, args_override_self = true)]
pub struct Arguments {
    /// An SMT-LIB script or a transducer model. With - or none, commands come from standard input
    #[arg(default_value = "-", hide_default_value = true)]
    pub file: PathBuf,
    // Taken only to be refused in our own words.
    #[arg(hide = true)]
    further_files: Vec<PathBuf>,
    /// The methods to use
    #[arg(long, default_value = "auto", value_parser = one_of(&Engine::NAMED))]
    pub engine: Engine,
    #[command(flatten)]
    pub bounds: Bounds,
    /// How many cores to use; 0 for all. With 1, the output is the same on every run [default: all]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Print the model after its verdict
    #[arg(long)]
    pub model: bool,
    /// Print the proof after its verdict
    #[arg(long)]
    pub proof: bool,
    /// How models and proofs are written
    #[arg(long, value_name = "FORMAT", default_value = "smtlib", value_parser = one_of(&Format::NAMED))]
    pub witness_format: Format,
    /// Check only this property of a transducer model
    #[arg(long, value_name = "NAME")]
    pub property: Option<String>,
    /// Run the SAT learner on this IPASIR shared library
    #[arg(long, value_name = "PATH")]
    pub sat_library: Option<PathBuf>,
    /// Log to standard error; repeat for more
    #[arg(short, long, action = clap::ArgAction::Count)]
    pub verbose: u8,
    /// cvc5's flag. It has no effect
    #[arg(long, hide = true, value_parser = ["smt", "smt2", "smtlib", "smtlib2", "smt2.6", "smtlib2.6"])]
    lang: Option<String>,
    #[command(flatten)]
    pub oracles: super::oracles::OracleFlags,
    #[command(subcommand)]
    pub subcommand: Option<Subcommand>,
}

#[derive(clap::Args)]
pub struct Bounds {
    /// Give up after this long on one check or model; 0 for no limit
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Give up past this much memory on one check or model; 0 for no limit
    #[arg(long, value_name = "MIB", default_value_t = DEFAULT_MEMORY_MIB)]
    memory: u64,
}

impl Bounds {
    /// The default options with these limits.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.timeout = self.timeout.filter(|timeout| !timeout.is_zero());
        options.memory_mib = Some(self.memory).filter(|&mib| mib > 0);
        options
    }
}

#[derive(clap::Subcommand)]
pub enum Subcommand {
    /// Check a model or a proof, and show the broken clause if it is wrong
    Validate(super::validate::Arguments),
    /// Print a transducer model as a Horn script
    Import {
        /// In the rmc text format or Dodo's JSON
        model: PathBuf,
        /// Check only this property
        #[arg(long, value_name = "NAME")]
        property: Option<String>,
        #[command(flatten)]
        bounds: Bounds,
    },
    /// Print the editor's diagnostics, without solving
    Lint {
        /// SMT-LIB scripts, or - for standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Print one JSON array for all files
        #[arg(long)]
        json: bool,
    },
    /// Print a script that makes a shell complete our arguments
    Completions { shell: clap_complete::Shell },
    /// Run the language server on standard input and output
    #[cfg(feature = "lsp")]
    Lsp {
        /// Changes nothing; many editors pass it
        #[arg(long)]
        stdio: bool,
    },
}

pub(super) fn one_of<T: Copy + Send + Sync>(
    named: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let find =
        |name: String| named.iter().find(|known| known.0 == name).map(|known| known.1).ok_or("unknown name");
    PossibleValuesParser::new(named.iter().map(|known| known.0)).try_map(find)
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected seconds, such as 2.5")
}

impl Arguments {
    pub fn from_environment() -> Self {
        let mut arguments: Vec<OsString> = std::env::args_os().collect();
        let operands = arguments
            .split_off(arguments.iter().position(|argument| argument == "--").unwrap_or(arguments.len()));
        let translate = |argument: OsString| match argument.to_str().and_then(borrowed) {
            Some(ours) => ours.into_iter().map(OsString::from).collect(),
            None => vec![argument],
        };
        Self::parse_from(arguments.into_iter().flat_map(translate).chain(operands))
    }

    /// The first of several operands may be a subcommand that is misspelt or comes after a flag.
    pub fn expect_one_file(&self) -> Result<(), String> {
        let Some(second) = self.further_files.first() else { return Ok(()) };
        let (command, first) = (Self::command(), self.file.to_string_lossy());
        let meant = closest(&first, command.get_subcommands().map(clap::Command::get_name));
        Err(match meant.filter(|_| !self.file.exists()) {
            Some(name) if name == first => format!("{name} must come before any flag"),
            Some(name) => format!("unknown subcommand {first}, did you mean {name}?"),
            None => format!("one file is solved at a time, but {} follows {first}", second.display()),
        })
    }
}

/// Our flags for one of z3's, Eldarica's, Golem's or cvc5's.
fn borrowed(flag: &str) -> Option<Vec<String>> {
    let milliseconds =
        |text: &str| Some(vec![format!("--timeout={}", text.parse::<u64>().ok()? as f64 / 1000.0)]);
    match flag.split_once([':', '=']).unwrap_or((flag, "")) {
        ("-in" | "-smt2" | "-hsmt" | "--incremental" | "--quiet" | "-q" | "--produce-models", "") => {
            Some(Vec::new())
        }
        ("--interactive" | "--no-interactive" | "--strings-exp" | "-i", "") => Some(Vec::new()),
        ("-version", "") => Some(vec!["--version".into()]),
        ("-model" | "-ssol", "") => Some(vec!["--model".into()]),
        ("-cex", "") => Some(vec!["--proof".into()]),
        ("--print-witness", "") => Some(vec!["--model".into(), "--proof".into()]),
        ("-v", level) => Some(vec!["-v".into(); level.parse::<usize>().ok()?.min(3)]),
        ("-t", limit) => milliseconds(limit),
        ("-T", limit) => Some(vec![format!("--timeout={limit}")]),
        _ => None,
    }
}
