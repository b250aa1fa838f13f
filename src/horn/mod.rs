//! Horn clauses, the fragment check, and the normal form that engines and the checker work on.
//!
//! Invariant: this layer knows nothing of witnesses.

mod assumed;
mod claim;
mod normal;
mod relation;
mod rule;
mod split;
mod weaken;

pub use assumed::Assumed;
pub use claim::Claim;
pub use normal::NormalForm;
pub use relation::{Control, Reading, Relation, Relations};
pub use rule::{Call, Derivation, FALSE, Fact, Predicate, Rule, RuleSet, START};
pub use split::{Refusal, split};
pub use weaken::gaps;

use crate::strings::Requirement;
use crate::term::TermId;

/// `premises ∧ constraints → head`, for all values of its variables. Without a head it is a query.
#[derive(Clone, Debug, Default)]
pub struct Clause {
    pub premises: Vec<TermId>,
    pub constraints: Vec<Requirement>,
    pub head: Option<TermId>,
}

impl Clause {
    pub fn calls(&self) -> impl Iterator<Item = TermId> + '_ {
        self.premises.iter().copied().chain(self.head)
    }

    /// The calls and the constraints.
    pub fn parts(&self) -> impl Iterator<Item = TermId> + '_ {
        self.calls().chain(self.constraints.iter().map(|constraint| constraint.0))
    }
}

/// The clauses of one check.
#[derive(Default)]
pub struct System<'a> {
    pub assertions: Vec<TermId>,
    /// Each with the index of the assertion that it is part of.
    pub clauses: Vec<(usize, &'a Clause)>,
}
