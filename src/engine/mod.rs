//! The engines, and the portfolio that runs them.
//!
//! An engine only proposes: the checker has the last word.
//!
//! Invariant: this layer sees rules and automata, or terms, but never text.

mod abstraction;
mod counting;
mod external;
mod ground;
mod head;
mod lstar;
mod merging;
mod portfolio;
pub mod relations;
mod sat_learner;
mod scheduler;
mod search;
mod shrink;

pub use external::learn_by_queries;
pub use ground::evaluate_ground;
pub use portfolio::{Clauses, Engine, Portfolio, Proposal, Proposed};
#[cfg(test)]
pub use portfolio::{Method, SCHEDULE};

use crate::automata::Dfa;
use crate::horn::Derivation;

/// What an engine finds for the problem that it is given.
pub enum Finding {
    Invariant(Vec<Dfa>),
    Refutation(Derivation),
}
