//! A solver for Constrained Horn Clauses over SMT-LIB strings.

mod limits;
mod sat;
