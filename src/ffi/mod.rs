//! The C interfaces of `libhornpipe`. Their headers are in `include/`.
//!
//! Invariant: no panic leaves this layer, and misuse that can be detected gives an error value.

mod horn;
mod ipasir;
