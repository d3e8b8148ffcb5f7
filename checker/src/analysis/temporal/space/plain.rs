//! Stored markings, for proofs: those of a P/T net, and those of a skeleton, each of which stands for many coloured ones.

use std::sync::Arc;

use petribench_net::colour::Skeleton;
use petribench_net::{Condition, Logic, Predicate};

use super::{Coverage, Listing, Move, Sides, Space, State};
use crate::analysis::search::{Ample, Explorer, Stubborn};
use crate::analysis::studied::Studied;
use crate::runtime::limit::{Limit, Stop};

pub struct PlainSpace {
    net: Arc<Studied>,
    explorer: Explorer,
    stubborn: Stubborn,
    leaves: Vec<Sides>,
    ample: Option<Ample>,
    firings: u64,
}

impl PlainSpace {
    pub fn new(net: Arc<Studied>, leaves: Vec<Sides>) -> Self {
        Self {
            explorer: Explorer::new(net.arcs()),
            stubborn: Stubborn::new(net.arcs(), false),
            net,
            leaves,
            ample: None,
            firings: 0,
        }
    }

    /// Lists fewer moves, which keeps the formulas of `logic` that ignore repeated steps.
    pub fn with_ample_sets(self, logic: Logic) -> Self {
        Self {
            ample: Some(Ample::new(self.net.arcs(), logic, self.leaves.iter().map(|sides| &sides[1]))),
            ..self
        }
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
            None => {
                let first = moves.len();
                self.explorer.add_enabled(net, moves);
                let (marking, enabled) = (self.explorer.visit(state), &moves[first..]);
                if let Some(few) =
                    self.ample.as_ref().and_then(|it| it.among(net, marking, enabled, &mut self.stubborn))
                {
                    moves.truncate(first);
                    moves.extend_from_slice(few);
                }
            }
        }
        Coverage::All
    }

    fn fire(&mut self, state: State, step: Move) -> Result<State, Stop> {
        self.firings += 1;
        self.explorer.visit(state);
        self.explorer.fire(self.net.arcs(), step, |_, _| {})
    }

    fn holds(&mut self, leaf: usize, state: State) -> Option<bool> {
        Some(self.leaves[leaf][1].holds(self.explorer.visit(state)))
    }

    fn effort(&self) -> u64 {
        self.firings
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
        let plain = PlainSpace::new(Studied::new(skeleton.net.clone()), leaves);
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

    fn effort(&self) -> u64 {
        self.plain.effort()
    }

    fn check(&mut self, limit: &Limit, other_bytes: usize) -> Result<(), Stop> {
        self.plain.check(limit, other_bytes)
    }
}
