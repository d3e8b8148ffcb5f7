//! The checker's commands.

mod check;
mod imported;
mod options;
mod output;
mod picture;
mod profile;
mod proofs;
mod reduce;
mod show;
mod story;
mod subject;
mod tally;
mod typed;
mod unfold;
mod verify;
mod watch;

use std::path::PathBuf;

use petribench_net::{Error, Result};
use tempfile::TempDir;

#[derive(clap::Subcommand)]
#[non_exhaustive]
pub enum Command {
    Check(Box<check::Arguments>),
    Verify(verify::Arguments),
    Profile(profile::Arguments),
    Reduce(reduce::Arguments),
    Unfold(unfold::Arguments),
}

impl Command {
    /// The file of the net, or the folder of an instance.
    pub fn model_mut(&mut self) -> &mut PathBuf {
        match self {
            Self::Check(arguments) => &mut arguments.model,
            Self::Verify(arguments) => &mut arguments.model,
            Self::Profile(arguments) => &mut arguments.model,
            Self::Reduce(arguments) => &mut arguments.model,
            Self::Unfold(arguments) => &mut arguments.model,
        }
    }

    /// As [`Command::run`], and removes `folder` afterwards, also if the command ends the process.
    pub fn run_and_remove(self, folder: TempDir) -> Result<()> {
        _ = output::SCRATCH.set(folder.path().into());
        self.run()
    }

    /// Runs the command, writing to standard output. A `check`, `verify` or `profile` that has started on its net ends
    /// the process.
    pub fn run(mut self) -> Result<()> {
        let model = self.model_mut();
        if model.is_dir() {
            let file =
                ["model.pnml", "model.net"].map(|it| model.join(it)).into_iter().find(|it| it.is_file());
            let lacking =
                || Error::Usage(format!("the folder {} has no model.pnml or model.net", model.display()));
            *model = file.ok_or_else(lacking)?;
        }
        let ran = match self {
            Self::Check(arguments) if arguments.show.json => return arguments.run(),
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
