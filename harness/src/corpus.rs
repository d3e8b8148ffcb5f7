//! Instances, their formulas and their oracles.

mod archive;
mod builtin;
mod cache;
mod contents;
mod download;
mod examination;
mod folder;
mod instance;
mod kind;
mod oracle;
mod selection;
mod site;
mod skipped;
mod source;
#[cfg(test)]
mod tests;
mod verdict;

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

pub use examination::{Examination, Examinations};
pub use instance::{Instance, model_in};
pub use oracle::{Oracle, Proven};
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

    /// The part of a corpus that is on this machine's disk, with its instances. Downloads nothing.
    pub fn at_hand(source: &Source) -> Option<(Self, Vec<Instance>)> {
        let root = match Self::open(source).ok()? {
            Self::Builtin => return None,
            Self::Contest(site) => site.folder().to_owned(),
            Self::Folder(root) => root,
        };
        let instances = Some(folder::instances(&root).ok()?).filter(|instances| !instances.is_empty())?;
        Some((Self::Folder(root), instances))
    }

    /// The nets and formula files of a folder that belong to no instance: a sentence for each reason.
    pub fn skipped(&self) -> Vec<String> {
        let Self::Folder(root) = self else { return Vec::new() };
        skipped::files(root, &folder::instances(root).unwrap_or_default())
    }

    /// The instances that `selection` names, sorted. Downloads those that are missing.
    pub fn select(&self, selection: &Selection) -> Result<Vec<Instance>> {
        let selected = self.named(selection)?;
        self.fetch(&selected).map(|()| selected)
    }

    pub fn fetch(&self, instances: &[Instance]) -> Result<()> {
        if let Self::Contest(site) = self { site.fetch(instances) } else { Ok(()) }
    }

    /// The instances that `selection` names, sorted, whether they are downloaded or not.
    pub fn named(&self, selection: &Selection) -> Result<Vec<Instance>> {
        let all = match self {
            Self::Builtin => builtin::instances(),
            Self::Contest(site) => site.instances()?,
            Self::Folder(root) => folder::instances(root)?,
        };
        if let (Self::Folder(root), []) = (self, &all[..]) {
            let skipped: String = self.skipped().iter().map(|reason| format!("\n  {reason}")).collect();
            bail!(
                "{} holds no instance: expected .tgz archives, folders with a model.pnml, or .pnml and .net \
                 files{skipped}",
                root.display()
            );
        }
        selection.by_name(all)
    }

    /// The files in the folders `first` come before the corpus's own.
    pub fn oracle(&self, instances: &[Instance], first: &[PathBuf]) -> Result<Oracle> {
        let root = match self {
            Self::Builtin => None,
            Self::Contest(site) => Some(site.folder()),
            Self::Folder(root) => Some(root.as_path()),
        };
        let mut oracle = Oracle::read(first, root, instances)?;
        if root.is_none() {
            let given = std::mem::replace(&mut oracle.files, builtin::oracle(instances).files);
            oracle.files.extend(given);
        }
        Ok(oracle)
    }
}
