//! Which facts may hold together. It is symmetric, and has no two facts of one place.

use super::bits::Bits;
use super::facts::{Fact, Facts};
use crate::net::Tokens;

pub struct Relation<'a> {
    pub facts: &'a Facts,
    /// The facts that may hold at all.
    pub possible: Bits,
    /// For each of these, the facts that may hold with it, itself included.
    rows: Vec<Bits>,
}

impl<'a> Relation<'a> {
    /// The pairs of one marking.
    pub fn new(facts: &'a Facts, marking: &[Tokens]) -> Self {
        let mut possible = Bits::new(facts.len());
        let mut rows = vec![possible.clone(); facts.len()];
        let holding = || marking.iter().enumerate().map(|(place, &tokens)| facts.at(place, tokens));
        holding().for_each(|fact| possible.insert(fact));
        holding().for_each(|fact| rows[fact].copy(&possible));
        Self { facts, possible, rows }
    }

    /// Keeps in `set` what may hold together with one of `choices`.
    pub fn narrow(&self, set: &mut Bits, choices: &[Fact]) {
        if let [only] = choices {
            return set.intersect(&self.rows[*only]);
        }
        let mut any = Bits::new(self.facts.len());
        choices.iter().for_each(|&fact| any.unite(&self.rows[fact]));
        set.intersect(&any);
    }

    /// Pairs `fact` with the possible ones of `others`, which has it too, and calls `is_new` on those that it lacked.
    ///
    /// A pair with a fact that became possible only later would take effect without `is_new` being told.
    pub fn relate(&mut self, fact: Fact, others: &mut Bits, mut is_new: impl FnMut(Fact)) {
        self.possible.insert(fact);
        others.intersect(&self.possible);
        let mut row = std::mem::take(&mut self.rows[fact]);
        for other in others.without(&row) {
            if other != fact {
                self.rows[other].insert(fact);
            }
            is_new(other);
        }
        row.unite(others);
        self.rows[fact] = row;
    }
}
