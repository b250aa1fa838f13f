//! Feeds a script or a model to a session, and writes each reply at once.

use std::io::{ErrorKind, Read, Write};
use std::path::Path;

use super::arguments::Arguments;
use super::{Failure, open, read_text, unreadable};
use crate::import;
use crate::limits::Budget;
use crate::sat::{Backend, divert_stdout};
use crate::script::{Options, Reply, Session};
use crate::syntax::{Decoder, Splitter};

pub fn import(path: &Path, property: Option<&str>) -> Result<(), Failure> {
    let translation = translate(path, &read_text(path)?, property, &Options::default())?;
    Ok(std::io::stdout().write_all(translation.script.as_bytes())?)
}

pub fn stray_property() -> Failure {
    Failure::Usage("--property needs a .txt or .json model".into())
}

pub fn translate(
    path: &Path,
    text: &str,
    property: Option<&str>,
    options: &Options,
) -> Result<import::Import, Failure> {
    import::translate(text, property, &Budget::new(options.limits(), None))
        .map_err(|message| unreadable(path, message))
}

pub fn solve(arguments: &Arguments) -> Result<(), Failure> {
    let mut options = arguments.bounds.options();
    options.engine = arguments.engine;
    options.threads = arguments.threads;
    (options.prints_model, options.prints_proof) = (arguments.model, arguments.proof);
    let mut output: Box<dyn Write> = Box::new(std::io::stdout());
    if let Some(library) = &arguments.sat_library {
        output = Box::new(divert_stdout()?);
        options.backend = Backend::load(library).map_err(Failure::Usage)?;
    }
    let path = &arguments.file;
    let input = match import::is_model(path).then(|| read_text(path)).transpose()? {
        Some(text) if import::is_script(&text) => Box::new(std::io::Cursor::new(text)),
        Some(text) => Box::new(std::io::Cursor::new(
            translate(path, &text, arguments.property.as_deref(), &options)?.script,
        )),
        None if arguments.property.is_some() => return Err(stray_property()),
        None => open(path)?,
    };
    let mut runner = Runner { session: Session::new(options), output, has_failed: false };
    runner.stream(path, input)?;
    let has_failed = runner.has_failed;
    // The process is about to end, which frees a large script sooner than dropping it would.
    std::mem::forget(runner.session);
    if has_failed { Err(Failure::Command) } else { Ok(()) }
}

struct Runner {
    session: Session,
    output: Box<dyn Write>,
    has_failed: bool,
}

impl Runner {
    fn stream(&mut self, path: &Path, mut input: Box<dyn Read>) -> Result<(), Failure> {
        let (mut decoder, mut splitter, mut buffer) =
            (Decoder::default(), Splitter::default(), vec![0; 1 << 16]);
        while !self.session.has_exited {
            match input.read(&mut buffer) {
                Ok(0) => {
                    splitter.push(&decoder.finish());
                    splitter.end();
                    return self.drain(&mut splitter);
                }
                Ok(length) => splitter.push(&decoder.push(&buffer[..length])),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(path, error)),
            }
            self.drain(&mut splitter)?;
        }
        Ok(())
    }

    fn drain(&mut self, splitter: &mut Splitter) -> Result<(), Failure> {
        while let Some(chunk) = splitter.next().filter(|_| !self.session.has_exited) {
            let reply = self.session.run(&chunk);
            self.has_failed |= matches!(reply, Reply::Error(_));
            if let Reply::Text(text) | Reply::Error(text) = reply {
                self.output.write_all((text + "\n").as_bytes())?;
                self.output.flush()?;
            }
        }
        Ok(())
    }
}
