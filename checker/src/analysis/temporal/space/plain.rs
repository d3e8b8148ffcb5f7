//! The markings of a P/T net, and those of a skeleton, each of which stands for many coloured ones.

use std::sync::Arc;

use petribench_net::colour::Skeleton;
use petribench_net::{Condition, PlaceId, Predicate};
use rustc_hash::FxHashMap;

use super::{Coverage, Listing, Literal, Move, Space, State};
use crate::analysis::search::{Explorer, Stubborn, distance};
use crate::analysis::studied::Studied;
use crate::runtime::limit::{Limit, Stop};

pub struct PlainSpace {
    net: Arc<Studied>,
    explorer: Explorer,
    stubborn: Stubborn,
    /// For each leaf, the markings where it is false, and those where it is true.
    leaves: Vec<[Predicate; 2]>,
}

impl PlainSpace {
    pub fn new(net: Arc<Studied>, leaves: &[Predicate]) -> Self {
        Self::with_sides(net, leaves.iter().map(|leaf| [leaf.negated(), leaf.clone()]).collect())
    }

    fn with_sides(net: Arc<Studied>, leaves: Vec<[Predicate; 2]>) -> Self {
        Self { explorer: Explorer::new(net.arcs()), stubborn: Stubborn::new(net.arcs(), false), net, leaves }
    }
}

impl Space for PlainSpace {
    fn moves(&mut self, state: State, listing: Listing, moves: &mut Vec<Move>) -> Coverage {
        let (net, marking) = (self.net.arcs(), self.explorer.visit(state));
        match listing.only_towards {
            Some((leaf, value)) => moves.extend_from_slice(self.stubborn.enabled(
                net,
                &self.leaves[leaf][usize::from(value)],
                marking,
            )),
            None => self.explorer.add_enabled(net, moves),
        }
        Coverage::All
    }

    fn fire(&mut self, state: State, step: Move) -> Result<State, Stop> {
        self.explorer.visit(state);
        self.explorer.fire(self.net.arcs(), step, |_, _| {})
    }

    fn holds(&mut self, leaf: usize, state: State) -> Option<bool> {
        Some(self.leaves[leaf][1].holds(self.explorer.visit(state)))
    }

    fn distance(&mut self, (leaf, value): Literal, state: State, step: Move) -> u32 {
        self.explorer.visit(state);
        let goal = &self.leaves[leaf][usize::from(value)];
        self.explorer.peek(self.net.arcs(), step, |marking| distance(goal, marking)).unwrap_or(u32::MAX)
    }

    #[expect(clippy::arithmetic_side_effects, reason = "128 bits hold the changes of a path")]
    fn growing_loop(&self, backwards: &mut dyn Iterator<Item = Move>) -> Option<usize> {
        let (mut balances, mut losses, mut total) = (FxHashMap::<PlaceId, i128>::default(), 0, 0);
        for (before, transition) in backwards.enumerate() {
            for &(place, change) in &self.net.arcs().effect[transition] {
                let balance = balances.entry(place).or_insert(0);
                losses -= usize::from(*balance < 0);
                (*balance, total) = (*balance + i128::from(change), total + i128::from(change));
                losses += usize::from(*balance < 0);
            }
            if losses == 0 && total > 0 {
                return Some(before + 1);
            }
        }
        None
    }

    fn check(&mut self, limit: &Limit, other_bytes: usize) -> Result<(), Stop> {
        self.explorer.check(limit, other_bytes)
    }
}

/// The skeleton follows every run of the coloured net. A leaf has a value here only if it cannot have the other
/// in any colours.
pub struct SkeletonSpace {
    /// Each side of a leaf holds wherever the leaf may have that value.
    plain: PlainSpace,
    may_be_dead: Predicate,
}

impl SkeletonSpace {
    pub fn new(skeleton: &Skeleton, leaves: &[Condition]) -> Self {
        let side = |condition: &Condition, value| skeleton.relax(condition, value).predicate(&skeleton.net);
        let leaves = leaves.iter().map(|leaf| [false, true].map(|value| side(leaf, value))).collect();
        let plain = PlainSpace::with_sides(Studied::new(skeleton.net.clone()), leaves);
        Self { plain, may_be_dead: side(&Condition::Deadlock, true) }
    }
}

impl Space for SkeletonSpace {
    fn is_exact(&self) -> bool {
        false
    }

    fn moves(&mut self, state: State, listing: Listing, moves: &mut Vec<Move>) -> Coverage {
        self.plain.moves(state, Listing { only_towards: None, ..listing }, moves);
        if self.may_be_dead.holds(self.plain.explorer.visit(state)) {
            Coverage::MayBeDead
        } else {
            Coverage::All
        }
    }

    fn fire(&mut self, state: State, step: Move) -> Result<State, Stop> {
        self.plain.fire(state, step)
    }

    fn holds(&mut self, leaf: usize, state: State) -> Option<bool> {
        let marking = self.plain.explorer.visit(state);
        let [may_be_false, may_be_true] = self.plain.leaves[leaf].each_ref().map(|side| side.holds(marking));
        (may_be_false != may_be_true).then_some(may_be_true)
    }

    fn distance(&mut self, literal: Literal, state: State, step: Move) -> u32 {
        self.plain.distance(literal, state, step)
    }

    fn check(&mut self, limit: &Limit, other_bytes: usize) -> Result<(), Stop> {
        self.plain.check(limit, other_bytes)
    }
}
