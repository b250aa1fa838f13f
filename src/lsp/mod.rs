//! The language server.
//!
//! One thread reads messages, one answers them and lints, and each solve has its own.
//!
//! Invariant: nothing here starts a program, touches a file, or obeys an option that a document sets.

mod client;
mod completion;
mod diagnostics;
mod document;
mod format;
#[cfg(any(fuzzing, test))]
pub mod fuzz;
mod hover;
mod index;
mod navigation;
mod notation;
mod outline;
mod regex_hover;
mod requests;
mod server;
mod solving;
mod transport;
mod verdict;

use lsp_server::{ErrorCode, ResponseError};
pub use server::serve;

type Reply<T = serde_json::Value> = Result<T, ResponseError>;

fn failure(code: ErrorCode, message: impl Into<String>) -> ResponseError {
    ResponseError { code: code as i32, message: message.into(), data: None }
}

fn parse<T: serde::de::DeserializeOwned>(value: &serde_json::Value) -> Reply<T> {
    T::deserialize(value).map_err(|error| failure(ErrorCode::InvalidParams, error.to_string()))
}
