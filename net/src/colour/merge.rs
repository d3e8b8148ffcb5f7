//! Finds colours that the net never tells apart, so that an unfolding can give them one place.
//!
//! Each class of each place, and each variable, gets a partition of its colours into blocks. Replacing every
//! colour by its block is a bisimulation that keeps the number of tokens in each place and the name of each
//! transition that fires, if:
//!
//! - A variable with a block of several colours is read from at most one token, unshifted. Then any tokens from
//!   the right blocks make a binding.
//! - A place's blocks are no coarser than those of the variables read from it, and a constant that is taken from it
//!   is alone in its block.
//! - Bindings from the same blocks agree on the guard, and put their tokens into the same blocks.
//!
//! These are met by splitting blocks until nothing changes.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluate::{Code, Digit};
use super::pattern::Needs;
use super::{Bag, Coloured, Term};
use crate::net::{PlaceId, TransitionId};

/// Larger classes are merged whole or not at all, since each split is a table over the class.
const MOST_SPLIT_COLOURS: i64 = 1 << 18;
/// Nor is a guard evaluated for each colour if that costs more than this: a tenth of a second.
const MOST_SPLIT_WORK: u64 = 1 << 24;

#[derive(Clone)]
enum Blocks {
    /// All colours are in one block.
    One,
    /// For each colour, the first of its block.
    Some(Vec<i64>),
    /// Each colour is a block.
    Each,
}

pub struct Merge {
    /// The classes of the places, and then the variables of the transitions.
    nodes: Vec<Node>,
    first_of_place: Vec<usize>,
    first_of_transition: Vec<usize>,
}

struct Node {
    size: i64,
    blocks: Blocks,
    /// Nodes that must be split at least as this one is.
    followers: Vec<usize>,
    /// Nodes that must be split wholly if this one is split at all.
    dependants: Vec<usize>,
}

impl Merge {
    /// Keeps all colours apart.
    pub fn none(net: &Coloured) -> Self {
        Self::uniform(net, &Blocks::Each)
    }

    pub fn coarsest(net: &Coloured) -> Self {
        let mut merge = Self::uniform(net, &Blocks::One);
        let mut constants = FxHashMap::<usize, FxHashSet<i64>>::default();
        for (t, transition) in net.transitions.iter().enumerate() {
            let variables = merge.first_of_transition[t];
            merge.split_by_inputs(net, t, &mut constants);
            merge.split_by_guard(&transition.guard, variables, &mut vec![0; transition.variables.len()]);
            for arc in &transition.outputs {
                merge.split_by_output(&arc.bag, merge.first_of_place[arc.place], variables);
            }
        }
        for (node, taken) in constants {
            merge.nodes[node].split(|colour| taken.get(&colour));
        }
        merge.propagate();
        merge
    }

    fn uniform(net: &Coloured, blocks: &Blocks) -> Self {
        let mut nodes = Vec::new();
        let mut add = |sizes: &mut dyn Iterator<Item = i64>| {
            let first = nodes.len();
            nodes.extend(sizes.map(|size| Node {
                size,
                blocks: if size == 1 { Blocks::Each } else { blocks.clone() },
                followers: Vec::new(),
                dependants: Vec::new(),
            }));
            first
        };
        let first_of_place = net.places.iter().map(|it| add(&mut it.sort.iter().map(|it| it.size))).collect();
        let variables = net.transitions.iter().map(|it| it.variables.iter().map(|it| it.class.size));
        let first_of_transition = variables.map(|mut sizes| add(&mut sizes)).collect();
        Self { nodes, first_of_place, first_of_transition }
    }

    fn separate(&mut self, first: usize, offsets: impl IntoIterator<Item = usize>) {
        offsets.into_iter().for_each(|offset| self.nodes[first + offset].blocks = Blocks::Each);
    }

    fn split_by_inputs(
        &mut self,
        net: &Coloured,
        t: TransitionId,
        constants: &mut FxHashMap<usize, FxHashSet<i64>>,
    ) {
        let (needs, variables) = (Needs::of(net, t), self.first_of_transition[t]);
        let occurrences = needs.occurrences(net.transitions[t].variables.len());
        for (place, bag) in needs.rest {
            self.separate(self.first_of_place[place], 0..net.places[place].sort.len());
            self.separate(variables, bag.variables());
        }
        for pattern in &needs.patterns {
            for (class, field) in (self.first_of_place[pattern.place]..).zip(&pattern.fields) {
                let Some(variable) = field.variable else {
                    constants.entry(class).or_default().insert(field.offset);
                    continue;
                };
                self.nodes[variables + variable].followers.push(class);
                if occurrences[variable] > 1 || pattern.weight > 1 || field.offset != 0 {
                    self.separate(variables, [variable]);
                }
            }
        }
    }

    fn split_by_guard(&mut self, guard: &Term, variables: usize, binding: &mut [i64]) {
        match (guard, &guard.variables()[..]) {
            (_, &[only]) if guard.cost() <= MOST_SPLIT_WORK / self.nodes[variables + only].size as u64 => {
                self.nodes[variables + only].split(|colour| {
                    binding[only] = colour;
                    guard.holds(binding)
                });
            }
            (Term::And(parts) | Term::Or(parts), _) => {
                parts.iter().for_each(|part| self.split_by_guard(part, variables, binding))
            }
            (Term::Not(inner), _) => self.split_by_guard(inner, variables, binding),
            (_, several) => self.separate(variables, several.iter().copied()),
        }
    }

    /// The classes of `bag` begin at the node `classes`.
    fn split_by_output(&mut self, bag: &Bag, mut classes: usize, variables: usize) {
        match bag {
            Bag::One(colours) => {
                for (class, colour) in self.nodes[classes..].iter_mut().zip(colours) {
                    match colour {
                        Term::Variable(variable) => class.followers.push(variables + variable),
                        _ => class.dependants.extend(colour.variables().iter().map(|it| variables + it)),
                    }
                }
            }
            Bag::All => {}
            Bag::Sum(parts) => parts.iter().for_each(|part| self.split_by_output(part, classes, variables)),
            Bag::Times(count, inner) => {
                self.separate(variables, count.variables());
                self.split_by_output(inner, classes, variables);
            }
            Bag::Minus(_) => self.separate(variables, bag.variables()),
            Bag::Product(parts) => {
                for (count, part) in parts {
                    self.split_by_output(part, classes, variables);
                    classes += count;
                }
            }
        }
    }

    fn propagate(&mut self) {
        let mut changed: Vec<_> = (0..self.nodes.len()).collect();
        while let Some(node) = changed.pop() {
            let Node { blocks, followers, dependants, .. } = &self.nodes[node];
            if matches!(blocks, Blocks::One) {
                continue;
            }
            let (blocks, followers, dependants) = (blocks.clone(), followers.clone(), dependants.clone());
            changed.extend(followers.into_iter().filter(|&other| self.nodes[other].refine(&blocks)));
            changed.extend(dependants.into_iter().filter(|&other| self.nodes[other].refine(&Blocks::Each)));
        }
    }

    /// The token that stands for the block of `code`.
    #[expect(clippy::arithmetic_side_effects, reason = "the result is a code of the same sort")]
    pub fn representative(&self, net: &Coloured, place: PlaceId, code: Code) -> Code {
        let sort = &net.places[place].sort;
        let classes = self.nodes[self.first_of_place[place]..][..sort.len()].iter().enumerate();
        classes.filter(|(_, node)| !matches!(node.blocks, Blocks::Each)).fold(code, |code, (at, node)| {
            let digit = Digit::at(sort, at);
            code + (node.first_of(digit.of(code)) - digit.of(code)) * digit.stride
        })
    }

    /// Whether a block at this position of the place's sort has several colours.
    pub fn merges(&self, place: PlaceId, position: usize) -> bool {
        !matches!(self.nodes[self.first_of_place[place] + position].blocks, Blocks::Each)
    }

    /// One colour from each block of a variable. `None` stands for all colours.
    pub fn colours(&self, transition: TransitionId, variable: usize) -> Option<Vec<i64>> {
        self.nodes[self.first_of_transition[transition] + variable].firsts()
    }

    /// As [`Merge::colours`], for a position of the place's sort.
    pub fn place_colours(&self, place: PlaceId, position: usize) -> Option<Vec<i64>> {
        self.nodes[self.first_of_place[place] + position].firsts()
    }
}

impl Node {
    fn firsts(&self) -> Option<Vec<i64>> {
        match &self.blocks {
            Blocks::One => Some(vec![0]),
            Blocks::Some(firsts) => {
                Some((0..).zip(firsts).filter(|it| it.0 == *it.1).map(|it| it.0).collect())
            }
            Blocks::Each => None,
        }
    }

    fn first_of(&self, colour: i64) -> i64 {
        match &self.blocks {
            Blocks::One => 0,
            Blocks::Some(firsts) => firsts[colour as usize],
            Blocks::Each => colour,
        }
    }

    /// Splits the blocks as `other` has them, and says whether that changed anything.
    fn refine(&mut self, other: &Blocks) -> bool {
        match other {
            Blocks::One => false,
            Blocks::Some(firsts) => self.split(|colour| firsts[colour as usize]),
            Blocks::Each => !matches!(std::mem::replace(&mut self.blocks, Blocks::Each), Blocks::Each),
        }
    }

    /// Leaves only colours with the same `key` together, and says whether that changed anything.
    fn split<K: Hash + Eq>(&mut self, mut key: impl FnMut(i64) -> K) -> bool {
        if matches!(self.blocks, Blocks::Each) || self.size > MOST_SPLIT_COLOURS {
            return self.refine(&Blocks::Each);
        }
        let mut blocks = FxHashMap::default();
        let first = |colour| *blocks.entry((self.first_of(colour), key(colour))).or_insert(colour);
        let firsts: Vec<_> = (0..self.size).map(first).collect();
        let has_changed = (0..).zip(&firsts).any(|(colour, &first)| self.first_of(colour) != first);
        if has_changed {
            self.blocks = if blocks.len() == firsts.len() { Blocks::Each } else { Blocks::Some(firsts) };
        }
        has_changed
    }
}
