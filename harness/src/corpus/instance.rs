//! One model with its formula files, wherever they are kept.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use petribench_net::read;
use serde::{Deserialize, Serialize};

use super::archive::{self, Visitor};
use super::{Examination, builtin};

pub const MODELS: [&str; 2] = ["model.pnml", "model.net"];
/// Holds `TRUE` or `FALSE`. The contest's tools expect it.
pub const IS_COLOURED: &str = "iscolored";
/// A model of this many bytes is read in a fraction of a second. Larger ones are generated, and seldom malformed.
const LARGEST_SUSPECT: u64 = 16 << 20;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Instance {
    pub name: String,
    pub(super) files: Files,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Files {
    Archive(PathBuf),
    /// Each with the name that it has in the instance.
    Loose(Vec<(String, PathBuf)>),
    Builtin,
}

/// The model in a folder that an instance was unpacked into.
pub fn model_in(folder: &Path) -> PathBuf {
    let [pnml, tina] = MODELS.map(|name| folder.join(name));
    if !pnml.exists() && tina.exists() { tina } else { pnml }
}

impl Instance {
    /// The instance in `path`, if that is called as an archive is.
    pub fn of_archive(path: &Path) -> Option<Self> {
        let file = path.file_name()?.to_string_lossy();
        let name = [".tgz", ".tar.gz"].into_iter().find_map(|suffix| super::folder::stem(&file, suffix))?;
        Some(Self { name: name.into(), files: Files::Archive(path.into()) })
    }

    /// Writes the files straight into `folder`, under the names that the contest gives them.
    pub fn unpack(&self, folder: &Path) -> Result<()> {
        fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
        self.each_file(&mut |name, content| {
            let path = folder.join(name);
            let copied = File::create(&path).and_then(|mut file| io::copy(content, &mut file));
            copied.map(drop).with_context(|| format!("while writing {}", path.display()))
        })
    }

    /// This reads the whole instance.
    pub fn has_file(&self, wanted: &str) -> bool {
        let mut found = false;
        let read = self.each_file(&mut |name, _| {
            found |= name == wanted;
            Ok(())
        });
        read.is_ok() && found
    }

    /// Where and how the model is malformed, if it is. A large one passes unread.
    pub fn fault_in_model(&self) -> Option<String> {
        let folder = tempfile::tempdir().ok()?;
        let mut copy = |name: &str, content: &mut dyn Read| {
            if MODELS.contains(&name) {
                let mut file = File::create(folder.path().join(name))?;
                let size = io::copy(&mut content.take(LARGEST_SUSPECT), &mut file)?;
                ensure!(size < LARGEST_SUSPECT);
            }
            Ok(())
        };
        self.each_file(&mut copy).ok()?;
        let fault = read::net(&model_in(folder.path())).err()?;
        let place = format!("{}/", folder.path().display());
        matches!(fault, petribench_net::Error::Input { .. }).then(|| fault.to_string().replace(&place, ""))
    }

    /// The files that [`Instance::unpack`] reads, so that they can be swapped for copies.
    pub fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        match &mut self.files {
            Files::Archive(path) => vec![path],
            Files::Loose(files) => files.iter_mut().map(|(_, path)| path).collect(),
            Files::Builtin => Vec::new(),
        }
    }

    /// Visits every file. A model and [`IS_COLOURED`] are always among them.
    pub(super) fn each_file(&self, visit: &mut Visitor) -> Result<()> {
        let (mut has_model, mut says_if_coloured) = (false, false);
        self.each_stored_file(&mut |name, content| {
            let name = contest_name(name);
            has_model |= MODELS.contains(&name.as_str());
            says_if_coloured |= name == IS_COLOURED;
            visit(&name, content)
        })?;
        ensure!(has_model, "{} has no {}", self.name, MODELS.join(" or "));
        if !says_if_coloured {
            visit(IS_COLOURED, &mut if self.has_colours()? { "TRUE\n" } else { "FALSE\n" }.as_bytes())?;
        }
        Ok(())
    }

    fn has_colours(&self) -> Result<bool> {
        let mut has_colours = false;
        self.each_stored_file(&mut |name, content| {
            let is_model = MODELS.contains(&contest_name(name).as_str());
            has_colours |= is_model && read::is_coloured(content);
            Ok(())
        })?;
        Ok(has_colours)
    }

    fn each_stored_file(&self, visit: &mut Visitor) -> Result<()> {
        match &self.files {
            Files::Archive(path) => archive::each_file(path, visit),
            Files::Loose(files) => files.iter().try_for_each(|(name, path)| {
                let visited =
                    File::open(path).map_err(Into::into).and_then(|mut file| visit(name, &mut file));
                visited.with_context(|| format!("cannot read {}", path.display()))
            }),
            Files::Builtin => {
                let files = builtin::files(&self.name)?;
                files.iter().try_for_each(|(name, text)| visit(name, &mut text.as_bytes()))
            }
        }
    }
}

/// Undoes any change of case in a name that tools look for.
pub(super) fn contest_name(name: &str) -> String {
    let fixed = MODELS.into_iter().chain([IS_COLOURED]).find(|known| known.eq_ignore_ascii_case(name));
    Examination::of_file(name).map_or_else(|| fixed.unwrap_or(name).into(), Examination::file)
}
