//! The transitions of a net, merged into one shared graph for each level at which some start.
//!
//! Transitions that agree from the top down share that part, and so do those that agree from the bottom up.
//! One pass over a node then fires thousands of them.

use petribench_net::{TransitionId, sum, weight};
use rustc_hash::FxHashMap;

use super::order::Order;
use crate::analysis::incidence::Incidence;
use crate::runtime::limit::Stop;
use crate::runtime::table::Table;

/// A set of lower parts of transitions.
pub type Action = u32;
/// The part of a transition below its last place.
pub const NOTHING: Action = 0;

/// What a transition does at one level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocalEffect {
    pub level: u32,
    pub needs: u32,
    pub change: i32,
}

/// Those transitions of an action that do the same at its level, and what they do below.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Branch {
    pub needs: u32,
    pub change: i32,
    pub below: Action,
}

#[derive(Clone)]
pub struct Relation {
    /// For each action, the highest level that it touches.
    levels: Vec<u32>,
    branches: Table<Branch>,
    /// For each level, the transitions that start there. Those that keep its tokens come first.
    pub starting: Table<Branch>,
    /// No transition starts below this level.
    pub lowest_start: usize,
    /// Whether one has no arcs, and so starts nowhere.
    pub has_arcless: bool,
    /// A transition for each list of effects, from the top down.
    pub transitions: FxHashMap<Vec<LocalEffect>, TransitionId>,
}

impl Relation {
    /// Transitions without effect reach nothing new, and are left out.
    pub fn new(net: &Incidence, order: &Order) -> Result<Self, Stop> {
        Self::of(net, order, (0..net.transitions()).filter(|&t| !net.effect[t].is_empty()))
    }

    pub fn of(
        net: &Incidence,
        order: &Order,
        members: impl IntoIterator<Item = TransitionId>,
    ) -> Result<Self, Stop> {
        let mut transitions = FxHashMap::default();
        for transition in members {
            transitions
                .entry(local_effects(net, order, transition).ok_or(Stop::Overflow)?)
                .or_insert(transition);
        }
        Ok(Self::from_effects(net.places(), transitions))
    }

    /// Each transition the other way round.
    pub fn reversed(&self) -> Result<Self, Stop> {
        let reverse = |it: &LocalEffect| {
            Some(LocalEffect {
                level: it.level,
                needs: it.needs.checked_add_signed(it.change)?,
                change: it.change.checked_neg()?,
            })
        };
        let all = self
            .transitions
            .iter()
            .map(|(effects, &t)| Some((effects.iter().map(reverse).collect::<Option<_>>()?, t)));
        Ok(Self::from_effects(self.starting.len(), all.collect::<Option<_>>().ok_or(Stop::Overflow)?))
    }

    /// Each list of effects goes from the top down.
    pub fn from_effects(height: usize, mut transitions: FxHashMap<Vec<LocalEffect>, TransitionId>) -> Self {
        let has_arcless = transitions.remove(&Vec::new()).is_some();
        let mut all: Vec<&[LocalEffect]> = transitions.keys().map(|effects| &effects[..]).collect();
        all.sort_unstable();
        let mut relation = Self {
            levels: vec![0],
            branches: [[]].into_iter().collect(),
            starting: Table::default(),
            lowest_start: all.first().map_or(height, |effects| effects[0].level as usize),
            has_arcless,
            transitions: FxHashMap::default(),
        };
        let (mut known, mut starting) = (FxHashMap::default(), Vec::new());
        for group in all.chunk_by(|a, b| a[0].level == b[0].level) {
            let mut branches = relation.split(group, &mut known);
            branches.sort_by_key(|branch| branch.change != 0);
            starting.extend(branches.into_iter().map(|branch| (group[0][0].level as usize, branch)));
        }
        Self { starting: Table::grouped(height, starting), transitions, ..relation }
    }

    /// The branches of sorted lists of effects that all start at one level.
    fn split(
        &mut self,
        lists: &[&[LocalEffect]],
        known: &mut FxHashMap<(u32, Vec<Branch>), Action>,
    ) -> Vec<Branch> {
        let mut branches = Vec::new();
        for same in lists.chunk_by(|a, b| a[0] == b[0] && (a.len() == 1) == (b.len() == 1)) {
            let rests: Vec<_> =
                same.iter().map(|effects| &effects[1..]).filter(|rest| !rest.is_empty()).collect();
            // From the lowest first effect up: each action passes its level on to the one before.
            let mut below = NOTHING;
            for group in rests.chunk_by(|a, b| a[0].level == b[0].level) {
                let mut own = self.split(group, known);
                if below != NOTHING {
                    own.push(Branch { needs: 0, change: 0, below });
                }
                below = *known.entry((group[0][0].level, own)).or_insert_with_key(|(level, own)| {
                    self.levels.push(*level);
                    self.branches.push(own.iter().copied());
                    self.levels.len() as Action - 1
                });
            }
            branches.push(Branch { needs: same[0][0].needs, change: same[0][0].change, below });
        }
        branches
    }

    /// Branch `index` of `action` at `level`. Above its own level, an action has one that changes nothing.
    #[inline]
    pub fn branch(&self, action: Action, level: usize, index: usize) -> Option<Branch> {
        if self.levels[action as usize] as usize == level && action != NOTHING {
            self.branches[action as usize].get(index).copied()
        } else {
            (index == 0).then_some(Branch { needs: 0, change: 0, below: action })
        }
    }
}

/// `None` if a weight outgrows 32 bits.
fn local_effects(net: &Incidence, order: &Order, transition: TransitionId) -> Option<Vec<LocalEffect>> {
    let (pre, effect) = (&net.pre[transition], &net.effect[transition]);
    let levels = sum(pre.iter().chain(effect).map(|&(place, _)| (order.level[place], 1)))?;
    let local = |&(level, _): &(usize, _)| {
        let place = order.places[level];
        let (needs, change) = (weight(pre, place).try_into().ok()?, weight(effect, place).try_into().ok()?);
        (change != i32::MIN).then_some(LocalEffect { level: level as u32, needs, change })
    };
    levels.iter().rev().map(local).collect()
}

impl Branch {
    /// The tokens after firing from `tokens`, which must be enough.
    #[inline]
    pub fn after(self, tokens: u32) -> Result<u32, Stop> {
        tokens.checked_add_signed(self.change).ok_or(Stop::Overflow)
    }

    /// The tokens from which a firing leads to `tokens`, if there is such a count.
    #[inline]
    #[expect(clippy::arithmetic_side_effects, reason = "`local_effects` refuses the least change")]
    pub fn before(self, tokens: u32) -> Option<u32> {
        tokens.checked_add_signed(-self.change).filter(|&before| before >= self.needs)
    }
}
