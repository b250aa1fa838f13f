//! Models and refutations, their checker, and their text.
//!
//! Invariant: this layer knows nothing of passes or engines, and trusts neither.

mod check;
mod definition;
mod derivation;
mod format;
mod instances;
mod model;
mod refutation;
mod relation_text;
mod text;

#[cfg(test)]
pub use check::Matcher;
pub use check::{broken_clause, check, check_refutation};
pub use definition::{Condition, Definition};
pub use derivation::Derivation;
pub use format::{Citation, Format, Presenter, Spelling};
pub use instances::{combinations, instances, requirements};
pub use model::{Formulas, Interpretation, Regular};
pub use refutation::{Refutation, Step};
pub use relation_text::Notation;
pub use text::{call_text, condition_text, fact_text, joined, model_text, parameter_names, proof_text};

pub enum Witness {
    Model(Interpretation),
    Refutation(Refutation),
}
