//! Invariants for rewrite systems with one moving head, such as Turing machines.
//!
//! The letters on the two sides of the head are two stacks. Once the left one is known only by the state of a
//! finite automaton, what remains is a pushdown system, whose reachable right stacks are regular and can be
//! computed exactly. So only the left automaton is guessed: by trying all small ones, or from families that
//! forget the distant past.
//!
//! The idea is the "finite automata reduction" of the Busy Beaver Challenge, here run forwards so that only
//! the edges that are needed get guessed.

mod guess;
mod machine;
mod saturation;

pub use guess::{forgetful_automata, small_automata};
pub use machine::Machine;
