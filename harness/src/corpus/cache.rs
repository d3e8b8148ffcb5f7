//! The user's cache folder. Everything in it can be made again.

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result};

pub fn folder() -> Result<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let shared = || variable("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
    let folder = variable("PETRIBENCH_CACHE").or_else(|| Some(shared()?.join("petribench")));
    Ok(std::path::absolute(folder.context("there is no home folder: set PETRIBENCH_CACHE")?)?)
}
