//! Keeps what a loaded library prints out of our replies.

use std::fs::File;
use std::io::{self, Write};

/// Points standard output at standard error, and returns a file that writes where it pointed before.
///
/// This changes the whole process for good, so it is for the command line alone. Call it before
/// [`Backend::load`](super::Backend::load), since a library may print as it starts.
pub fn divert_stdout() -> io::Result<File> {
    let mut stdout = io::stdout().lock();
    stdout.flush()?;
    #[cfg(unix)]
    let original = std::os::fd::AsFd::as_fd(&stdout).try_clone_to_owned()?;
    #[cfg(windows)]
    let original = std::os::windows::io::AsHandle::as_handle(&stdout).try_clone_to_owned()?;
    // SAFETY: descriptor 1 stays open throughout, and no memory is involved.
    if unsafe { libc::dup2(2, 1) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(File::from(original))
}
