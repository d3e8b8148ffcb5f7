//! All that a run's results depend on, so that resuming can tell what has changed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Case;

/// Settings and hashes, by name.
pub type Facts = BTreeMap<String, String>;

/// Whether a file in a tool's folder is a log. Contest scripts write theirs beside themselves, so it is no
/// part of the tool: if it were, a run could not be resumed after its own first case.
pub fn is_log(file: &Path) -> bool {
    file.ends_with("log") || file.extension().is_some_and(|extension| extension == "log")
}

/// Facts by key. The keys are worded for messages, and are part of the stored format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Basis(pub BTreeMap<String, Facts>);

impl Basis {
    pub const LIMITS: &str = "the limits";
    const ORACLE: &str = "the oracle of ";

    pub fn mode(name: &str) -> String {
        format!("mode {name}")
    }

    pub fn reduction(rules: &str) -> String {
        format!("reduction {rules}")
    }

    pub fn instance(name: &str) -> String {
        format!("instance {name}")
    }

    pub fn oracle(instance: &str, examination: &str) -> String {
        format!("{}{instance} for {examination}", Self::ORACLE)
    }

    /// A file that a mode or a reduction reads for one instance only.
    pub fn input(instance: &str, mode: &str) -> String {
        format!("the input of {mode} for {instance}")
    }

    /// The keys that `case` depends on.
    pub fn dependencies(case: &Case) -> Vec<String> {
        let mut keys = vec![Self::instance(&case.instance), Self::input(&case.instance, &case.mode)];
        match &case.examination {
            None => keys.push(Self::reduction(&case.mode)),
            Some(examination) => keys.extend([
                Self::LIMITS.into(),
                Self::mode(&case.mode),
                Self::oracle(&case.instance, examination),
            ]),
        }
        keys
    }

    /// A hash of `case`, of the facts that it depends on, and of how often its result was discarded.
    pub fn stamp(&self, case: &Case, discards: u32) -> String {
        let facts: Vec<_> = Self::dependencies(case).iter().map(|key| self.0.get(key)).collect();
        let text = serde_json::to_vec(&(case, facts, discards)).expect("plain data");
        format!("{:.32x}", Sha256::digest(text))
    }

    /// The hash of an instance's files, as `sha256:...`.
    pub fn content(&self, instance: &str) -> Option<&str> {
        Some(self.0.get(&Self::instance(instance))?.values().next()?)
    }

    /// The keys whose facts differ from those in `old`, each with the differences in words. Oracles
    /// are not among them: no measurement depends on one.
    pub fn changes_since(&self, old: &Self) -> BTreeMap<String, String> {
        let both = self.0.iter().filter_map(|(key, new)| Some((key, old.0.get(key)?, new)));
        let changed = both.filter(|(key, old, new)| old != new && !key.starts_with(Self::ORACLE));
        let described = changed.map(|(key, old, new)| (key.clone(), describe(old, new)));
        described.filter(|(_, differences)| !differences.is_empty()).collect()
    }

    /// Adds the keys that only `old` has, since their results stay in the journal.
    ///
    /// An oracle keeps its first hash. That hash is part of the stamps, and a Slurm job that is under way
    /// would lose its results if mending an oracle changed them.
    pub fn inherit(&mut self, old: Self) {
        for (key, facts) in old.0 {
            if key.starts_with(Self::ORACLE) || !self.0.contains_key(&key) {
                self.0.insert(key, facts);
            }
        }
    }
}

fn describe(old: &Facts, new: &Facts) -> String {
    let names: BTreeSet<_> = old.keys().chain(new.keys()).collect();
    let differences = names.into_iter().filter_map(|name| match (old.get(name), new.get(name)) {
        (old, new) if old == new => None,
        (Some(old), Some(_)) if old.starts_with("sha256:") || name.starts_with("env ") => {
            Some(format!("{name} changed"))
        }
        (Some(old), Some(new)) => Some(format!("{name} changed from {old} to {new}")),
        (None, _) => Some(format!("{name} was added")),
        // Version 0.1.0 counted logs among a tool's files.
        (_, None) if name.starts_with('/') && is_log(Path::new(name)) => None,
        (_, None) => Some(format!("{name} was removed")),
    });
    differences.collect::<Vec<_>>().join("; ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_that_an_earlier_version_hashed_is_not_missed() {
        let basis = |files: &[&str]| {
            let facts = files.iter().map(|file| (file.to_string(), "sha256:0".into()));
            Basis([(Basis::mode("m"), facts.collect())].into())
        };
        assert!(basis(&["/t/run"]).changes_since(&basis(&["/t/run", "/t/log", "/t/a.log"])).is_empty());
        assert_eq!(basis(&[]).changes_since(&basis(&["/t/catalog"]))["mode m"], "/t/catalog was removed");
    }
}
