//! Tries to put firing counts into an order that the net can fire.

use fastrand::Rng;

use super::system::System;
use crate::limit::Limit;
use crate::net::Tokens;
use crate::predicate::Predicate;
use crate::trace::Trace;

const ATTEMPTS: usize = 8;
const LONGEST: usize = 1 << 22;

struct Due {
    counter: usize,
    count: Tokens,
    left: Tokens,
    urgency: u32,
}

/// A trace into `goal` that fires each counter's transitions at most as often as `counts` says.
///
/// Each attempt is greedy, and what it could not fire comes earlier in the next one.
pub fn realise(
    system: &System,
    counts: impl Iterator<Item = (usize, Tokens)>,
    goal: &Predicate,
    limit: &Limit,
    rng: &mut Rng,
) -> Option<Trace> {
    let due = |(counter, count)| Due { counter, count, left: count, urgency: 0 };
    let mut dues: Vec<Due> = counts.filter(|&(_, count)| count > 0).map(due).collect();
    for attempt in 0..ATTEMPTS {
        rng.shuffle(&mut dues);
        dues.sort_by_key(|due| std::cmp::Reverse(due.urgency));
        // Small portions keep tokens spread out, which some nets need, but make long traces.
        let portions = [1, 64, 1, 4096][attempt % 4];
        if let Some(trace) = fire(system, &mut dues, portions, attempt >= 2, goal, limit) {
            return Some(trace);
        }
        if dues.iter().all(|due| due.left == due.count) {
            break;
        }
        for due in &mut dues {
            due.urgency += u32::from(due.left > 0);
            due.left = due.count;
        }
    }
    None
}

/// Sweeps over `dues` until none can fire. If `strict`, each sweep stops at the first urgency that fires.
fn fire(
    system: &System,
    dues: &mut [Due],
    portions: Tokens,
    strict: bool,
    goal: &Predicate,
    limit: &Limit,
) -> Option<Trace> {
    let net = &system.arcs;
    let (mut marking, mut trace) = (net.initial.clone(), Trace::default());
    let mut open: Vec<&mut Due> = dues.iter_mut().collect();
    while !goal.holds(&marking) {
        let mut fired = None;
        for due in &mut open {
            if strict && fired.is_some_and(|urgency| urgency > due.urgency) {
                break;
            }
            if let Some(&t) = system.members(due.counter).iter().find(|&&t| net.is_enabled(t, &marking)) {
                let times = net.repeats(t, &marking, due.left.min((due.count / portions).max(1)));
                net.fire(t, times, &mut marking)?;
                trace.push(t, times.unsigned_abs());
                due.left -= times;
                fired = Some(due.urgency);
            }
        }
        if fired.is_none() || trace.runs().len() > LONGEST || limit.expired() {
            return None;
        }
        open.retain(|due| due.left > 0);
    }
    Some(trace)
}
