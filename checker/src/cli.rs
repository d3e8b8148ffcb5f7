//! The checker's commands.

mod check;
mod reduce;

use crate::error::Result;

#[derive(clap::Subcommand)]
#[non_exhaustive]
pub enum Command {
    Check(check::Arguments),
    Reduce(reduce::Arguments),
}

impl Command {
    /// Runs the command, writing to standard output.
    pub fn run(self) -> Result<()> {
        match self {
            Self::Check(arguments) => arguments.run(),
            Self::Reduce(arguments) => arguments.run(),
        }
    }
}
