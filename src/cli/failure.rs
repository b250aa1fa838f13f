//! How a call goes wrong.

use std::path::Path;

/// Why the process ends with a status other than 0.
pub enum Failure {
    /// A command failed, and its reply has said why.
    Command,
    /// A wrong call or an unreadable file.
    Usage(String),
    /// Nobody reads our replies any more.
    ClosedPipe,
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Usage(error.to_string()),
        }
    }
}

pub fn unreadable(path: &Path, error: impl std::fmt::Display) -> Failure {
    Failure::Usage(format!("{}: {error}", path.display()))
}
