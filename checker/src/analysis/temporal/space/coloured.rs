//! The markings of a coloured net, without unfolding it.
//!
//! A marking may hold a million tokens, so it is stored as its parent and one step, and recognised by a fingerprint
//! of 128 bits. One game moves from marking to marking by taking steps back and firing them.

use std::sync::Arc;

use petribench_net::colour::{Coloured, Game, Skeleton, Step, Steps};
use petribench_net::{Condition, Predicate, Sparse, Tokens, TransitionId};
use rustc_hash::FxHashMap;

use super::{Coverage, Listing, Literal, Move, ROOT, Space, State};
use crate::analysis::search::distance;
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::search::MOST_MARKINGS;
use crate::tuning::analysis::temporal::{BYTES_A_MARKING, BYTES_A_STEP};

pub struct ColouredSpace {
    game: Game,
    /// The marking that the game is in.
    current: State,
    origins: Vec<Origin>,
    numbers: FxHashMap<u128, State>,
    /// The steps that the moves number.
    pub steps: Steps,
    leaves: Vec<Condition>,
    /// The leaves' false and true sides on the skeleton, and its transitions' effects. They only guide the search.
    sides: Vec<[Predicate; 2]>,
    effects: Vec<Sparse>,
    found: Vec<Step>,
}

#[derive(Clone, Copy)]
struct Origin {
    parent: State,
    depth: u32,
    step: Move,
}

impl ColouredSpace {
    pub fn new(net: Arc<Coloured>, skeleton: &Skeleton, leaves: &[Condition]) -> Self {
        let sides = |leaf: &Condition| {
            let holds = leaf.predicate(&skeleton.net);
            [holds.negated(), holds]
        };
        let game = Game::new(net);
        Self {
            numbers: FxHashMap::from_iter([(game.fingerprint(), ROOT)]),
            game,
            current: ROOT,
            origins: vec![Origin { parent: ROOT, depth: 0, step: 0 }],
            steps: Steps::default(),
            leaves: leaves.to_vec(),
            sides: leaves.iter().map(sides).collect(),
            effects: skeleton.net.transitions.iter().map(|transition| transition.effect()).collect(),
            found: Vec::new(),
        }
    }

    /// Takes the game back to the last marking on the way to both its own and `state`, and from there to `state`.
    fn visit(&mut self, state: State) {
        let (mut ancestor, mut forwards) = (state, Vec::new());
        while self.current != ancestor {
            let [here, there] = [self.current, ancestor].map(|state| self.origins[state as usize]);
            if here.depth >= there.depth {
                self.game.take_back(&self.steps.list()[here.step]);
                self.current = here.parent;
            } else {
                forwards.push(there.step);
                ancestor = there.parent;
            }
        }
        for step in forwards.into_iter().rev() {
            self.game.fire(&self.steps.list()[step]).expect("the step has fired before");
        }
        self.current = state;
    }
}

impl Space for ColouredSpace {
    fn moves(&mut self, state: State, listing: Listing, moves: &mut Vec<Move>) -> Coverage {
        self.visit(state);
        let mut coverage = Coverage::All;
        for transition in 0..self.game.transitions() {
            if !self.game.find_many(transition, listing.salt, listing.bindings, &mut self.found) {
                coverage = Coverage::Some;
            }
        }
        moves.extend(self.found.drain(..).map(|step| self.steps.number(&step)));
        coverage
    }

    /// After an overflow, the space must not be used again.
    fn fire(&mut self, state: State, step: Move) -> Result<State, Stop> {
        self.visit(state);
        self.game.fire(&self.steps.list()[step]).ok_or(Stop::Overflow)?;
        let new = self.origins.len() as State;
        self.current = *self.numbers.entry(self.game.fingerprint()).or_insert(new);
        if self.current == new {
            self.origins.push(Origin { parent: state, depth: self.origins[state as usize].depth + 1, step });
        }
        Ok(self.current)
    }

    fn holds(&mut self, leaf: usize, state: State) -> Option<bool> {
        self.visit(state);
        self.game.holds(&self.leaves[leaf])
    }

    fn distance(&mut self, (leaf, value): Literal, state: State, step: Move) -> u32 {
        self.visit(state);
        let mut totals: Vec<Tokens> = self.game.totals().to_vec();
        for &(place, change) in &self.effects[self.transition(step)] {
            totals[place] = totals[place].saturating_add(change);
        }
        distance(&self.sides[leaf][usize::from(value)], &totals)
    }

    fn transition(&self, step: Move) -> TransitionId {
        self.steps.list()[step].transition
    }

    fn check(&mut self, limit: &Limit, other_bytes: usize) -> Result<(), Stop> {
        let bytes =
            self.origins.len() * BYTES_A_MARKING + self.steps.list().len() * BYTES_A_STEP + other_bytes;
        if self.origins.len() > MOST_MARKINGS || bytes as u64 > limit.memory() {
            return Err(Stop::TooLarge);
        }
        limit.check()
    }
}
