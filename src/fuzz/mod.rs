//! The targets of the fuzzer in `tests/fuzz`. Each takes any bytes, and panics if it finds a fault.
//!
//! Invariant: no input starts a program, touches a file, or lifts a limit.

mod inputs;
#[cfg(test)]
mod tests;

use std::num::NonZero;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use crate::script::Options;

pub type Target = fn(&[u8]);

pub const TARGETS: &[(&str, Target)] = &[
    ("script", inputs::script),
    ("rmc", inputs::rmc),
    ("dodo", inputs::dodo),
    ("witness", inputs::witness),
    ("oracles", inputs::oracles),
    #[cfg(feature = "lsp")]
    ("editor", crate::lsp::fuzz::edits),
];

/// A line that divides an input into parts.
pub(crate) const DIVIDER: &str = "\n%%";

/// How often an input may look at its limits. Unlike the clock, this does not depend on the machine's load.
const MOST_POLLS: u32 = 100;

/// Small limits, for all the work on one input.
pub(crate) fn bounded_options() -> Options {
    let (mut options, polls) = (Options::default(), AtomicU32::new(0));
    options.interrupt = Some(Arc::new(move || polls.fetch_add(1, Ordering::Relaxed) >= MOST_POLLS));
    options.timeout = Some(Duration::from_secs(1));
    options.memory_mib = Some(512);
    options.threads = NonZero::new(1);
    options
}
