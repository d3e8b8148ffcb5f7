//! Place/transition nets and their firing rule.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::names::Labels;

/// An index into [`Net::places`].
pub type PlaceId = usize;
/// An index into [`Net::transitions`].
pub type TransitionId = usize;
/// A token count or an arc weight. Signed, because effects are.
pub type Tokens = i64;

/// A sparse vector, sorted by index, with no repeated index and no zero.
pub type Sparse = SmallVec<[(usize, Tokens); 2]>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Net {
    pub name: String,
    pub places: Vec<Place>,
    pub transitions: Vec<Transition>,
    /// The names that editors show, for [`Names`](crate::Names). A snapshot stores them apart.
    #[serde(skip)]
    pub labels: Labels,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub name: String,
    pub initial: Tokens,
}

/// Weights are positive. A read arc stands in both `pre` and `post`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Transition {
    pub name: String,
    pub pre: Sparse,
    pub post: Sparse,
}

impl Net {
    pub fn initial_marking(&self) -> Vec<Tokens> {
        self.places.iter().map(|place| place.initial).collect()
    }

    /// The net with only these transitions, and without labels.
    pub fn restricted(&self, kept: &[TransitionId]) -> Self {
        let transitions = kept.iter().map(|&t| self.transitions[t].clone()).collect();
        Self { name: self.name.clone(), places: self.places.clone(), transitions, ..Self::default() }
    }

    pub fn arc_count(&self) -> usize {
        self.transitions.iter().map(|t| t.pre.len() + t.post.len()).sum()
    }
}

impl Transition {
    #[inline]
    pub fn is_enabled(&self, marking: &[Tokens]) -> bool {
        self.pre.iter().all(|&(place, weight)| marking[place] >= weight)
    }

    /// `post - pre`.
    #[expect(clippy::arithmetic_side_effects, reason = "weights are positive")]
    pub fn effect(&self) -> Sparse {
        let (mut effect, mut given) = (Sparse::new(), self.post.iter().copied().peekable());
        for &(place, taken) in &self.pre {
            effect.extend(std::iter::from_fn(|| given.next_if(|it| it.0 < place)));
            let change = given.next_if(|it| it.0 == place).map_or(0, |it| it.1) - taken;
            if change != 0 {
                effect.push((place, change));
            }
        }
        effect.extend(given);
        effect
    }
}

/// The entry of `vector` at `index`.
#[inline]
pub fn weight(vector: &[(usize, Tokens)], index: usize) -> Tokens {
    vector.binary_search_by_key(&index, |&(i, _)| i).map_or(0, |at| vector[at].1)
}

/// Adds up entries given in any order. `None` on overflow.
pub fn sum(entries: impl IntoIterator<Item = (usize, Tokens)>) -> Option<Sparse> {
    let mut vector: Sparse = entries.into_iter().collect();
    vector.sort_unstable_by_key(|&(index, _)| index);
    let mut length = 0;
    for at in 0..vector.len() {
        let (index, value) = vector[at];
        if length > 0 && vector[length - 1].0 == index {
            vector[length - 1].1 = vector[length - 1].1.checked_add(value)?;
        } else {
            vector[length] = (index, value);
            length += 1;
        }
    }
    vector.truncate(length);
    vector.retain(|&mut (_, value)| value != 0);
    Some(vector)
}

/// The fingerprint of a marking after a `change` to one of its counts. It sums a number for each token that looks
/// random, so two markings share it by a chance of about 2^-128, and of 2^-64 at most.
#[inline]
pub fn fingerprint(before: u128, index: usize, change: Tokens) -> u128 {
    const MULTIPLIER: u128 = 0x9E37_79B9_7F4A_7C15_F39C_C060_5CED_C835;
    let scattered = (0..3).fold(!(index as u128), |mixed, _| (mixed ^ mixed >> 67).wrapping_mul(MULTIPLIER));
    before.wrapping_add((scattered | 1).wrapping_mul(change as u128))
}
