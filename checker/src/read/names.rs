//! Finds places and transitions by name.

use std::cell::OnceCell;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::fault::{Parsed, malformed, quote};
use super::limits;
use crate::net::{Net, PlaceId, TransitionId};

/// Numbers names in the order in which they first occur.
///
/// Arcs name nodes in no order, so reading a large net waits on memory. Names packed end to end stay in the cache.
#[derive(Default)]
pub struct Interner {
    table: HashTable<Entry>,
    text: String,
    ends: Vec<usize>,
}

struct Entry {
    start: usize,
    length: u32,
    index: u32,
}

impl Interner {
    pub fn intern(&mut self, name: &str) -> Parsed<usize> {
        let hash = FxBuildHasher.hash_one(name.as_bytes());
        if let Some(entry) = self.table.find(hash, |entry| entry.name(&self.text) == name.as_bytes()) {
            return Ok(entry.index as usize);
        }
        let index = self.ends.len();
        limits::NODES.check(index + 1)?;
        let entry = Entry { start: self.text.len(), length: name.len() as u32, index: index as u32 };
        self.text.push_str(name);
        self.ends.push(self.text.len());
        self.table.insert_unique(hash, entry, |entry| FxBuildHasher.hash_one(entry.name(&self.text)));
        Ok(index)
    }

    pub fn name(&self, index: usize) -> &str {
        &self.text[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    pub fn names(&self) -> impl Iterator<Item = String> {
        (0..self.ends.len()).map(|index| self.name(index).into())
    }
}

impl Entry {
    fn name<'a>(&self, text: &'a str) -> &'a [u8] {
        &text.as_bytes()[self.start..][..self.length as usize]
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
