//! Lets the checker's commands take the archive of an instance for a model.

use anyhow::{Result, anyhow};
use petribench_checker::Command;

use crate::corpus::Instance;
use crate::exit::Exit;

pub fn run(mut command: Command) -> Result<Exit> {
    if let Some(instance) = Instance::of_archive(command.model_mut()) {
        let folder = tempfile::tempdir()?;
        instance.unpack(folder.path())?;
        let archive = std::mem::replace(command.model_mut(), folder.path().into());
        let [scratch, archive] = [folder.path(), &archive].map(|path| path.display().to_string());
        command.run_and_remove(folder).map_err(|error| match error.to_string() {
            message if message.contains(&scratch) => anyhow!(message.replace(&scratch, &archive)),
            _ => error.into(),
        })?;
    } else {
        command.run()?;
    }
    Ok(Exit::Fine)
}
