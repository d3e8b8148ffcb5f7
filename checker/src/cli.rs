//! The checker's commands.

mod check;
mod imported;
mod options;
mod output;
mod profile;
mod proofs;
mod reduce;
mod subject;
mod tally;
mod unfold;
mod verify;
mod watch;

use petribench_net::{Error, Result};

#[derive(clap::Subcommand)]
#[non_exhaustive]
pub enum Command {
    Check(check::Arguments),
    Verify(verify::Arguments),
    Profile(profile::Arguments),
    Reduce(reduce::Arguments),
    Unfold(unfold::Arguments),
}

impl Command {
    /// Runs the command, writing to standard output. A `check`, `verify` or `profile` that has started on its net ends
    /// the process.
    pub fn run(self) -> Result<()> {
        let ran = match self {
            Self::Check(arguments) => arguments.run(),
            Self::Verify(arguments) => return arguments.run(),
            Self::Profile(arguments) => return arguments.run(),
            Self::Unfold(arguments) => return arguments.run(),
            Self::Reduce(arguments) => arguments.run(),
        };
        if let Err(Error::Unsupported { .. }) = ran {
            output::say("DO_NOT_COMPETE")?;
        }
        ran
    }
}
