//! The token games of P/T nets and of coloured nets, for a [`Trail`](super::Trail).

use std::sync::Arc;

use fastrand::Rng;
use petribench_net::colour::{self, Coloured, Skeleton, Step, Steps};
use petribench_net::{Condition, Predicate, Sparse, Tokens, TransitionId, fingerprint};

use super::trail::Game;
use super::{Coverage, Listing, Literal, Move, Sides, Trail, sides};
use crate::analysis::incidence::Incidence;
use crate::analysis::search::{Stubborn, distance};
use crate::analysis::walk::tracker::Tracker;
use crate::analysis::walk::walker::Walker;
use crate::tuning::analysis::temporal::{BYTES_A_STEP, ITEMS_AN_EFFORT};

pub struct PlainGame<'a> {
    walker: Walker<'a>,
    tracker: Tracker<'a>,
    stubborn: Stubborn,
    leaves: &'a [Sides],
    /// The atoms of each leaf.
    sizes: Vec<usize>,
    fingerprint: u128,
    /// The moves and atoms that it has looked at, with [`ITEMS_AN_EFFORT`] for each firing.
    items: usize,
}

impl<'a> PlainGame<'a> {
    pub fn space(net: &'a Incidence, leaves: &'a [Sides]) -> Trail<Self> {
        Trail::new(Self {
            walker: Walker::new(net),
            tracker: Tracker::new(net, leaves.iter().map(|sides| &sides[1])),
            stubborn: Stubborn::new(net, false),
            leaves,
            sizes: leaves.iter().map(|sides| sides[1].atoms().map(|atom| atom.terms.len()).sum()).collect(),
            fingerprint: 0,
            items: 0,
        })
    }

    fn follow(&mut self, transition: TransitionId, times: Tokens) {
        let effect = &self.walker.net.effect[transition];
        self.tracker.fired(effect, times);
        self.tracker.dismiss();
        for &(place, change) in effect {
            self.fingerprint = fingerprint(self.fingerprint, place, change.wrapping_mul(times));
        }
        self.items += ITEMS_AN_EFFORT + effect.len();
    }
}

impl Game for PlainGame<'_> {
    fn fire(&mut self, step: Move) -> Option<()> {
        self.walker.fire(step, 1).map(|()| self.follow(step, 1))
    }

    fn take_back(&mut self, step: Move) {
        self.walker.take_back();
        self.follow(step, -1);
    }

    fn fingerprint(&self) -> u128 {
        self.fingerprint
    }

    fn moves(&mut self, listing: Listing, moves: &mut Vec<Move>) -> Coverage {
        let first = moves.len();
        let is_all = if let Some((leaf, value)) = listing.only_towards {
            let goal = &self.leaves[leaf][usize::from(value)];
            moves.extend_from_slice(self.stubborn.enabled(self.walker.net, goal, self.walker.marking()));
            self.items += self.sizes[leaf] + self.stubborn.size();
            true
        } else {
            let mut rng = (listing.salt != 0).then(|| Rng::with_seed(listing.salt));
            self.walker.add_enabled(listing.most, rng.as_mut(), moves)
        };
        self.items += moves.len() - first;
        if is_all { Coverage::All } else { Coverage::Some }
    }

    fn holds(&mut self, leaf: usize) -> Option<bool> {
        Some(self.tracker.holds(leaf))
    }

    fn distance(&mut self, (leaf, value): Literal, step: Move) -> u32 {
        self.items += self.sizes[leaf] / 2;
        let goal = &self.leaves[leaf][usize::from(value)];
        self.walker.peek(step, |marking| distance(goal, marking)).unwrap_or(u32::MAX)
    }

    fn transition(&self, step: Move) -> TransitionId {
        step
    }

    fn effect(&self, step: Move) -> &[(usize, Tokens)] {
        &self.walker.net.effect[step]
    }

    fn effort(&self) -> u64 {
        (self.items / ITEMS_AN_EFFORT) as u64
    }

    fn bytes(&self) -> usize {
        size_of_val(self.walker.path())
    }
}

pub type ColouredSpace = Trail<ColouredGame>;

pub struct ColouredGame {
    game: colour::Game,
    /// The steps that the moves number.
    pub steps: Steps,
    leaves: Vec<Condition>,
    /// The leaves on the skeleton, and its transitions' effects. They only guide the search.
    sides: Vec<[Predicate; 2]>,
    effects: Vec<Sparse>,
    found: Vec<Step>,
}

impl ColouredGame {
    pub fn space(net: Arc<Coloured>, skeleton: &Skeleton, leaves: &[Condition]) -> ColouredSpace {
        Trail::new(Self {
            game: colour::Game::new(net),
            steps: Steps::default(),
            leaves: leaves.to_vec(),
            sides: leaves.iter().map(|leaf| sides(leaf.predicate(&skeleton.net))).collect(),
            effects: skeleton.net.transitions.iter().map(|transition| transition.effect()).collect(),
            found: Vec::new(),
        })
    }
}

impl Game for ColouredGame {
    fn fire(&mut self, step: Move) -> Option<()> {
        self.game.effort += ITEMS_AN_EFFORT as u64;
        self.game.fire(&self.steps.list()[step])
    }

    fn take_back(&mut self, step: Move) {
        self.game.take_back(&self.steps.list()[step]);
    }

    fn fingerprint(&self) -> u128 {
        self.game.fingerprint()
    }

    fn moves(&mut self, listing: Listing, moves: &mut Vec<Move>) -> Coverage {
        let mut coverage = Coverage::All;
        for transition in 0..self.game.transitions() {
            if !self.game.find_many(transition, listing.salt, listing.most, &mut self.found) {
                coverage = Coverage::Some;
            }
        }
        moves.extend(self.found.drain(..).map(|step| self.steps.number(&step)));
        coverage
    }

    fn holds(&mut self, leaf: usize) -> Option<bool> {
        self.game.holds(&self.leaves[leaf])
    }

    fn distance(&mut self, (leaf, value): Literal, step: Move) -> u32 {
        let mut totals = self.game.totals().to_vec();
        self.effect(step)
            .iter()
            .for_each(|&(place, change)| totals[place] = totals[place].saturating_add(change));
        self.game.effort += 1;
        distance(&self.sides[leaf][usize::from(value)], &totals)
    }

    fn transition(&self, step: Move) -> TransitionId {
        self.steps.list()[step].transition
    }

    fn effect(&self, step: Move) -> &[(usize, Tokens)] {
        &self.effects[self.transition(step)]
    }

    fn effort(&self) -> u64 {
        self.game.effort / ITEMS_AN_EFFORT as u64
    }

    fn bytes(&self) -> usize {
        self.steps.list().len() * BYTES_A_STEP
    }
}
