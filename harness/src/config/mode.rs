//! A mode: settings of the built-in checker, or the command of an outside tool.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::path::{Path, PathBuf};

use globset::Glob;
use petribench_checker::{Methods, RuleSet};
use serde::de::{DeserializeSeed, Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::columns::Columns;
use super::sweep::Sweep;
use super::template::refuse_misspelt_placeholder;
use crate::corpus::Examination;
use crate::scalar::{self, Spelled};
use crate::store::OUTSIDE_REDUCER;

/// The placeholders that a reducer lacks.
const OF_A_QUESTION: [&str; 7] = ["formulas", "index", "number", "id", "examination", "repeat", "evidence"];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mode {
    pub name: String,
    /// What tables and plots call it.
    pub label: Option<String>,
    pub reduce: Option<Spelled<RuleSet>>,
    /// The net as Tina's `reduce` left it, with `{instance}` in the path.
    pub reduced: Option<String>,
    /// An outside command that prints the reduced net in Tina's format.
    #[serde(deserialize_with = "scalar::words")]
    pub reducer: Vec<String>,
    pub methods: Option<Spelled<Methods>>,
    pub seed: Option<u64>,
    /// Whether cases load a net that is already read and reduced.
    pub snapshot: Option<bool>,
    #[serde(skip_serializing)]
    pub sweep: Option<Sweep>,
    #[serde(deserialize_with = "scalar::words")]
    pub command: Vec<String>,
    pub env: BTreeMap<String, String>,
    /// The values that the sweep has put into each variable of `env`. Reports show only these.
    #[serde(skip)]
    pub swept: BTreeMap<String, Vec<String>>,
    /// The tool's files and folders, which are hashed, and sent to other hosts.
    #[serde(deserialize_with = "scalar::one_or_many")]
    pub files: Vec<PathBuf>,
    pub columns: Columns,
    /// Patterns for the files in a process's working folder that are copied to the run folder.
    #[serde(deserialize_with = "scalar::one_or_many")]
    pub keep: Vec<String>,
}

impl Mode {
    pub fn is_builtin(&self) -> bool {
        self.command.is_empty()
    }

    pub fn rules(&self) -> String {
        self.reduce.as_ref().map_or("all".into(), |rules| rules.0.to_string())
    }

    pub fn methods(&self) -> String {
        self.methods.as_ref().map_or("auto".into(), |methods| methods.0.to_string())
    }

    /// The name under which the mode's reductions are recorded; `None` for an outside tool.
    pub fn reduction(&self) -> Option<String> {
        self.is_builtin().then(|| match (&self.reduced, &self.reducer[..]) {
            (Some(_), _) => format!("tina:{}", self.name),
            (None, [_, ..]) => format!("{OUTSIDE_REDUCER}{}", self.name),
            (None, []) => self.rules(),
        })
    }

    /// The outside program that the mode starts, with its arguments: its tool or its reducer, if it has either.
    pub fn outside_command(&self) -> &[String] {
        if self.is_builtin() { &self.reducer } else { &self.command }
    }

    /// The paths at which the shell would look for `program`, in its order.
    pub fn places_of(&self, program: &str) -> Vec<PathBuf> {
        let search = self.env.get("PATH").cloned().or(std::env::var("PATH").ok()).unwrap_or_default();
        std::env::split_paths(&search).map(|folder| folder.join(program)).collect()
    }

    /// Whether its command or its environment has this placeholder.
    pub fn uses(&self, placeholder: &str) -> bool {
        let placeholder = format!("{{{placeholder}}}");
        self.outside_command().iter().chain(self.env.values()).any(|word| word.contains(&placeholder))
    }

    /// The modes that this entry of a config stands for.
    fn checked(self) -> Result<Vec<Mode>, String> {
        if self.name.trim().is_empty() {
            return Err("a mode needs a `name`".into());
        }
        if self.label.as_ref().is_some_and(|label| label.trim().is_empty()) {
            return Err("`label` is empty".into());
        }
        let modes = self.expand()?;
        modes.iter().try_for_each(Self::validate).map(|()| modes)
    }

    fn validate(&self) -> Result<(), String> {
        let checker_keys = [
            ("reduce", self.reduce.is_some()),
            ("reduced", self.reduced.is_some()),
            ("reducer", !self.reducer.is_empty()),
            ("methods", self.methods.is_some()),
            ("seed", self.seed.is_some()),
            ("snapshot", self.snapshot.is_some()),
        ];
        if let Some((key, _)) = checker_keys.iter().find(|(_, given)| *given && !self.is_builtin()) {
            return Err(format!("`{key}` is for the built-in checker, and cannot go with `command`"));
        }
        if self.outside_command().is_empty() && !self.files.is_empty() {
            return Err("`files` needs a `command` or a `reducer`".into());
        }
        let mut reductions = checker_keys[..3].iter().filter(|(_, given)| *given);
        if let (Some((first, _)), Some((second, _))) = (reductions.next(), reductions.next()) {
            return Err(format!("`{second}` takes the place of `{first}`"));
        }
        if let Some(name) = OF_A_QUESTION.iter().find(|name| !self.reducer.is_empty() && self.uses(name)) {
            return Err(format!("a reducer works once for all formulas, so it has no {{{name}}}"));
        }
        self.keep.iter().try_for_each(|pattern| check_kept(pattern))?;
        let mut words = self.outside_command().iter().chain(self.env.values());
        words.try_for_each(|word| refuse_misspelt_placeholder(word))
    }

    /// Makes the paths absolute. The files that the command names by a relative path join `files`.
    pub fn resolve_paths(&mut self, base: &Path) {
        self.reduced = self.reduced.take().map(|path| base.join(path).to_string_lossy().into());
        self.files = self.files.iter().map(|path| tidy(&base.join(path))).collect();
        for value in self.env.values_mut().filter(|value| value.starts_with("./") || value.starts_with("../"))
        {
            if let Ok(path) = base.join(&value).canonicalize() {
                *value = path.to_string_lossy().into();
            }
        }
        for (position, word) in self.command.iter_mut().chain(&mut self.reducer).enumerate() {
            let path = tidy(&base.join(&word));
            let is_ours = if word.contains('/') { path.exists() || position == 0 } else { path.is_file() };
            if !is_ours || word.starts_with(['/', '{']) || is_instance_file(&path) {
                continue;
            }
            *word = path.to_string_lossy().into();
            if path.is_file() && !self.files.iter().any(|declared| path.starts_with(declared)) {
                self.files.push(path);
            }
        }
    }
}

fn check_kept(pattern: &str) -> Result<(), String> {
    if pattern.is_empty() || pattern.starts_with('/') || pattern.split('/').any(|part| part == "..") {
        return Err(format!("keep: `{pattern}` is not within the tool's working folder"));
    }
    Glob::new(pattern).map(drop).map_err(|error| format!("keep: {error}"))
}

/// Without `..`. The last part stays as it is, since a program may depend on the name of its link.
fn tidy(path: &Path) -> PathBuf {
    let tidied = match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) => parent.canonicalize().map(|parent| parent.join(name)),
        _ => path.canonicalize(),
    };
    tidied.unwrap_or_else(|_| path.to_owned())
}

/// Such a name means the file in the working folder, even if there is one beside the config.
fn is_instance_file(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    name == "model.pnml" || name == "model.net" || Examination::ALL.iter().any(|e| *name == *e.file())
}

/// Reads `modes:`. Each entry is checked as it is read, so that an error gets its line.
pub fn list<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Mode>, D::Error> {
    struct Entries;
    impl<'de> Visitor<'de> for Entries {
        type Value = Vec<Mode>;
        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("a list of modes, each starting with `- `")
        }
        fn visit_seq<A: SeqAccess<'de>>(self, mut entries: A) -> Result<Vec<Mode>, A::Error> {
            let (mut modes, mut names) = (Vec::new(), HashSet::new());
            while let Some(entry) = entries.next_element_seed(Entry { taken: &mut names })? {
                modes.extend(entry);
            }
            if modes.is_empty() {
                Err(A::Error::custom("there must be at least one mode"))
            } else {
                Ok(modes)
            }
        }
    }
    deserializer.deserialize_any(Entries)
}

struct Entry<'a> {
    taken: &'a mut HashSet<String>,
}

impl<'de> DeserializeSeed<'de> for Entry<'_> {
    type Value = Vec<Mode>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Vec<Mode>, D::Error> {
        let modes = Mode::deserialize(deserializer)?.checked().map_err(D::Error::custom)?;
        for mode in &modes {
            if !self.taken.insert(mode.name.clone()) {
                return Err(D::Error::custom(format!("two modes are named `{}`", mode.name)));
            }
            let label = mode.label.as_ref().filter(|&label| *label != mode.name);
            if let Some(label) = label.filter(|&label| !self.taken.insert(label.clone())) {
                return Err(D::Error::custom(format!(
                    "two modes would be shown as `{label}`; in a sweep, put each {{KEY}} into the `label`"
                )));
            }
        }
        Ok(modes)
    }
}
