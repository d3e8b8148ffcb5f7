//! Which facts may hold together. It is symmetric, and has no two facts of one place.
//!
//! In a concurrent net nearly all pairs do, so the table notes those that do not. A new fact then costs a write
//! for each of its few rivals, and not for each of its many partners.

use petribench_net::{PlaceId, Tokens};

use super::facts::{Fact, FactSet, Facts, among};

/// A place, its least tokens and its most.
type Span = (PlaceId, Tokens, Option<Tokens>);

pub struct Relation {
    pub facts: Facts,
    /// The facts that may hold at all.
    pub possible: FactSet,
    /// For each of these, the possible ones that cannot hold with it. The other facts' rows are not allocated.
    rivals: Vec<FactSet>,
}

impl Relation {
    /// The pairs of one marking.
    pub fn new(facts: Facts, marking: &[Tokens]) -> Self {
        let mut possible = FactSet::with_capacity(facts.len());
        let mut rivals = vec![FactSet::new(); facts.len()];
        for fact in marking.iter().enumerate().map(|(place, &tokens)| facts.at(place, tokens)) {
            possible.insert(fact);
            rivals[fact].grow(facts.len());
        }
        Self { facts, possible, rivals }
    }

    /// Keeps in `set`, which has only possible facts, what may hold together with one of `choices`.
    pub fn narrow(&self, set: &mut FactSet, choices: &[Fact]) {
        match choices {
            [] => set.clear(),
            [only] => set.difference_with(&self.rivals[*only]),
            [first, others @ ..] => {
                let mut common = self.rivals[*first].clone();
                others.iter().for_each(|&fact| common.intersect_with(&self.rivals[fact]));
                set.difference_with(&common);
            }
        }
    }

    /// The possible facts, and for each the runs of earlier ones that go with it and that do not, in turn.
    ///
    /// They are listed by count, since the places that exclude each other tend to be neighbours.
    pub fn tabulate(&self) -> (Vec<Span>, Vec<Vec<u32>>) {
        let of_place = |place| among(&self.possible, self.facts.of(place)).map(move |fact| (place, fact));
        let mut all: Vec<_> = (0..self.facts.places()).flat_map(of_place).collect();
        all.sort_by_key(|&(place, fact)| self.facts.tokens(place, fact).0);
        let runs = |(at, &(place, fact)): (usize, &(PlaceId, Fact))| {
            let mut runs = vec![0];
            for &(other, partner) in &all[..at] {
                let goes_with = other == place || !self.rivals[fact].contains(partner);
                if goes_with != (runs.len() % 2 == 1) {
                    runs.push(0);
                }
                *runs.last_mut().expect("there is a run") += 1;
            }
            runs.truncate(runs.len() / 2 * 2);
            runs
        };
        let span = |&(place, fact): &(PlaceId, Fact)| {
            let (least, most) = self.facts.tokens(place, fact);
            (place, least, most)
        };
        (all.iter().map(span).collect(), all.iter().enumerate().map(runs).collect())
    }

    /// Makes `fact` possible, together with the possible ones of `partners`, which has it too.
    pub fn introduce(&mut self, fact: Fact, partners: &FactSet) {
        self.possible.insert(fact);
        let mut rivals = self.possible.clone();
        rivals.difference_with(partners);
        rivals.ones().for_each(|other| self.rivals[other].insert(fact));
        self.rivals[fact] = rivals;
    }

    /// Pairs a possible `fact` with `partners` too, and calls `is_new` on those that it lacked.
    pub fn relate(&mut self, fact: Fact, partners: &FactSet, mut is_new: impl FnMut(Fact)) {
        if self.rivals[fact].is_disjoint(partners) {
            return;
        }
        let mut new = self.rivals[fact].clone();
        new.intersect_with(partners);
        self.rivals[fact].difference_with(partners);
        for other in new.ones() {
            self.rivals[other].remove(fact);
            is_new(other);
        }
    }
}
