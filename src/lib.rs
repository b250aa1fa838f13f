//! A solver for Constrained Horn Clauses over SMT-LIB strings.

mod automata;
mod ffi;
mod import;
mod limits;
mod sat;
mod syntax;
mod term;
