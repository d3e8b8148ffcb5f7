//! The checker's commands.

mod check;
mod reduce;

use std::io::{self, Write};

use crate::error::{Error, Result};

#[derive(clap::Subcommand)]
#[non_exhaustive]
pub enum Command {
    Check(check::Arguments),
    Reduce(reduce::Arguments),
}

impl Command {
    /// Runs the command, writing to standard output. A `check` that has started on its formulas ends the process.
    pub fn run(self) -> Result<()> {
        let ran = match self {
            Self::Check(arguments) => arguments.run(),
            Self::Reduce(arguments) => arguments.run(),
        };
        if let Err(Error::Unsupported { .. }) = ran {
            writeln!(io::stdout(), "DO_NOT_COMPETE").map_err(Error::Output)?;
        }
        ran
    }
}
