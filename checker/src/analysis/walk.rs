//! Random walks on a P/T net, and the one loop that drives them.
//!
//! Walks restart on Luby's schedule, so short and long ones get the same share of the time, and each
//! draws a new bias: no single one suits most nets.

mod bias;
pub mod policy;
pub mod pump;
pub mod tracker;
pub mod walker;

use fastrand::Rng;
use petribench_net::TransitionId;

use crate::analysis::incidence::Incidence;
use crate::runtime::limit::Limit;
use crate::tuning::analysis::walk::{LONGEST_WALK, PLACES_A_STEP, SHORTEST_WALK, STEPS_A_LOOK};
use bias::Bias;
use tracker::Tracker;
use walker::Walker;

/// A series of walks on one net.
pub struct Driver {
    pub rng: Rng,
    bias: Bias,
    /// How many walks have begun, and how many steps they have taken together.
    pub walks: u64,
    pub steps: u64,
}

/// What the observer of a walk wants after a step.
pub enum Next {
    /// Whatever the bias picks.
    Any,
    /// This transition, which is enabled.
    Fire(TransitionId),
    Stop,
}

/// Why a walk has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Dead,
    /// It has had its length, or a count has overflowed.
    Complete,
    /// By its observer or its limit.
    Stopped,
}

impl Driver {
    pub fn new(net: &Incidence, seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), bias: Bias::new(net), walks: 0, steps: 0 }
    }

    /// Draws the bias of the next walk, and returns its length.
    pub fn begin(&mut self, net: &Incidence) -> u64 {
        self.walks += 1;
        self.bias.redraw(&mut self.rng);
        (SHORTEST_WALK.max(net.places() as u64 / PLACES_A_STEP) * luby(self.walks)).min(LONGEST_WALK)
    }

    /// Takes up to `length` steps from where `walker` stands, and shows each to `observe`.
    #[inline]
    pub fn walk(
        &mut self,
        walker: &mut Walker,
        length: u64,
        limit: &Limit,
        mut observe: impl FnMut(&mut Walker, &mut Rng) -> Next,
    ) -> End {
        let mut next = Next::Any;
        for _ in 0..length {
            self.steps += 1;
            let step = match next {
                _ if self.steps.is_multiple_of(STEPS_A_LOOK) && limit.expired() => return End::Stopped,
                Next::Stop => return End::Stopped,
                Next::Fire(transition) => Some((transition, 1)),
                Next::Any => self.bias.choose(walker, &mut self.rng),
            };
            let Some((transition, times)) = step else { return End::Dead };
            if walker.fire(transition, times).is_none() {
                break;
            }
            next = observe(walker, &mut self.rng);
        }
        End::Complete
    }
}

/// Walks until the limit expires or `visit` returns false, and returns the number of firings.
///
/// `visit` is called at each dead marking, and when the tracker has a goal to hand out.
pub fn explore(
    net: &Incidence,
    tracker: &mut Tracker,
    seed: u64,
    limit: &Limit,
    mut visit: impl FnMut(&Walker, &mut Tracker, bool) -> bool,
) -> u64 {
    let (mut driver, mut walker) = (Driver::new(net, seed), Walker::new(net));
    let mut goes_on = !tracker.has_reached() || visit(&walker, tracker, false);
    while goes_on {
        tracker.move_to(walker.marking(), &net.initial);
        walker.restart();
        let length = driver.begin(net);
        let end = driver.walk(&mut walker, length, limit, |walker, _| {
            let (transition, times) = walker.last_step();
            tracker.fired(&net.effect[transition], times);
            goes_on = !tracker.has_reached() || visit(walker, tracker, false);
            if goes_on { Next::Any } else { Next::Stop }
        });
        goes_on &= end == End::Complete || (end == End::Dead && visit(&walker, tracker, true));
    }
    driver.steps
}

/// 1, 1, 2, 1, 1, 2, 4, 1, ...
pub fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}
