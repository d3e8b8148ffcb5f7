//! Shared nodes of multi-valued decision diagrams. No level is skipped, and level 0 is at the bottom.
//!
//! All nodes lie in one array, each a header followed by its edges, and a node is the index of its header.
//! Equal sets are the same node. A node comes after its children, so garbage is collected by sliding the
//! live nodes down in one pass.

use smallvec::SmallVec;

use super::shelves::{Key, Results, Shelves};
use crate::runtime::limit::{Limit, Stop};

pub type Node = u32;
/// A token count and the rest of the markings that have it, never [`EMPTY`].
pub type Edge = (u32, Node);
/// Sorted by token count.
pub type Edges = SmallVec<[Edge; 6]>;

pub const EMPTY: Node = 0;
/// Below the last level.
pub const END: Node = 1;

/// The work between two looks at the clock and the memory: well under a millisecond.
const WORK_BETWEEN_CHECKS: u64 = 1 << 12;
/// Nodes are 32-bit indices of 8-byte cells. This leaves room for what is made between two checks.
pub const MOST_BYTES: usize = 16 << 30;

pub struct Forest {
    /// A header holds the number of edges, and a word for the collector.
    cells: Vec<Edge>,
    /// Each node under its newest child. It comes with its hash, so that a table grows without reading the nodes.
    unique: Shelves<(Node, u32)>,
    /// The operations on two sets since the last collection.
    cache: Results<(Node, Node)>,
    limit: Limit,
    /// Edges handled so far: a clock that runs alike on every machine.
    pub work: u64,
    next_check: u64,
    last_work: u64,
    /// Operations stop with [`Stop::TooLarge`] beyond this many bytes.
    pub room: usize,
    /// The bytes of saturation's images and of the memos for temporal formulas, which count against `room`.
    pub image_bytes: usize,
    pub memo_bytes: usize,
}

impl Forest {
    pub fn new(room: usize) -> Self {
        Self {
            cells: vec![(0, 0); 2],
            unique: Shelves::default(),
            cache: Results::default(),
            limit: Limit::default(),
            work: 0,
            next_check: 0,
            last_work: u64::MAX,
            room,
            image_bytes: 0,
            memo_bytes: 0,
        }
    }

    /// Operations stop with [`Stop::OutOfTime`] once `limit` expires, or after this much more work.
    pub fn allow(&mut self, limit: &Limit, work: u64) {
        (self.limit, self.last_work) = (limit.clone(), self.work.saturating_add(work));
        self.next_check = self.work;
    }

    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.work += work as u64;
        if self.work < self.next_check { Ok(()) } else { self.check() }
    }

    #[cold]
    fn check(&mut self) -> Result<(), Stop> {
        self.limit.check()?;
        if self.work > self.last_work {
            return Err(Stop::OutOfTime);
        }
        if self.bytes() > self.room.min(MOST_BYTES) {
            return Err(Stop::TooLarge);
        }
        self.next_check = (self.work + WORK_BETWEEN_CHECKS).min(self.last_work);
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        let tables = self.unique.bytes() + self.cache.bytes();
        size_of_val(&self.cells[..]) + tables + self.image_bytes + self.memo_bytes
    }

    #[inline]
    pub fn edges(&self, node: Node) -> &[Edge] {
        &self.cells[self.positions(node)]
    }

    /// Where the edges of `node` are, for a loop that makes nodes while it reads them with [`Self::edge`].
    #[inline]
    pub fn positions(&self, node: Node) -> std::ops::Range<usize> {
        let first = node as usize + 1;
        first..first + self.cells[node as usize].0 as usize
    }

    #[inline]
    pub fn edge(&self, position: usize) -> Edge {
        self.cells[position]
    }

    pub fn node(&mut self, edges: &[Edge]) -> Node {
        if edges.is_empty() {
            return EMPTY;
        }
        debug_assert!(
            edges.is_sorted_by(|a, b| a.0 < b.0) && edges.iter().all(|edge| edge.1 != EMPTY),
            "equal sets must be the same node"
        );
        let (hash, newest) = (hash(edges), newest(edges));
        let is_same = |&(node, other): &(Node, u32)| other == hash && self.edges(node) == edges;
        if let Some(&(node, _)) = self.unique.find(newest, spread(hash), is_same) {
            return node;
        }
        let node = Node::try_from(self.cells.len()).expect("operations stop at MOST_BYTES");
        self.cells.push((edges.len() as u32, 0));
        self.cells.extend_from_slice(edges);
        self.unique.insert(newest, (node, hash), |&(_, hash)| spread(hash));
        node
    }

    /// The same, and quicker if that is `likely`.
    #[inline]
    pub fn node_or(&mut self, likely: Node, edges: &[Edge]) -> Node {
        if self.edges(likely) == edges { likely } else { self.node(edges) }
    }

    #[inline]
    pub fn union(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        let (a, b) = (a.min(b), a.max(b));
        if a == EMPTY || a == b { Ok(b) } else { self.merge::<true>(a, b) }
    }

    #[inline]
    pub fn intersection(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        let (a, b) = (a.min(b), a.max(b));
        if a == EMPTY || a == b { Ok(a) } else { self.merge::<false>(b, a) }
    }

    /// The members of `a` that `b` lacks.
    pub fn difference(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        if a == EMPTY || a == b {
            return Ok(EMPTY);
        }
        if b == EMPTY {
            return Ok(a);
        }
        // The cell after a header is no node, so this key is no union's or intersection's.
        let key = (a + 1, b);
        if let Some(known) = self.cache.get(&key) {
            return Ok(known);
        }
        let mut edges = Edges::new();
        self.spend(self.edges(a).len())?;
        for position in self.positions(a) {
            let (tokens, below) = self.edge(position);
            let rest = self.difference(below, child(self.edges(b), tokens).unwrap_or(EMPTY))?;
            if rest != EMPTY {
                edges.push((tokens, rest));
            }
        }
        let result = self.node_or(a, &edges);
        self.cache.set(key, result);
        Ok(result)
    }

    /// A union has its smaller operand first and an intersection its larger, so they can share the cache.
    fn merge<const IS_UNION: bool>(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        if let Some(known) = self.cache.get(&(a, b)) {
            return Ok(known);
        }
        let (mut left, mut right, mut edges) = (self.positions(a), self.positions(b), Edges::new());
        self.spend(left.len() + right.len())?;
        while !left.is_empty() && !right.is_empty() {
            let (x, y) = (self.cells[left.start], self.cells[right.start]);
            if x.0 == y.0 {
                let below = if IS_UNION { self.union(x.1, y.1)? } else { self.intersection(x.1, y.1)? };
                if below != EMPTY {
                    edges.push((x.0, below));
                }
            } else if IS_UNION {
                edges.push(x.min(y));
            }
            left.start += usize::from(x.0 <= y.0);
            right.start += usize::from(y.0 <= x.0);
        }
        if IS_UNION {
            edges.extend_from_slice(&self.cells[if left.is_empty() { right } else { left }]);
        }
        // Most results are one of the operands, which spares a look-up.
        let operand = [a, b].into_iter().find(|&operand| self.edges(operand) == &edges[..]);
        let result = operand.unwrap_or_else(|| self.node(&edges));
        self.cache.set((a, b), result);
        Ok(result)
    }

    /// The set of one marking, given by level.
    pub fn singleton(&mut self, marking: &[u32]) -> Node {
        marking.iter().fold(END, |below, &tokens| self.node(&[(tokens, below)]))
    }

    /// One member, by level, of a node that is not empty.
    pub fn any_member(&self, node: Node) -> Vec<u32> {
        self.member_outside(node, EMPTY)
    }

    /// A member of `set` that `subset` lacks. Equal sets are the same node, so it takes no search.
    pub fn member_outside(&self, mut set: Node, mut subset: Node) -> Vec<u32> {
        let mut marking = Vec::new();
        while set != END {
            let inner = |tokens| child(self.edges(subset), tokens).unwrap_or(EMPTY);
            let differs = self.edges(set).iter().find(|&&(tokens, below)| inner(tokens) != below);
            let &(tokens, below) = differs.expect("the subset is a proper one");
            marking.push(tokens);
            (set, subset) = (below, inner(tokens));
        }
        marking.reverse();
        marking
    }

    /// The binary logarithm of the size of the largest set, garbage included.
    pub fn largest_set(&mut self) -> f32 {
        // The collector's word holds each node's size for a moment. That of `END` is 0 already.
        let size = |cells: &[Edge], position: usize| f32::from_bits(cells[cells[position].1 as usize].1);
        let (mut at, mut largest) = (2, 0.0f32);
        while at < self.cells.len() {
            let edges = self.positions(at as Node);
            let sizes = edges.clone().map(|position| size(&self.cells, position));
            let most = sizes.clone().fold(0.0, f32::max);
            let own = if edges.len() == 1 {
                most
            } else {
                most + sizes.map(|it| (it - most).exp2()).sum::<f32>().log2()
            };
            (self.cells[at].1, largest, at) = (own.to_bits(), largest.max(own), edges.end);
        }
        at = 2;
        while at < self.cells.len() {
            (self.cells[at].1, at) = (0, self.positions(at as Node).end);
        }
        largest
    }

    /// Saves `node` and all below it from the next [`Self::sweep`].
    pub fn mark(&mut self, node: Node) {
        if !self.is_marked(node) {
            self.cells[node as usize].1 = 1;
            self.positions(node).for_each(|position| self.mark(self.cells[position].1));
        }
    }

    pub fn is_marked(&self, node: Node) -> bool {
        node <= END || self.cells[node as usize].1 != 0
    }

    /// Frees the nodes that are not marked, and moves the others.
    ///
    /// `rename` is given each marked node's new name, and must update every node that its caller holds.
    pub fn sweep(&mut self, rename: impl FnOnce(&dyn Fn(Node) -> Node)) {
        let new_name = |cells: &[Edge], node: Node| if node <= END { node } else { cells[node as usize].1 };
        let (mut at, mut free) = (2, 2);
        while at < self.cells.len() {
            let edges = self.positions(at as Node);
            if self.is_marked(at as Node) {
                self.cells[at].1 = free as Node;
                free += 1 + edges.len();
                edges.clone().for_each(|edge| self.cells[edge].1 = new_name(&self.cells, self.cells[edge].1));
            }
            at = edges.end;
        }
        rename(&|node| new_name(&self.cells, node));

        (self.unique, self.cache) = Default::default();
        at = 2;
        while at < self.cells.len() {
            let (end, node) = (self.positions(at as Node).end, std::mem::take(&mut self.cells[at].1));
            if node != EMPTY {
                let edges = &self.cells[at + 1..end];
                self.unique.insert(newest(edges), (node, hash(edges)), |&(_, hash)| spread(hash));
                self.cells.copy_within(at..end, node as usize);
            }
            at = end;
        }
        self.cells.truncate(free);
        self.cells.shrink_to_fit();
    }
}

impl Key for (Node, Node) {
    #[inline]
    fn newest(&self) -> Node {
        self.0.max(self.1)
    }
}

#[inline]
fn newest(edges: &[Edge]) -> Node {
    edges.iter().fold(EMPTY, |newest, edge| newest.max(edge.1))
}

#[inline]
fn mix(state: u64, (a, b): Edge) -> u64 {
    let product = u128::from(state ^ (u64::from(a) << 32 | u64::from(b))) * 0x9E37_79B9_7F4A_7C15;
    (product >> 64) as u64 ^ product as u64
}

#[inline]
fn hash(edges: &[Edge]) -> u32 {
    edges.iter().fold(0, |state, &edge| mix(state, edge)) as u32
}

/// The table reads both ends of a 64-bit hash.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

#[inline]
pub fn child(edges: &[Edge], tokens: u32) -> Option<Node> {
    edges.binary_search_by_key(&tokens, |&(tokens, _)| tokens).ok().map(|at| edges[at].1)
}
