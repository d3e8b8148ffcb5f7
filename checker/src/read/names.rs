//! Finds places and transitions by name.

use std::cell::OnceCell;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::fault::{Parsed, malformed, quote};
use super::limits;
use crate::net::{Net, PlaceId, TransitionId};

/// Numbers names in the order in which they first occur, with one allocation each.
#[derive(Default)]
pub struct Interner {
    table: HashTable<u32>,
    pub names: Vec<String>,
}

impl Interner {
    pub fn intern(&mut self, name: &str) -> Parsed<usize> {
        let hash = FxBuildHasher.hash_one(name);
        if let Some(&index) = self.table.find(hash, |&index| self.names[index as usize] == name) {
            return Ok(index as usize);
        }
        let index = self.names.len();
        limits::NODES.check(index + 1)?;
        self.names.push(name.into());
        let rehash = |&index: &u32| FxBuildHasher.hash_one(self.names[index as usize].as_str());
        self.table.insert_unique(hash, index as u32, rehash);
        Ok(index)
    }
}

/// The nodes of a net, indexed on first use: most formulas name only one kind.
pub struct Nodes<'a> {
    net: &'a Net,
    places: OnceCell<FxHashMap<&'a str, PlaceId>>,
    transitions: OnceCell<FxHashMap<&'a str, TransitionId>>,
}

impl<'a> Nodes<'a> {
    pub fn new(net: &'a Net) -> Self {
        Self { net, places: OnceCell::new(), transitions: OnceCell::new() }
    }

    pub fn place(&self, name: &str) -> Parsed<PlaceId> {
        find("place", self.places(), name)
    }

    pub fn transition(&self, name: &str) -> Parsed<TransitionId> {
        find("transition", self.transitions(), name)
    }

    pub fn contains(&self, name: &str) -> bool {
        self.places().contains_key(name) || self.transitions().contains_key(name)
    }

    fn places(&self) -> &FxHashMap<&'a str, PlaceId> {
        self.places.get_or_init(|| self.net.places.iter().map(|place| &*place.name).zip(0..).collect())
    }

    fn transitions(&self) -> &FxHashMap<&'a str, TransitionId> {
        self.transitions.get_or_init(|| self.net.transitions.iter().map(|t| &*t.name).zip(0..).collect())
    }
}

fn find(kind: &str, index: &FxHashMap<&str, usize>, name: &str) -> Parsed<usize> {
    if let Some(&found) = index.get(name) {
        return Ok(found);
    }
    // A hint is not worth a long search.
    let candidates = index.keys().take(10_000).filter(|other| other.len().max(name.len()) <= 100);
    let distance = |other: &str| strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase());
    let hint = match candidates.map(|other| (distance(other), other)).min() {
        Some((..=2, near)) => format!("; did you mean {}?", quote(near)),
        Some((_, any)) => format!("; formulas name nodes by their id, such as {}", quote(any)),
        None => String::new(),
    };
    malformed(format!("the net has no {kind} {}{hint}", quote(name)))
}
