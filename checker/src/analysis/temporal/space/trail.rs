//! Markings that are never written out, so that a step costs the same on a net of any size.
//!
//! One token game follows the search, by firing moves and taking them back. A marking is stored as its parent and
//! one move, and recognised by a fingerprint of 128 bits.

use petribench_net::TransitionId;
use rustc_hash::FxHashMap;

use super::{Coverage, Listing, Literal, Move, ROOT, Space, State};
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::search::MOST_MARKINGS;
use crate::tuning::analysis::temporal::{BYTES_A_MARKING, EFFORT_A_LOOK};

/// A net at one marking. The methods that it shares with [`Space`] speak of that marking.
pub trait Game: Send {
    /// `None` on overflow.
    fn fire(&mut self, step: Move) -> Option<()>;
    /// Undoes the move that was fired last.
    fn take_back(&mut self, step: Move);
    fn fingerprint(&self) -> u128;
    fn moves(&mut self, listing: Listing, moves: &mut Vec<Move>) -> Coverage;
    fn holds(&mut self, leaf: usize) -> Option<bool>;
    fn distance(&mut self, literal: Literal, step: Move) -> u32;
    fn transition(&self, step: Move) -> TransitionId;
    /// How a move changes the total of each place, or a guess at it.
    fn effect(&self, step: Move) -> &[(usize, i64)];
    fn effort(&self) -> u64;
    fn bytes(&self) -> usize;
}

pub struct Trail<G> {
    pub game: G,
    /// The markings after the initial one that the game has come through, each with the move to it.
    trail: Vec<(State, Move)>,
    markings: Vec<Marking>,
    numbers: FxHashMap<u128, State>,
    next_look: u64,
}

struct Marking {
    parent: State,
    step: Move,
    times_on_trail: u32,
}

impl<G: Game> Trail<G> {
    pub fn new(game: G) -> Self {
        let (markings, numbers) =
            (vec![Marking { parent: ROOT, step: 0, times_on_trail: 1 }], [(game.fingerprint(), ROOT)]);
        Self { game, trail: Vec::new(), markings, numbers: numbers.into_iter().collect(), next_look: 0 }
    }

    /// A depth-first search only ever goes back along the trail. Any other marking is reached from its ancestors.
    fn visit(&mut self, state: State) {
        let (mut ancestor, mut forwards) = (state, Vec::new());
        while let Marking { parent, step, times_on_trail: 0 } = self.markings[ancestor as usize] {
            forwards.push((ancestor, step));
            ancestor = parent;
        }
        while let Some((left, step)) = self.trail.pop_if(|last| last.0 != ancestor) {
            self.markings[left as usize].times_on_trail -= 1;
            self.game.take_back(step);
        }
        for (next, step) in forwards.into_iter().rev() {
            self.game.fire(step).expect("the move has fired before");
            self.extend(next, step);
        }
    }

    fn extend(&mut self, state: State, step: Move) {
        self.markings[state as usize].times_on_trail += 1;
        self.trail.push((state, step));
    }
}

impl<G: Game> Space for Trail<G> {
    fn moves(&mut self, state: State, listing: Listing, moves: &mut Vec<Move>) -> Coverage {
        self.visit(state);
        self.game.moves(listing, moves)
    }

    /// After an overflow, the space must not be used again.
    fn fire(&mut self, state: State, step: Move) -> Result<State, Stop> {
        self.visit(state);
        self.game.fire(step).ok_or(Stop::Overflow)?;
        let next = *self.numbers.entry(self.game.fingerprint()).or_insert_with(|| {
            self.markings.push(Marking { parent: state, step, times_on_trail: 0 });
            self.markings.len() as State - 1
        });
        self.extend(next, step);
        Ok(next)
    }

    fn holds(&mut self, leaf: usize, state: State) -> Option<bool> {
        self.visit(state);
        self.game.holds(leaf)
    }

    fn distance(&mut self, literal: Literal, state: State, step: Move) -> u32 {
        self.visit(state);
        self.game.distance(literal, step)
    }

    #[expect(clippy::arithmetic_side_effects, reason = "128 bits hold the changes of a path")]
    fn growing_loop(&self, backwards: &mut dyn Iterator<Item = Move>) -> Option<usize> {
        let (mut balances, mut losses, mut total) = (FxHashMap::<usize, i128>::default(), 0, 0);
        for (before, step) in backwards.enumerate() {
            for &(place, change) in self.game.effect(step) {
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

    fn transition(&self, step: Move) -> TransitionId {
        self.game.transition(step)
    }

    fn effort(&self) -> u64 {
        self.game.effort()
    }

    fn check(&mut self, limit: &Limit, other_bytes: usize) -> Result<(), Stop> {
        if self.effort() < self.next_look {
            return Ok(());
        }
        self.next_look = self.effort() + EFFORT_A_LOOK;
        let bytes = self.markings.len() * BYTES_A_MARKING + size_of_val(&self.trail[..]) + self.game.bytes();
        if self.markings.len() > MOST_MARKINGS || (bytes + other_bytes) as u64 > limit.memory() {
            return Err(Stop::TooLarge);
        }
        limit.check()
    }
}
