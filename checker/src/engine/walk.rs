//! Random walks, which look for all goals at once.
//!
//! Walks restart on Luby's schedule, so short and long ones get the same share of the time, and each
//! draws a new bias: no single one suits most nets.

mod bias;
pub mod tracker;
pub mod walker;

use std::sync::atomic::Ordering;

use fastrand::Rng;

use super::{Finding, Job};
use crate::incidence::Incidence;
use crate::limit::Limit;
use bias::Bias;
use tracker::Tracker;
use walker::Walker;

const SHORTEST: u64 = 128;
/// Bounds the memory that the trace takes.
const LONGEST: u64 = 1 << 22;

pub fn run(job: &Job) {
    let net = Incidence::new(job.net);
    let (deadlocks, others): (Vec<usize>, Vec<usize>) =
        (0..job.goals.len()).partition(|&i| job.goals[i].is_deadlock);
    let mut tracker = Tracker::new(&net, others.iter().map(|&i| &job.goals[i].predicate));
    let mut open = [deadlocks.len(), others.len()];
    let firings = explore(&net, &mut tracker, job.seed, &job.limit, |walker, tracker, is_dead| {
        while let Some(goal) = tracker.take_reached() {
            (job.report)(others[goal], Finding::reached(walker.trace()));
            open[1] -= 1;
        }
        if is_dead && std::mem::take(&mut open[0]) > 0 {
            deadlocks.iter().for_each(|&goal| (job.report)(goal, Finding::reached(walker.trace())));
        }
        open != [0, 0]
    });
    job.firings.store(firings, Ordering::Relaxed);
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
    let mut rng = Rng::with_seed(seed);
    let mut walker = Walker::new(net);
    let mut bias = Bias::new(net);
    let mut steps: u64 = 0;
    for round in 1.. {
        tracker.move_to(walker.marking(), &net.initial);
        walker.restart();
        // A restart costs about a step for each few places.
        let length = (SHORTEST.max(net.places() as u64 / 4) * luby(round)).min(LONGEST);
        bias.redraw(&mut rng);
        for step in 1..=length {
            steps += 1;
            if (tracker.has_reached() && !visit(&walker, tracker, false))
                || (steps.is_multiple_of(256) && limit.expired())
            {
                return steps;
            }
            let Some((transition, times)) = bias.choose(&mut walker, &mut rng) else {
                if !visit(&walker, tracker, true) {
                    return steps;
                }
                break;
            };
            if step == length || walker.fire(transition, times).is_none() {
                break;
            }
            tracker.fired(&net.effect[transition], times);
        }
    }
    steps
}

/// 1, 1, 2, 1, 1, 2, 4, 1, ...
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}
