//! SMT-LIB commands: the assertion stack, options and replies.
//!
//! Invariant: this layer does not know where bytes come from or go.

mod command;
mod context;
mod declare;

pub use command::{COMMANDS, Command};
pub use context::{Assertion, Context};
