//! The public Rust interface.
//!
//! Typed clauses become terms, and pass the same checks as a script's.
//!
//! Invariant: no type of another layer shows here, except `Engine`.

mod answer;
mod build;
mod clause;
mod error;
mod integer;
mod model;
mod node;
mod refutation;
mod solver;
mod terms;
mod value;

pub use answer::{Answer, Reason};
pub use clause::{Argument, Clause, Predicate, Sort};
pub use error::Error;
pub use integer::Integer;
pub use model::Model;
pub use refutation::{Refutation, Step};
pub use solver::{CancelHandle, Solver};
pub use terms::{Formula, Regex, Text};
pub use value::{Literal, Value};
