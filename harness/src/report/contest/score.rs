//! The contest's score, as derived from the scores that it published for 2020.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};

use super::published::{Mark, Published};
use crate::corpus::Examination;
use crate::report::context::join;
use crate::report::grid::family;

/// The constants of the score. Their defaults are those of 2020.
#[derive(Clone, Debug, PartialEq)]
pub struct Rules {
    /// What an examination of any instance is worth.
    instance_points: f64,
    /// What the instances of one family, P/T and coloured, share on top of that.
    family_points: f64,
    /// A wrong value costs this many right ones.
    wrong_penalty: f64,
    /// For the models that were new that year.
    surprise_factor: f64,
    /// In StateSpace, the number of states counts this many times as much as each other value.
    states_weight: f64,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            instance_points: 255.0,
            family_points: 10_000.0,
            wrong_penalty: 2.0,
            surprise_factor: 4.0,
            states_weight: 5.0,
        }
    }
}

impl Rules {
    pub fn with(settings: &BTreeMap<String, f64>) -> Result<Self> {
        let mut rules = Self::default();
        let keys = [
            ("instance_points", &mut rules.instance_points),
            ("family_points", &mut rules.family_points),
            ("wrong_penalty", &mut rules.wrong_penalty),
            ("surprise_factor", &mut rules.surprise_factor),
            ("states_weight", &mut rules.states_weight),
        ];
        for (key, &value) in settings {
            let Some(at) = keys.iter().position(|(name, _)| name == key) else {
                bail!("score: unknown key `{key}`; there are {}", join(keys.iter().map(|(name, _)| name)));
            };
            ensure!(
                value.is_finite() && value >= 0.0,
                "score: {key} must be a number from 0 on, not {value}"
            );
            *keys[at].1 = value;
        }
        Ok(rules)
    }

    /// For one examination of an instance whose family has `instances`, before the factor for a surprise.
    fn points(&self, instances: usize, examination: Examination, marks: &[Mark]) -> f64 {
        let (mut earned, mut whole) = (0.0, 0.0);
        for (position, mark) in marks.iter().enumerate() {
            let is_states = examination == Examination::StateSpace && position == 0;
            let weight = if is_states { self.states_weight } else { 1.0 };
            whole += weight;
            earned += match mark {
                Mark::Right => weight,
                Mark::Wrong => -self.wrong_penalty * weight,
                Mark::Unconfirmed | Mark::Open => 0.0,
            };
        }
        let worth = self.instance_points + self.family_points / instances as f64;
        if whole > 0.0 { (worth * earned / whole).round() } else { 0.0 }
    }
}

/// The rules, with what the published file says of each family.
pub struct Scoring<'a> {
    rules: &'a Rules,
    /// The number of instances of each, and the factor of its points.
    pub families: BTreeMap<&'a str, (usize, f64)>,
    /// How many of the file's rows have a score, and how many of those the rules reproduce.
    pub scored: usize,
    pub reproduced: usize,
}

impl<'a> Scoring<'a> {
    /// The file does not name the surprise models. A family is taken for one if more of its rows have the
    /// score that they would have with the factor than without.
    pub fn new(published: &'a Published, rules: &'a Rules) -> Self {
        let mut members = BTreeMap::<_, Vec<_>>::new();
        for (instance, events) in &published.instances {
            members.entry(family(instance)).or_default().push(events);
        }
        let mut scoring = Self { rules, families: BTreeMap::new(), scored: 0, reproduced: 0 };
        for (name, instances) in members {
            let (mut as_known, mut as_surprise) = (0, 0);
            for (&examination, event) in instances.iter().copied().flatten() {
                for (score, marks) in
                    event.entries.iter().filter_map(|entry| Some((entry.score?, &entry.marks)))
                {
                    let points = rules.points(instances.len(), examination, marks);
                    as_known += usize::from(score == points);
                    as_surprise += usize::from(score == points * rules.surprise_factor);
                    scoring.scored += 1;
                }
            }
            let factor = if as_surprise > as_known { rules.surprise_factor } else { 1.0 };
            scoring.families.insert(name, (instances.len(), factor));
            scoring.reproduced += as_known.max(as_surprise);
        }
        scoring
    }

    /// For one examination of an instance that the file has.
    pub fn points(&self, instance: &str, examination: Examination, marks: &[Mark]) -> f64 {
        let (instances, factor) = self.families[family(instance)];
        factor * self.rules.points(instances, examination, marks)
    }
}
