//! A stratified random sample of formulas: the same number from each category of instances.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Case;

/// An instance, an examination, and `Case::index`.
pub type Question = (String, String, Option<u32>);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Draw {
    pub seed: u64,
    pub strata: Vec<Stratum>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stratum {
    /// As the file of categories spells it.
    pub label: String,
    /// How many formulas there were to draw from.
    pub population: usize,
    /// The examination and the index of each formula that was drawn, by its instance.
    pub drawn: BTreeMap<String, Vec<(String, Option<u32>)>>,
}

impl Draw {
    /// Draws `count` formulas from the labelled groups in turn, without replacement.
    ///
    /// Each group is ordered by a hash, so the draw is the same on every machine and in every version, and a larger
    /// one holds every smaller one.
    pub fn new(groups: Vec<(String, Vec<Question>)>, count: usize, seed: u64) -> Self {
        let (mut strata, mut turns) = (Vec::new(), Vec::new());
        for (label, mut questions) in groups {
            questions.sort_by_cached_key(|(instance, examination, index)| {
                Sha256::digest(format!("{seed} {instance} {examination} {}", index.unwrap_or(0)))
            });
            let stratum = strata.len();
            strata.push(Stratum { label, population: questions.len(), drawn: BTreeMap::new() });
            turns.extend(questions.into_iter().enumerate().map(|(turn, question)| (turn, stratum, question)));
        }
        turns.sort();
        for (_, stratum, (instance, examination, index)) in turns.into_iter().take(count) {
            strata[stratum].drawn.entry(instance).or_default().push((examination, index));
        }
        Self { seed, strata }
    }

    pub fn has_instance(&self, instance: &str) -> bool {
        self.strata.iter().any(|stratum| stratum.drawn.contains_key(instance))
    }

    pub fn has(&self, case: &Case) -> bool {
        let mut drawn = self.strata.iter().filter_map(|stratum| stratum.drawn.get(&*case.instance)).flatten();
        drawn.any(|(examination, index)| {
            case.examination.as_ref().is_none_or(|it| **it == **examination && *index == case.index)
        })
    }
}

impl Stratum {
    pub fn size(&self) -> usize {
        self.drawn.values().map(Vec::len).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn draw(sizes: &[u32], count: usize, seed: u64) -> Draw {
        let group = |(name, &size): (char, &u32)| {
            (name.to_string(), (0..size).map(|index| (name.to_string(), "E".into(), Some(index))).collect())
        };
        Draw::new(('a'..).zip(sizes).map(group).collect(), count, seed)
    }

    fn indices(draw: &Draw) -> Vec<u32> {
        draw.strata[0].drawn["a"].iter().filter_map(|(_, index)| *index).collect()
    }

    #[test]
    fn a_small_category_leaves_its_share_to_the_others() {
        let sizes = |count| Vec::from_iter(draw(&[100, 2, 30], count, 1).strata.iter().map(Stratum::size));
        assert_eq!([6, 13, 999].map(sizes), [[2, 2, 2], [6, 2, 5], [100, 2, 30]]);
    }

    /// `sorted(range(100), key=lambda i: hashlib.sha256(f"1 a E {i}".encode()).digest())`
    #[test]
    fn the_seed_alone_decides() {
        assert_eq!(indices(&draw(&[100], 4, 1)), [27, 16, 91, 83]);
        assert_eq!(indices(&draw(&[100, 50], 20, 1))[..4], indices(&draw(&[100], 4, 1)));
        assert_ne!(indices(&draw(&[100], 4, 2)), indices(&draw(&[100], 4, 1)));
    }
}
