//! Numbers the facts: each place has one for each count up to some top, which stands for all larger ones too.

use std::ops::Range;

use crate::incidence::Incidence;
use crate::net::{PlaceId, Tokens};

pub type Fact = usize;
pub type FactSet = fixedbitset::FixedBitSet;

/// The relation takes a bit for each pair: 32 MiB at most.
const MOST_FACTS: usize = 1 << 14;
const HIGHEST_TOP: Tokens = 24;

/// What a transition does to one place.
#[derive(Clone, Copy)]
pub struct Touch {
    pub place: PlaceId,
    pub needs: Tokens,
    pub change: Tokens,
}

pub struct Facts {
    /// The fact "no token" of each place, and then the number of facts.
    first: Vec<Fact>,
}

impl Facts {
    /// `None` if the net is too large.
    pub fn new(net: &Incidence) -> Option<Self> {
        let mut first = vec![0];
        for place in 0..net.places() {
            let arcs = net.needed_by[place].iter().chain(&net.raised_by[place]);
            let largest = arcs.map(|&(_, weight)| weight).fold(net.initial[place], Tokens::max);
            first.push(first[place] + largest.min(HIGHEST_TOP - 1) as usize + 2);
        }
        (first[net.places()] <= MOST_FACTS).then_some(Self { first })
    }

    pub fn len(&self) -> usize {
        self.first[self.first.len() - 1]
    }

    pub fn of(&self, place: PlaceId) -> Range<Fact> {
        self.first[place]..self.first[place + 1]
    }

    /// The fact that holds if `place` has `tokens`.
    pub fn at(&self, place: PlaceId, tokens: Tokens) -> Fact {
        self.first[place] + tokens.min(self.of(place).len() as Tokens - 1) as usize
    }

    /// The fewest tokens that a fact of `place` stands for, and the most, unless it is the top.
    pub fn tokens(&self, place: PlaceId, fact: Fact) -> (Tokens, Option<Tokens>) {
        let least = (fact - self.first[place]) as Tokens;
        (least, (fact + 1 < self.first[place + 1]).then_some(least))
    }

    /// The facts with which a place may let its transition fire.
    pub fn enabling(&self, touch: Touch) -> Range<Fact> {
        self.at(touch.place, touch.needs)..self.first[touch.place + 1]
    }

    /// What a firing can make of such a fact.
    pub fn after(&self, Touch { place, needs, change }: Touch, fact: Fact) -> Range<Fact> {
        let (least, most) = self.tokens(place, fact);
        let lowest = self.at(place, least.max(needs).saturating_add(change));
        lowest..if most.is_some() { lowest + 1 } else { self.first[place + 1] }
    }
}

pub fn among(set: &FactSet, facts: Range<Fact>) -> impl DoubleEndedIterator<Item = Fact> + Clone {
    facts.filter(|&fact| set.contains(fact))
}
