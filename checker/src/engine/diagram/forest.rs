//! Shared nodes of multi-valued decision diagrams. No level is skipped, and level 0 is at the bottom.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::limit::Limit;
use crate::table::Table;

pub type Node = u32;
/// A token count and the rest of the markings that have it, never [`EMPTY`].
pub type Edge = (u32, Node);
/// Sorted by token count.
pub type Edges = SmallVec<[Edge; 4]>;

pub const EMPTY: Node = 0;
/// Below the last level.
pub const END: Node = 1;

/// Operations give `None` when the limit has expired.
pub struct Forest {
    pub limit: Limit,
    nodes: Table<Edge>,
    unique: HashTable<Node>,
    unions: FxHashMap<(Node, Node), Node>,
    ticks: u32,
}

impl Forest {
    pub fn new(limit: &Limit) -> Self {
        let nodes = [[], []].into_iter().collect();
        Self { limit: limit.clone(), nodes, unique: HashTable::new(), unions: FxHashMap::default(), ticks: 0 }
    }

    #[inline]
    pub fn tick(&mut self) -> Option<()> {
        self.ticks = self.ticks.wrapping_add(1);
        (!self.ticks.is_multiple_of(1024) || !self.limit.expired()).then_some(())
    }

    pub fn edges(&self, node: Node) -> &[Edge] {
        &self.nodes[node as usize]
    }

    pub fn node(&mut self, edges: &[Edge]) -> Node {
        if edges.is_empty() {
            return EMPTY;
        }
        let hash = FxBuildHasher.hash_one(edges);
        if let Some(&node) = self.unique.find(hash, |&node| self.edges(node) == edges) {
            return node;
        }
        let node = self.nodes.len() as Node;
        self.nodes.push(edges.iter().copied());
        self.unique.insert_unique(hash, node, |&node| FxBuildHasher.hash_one(&self.nodes[node as usize]));
        node
    }

    pub fn union(&mut self, a: Node, b: Node) -> Option<Node> {
        let (a, b) = (a.min(b), a.max(b));
        if a == EMPTY || a == b {
            return Some(b);
        }
        if let Some(&known) = self.unions.get(&(a, b)) {
            return Some(known);
        }
        self.tick()?;
        let (mut edges, mut i, mut j) = (Edges::new(), 0, 0);
        while let (Some(&left), Some(&right)) = (self.edges(a).get(i), self.edges(b).get(j)) {
            edges.push(if left.0 == right.0 {
                (left.0, self.union(left.1, right.1)?)
            } else {
                left.min(right)
            });
            i += usize::from(left.0 <= right.0);
            j += usize::from(right.0 <= left.0);
        }
        edges.extend_from_slice(&self.edges(a)[i..]);
        edges.extend_from_slice(&self.edges(b)[j..]);
        let union = self.node(&edges);
        self.unions.insert((a, b), union);
        Some(union)
    }

    /// Whether `node` holds `tokens`, which are by level, up to the node's own.
    pub fn contains(&self, node: Node, tokens: &[u32]) -> bool {
        tokens.iter().rev().try_fold(node, |node, &tokens| child(self.edges(node), tokens)) == Some(END)
    }

    /// One member, by level, of a node that is not empty.
    pub fn any_member(&self, node: Node) -> Vec<u32> {
        let path = std::iter::successors(self.edges(node).first(), |&&(_, below)| self.edges(below).first());
        let mut tokens: Vec<u32> = path.map(|&(tokens, _)| tokens).collect();
        tokens.reverse();
        tokens
    }
}

pub fn child(edges: &[Edge], tokens: u32) -> Option<Node> {
    edges.binary_search_by_key(&tokens, |&(tokens, _)| tokens).ok().map(|at| edges[at].1)
}
