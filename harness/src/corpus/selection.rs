//! Which instances of a corpus take part: first by name, then by what their nets are like.

mod syntax;

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use globset::Glob;
use petribench_net::closest;
use serde::{Deserialize, Serialize};

use super::{Instance, folder};
use crate::scalar::one_or_many;

const PAPER_LEAST_RATIO: f64 = 0.01;
const PAPER_MOST_ALIKE: usize = 5;
/// The paper does not say when ratios are similar. These are the bands of its authors' instance lists.
const PAPER_BANDS: [f64; 3] = [0.3, 0.5, 1.0];

/// An instance is in if `match` or `list` names it (or both are absent), and it passes every other key.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", default, deny_unknown_fields)]
pub struct Selection {
    #[serde(rename = "match", deserialize_with = "one_or_many", skip_serializing_if = "Vec::is_empty")]
    patterns: Vec<String>,
    #[serde(rename = "list", deserialize_with = "one_or_many", skip_serializing_if = "Vec::is_empty")]
    lists: Vec<PathBuf>,
    #[serde(deserialize_with = "one_or_many", skip_serializing_if = "Vec::is_empty")]
    exclude: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    places: Option<Bounds<u64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    transitions: Option<Bounds<u64>>,
    #[serde(deserialize_with = "syntax::ratio", skip_serializing_if = "Option::is_none")]
    ratio: Option<Bounds<f64>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    paper: bool,
}

/// Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Bounds<T> {
    min: Option<T>,
    max: Option<T>,
}

/// A net's size, and the share of its places that the paper's rules remove.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub places: u64,
    pub transitions: u64,
    pub ratio: f64,
}

impl Selection {
    pub fn named(patterns: Vec<String>, lists: Vec<PathBuf>) -> Self {
        Self { patterns, lists, ..Self::default() }
    }

    pub fn relative_to(&self, base: &Path) -> Self {
        Self { lists: self.lists.iter().map(|list| base.join(list)).collect(), ..self.clone() }
    }

    pub fn needs_size(&self) -> bool {
        self.places.is_some() || self.transitions.is_some()
    }

    pub fn needs_ratio(&self) -> bool {
        self.ratio.is_some() || self.paper
    }

    /// Applies the keys that need a net's shape. An instance that has none is left out.
    pub fn narrow(
        &self,
        instances: Vec<Instance>,
        mut shape: impl FnMut(&Instance) -> Option<Shape>,
    ) -> Vec<Instance> {
        let measured = instances.into_iter().filter_map(|instance| Some((shape(&instance)?, instance)));
        let mut kept: Vec<_> = measured.filter(|(shape, _)| self.admits(shape)).collect();
        if self.paper {
            kept = paper_sample(kept);
        }
        kept.sort_by(|a, b| a.1.name.cmp(&b.1.name));
        kept.into_iter().map(|(_, instance)| instance).collect()
    }

    pub(super) fn by_name(&self, mut instances: Vec<Instance>) -> Result<Vec<Instance>> {
        let all: Vec<String> = instances.iter().map(|instance| instance.name.clone()).collect();
        let chosen = self.among(&all)?;
        instances.retain(|instance| chosen.contains(&instance.name));
        ensure!(!instances.is_empty(), "`exclude` leaves no instance");
        Ok(instances)
    }

    /// The names that `match` and `list` choose and `exclude` leaves. `all` is sorted.
    pub fn among(&self, all: &[String]) -> Result<HashSet<String>> {
        let mut chosen = HashSet::new();
        if self.patterns.is_empty() && self.lists.is_empty() {
            chosen.extend(all);
        }
        for pattern in &self.patterns {
            let found = matching(pattern, all)?;
            if found.is_empty() {
                bail!("no instance of the corpus matches `{pattern}`{}", hint(pattern, all));
            }
            chosen.extend(found);
        }
        for list in &self.lists {
            chosen.extend(listed(list, all).with_context(|| format!("the list {}", list.display()))?);
        }
        for pattern in &self.exclude {
            matching(pattern, all)?.into_iter().for_each(|name| _ = chosen.remove(name));
        }
        Ok(chosen.into_iter().cloned().collect())
    }

    fn admits(&self, shape: &Shape) -> bool {
        within(self.places, shape.places)
            && within(self.transitions, shape.transitions)
            && within(self.ratio, shape.ratio)
            && (!self.paper || shape.ratio > PAPER_LEAST_RATIO)
    }
}

fn within<T: PartialOrd>(bounds: Option<Bounds<T>>, value: T) -> bool {
    bounds.is_none_or(|Bounds { min, max }| {
        min.is_none_or(|min| min <= value) && max.is_none_or(|max| value <= max)
    })
}

/// The smallest few instances of each model in each band of ratios.
fn paper_sample(mut measured: Vec<(Shape, Instance)>) -> Vec<(Shape, Instance)> {
    measured.sort_by_key(|(shape, _)| shape.places + shape.transitions);
    let mut taken = BTreeMap::new();
    measured.retain(|(shape, Instance { name, .. })| {
        let model =
            name.split_once("-PT-").or(name.rsplit_once('-')).map_or(name.as_str(), |(model, _)| model);
        let band = PAPER_BANDS.iter().filter(|&&start| shape.ratio >= start).count();
        let count = taken.entry((model.to_owned(), band)).or_insert(0);
        *count += 1;
        *count <= PAPER_MOST_ALIKE
    });
    measured
}

/// `names` is sorted.
fn matching<'a>(pattern: &str, names: &'a [String]) -> Result<Vec<&'a String>> {
    let suffixes = ["", "/", ".tgz", ".pnml", ".net"].into_iter();
    let mut literal = suffixes.filter_map(|suffix| folder::stem(pattern, suffix));
    if let Some(at) = literal.find_map(|name| names.binary_search_by(|other| other.as_str().cmp(name)).ok()) {
        return Ok(vec![&names[at]]);
    }
    let glob = Glob::new(pattern)?.compile_matcher();
    Ok(names.iter().filter(|name| glob.is_match(name)).collect())
}

/// One name or glob a line. Lists outlive corpora, so a name that is missing is only a warning.
fn listed<'a>(list: &Path, names: &'a [String]) -> Result<Vec<&'a String>> {
    let bytes = fs::read(list)?;
    let text = petribench_net::read::decode(&bytes).replace("\r\n", "\n");
    let (mut chosen, mut missing) = (Vec::new(), Vec::new());
    for (line, number) in text.split(['\n', '\r']).zip(1..) {
        let entry = line.split('#').next().unwrap_or_default().trim().trim_matches('"');
        if !entry.is_empty() {
            let found = matching(entry, names).with_context(|| format!("line {number}"))?;
            missing.extend(found.is_empty().then_some((entry, number)));
            chosen.extend(found);
        }
    }
    let Some((entry, number)) = missing.first() else {
        ensure!(!chosen.is_empty(), "it is empty");
        return Ok(chosen);
    };
    let first = format!("`{entry}` on line {number}{}", hint(entry, names));
    ensure!(!chosen.is_empty(), "the corpus has none of its instances, such as {first}");
    eprintln!(
        "warning: the corpus lacks {} instance(s) of {}, such as {first}",
        missing.len(),
        list.display()
    );
    Ok(chosen)
}

fn hint(pattern: &str, names: &[String]) -> String {
    let nearest = closest(pattern, names.iter().rev().map(String::as_str));
    nearest.map_or_else(String::new, |name| format!(" (the nearest is `{name}`)"))
}
