//! Instances, their formulas and their oracles.

mod archive;
mod builtin;
mod cache;
mod contents;
mod download;
mod examination;
mod folder;
mod instance;
mod oracle;
mod selection;
mod site;
mod source;
#[cfg(test)]
mod tests;
mod verdict;

use std::path::PathBuf;

use anyhow::{Context, Result};

pub use contents::Contents;
pub use examination::Examination;
pub use instance::{Instance, model_in};
pub use oracle::Oracle;
pub use selection::{Selection, Shape};
pub use site::Site;
pub use source::Source;
pub use verdict::Verdict;

pub enum Corpus {
    Builtin,
    Contest(Site),
    Folder(PathBuf),
}

impl Corpus {
    pub fn open(source: &Source) -> Result<Self> {
        Ok(match source {
            Source::Builtin => Self::Builtin,
            Source::Contest(year) => Self::Contest(Site::new(*year, None)?),
            Source::Folder(path) => Self::Folder(
                path.canonicalize().with_context(|| format!("cannot open the corpus {}", path.display()))?,
            ),
        })
    }

    /// The instances that `selection` names, sorted. Downloads those that are missing.
    pub fn select(&self, selection: &Selection) -> Result<Vec<Instance>> {
        let all = match self {
            Self::Builtin => builtin::instances(),
            Self::Contest(site) => site.instances()?,
            Self::Folder(root) => folder::instances(root)?,
        };
        let selected = selection.by_name(all)?;
        if let Self::Contest(site) = self {
            site.fetch(&selected)?;
        }
        Ok(selected)
    }

    pub fn oracle(&self, instances: &[Instance]) -> Result<Oracle> {
        match self {
            Self::Builtin => Ok(builtin::oracle(instances)),
            Self::Contest(site) => Oracle::read(site.folder(), instances),
            Self::Folder(root) => Oracle::read(root, instances),
        }
    }
}
