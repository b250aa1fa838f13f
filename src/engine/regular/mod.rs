//! The engines that look for regular invariants, or for derivations of words.
//!
//! They lower the clauses to rules when they start, and nothing outside sees those.

mod abstraction;
mod concretise;
mod counting;
mod external;
mod head;
mod lstar;
mod merging;
mod method;
mod oracle;
mod portfolio;
pub mod prepare;
mod sat_learner;
mod search;
mod shrink;

#[cfg(test)]
pub use concretise::concretise;
pub use method::RegularEngines;
pub use oracle::{Catalogue, Oracles, Processes, Program};
#[cfg(test)]
pub use portfolio::{Portfolio, SCHEDULE, Technique};
pub use portfolio::{Proposal, Proposed};

use crate::automata::Dfa;
use crate::rules::WordDerivation;

/// What a technique finds for the problem that it is given.
pub enum Finding {
    Invariant(Vec<Dfa>),
    Refutation(WordDerivation),
}
