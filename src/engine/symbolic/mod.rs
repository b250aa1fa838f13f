//! The engines that work on the SMT core.

mod unroll;

pub use unroll::Unrolling;
