//! The markings that lead into a set: in one firing, or in any number, by saturation under a constraint (Zhao and
//! Ciardo, 2009).
//!
//! Each operation goes down the set and the constraint together. In saturation, every node is closed backwards within
//! the node of the constraint that lies on the same path, and as in [`Saturation`], a preimage goes straight into the set
//! that is to hold it. On a reversed relation, all this goes forwards.

use rustc_hash::FxHashMap;

use super::forest::{EMPTY, Edge, Edges, Forest, Node, child};
use super::frontier::Frontier;
use super::relation::{Action, Branch, NOTHING, Relation};
use super::saturate::{Saturation, table_bytes};
use super::shelves::{self, Results};
use crate::runtime::limit::Stop;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    /// The members of the constraint from which one firing leads into the set.
    Predecessors,
    /// The members of the constraint that reach its subset without leaving it.
    Reaching,
    /// The same, and quicker, if no firing leads out of the constraint.
    ReachingInClosed,
}

/// The members of `within` that are in `target`, or that `action` takes into `set`. In saturation, the result and the
/// two sets are closed. [`NOTHING`] stands for the operation on `set` itself.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    target: Node,
    set: Node,
    within: Node,
    action: Action,
    operation: Operation,
}

impl shelves::Key for Key {
    #[inline]
    fn newest(&self) -> Node {
        self.target.max(self.set).max(self.within)
    }
}

/// The results for one relation. With them, an operation that was stopped goes on where it was.
#[derive(Default)]
pub struct Memo {
    known: Results<Key>,
    /// What unfinished closures have found so far.
    suspended: FxHashMap<Key, Node>,
}

impl Memo {
    pub fn bytes(&self) -> usize {
        self.known.bytes() + table_bytes(&self.suspended)
    }
}

pub struct Backward<'a> {
    pub forest: &'a mut Forest,
    pub relation: &'a Relation,
    pub memo: &'a mut Memo,
    pub operation: Operation,
}

impl Saturation {
    /// The members of `within` that can reach its subset `set`. No firing may lead out of `within`.
    pub fn reaching(&mut self, set: Node, within: Node) -> Result<Node, Stop> {
        let (memo, operation) = (&mut Memo::default(), Operation::ReachingInClosed);
        Backward { forest: &mut self.forest, relation: &self.relation, memo, operation }.apply(set, within)
    }
}

impl Backward<'_> {
    pub fn apply(&mut self, set: Node, within: Node) -> Result<Node, Stop> {
        let height = self.relation.starting.len();
        match self.operation {
            Operation::Predecessors if self.relation.has_arcless => {
                let (moved, unmoved) =
                    (self.predecessors(height, set, within)?, self.forest.intersection(set, within)?);
                self.forest.union(moved, unmoved)
            }
            Operation::Predecessors => self.predecessors(height, set, within),
            Operation::Reaching | Operation::ReachingInClosed => self.closure(height, set, within),
        }
    }

    fn key(&self, set: Node, within: Node) -> Key {
        Key { target: EMPTY, set, within, action: NOTHING, operation: self.operation }
    }

    /// By the transitions that start below `height`.
    fn predecessors(&mut self, height: usize, set: Node, within: Node) -> Result<Node, Stop> {
        if set == EMPTY || within == EMPTY || height <= self.relation.lowest_start {
            return Ok(EMPTY);
        }
        let key = self.key(set, within);
        if let Some(known) = self.memo.known.get(&key) {
            return Ok(known);
        }
        let (level, mut edges) = (height - 1, Edges::new());
        self.forest.spend(self.forest.edges(set).len())?;
        for position in self.forest.positions(set) {
            let (tokens, below) = self.forest.edge(position);
            let allowed = child(self.forest.edges(within), tokens).unwrap_or(EMPTY);
            let found = self.predecessors(level, below, allowed)?;
            if found != EMPTY {
                edges.push((tokens, found));
            }
        }
        let mut frontier = Frontier::new(&mut edges, true);
        for &branch in &self.relation.starting[level] {
            self.undo_all(level, branch, key, &mut frontier)?;
        }
        self.remember(key, &edges)
    }

    fn closure(&mut self, height: usize, set: Node, within: Node) -> Result<Node, Stop> {
        if set == EMPTY || set == within || height <= self.relation.lowest_start {
            return Ok(set);
        }
        let key = self.key(set, within);
        if let Some(known) = self.memo.known.get(&key) {
            return Ok(known);
        }
        let resumed = self.resume(key);
        let mut edges: Edges = self.forest.edges(resumed.unwrap_or(set)).into();
        self.forest.spend(edges.len())?;
        for (tokens, below) in edges.iter_mut().filter(|_| resumed.is_none()) {
            let allowed =
                child(self.forest.edges(within), *tokens).expect("the set is within the constraint");
            *below = self.closure(height - 1, *below, allowed)?;
        }
        let closed = self.saturate(height - 1, within, Frontier::new(&mut edges, false));
        self.finish(key, &edges, closed)
    }

    fn preimage(&mut self, height: usize, key: Key) -> Result<Node, Stop> {
        if key.action == NOTHING {
            let common = self.forest.intersection(key.set, key.within)?;
            let all = self.forest.union(key.target, common)?;
            // If no firing leaves the constraint, the one above leads from all of `within` into the constraint
            // under which `set` is closed. So their common part is closed under `within`.
            let is_closed = self.operation != Operation::Reaching || all == key.target;
            return if is_closed { Ok(all) } else { self.closure(height, all, key.within) };
        }
        if let Some(known) = self.memo.known.get(&key) {
            return Ok(known);
        }
        let resumed = self.resume(key);
        let mut edges: Edges = self.forest.edges(resumed.unwrap_or(key.target)).into();
        let built = self.build(height - 1, key, Frontier::new(&mut edges, resumed.is_none()));
        self.finish(key, &edges, built)
    }

    /// Turns the edges of `frontier`, which hold the target of `key`, into those of its result.
    fn build(&mut self, level: usize, key: Key, mut frontier: Frontier) -> Result<(), Stop> {
        let relation = self.relation;
        for branch in (0..).map_while(|index| relation.branch(key.action, level, index)) {
            self.undo_all(level, branch, key, &mut frontier)?;
        }
        match self.operation {
            Operation::Predecessors => Ok(()),
            Operation::Reaching | Operation::ReachingInClosed => self.saturate(level, key.within, frontier),
        }
    }

    fn undo_all(
        &mut self,
        level: usize,
        branch: Branch,
        key: Key,
        frontier: &mut Frontier,
    ) -> Result<(), Stop> {
        self.forest.spend(self.forest.edges(key.set).len())?;
        let mut positions = self.forest.positions(key.set);
        positions.try_for_each(|position| {
            self.undo(level, branch, self.forest.edge(position), key.within, frontier)
        })
    }

    /// Adds to `frontier` the members of `within` that `branch` takes into the edge `to`.
    #[inline]
    fn undo(
        &mut self,
        level: usize,
        branch: Branch,
        to: Edge,
        within: Node,
        frontier: &mut Frontier,
    ) -> Result<(), Stop> {
        let Some(before) = branch.before(to.0) else { return Ok(()) };
        let Some(within) = child(self.forest.edges(within), before) else { return Ok(()) };
        let target = frontier.below(before);
        if target != within {
            let grown =
                self.preimage(level, Key { target, action: branch.below, ..self.key(to.1, within) })?;
            if grown != target {
                frontier.grow(self.forest, (before, grown));
            }
        }
        Ok(())
    }

    fn saturate(&mut self, level: usize, within: Node, mut frontier: Frontier) -> Result<(), Stop> {
        let branches = &self.relation.starting[level];
        while !branches.is_empty() && frontier.advance() {
            self.forest.spend(branches.len())?;
            for &branch in branches {
                self.undo(level, branch, frontier.current(), within, &mut frontier)?;
            }
        }
        Ok(())
    }

    fn resume(&mut self, key: Key) -> Option<Node> {
        if self.memo.suspended.is_empty() { None } else { self.memo.suspended.remove(&key) }
    }

    /// Keeps `edges` under `key`: as its result, or to go on from if the work was stopped.
    fn finish(&mut self, key: Key, edges: &Edges, work: Result<(), Stop>) -> Result<Node, Stop> {
        if let Err(stop) = work {
            self.memo.suspended.insert(key, self.forest.node(edges));
            return Err(stop);
        }
        let node = self.remember(key, edges)?;
        let own = self.key(node, key.within);
        let is_new = ![key.target, key.within].contains(&node);
        if self.operation == Operation::Reaching && is_new && self.memo.known.get(&own).is_none() {
            self.memo.known.set(own, node);
        }
        Ok(node)
    }

    fn remember(&mut self, key: Key, edges: &Edges) -> Result<Node, Stop> {
        if self.forest.bytes() + self.memo.known.bytes() > self.forest.room {
            return Err(Stop::TooLarge);
        }
        let node = self.forest.node_or(key.target, edges);
        self.memo.known.set(key, node);
        Ok(node)
    }
}
