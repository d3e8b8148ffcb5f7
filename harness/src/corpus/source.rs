//! Where a corpus comes from, as a config or a flag spells it.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Error, Result, bail};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    Builtin,
    /// One year of the Model Checking Contest, downloaded on demand.
    Contest(u16),
    Folder(PathBuf),
}

impl Source {
    pub fn relative_to(&self, base: &Path) -> Self {
        self.folder().map_or_else(|| self.clone(), |folder| Self::Folder(base.join(folder)))
    }

    pub fn folder(&self) -> Option<&Path> {
        match self {
            Self::Folder(path) => Some(path),
            Self::Builtin | Self::Contest(_) => None,
        }
    }
}

impl FromStr for Source {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match text.split_once(':') {
            Some((prefix, year)) if prefix.eq_ignore_ascii_case("mcc") => match year.trim().parse() {
                Ok(year @ 2011..=2999) => Self::Contest(year),
                _ => bail!("`{text}` names no year of the contest: write it like `mcc:2020`"),
            },
            _ if text == "builtin" => Self::Builtin,
            _ if text.is_empty() => bail!("a corpus is a folder, `builtin` or `mcc:YEAR`"),
            _ => Self::Folder(text.into()),
        })
    }
}

impl fmt::Display for Source {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Builtin => out.write_str("builtin"),
            Self::Contest(year) => write!(out, "mcc:{year}"),
            Self::Folder(path) => path.display().fmt(out),
        }
    }
}

crate::scalar::stored_as_text!(Source);
