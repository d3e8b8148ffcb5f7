//! One line of a config that stands for many modes.

use std::fmt;
use std::path::PathBuf;

use petribench_checker::{Methods, RuleSet};
use petribench_net::closest;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::Mode;
use super::template::{PLACEHOLDERS, fill};
use super::yaml::synonym;
use crate::scalar::Spelled;

const LEAVE_ONE_OUT: &str = "leave-one-out";
/// The settings of the built-in checker that can be swept. They come first in a mode's name, in this order.
const SETTINGS: [&str; 3] = ["reduce", "methods", "seed"];
/// More are surely a mistake, and a few more keys would exhaust the memory.
const MOST_MODES: usize = 10_000;

#[derive(Clone, Debug)]
pub enum Sweep {
    /// The mode itself, and the mode without each of its rules.
    LeaveOneOut,
    /// Keys with their values, as they are spelled.
    Product(Vec<(String, Vec<String>)>),
}

impl Mode {
    pub(super) fn expand(mut self) -> Result<Vec<Mode>, String> {
        match self.sweep.take() {
            None => Ok(vec![self]),
            Some(Sweep::LeaveOneOut) => self.leave_one_out(),
            Some(Sweep::Product(keys)) => self.product(keys),
        }
    }

    fn leave_one_out(self) -> Result<Vec<Mode>, String> {
        if !self.is_builtin() || self.reduced.is_some() || !self.reducer.is_empty() {
            return Err(format!("`{LEAVE_ONE_OUT}` is for the rules of the built-in checker"));
        }
        let rules = self.rules();
        let mut modes = vec![self.clone()];
        for rule in parse::<RuleSet>(&rules)?.names() {
            let reduce = Some(Spelled(parse(&format!("{rules},-{rule}"))?));
            let label = self.label.as_ref().map(|label| format!("{label} without {rule}"));
            modes.push(Mode { name: format!("{}-no-{rule}", self.name), label, reduce, ..self.clone() });
        }
        Ok(modes)
    }

    fn product(mut self, mut keys: Vec<(String, Vec<String>)>) -> Result<Vec<Mode>, String> {
        if keys.iter().fold(1, |count, (_, values)| values.len().saturating_mul(count)) > MOST_MODES {
            return Err(format!("the sweep makes more than {MOST_MODES} modes"));
        }
        if self.is_builtin() {
            keys.sort_by_key(|(key, _)| SETTINGS.iter().position(|it| it == key).unwrap_or(SETTINGS.len()));
            // An empty list leaves a setting as it is.
            keys.retain(|(key, values)| !values.is_empty() || !self.has_setting(key));
        }
        keys.iter().try_for_each(|(key, values)| self.check_key(key, values))?;
        let mut modes = vec![self];
        for (key, values) in &keys {
            let variants = modes.iter().flat_map(|mode| values.iter().map(|value| mode.variant(key, value)));
            modes = variants.collect::<Result<_, _>>().map_err(|cause| format!("sweep.{key}: {cause}"))?;
        }
        Ok(modes)
    }

    fn has_setting(&self, key: &str) -> bool {
        self.is_builtin() && SETTINGS.contains(&key)
    }

    /// A key that changes nothing would measure one mode under several names.
    fn check_key(&mut self, key: &str, values: &[String]) -> Result<(), String> {
        if values.is_empty() {
            return Err(format!("sweep.{key} has no values"));
        }
        if PLACEHOLDERS.contains(&key) {
            return Err(format!("{{{key}}} is a placeholder already; give the swept key another name"));
        }
        if self.has_setting(key) || self.fill_in(key, &format!("{{{key}}}")) {
            return Ok(());
        }
        let setting = synonym(key, &SETTINGS).or(closest(key, SETTINGS)).filter(|_| self.is_builtin());
        Err(match setting {
            Some(setting) => format!("sweep: unknown key `{key}`; did you mean `{setting}`?"),
            None if self.is_builtin() => {
                format!("`{key}` is swept, but is none of {}, and {{{key}}} is not used", SETTINGS.join(", "))
            }
            None => format!("`{key}` is swept, but neither `command` nor `env` has {{{key}}}"),
        })
    }

    /// The mode with `value` for `key`, and named after it.
    fn variant(&self, key: &str, value: &str) -> Result<Mode, String> {
        let mut mode = self.clone();
        let value = match key {
            _ if !self.has_setting(key) => value.into(),
            "reduce" => set(&mut mode.reduce, Spelled(parse(value)?))?.0.to_string(),
            "methods" => set(&mut mode.methods, Spelled(parse::<Methods>(value)?))?.0.to_string(),
            _ => {
                let seed = value.parse().map_err(|_| format!("expected a whole number, found `{value}`"))?;
                set(&mut mode.seed, seed)?.to_string()
            }
        };
        for (name, _) in
            self.env.iter().filter(|(_, text)| fill(text, |it| (it == key).then(String::new)) != **text)
        {
            mode.swept.entry(name.clone()).or_default().push(value.clone());
        }
        mode.fill_in(key, &value);
        // `--modes` separates names by commas.
        let label = if value.is_empty() { "none".into() } else { value.replace(',', "+") };
        mode.name = match self.name.contains(&format!("{{{key}}}")) {
            true => fill(&self.name, |name| (name == key).then(|| label.clone())),
            false if label.parse::<f64>().is_ok_and(f64::is_finite) => format!("{}-{label}", self.name),
            false => format!("{}-{}", self.name, label.trim_start_matches('-')),
        };
        Ok(mode)
    }

    /// Puts `value` in the place of `{key}`, and returns whether a process would see that.
    fn fill_in(&mut self, key: &str, value: &str) -> bool {
        let mut is_used = false;
        let mut filled = |text: &str| {
            fill(text, |name| {
                is_used |= name == key;
                (name == key).then(|| value.into())
            })
        };
        for command in [&mut self.command, &mut self.reducer] {
            // An empty value stands for an option that is left out.
            command.retain(|word| word.is_empty() || !filled(word).is_empty());
            *command = command.iter().map(|word| filled(word)).collect();
        }
        self.env.values_mut().chain(&mut self.reduced).for_each(|text| *text = filled(text));
        let is_seen = is_used;
        let filled = |text: &str| fill(text, |name| (name == key).then(|| value.into()));
        self.keep.iter_mut().chain(&mut self.label).for_each(|text| *text = filled(text));
        self.files.iter_mut().for_each(|path| *path = PathBuf::from(filled(&path.to_string_lossy())));
        is_seen
    }
}

fn parse<T: std::str::FromStr<Err: fmt::Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}

fn set<T>(setting: &mut Option<T>, value: T) -> Result<&mut T, String> {
    if setting.is_some() {
        return Err("a key cannot be both set and swept".into());
    }
    Ok(setting.insert(value))
}

impl<'de> Deserialize<'de> for Sweep {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = Sweep;
            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                write!(f, "`{LEAVE_ONE_OUT}`, or keys with their values, such as {{seed: [1, 2]}}")
            }
            fn visit_str<E: Error>(self, text: &str) -> Result<Sweep, E> {
                (text == LEAVE_ONE_OUT)
                    .then_some(Sweep::LeaveOneOut)
                    .ok_or_else(|| E::unknown_variant(text, &[LEAVE_ONE_OUT]))
            }
            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Sweep, A::Error> {
                let mut keys: Vec<(String, Vec<String>)> = Vec::new();
                while let Some(key) = map.next_key::<String>()? {
                    // Only these two have lists as values. The others are read as text, so `1.10` is not `1.1`.
                    let values = match key.as_str() {
                        "reduce" | "methods" => Vec::from_iter(
                            map.next_value::<Vec<Spelled<String>>>()?.into_iter().map(|it| it.0),
                        ),
                        _ => map.next_value()?,
                    };
                    keys.push((key, values));
                }
                Ok(Sweep::Product(keys))
            }
        }
        deserializer.deserialize_any(Either)
    }
}
