//! A solver for Constrained Horn Clauses over SMT-LIB strings.

mod automata;
mod ffi;
mod horn;
mod import;
mod limits;
mod sat;
mod script;
mod strings;
mod syntax;
mod term;
