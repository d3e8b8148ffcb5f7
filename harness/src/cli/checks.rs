//! Lets the checker's commands take the archive of an instance for a model.

use anyhow::Result;
use petribench_checker::Command;

use crate::corpus::Instance;
use crate::exit::Exit;

pub fn run(mut command: Command) -> Result<Exit> {
    if let Some(instance) = Instance::of_archive(command.model_mut()) {
        let folder = tempfile::tempdir()?;
        instance.unpack(folder.path())?;
        *command.model_mut() = folder.path().into();
        command.run_and_remove(folder)?;
    } else {
        command.run()?;
    }
    Ok(Exit::Fine)
}
