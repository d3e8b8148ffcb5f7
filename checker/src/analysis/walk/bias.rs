//! How a walk picks its next firing: the best of a few random draws, under a preference.

use fastrand::Rng;
use petribench_net::{Tokens, TransitionId};

use super::walker::Walker;
use crate::analysis::incidence::Incidence;
use crate::tuning::analysis::walk::{DRAWS, LONGEST_REPEAT};

/// The most firings in one step of a transition that never runs out of tokens.
const BURST: Tokens = 1 << 40;

#[derive(Clone, Copy)]
enum Preference {
    None,
    /// The transition that became enabled last: one process runs ahead.
    Newest,
    /// The one that has waited longest: all processes advance together.
    Oldest,
    /// The one that has fired least in all walks.
    Rarest,
    /// A fixed random order, which starves some transitions and so piles tokens up.
    Ranked,
}

#[derive(Clone, Copy)]
enum Repeat {
    Once,
    Exhaust,
    Random,
}

pub struct Bias {
    preference: Preference,
    draws: usize,
    repeat: Repeat,
    salt: u64,
    fired: Vec<u32>,
}

impl Bias {
    pub fn new(net: &Incidence) -> Self {
        Self {
            preference: Preference::None,
            draws: 1,
            repeat: Repeat::Once,
            salt: 0,
            fired: vec![0; net.transitions()],
        }
    }

    pub fn redraw(&mut self, rng: &mut Rng) {
        use Preference::*;
        self.preference = [None, None, Newest, Oldest, Rarest, Rarest, Ranked, Ranked][rng.usize(..8)];
        self.draws = if matches!(self.preference, None) { 1 } else { DRAWS[rng.usize(..DRAWS.len())] };
        self.repeat = [Repeat::Once, Repeat::Once, Repeat::Exhaust, Repeat::Random][rng.usize(..4)];
        self.salt = rng.u64(..) | 1;
    }

    /// Until the next walk, each step is one firing.
    pub fn fire_singly(&mut self) {
        self.repeat = Repeat::Once;
    }

    /// An enabled transition and how often to fire it. `None` in a dead marking.
    #[inline]
    pub fn choose(&mut self, walker: &mut Walker, rng: &mut Rng) -> Option<(TransitionId, Tokens)> {
        let mut best = walker.draw(rng)?;
        for _ in 1..self.draws.min(2 * walker.candidates() - 1) {
            let other = walker.draw(rng)?;
            if self.score(walker, other) > self.score(walker, best) {
                best = other;
            }
        }
        self.fired[best] = self.fired[best].saturating_add(1);
        let times = match self.repeat {
            Repeat::Once => 1,
            repeat => match (walker.net.repeats(best, walker.marking(), BURST), repeat) {
                (1, _) => 1,
                (BURST, _) => 1 << rng.u32(..=LONGEST_REPEAT.ilog2()),
                (most, Repeat::Random) => rng.i64(1..=most),
                (most, _) => most,
            },
        };
        Some((best, times))
    }

    #[inline]
    fn score(&self, walker: &Walker, transition: TransitionId) -> u32 {
        match self.preference {
            Preference::None => 0,
            Preference::Newest => walker.woken_at(transition),
            Preference::Oldest => !walker.woken_at(transition),
            Preference::Rarest => !self.fired[transition],
            Preference::Ranked => {
                let mixed = (transition as u64 ^ self.salt).wrapping_mul(0x9E37_79B9_7F4A_7C15);
                ((mixed ^ mixed >> 29).wrapping_mul(self.salt) >> 32) as u32
            }
        }
    }
}
