//! Linear arithmetic over the integers, under any Boolean structure.
//!
//! All of it is exact. A number that leaves 126 bits, or a search for whole numbers that goes too deep, ends
//! the work with [`Stop::TooLarge`](crate::limits::Stop::TooLarge).
//!
//! Invariant: this layer sees numbered variables, never terms.

#![allow(dead_code, unused_imports)]

mod conjunction;
mod constraint;
mod simplex;
mod solver;
mod sum;
#[cfg(test)]
mod tests;

pub use constraint::{Constraint, Test};
pub use solver::{Formula, Solver};
pub use sum::{Sum, Var, gcd, product};

/// A value for each variable, or the indices of some inputs that cannot hold together.
pub type Outcome = Result<Vec<i128>, Vec<usize>>;
