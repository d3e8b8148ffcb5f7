//! How a walk on a coloured net picks its next step.
//!
//! A coloured net has few transitions, each of which moves many tokens. What a walk reaches depends mostly on
//! which of them it prefers, so a policy is an order of preference.

use fastrand::Rng;
use petribench_net::colour::{Choice, Game, Step};
use petribench_net::{Net, Sparse, TransitionId, weight};

use crate::tuning::schedule::coloured::NOISE;

pub struct Policy {
    /// The transitions with their ranks, lowest first. One fires only if none of a lower rank can.
    order: Vec<(u32, TransitionId)>,
    /// One step in this many ignores the ranks, or none if it is 0.
    noise: u32,
    /// A transition goes on firing while it can, but for one time in this many.
    stamina: u32,
    is_scattered: bool,
    last: Option<TransitionId>,
    route: Option<Route>,
}

/// What is left of a run of the skeleton. An entry that cannot fire is passed over, and tried again later.
struct Route {
    entries: Vec<(TransitionId, u64)>,
    next: usize,
    /// It moves on after each firing, so that the entries advance together.
    interleaves: bool,
    has_fired: bool,
}

impl Policy {
    /// A random policy. With a `sum` of places, it prefers to raise that, and lowers it last.
    pub fn draw(
        skeleton: &Net,
        sum: Option<&Sparse>,
        route: Option<&[(TransitionId, u64)]>,
        rng: &mut Rng,
    ) -> Self {
        const SPREAD: u32 = 1 << 10;
        let ranks = [1, 1, 2, SPREAD][rng.usize(..4)];
        let mut rank = |t: TransitionId| {
            let change =
                |&(place, k): &(usize, i64)| k as f64 * sum.map_or(0, |sum| weight(sum, place)) as f64;
            let gain: f64 = skeleton.transitions[t].effect().iter().map(change).sum();
            (u32::from(gain <= 0.0) + u32::from(gain < 0.0)) * SPREAD + rng.u32(..ranks)
        };
        let mut order: Vec<_> = (0..skeleton.transitions.len()).map(|t| (rank(t), t)).collect();
        order.sort_unstable();
        let route = route.map(|it| Route {
            entries: it.to_vec(),
            next: 0,
            interleaves: rng.bool(),
            has_fired: false,
        });
        let (noise, stamina) =
            (NOISE[rng.usize(..NOISE.len())], [1, 1, 1 << rng.u32(1..12), u32::MAX][rng.usize(..4)]);
        Self { order, noise, stamina, is_scattered: rng.u8(..3) > 0, last: None, route }
    }

    /// `None` if no enabled step is found.
    pub fn choose(&mut self, game: &mut Game, rng: &mut Rng) -> Option<Step> {
        let choice = if self.is_scattered { Choice::Random(rng.u64(..)) } else { Choice::Newest };
        if let Some(step) = self.route.as_mut().and_then(|route| route.follow(game, choice)) {
            return Some(step);
        }
        self.route = None;
        let again = self.last.filter(|_| rng.u32(..self.stamina) > 0);
        let is_noise = self.noise > 0 && rng.u32(..self.noise) == 0;
        let first = if is_noise { rng.choice(&self.order).map(|&(_, t)| t) } else { again };
        let step = first.and_then(|t| game.find(t, choice)).or_else(|| {
            self.order.chunk_by_mut(|a, b| a.0 == b.0).find_map(|peers| {
                (0..peers.len()).find_map(|at| {
                    peers.swap(at, rng.usize(at..peers.len()));
                    game.find(peers[at].1, choice)
                })
            })
        })?;
        self.last = Some(step.transition);
        Some(step)
    }

    pub fn is_on_route(&self) -> bool {
        self.route.is_some()
    }
}

impl Route {
    /// `None` once a whole pass has fired nothing.
    fn follow(&mut self, game: &mut Game, choice: Choice) -> Option<Step> {
        loop {
            if self.next == self.entries.len() {
                self.entries.retain(|&(_, times)| times > 0);
                self.next = 0;
                if !std::mem::take(&mut self.has_fired) || self.entries.is_empty() {
                    return None;
                }
            }
            let (transition, times) = &mut self.entries[self.next];
            let step = game.find(*transition, choice);
            *times -= u64::from(step.is_some());
            self.next += usize::from(step.is_none() || *times == 0 || self.interleaves);
            if step.is_some() {
                self.has_fired = true;
                return step;
            }
        }
    }
}
