//! All that a run's results depend on, so that resuming can tell what has changed.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Case;

/// Settings and hashes, by name.
pub type Facts = BTreeMap<String, String>;

/// Facts by subject. The subjects are worded for messages, and are part of the stored format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Basis(pub BTreeMap<String, Facts>);

impl Basis {
    pub const LIMITS: &str = "the limits";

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
        format!("the oracle of {instance} for {examination}")
    }

    /// A file that a mode or a reduction reads for one instance only.
    pub fn input(instance: &str, mode: &str) -> String {
        format!("the input of {mode} for {instance}")
    }

    /// The subjects that `case` depends on.
    pub fn subjects(case: &Case) -> Vec<String> {
        let mut subjects = vec![Self::instance(&case.instance), Self::input(&case.instance, &case.mode)];
        match &case.examination {
            None => subjects.push(Self::reduction(&case.mode)),
            Some(examination) => subjects.extend([
                Self::LIMITS.into(),
                Self::mode(&case.mode),
                Self::oracle(&case.instance, examination),
            ]),
        }
        subjects
    }

    /// A hash of `case`, of the facts that it depends on, and of how often its result was discarded.
    pub fn stamp(&self, case: &Case, discards: u32) -> String {
        let facts: Vec<_> = Self::subjects(case).iter().map(|subject| self.0.get(subject)).collect();
        let text = serde_json::to_vec(&(case, facts, discards)).expect("plain data");
        format!("{:.32x}", Sha256::digest(text))
    }

    /// The subjects whose facts differ from those in `old`, each with the differences in words.
    pub fn changes_since(&self, old: &Self) -> BTreeMap<String, String> {
        let both = self.0.iter().filter_map(|(subject, new)| Some((subject, old.0.get(subject)?, new)));
        let changed = both.filter(|(_, old, new)| old != new);
        changed.map(|(subject, old, new)| (subject.clone(), describe(old, new))).collect()
    }

    /// Adds the subjects that only `old` has, since their results stay in the journal.
    pub fn inherit(&mut self, old: Self) {
        for (subject, facts) in old.0 {
            self.0.entry(subject).or_insert(facts);
        }
    }
}

fn describe(old: &Facts, new: &Facts) -> String {
    let names: BTreeSet<_> = old.keys().chain(new.keys()).collect();
    let differences = names.into_iter().filter_map(|name| match (old.get(name), new.get(name)) {
        (old, new) if old == new => None,
        (Some(old), Some(_)) if old.starts_with("sha256:") => Some(format!("{name} changed")),
        (Some(old), Some(new)) => Some(format!("{name} changed from {old} to {new}")),
        (None, _) => Some(format!("{name} was added")),
        (_, None) => Some(format!("{name} was removed")),
    });
    differences.collect::<Vec<_>>().join("; ")
}
