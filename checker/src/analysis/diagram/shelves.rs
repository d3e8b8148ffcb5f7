//! Hash tables for keys that are made of nodes.
//!
//! Nearly all the time of a large diagram would go on waiting for memory, since one large table scatters its entries.
//! But most keys that are looked up have a node that was made a moment ago. So the keys are kept on small shelves, by
//! the newest of their nodes, and the shelves in use stay in the processor's cache.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::forest::Node;
use crate::tuning::analysis::diagram::{CELLS_A_SHELF, FIRST_SHELF};

pub struct Shelves<T> {
    tables: Vec<HashTable<T>>,
    bytes: usize,
}

impl<T> Default for Shelves<T> {
    fn default() -> Self {
        Self { tables: Vec::new(), bytes: 0 }
    }
}

impl<T> Shelves<T> {
    #[inline]
    pub fn find(&self, newest: Node, hash: u64, is_same: impl FnMut(&T) -> bool) -> Option<&T> {
        self.tables.get(newest as usize / CELLS_A_SHELF)?.find(hash, is_same)
    }

    /// No entry may have the same key.
    #[inline]
    pub fn insert(&mut self, newest: Node, entry: T, hash: impl Fn(&T) -> u64) {
        let shelf = newest as usize / CELLS_A_SHELF;
        if shelf >= self.tables.len() {
            self.tables.resize_with(shelf + 1, HashTable::new);
        }
        let table = &mut self.tables[shelf];
        if table.len() == table.capacity() {
            self.bytes -= table.allocation_size();
            // Small nets stay small, and the others skip the first steps of growth.
            table.reserve(if shelf == 0 { 1 } else { FIRST_SHELF }, &hash);
            self.bytes += table.allocation_size();
        }
        table.insert_unique(hash(&entry), entry, hash);
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

/// An operation and its operands.
pub trait Key: Copy + Eq + Hash {
    /// Nodes are numbered as they are made.
    fn newest(&self) -> Node;
}

/// The results of operations.
pub type Results<K> = Shelves<(K, Node)>;

impl<K: Key> Results<K> {
    #[inline]
    pub fn get(&self, key: &K) -> Option<Node> {
        self.find(key.newest(), FxBuildHasher.hash_one(key), |it| it.0 == *key).map(|it| it.1)
    }

    /// `key` must not have one yet.
    #[inline]
    pub fn set(&mut self, key: K, result: Node) {
        self.insert(key.newest(), (key, result), |it| FxBuildHasher.hash_one(it.0));
    }

    pub fn iter(&self) -> impl Iterator<Item = &(K, Node)> {
        self.tables.iter().flatten()
    }

    pub fn into_entries(self) -> impl Iterator<Item = (K, Node)> {
        self.tables.into_iter().flatten()
    }

    pub fn retain(&mut self, mut is_kept: impl FnMut(&K, Node) -> bool) {
        self.tables.iter_mut().for_each(|table| table.retain(|(key, result)| is_kept(key, *result)));
    }
}
