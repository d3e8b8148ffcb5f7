//! The `check` command.

use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Arguments {}

impl Arguments {
    pub(super) fn run(self) -> Result<()> {
        Err(Error::Usage("`check` is not built yet".into()))
    }
}
