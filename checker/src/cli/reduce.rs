//! The `reduce` command.

use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Arguments {}

impl Arguments {
    pub(super) fn run(self) -> Result<()> {
        Err(Error::Usage("`reduce` is not built yet".into()))
    }
}
