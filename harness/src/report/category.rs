//! The paper's categories of instances, by reduction ratio.

use rustc_hash::FxHashMap;

use crate::store::{Run, Stats};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Category {
    /// No place was removed. The paper left such instances out.
    None,
    Low,
    Good,
    High,
    Full,
    /// The reduction failed, or has not run yet.
    Unknown,
}

impl Category {
    pub const PAPER: [Self; 4] = [Self::Low, Self::Good, Self::High, Self::Full];

    pub fn of(stats: &Stats) -> Self {
        match stats.ratio() {
            1.0.. => Self::Full,
            0.5.. => Self::High,
            0.25.. => Self::Good,
            ratio if ratio > 0.0 => Self::Low,
            _ => Self::None,
        }
    }

    pub fn name(self) -> String {
        format!("{self:?}")
    }

    pub fn ratios(self) -> &'static str {
        match self {
            Self::None => "0",
            Self::Low => "]0, 0.25[",
            Self::Good => "[0.25, 0.5[",
            Self::High => "[0.5, 1[",
            Self::Full => "1",
            Self::Unknown => "?",
        }
    }
}

/// The category of each instance under one rule set.
pub struct Categories<'a> {
    pub rules: &'a str,
    by_instance: FxHashMap<&'a str, Category>,
}

impl<'a> Categories<'a> {
    pub fn under(run: &'a Run, rules: &'a str) -> Self {
        let by_instance =
            reduced(run, rules).map(|(instance, stats)| (instance, Category::of(stats))).collect();
        Self { rules, by_instance }
    }

    /// Under the paper's rules if the run has them, or else under its first rule set.
    pub fn of_run(run: &'a Run) -> Option<Self> {
        let rules = rule_sets(run).into_iter().min_by_key(|&rules| rules != "paper")?;
        Some(Self::under(run, rules))
    }

    pub fn of(&self, instance: &str) -> Category {
        self.by_instance.get(instance).copied().unwrap_or(Category::Unknown)
    }
}

/// The run's rule sets other than `none`, in the order of its modes.
pub fn rule_sets(run: &Run) -> Vec<&str> {
    let mut sets = Vec::new();
    for rules in run.manifest.modes.iter().filter_map(|mode| mode.reduce.as_deref()) {
        if rules != "none" && !sets.contains(&rules) {
            sets.push(rules);
        }
    }
    sets
}

/// The instances whose reduction by a rule set succeeded.
pub fn reduced<'a>(run: &'a Run, rules: &'a str) -> impl Iterator<Item = (&'a str, &'a Stats)> {
    let under_rules = run.reductions.iter().filter(move |reduction| &*reduction.rules == rules);
    under_rules.filter_map(|reduction| Some((&*reduction.instance, reduction.stats.as_ref().ok()?)))
}
