//! `hornpipe validate`.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::failure::Failure;
use super::input::{expect_script, read_text, stray_property, translate};
use super::values::Bounds;
use crate::import;
use crate::limits::Budget;
use crate::script::{Validation, validate};

#[derive(clap::Args)]
pub struct Arguments {
    /// An SMT-LIB script or a transducer model
    file: PathBuf,
    /// A model or a proof, or - for standard input
    witness: PathBuf,
    /// The property of a transducer model that the witness is about
    #[arg(long, value_name = "NAME")]
    property: Option<String>,
    #[command(flatten)]
    bounds: Bounds,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let Arguments { file, witness, property, bounds } = arguments;
    if file == Path::new("-") && witness == file {
        return Err(Failure::Usage("only one of the two files can be standard input".into()));
    }
    let (options, mut script) = (bounds.options(), read_text(file)?);
    if import::is_model(file) && !import::is_script(&script) {
        match translate(file, &script, property.as_deref(), &Budget::new(options.limits(), None))? {
            Ok(translation) => script = translation.script,
            Err(stop) => return report(&Validation::Undecided(import::Error::Stopped(stop).to_string())),
        }
    } else if property.is_some() {
        return Err(stray_property());
    } else {
        expect_script(file, &script)?;
    }
    let witness = read_text(witness)?;
    report(&validate(&script, &witness, &Budget::new(options.limits(), None)))
}

fn report(validation: &Validation) -> Result<(), Failure> {
    let written = writeln!(std::io::stdout(), "{validation}");
    // The status is the answer, so a closed pipe must not turn it into a success.
    if matches!(validation, Validation::Valid(_)) { Ok(written?) } else { Err(Failure::Command) }
}
