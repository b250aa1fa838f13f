//! Rewrites from clauses to clauses, each with the way back for models and for refutations.
//!
//! Invariant: this layer knows nothing of engines.

#![allow(dead_code, unused_imports)]

mod arguments;
mod inline;
mod normalise;
mod projection;
mod prune;
mod sorts;

pub use arguments::{propagate, slice};
pub use inline::{inline_blocks, inline_paths};
pub use normalise::{normalise, without_defined};
pub use projection::Projection;
pub use prune::prune;
pub use sorts::{bits_as_integers, flatten, ghost_indices};

use crate::horn::System;
use crate::limits::{Budget, Limited};
use crate::term::Terms;
use crate::witness::{Derivation, Formulas};

/// Takes a witness of the new clauses to one of the old. The terms have grown from those that the pass left.
pub trait Undo: Sync {
    fn model(&self, model: Formulas, terms: &mut Terms, budget: &Budget) -> Limited<Formulas>;

    /// `None` if the old clauses have no such derivation, or it was not found.
    fn derivation(
        &self,
        derivation: Derivation,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Limited<Option<Derivation>>;
}

/// New clauses and the way back, or `None` if a pass has nothing to do.
pub type Rewritten = Option<(System, Box<dyn Undo>)>;

pub type Pass = fn(&System, &mut Terms, &Budget) -> Limited<Rewritten>;

/// What the symbolic engines get. Arguments go before inlining too, since a disjunction hides what flows where.
pub const SIMPLIFICATION: &[Pass] = &[prune, slice, propagate, inline_blocks, prune, propagate, slice];
