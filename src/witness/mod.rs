//! Models and refutations, their checker, and their text.
//!
//! Invariant: this layer knows nothing of passes or engines, and trusts neither.

mod check;
mod concretise;
mod definition;
mod format;
mod matcher;
mod model;
mod refutation;
mod relation_text;
mod text;

pub use check::{Checker, combinations, instances};
pub use concretise::{arguments_spelling, concretise};
pub use definition::{Condition, Definition};
pub use format::{Citation, Format, Presenter, Spelling};
#[cfg(test)]
pub use matcher::Matcher;
pub use model::{Interpretation, Regular};
pub use refutation::{Refutation, Step};
pub use relation_text::Notation;
pub use text::{call_text, condition_text, fact_text, joined, model_text, parameter_names, proof_text};

pub enum Witness {
    Model(Interpretation),
    Refutation(Refutation),
}
