//! The markings that lead into a set: in one firing, or in any number, by saturation under a constraint (Zhao and
//! Ciardo, 2009).
//!
//! Each operation goes down the set and the constraint together. In saturation, every node is closed backwards within
//! the node of the constraint that lies on the same path. On a reversed relation, all this goes forwards.

use rustc_hash::FxHashMap;

use super::forest::{EMPTY, Edges, Forest, Node, child};
use super::frontier::Frontier;
use super::relation::{Action, Branch, NOTHING, Relation};
use super::saturate::{Saturation, table_bytes};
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

/// A set, a constraint and an action. [`NOTHING`] stands for the operation on the set itself.
type Key = (Node, Node, Action, Operation);

/// The results for one relation. With them, an operation that was stopped goes on where it was.
#[derive(Default)]
pub struct Memo {
    known: FxHashMap<Key, Node>,
    /// What unfinished closures have found so far.
    suspended: FxHashMap<Key, Node>,
}

impl Memo {
    pub fn bytes(&self) -> usize {
        table_bytes(&self.known) + table_bytes(&self.suspended)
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

    /// By the transitions that start below `height`.
    fn predecessors(&mut self, height: usize, set: Node, within: Node) -> Result<Node, Stop> {
        if set == EMPTY || within == EMPTY || height <= self.relation.lowest_start {
            return Ok(EMPTY);
        }
        let key = (set, within, NOTHING, self.operation);
        if let Some(&known) = self.memo.known.get(&key) {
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
        for &branch in &self.relation.starting[level] {
            self.undo(level, branch, (set, within), &mut edges)?;
        }
        self.remember(key, &edges)
    }

    fn closure(&mut self, height: usize, set: Node, within: Node) -> Result<Node, Stop> {
        if set == EMPTY || set == within || height <= self.relation.lowest_start {
            return Ok(set);
        }
        let key = (set, within, NOTHING, self.operation);
        if let Some(&known) = self.memo.known.get(&key) {
            return Ok(known);
        }
        if let Some(edges) = self.resume(key) {
            return self.close(height - 1, edges, key);
        }
        let mut edges: Edges = self.forest.edges(set).into();
        self.forest.spend(edges.len())?;
        for (tokens, below) in &mut edges {
            let allowed =
                child(self.forest.edges(within), *tokens).expect("the set is within the constraint");
            *below = self.closure(height - 1, *below, allowed)?;
        }
        self.close(height - 1, edges, key)
    }

    /// The members of `within` that `action` takes into `set`. In saturation, `set` and the result are closed.
    fn preimage(&mut self, height: usize, set: Node, within: Node, action: Action) -> Result<Node, Stop> {
        if action == NOTHING {
            let common = self.forest.intersection(set, within)?;
            // If no firing leaves the constraint, the one above leads from all of `within` into the constraint
            // under which `set` is closed. So their common part is closed under `within`.
            return match self.operation {
                Operation::Reaching => self.closure(height, common, within),
                Operation::Predecessors | Operation::ReachingInClosed => Ok(common),
            };
        }
        let key = (set, within, action, self.operation);
        if let Some(&known) = self.memo.known.get(&key) {
            return Ok(known);
        }
        let (level, mut edges, mut index) = (height - 1, Edges::new(), 0);
        if let Some(edges) = self.resume(key) {
            return self.close(level, edges, key);
        }
        while let Some(branch) = self.relation.branch(action, level, index) {
            self.undo(level, branch, (set, within), &mut edges)?;
            index += 1;
        }
        match self.operation {
            Operation::Predecessors => self.remember(key, &edges),
            Operation::Reaching | Operation::ReachingInClosed => self.close(level, edges, key),
        }
    }

    /// Adds to `edges` the members of `within` that `branch` takes into `set`.
    fn undo(
        &mut self,
        level: usize,
        branch: Branch,
        (set, within): (Node, Node),
        edges: &mut Edges,
    ) -> Result<(), Stop> {
        self.forest.spend(self.forest.edges(set).len())?;
        for position in self.forest.positions(set) {
            let (tokens, below) = self.forest.edge(position);
            let Some((before, allowed)) = self.lacking(edges, within, branch.before(tokens)) else {
                continue;
            };
            let found = self.preimage(level, below, allowed, branch.below)?;
            if found != EMPTY {
                self.forest.add(edges, (before, found))?;
            }
        }
        Ok(())
    }

    /// The edge of `within` for `tokens`, unless `edges` have all of it already.
    #[inline]
    fn lacking(&self, edges: &Edges, within: Node, tokens: Option<u32>) -> Option<(u32, Node)> {
        let (tokens, allowed) = (tokens?, child(self.forest.edges(within), tokens?)?);
        (child(edges, tokens) != Some(allowed)).then_some((tokens, allowed))
    }

    fn resume(&mut self, key: Key) -> Option<Edges> {
        if self.memo.suspended.is_empty() {
            return None;
        }
        self.memo.suspended.remove(&key).map(|partial| self.forest.edges(partial).into())
    }

    /// Closes `edges` at their own level, and keeps the result under `key`.
    fn close(&mut self, level: usize, mut edges: Edges, key: Key) -> Result<Node, Stop> {
        if let Err(stop) = self.saturate(level, &mut edges, key.1) {
            self.memo.suspended.insert(key, self.forest.node(&edges));
            return Err(stop);
        }
        let node = self.remember(key, &edges)?;
        if self.operation == Operation::Reaching && node != EMPTY && node != key.1 {
            self.memo.known.insert((node, key.1, NOTHING, self.operation), node);
        }
        Ok(node)
    }

    fn saturate(&mut self, level: usize, edges: &mut Edges, within: Node) -> Result<(), Stop> {
        let (branches, mut frontier) = (&self.relation.starting[level], Frontier::new(edges));
        while !branches.is_empty() && frontier.advance() {
            self.forest.spend(branches.len())?;
            for branch in branches {
                let (tokens, below) = frontier.current();
                let Some((before, allowed)) = self.lacking(frontier.edges(), within, branch.before(tokens))
                else {
                    continue;
                };
                let found = self.preimage(level, below, allowed, branch.below)?;
                if found != EMPTY {
                    frontier.add(self.forest, (before, found))?;
                }
            }
        }
        Ok(())
    }

    fn remember(&mut self, key: Key, edges: &Edges) -> Result<Node, Stop> {
        if self.forest.lacks_room_for(&self.memo.known) {
            return Err(Stop::TooLarge);
        }
        let node = self.forest.node(edges);
        self.memo.known.insert(key, node);
        Ok(node)
    }
}
