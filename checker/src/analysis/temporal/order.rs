//! In which order one attempt of a search tries the moves of a marking. No order suits most nets, so each draws its own.

use fastrand::Rng;

use super::Style;
use super::space::{Coverage, Listing, Literal, Move, Space, State};
use crate::tuning::analysis::temporal::{MOST_COMPARED_MOVES, MOST_MOVES, SAMPLED_MOVES};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Preference {
    None,
    /// The move that became enabled last. One process runs ahead, and soon closes a cycle.
    Newest,
    /// The one that has waited longest: all processes advance together.
    Oldest,
    /// A fixed order of the transitions. It starves some, and must come round to a marking again if the net is bounded.
    Ranked,
}

pub struct Order {
    preference: Preference,
    /// Whether the move that comes nearest to the search's literal goes first.
    is_guided: bool,
    most: usize,
    rng: Rng,
    salt: u64,
    /// How many lists have been made. For each move, the last list that had it, and the first since which all have.
    lists: u32,
    listed: Vec<(u32, u32)>,
}

impl Order {
    pub fn new(seed: u64) -> Self {
        let (preference, rng) = (Preference::None, Rng::with_seed(seed));
        Self { preference, is_guided: false, most: MOST_MOVES, rng, salt: 0, lists: 0, listed: Vec::new() }
    }

    /// For an attempt with so much `effort`, which one long list must not use up.
    pub fn redraw(&mut self, style: Style, effort: u64) {
        use Preference::*;
        let rng = &mut self.rng;
        self.preference = [None, None, Newest, Newest, Oldest, Ranked, Ranked, Ranked][rng.usize(..8)];
        self.is_guided = style == Style::Sampling && rng.u8(..3) == 0;
        self.salt = rng.u64(..) | 1;
        self.most = match style {
            Style::Sampling => SAMPLED_MOVES[rng.usize(..SAMPLED_MOVES.len())].min(effort as usize),
            Style::Exhaustive => MOST_MOVES,
        };
    }

    /// As many moves as this attempt looks at.
    pub fn listing(&mut self) -> Listing {
        let salt = if self.preference == Preference::Newest { 0 } else { self.rng.u64(1..) };
        Listing { most: self.most, salt, only_towards: None }
    }

    /// Appends the moves of `state`, with the one to try first at the end.
    pub fn list(
        &mut self,
        space: &mut impl Space,
        state: State,
        (listing, wanted): (Listing, Option<Literal>),
        moves: &mut Vec<Move>,
    ) -> Coverage {
        let first = moves.len();
        let coverage = space.moves(state, listing, moves);
        let moves = &mut moves[first..];
        self.rng.shuffle(moves);
        match self.preference {
            Preference::None => {}
            Preference::Newest | Preference::Oldest => {
                self.note_ages(moves);
                let flip = if self.preference == Preference::Newest { 0 } else { u32::MAX };
                moves.sort_unstable_by_key(|&step| self.listed[step].1 ^ flip);
            }
            Preference::Ranked => moves.sort_unstable_by_key(|&step| self.rank(space.transition(step))),
        }
        if let Some(literal) = wanted.filter(|_| self.is_guided && moves.len() > 1) {
            let compared = moves.len().saturating_sub(MOST_COMPARED_MOVES)..moves.len();
            let nearest = compared.rev().min_by_key(|&at| space.distance(literal, state, moves[at]));
            moves.swap(nearest.unwrap_or(0), moves.len() - 1);
        }
        coverage
    }

    fn note_ages(&mut self, moves: &[Move]) {
        let before = self.lists;
        self.lists = before.wrapping_add(1);
        for &step in moves {
            if step >= self.listed.len() {
                self.listed.resize(step + 1, (u32::MAX, 0));
            }
            let (last, since) = self.listed[step];
            self.listed[step] = (self.lists, if last == before { since } else { self.lists });
        }
    }

    fn rank(&self, transition: usize) -> u64 {
        let mixed = (transition as u64 ^ self.salt).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed ^ mixed >> 29).wrapping_mul(self.salt)
    }
}
