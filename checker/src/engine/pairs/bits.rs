//! Sets of facts.

use std::ops::Range;

use super::facts::Fact;

#[derive(Clone, Default)]
pub struct Bits(Vec<u64>);

impl Bits {
    /// An empty set with room for so many facts.
    pub fn new(facts: usize) -> Self {
        Self(vec![0; facts.div_ceil(64)])
    }

    pub fn has(&self, fact: Fact) -> bool {
        self.0[fact / 64] >> (fact % 64) & 1 == 1
    }

    pub fn insert(&mut self, fact: Fact) {
        self.0[fact / 64] |= 1 << (fact % 64);
    }

    pub fn remove(&mut self, fact: Fact) {
        self.0[fact / 64] &= !(1 << (fact % 64));
    }

    pub fn among(&self, facts: Range<Fact>) -> impl DoubleEndedIterator<Item = Fact> + Clone {
        facts.filter(|&fact| self.has(fact))
    }

    pub fn without(&self, other: &Self) -> impl Iterator<Item = Fact> {
        let words = self.0.iter().zip(&other.0).map(|(word, other)| word & !other);
        words.enumerate().filter(|&(_, word)| word != 0).flat_map(|(at, word)| {
            let rests =
                std::iter::successors(Some(word), |&rest| Some(rest & (rest - 1)).filter(|&it| it != 0));
            rests.map(move |rest| 64 * at + rest.trailing_zeros() as usize)
        })
    }

    pub fn copy(&mut self, other: &Self) {
        self.0.copy_from_slice(&other.0);
    }

    pub fn intersect(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= other);
    }

    pub fn unite(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word |= other);
    }
}
