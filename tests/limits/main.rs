//! Large, endless and oddly saved input, through the real binary. `benchmarks/limits` measures the costs.
#![cfg(feature = "cli")]

mod budgets;
mod large;
mod models;
mod refusals;
mod saved_files;
mod solver;
