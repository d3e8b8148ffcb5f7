//! Exhaustive search with stubborn sets, nearest to the goal first.

mod store;
mod stubborn;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::{Finding, Job, Proof};
use crate::incidence::Incidence;
use crate::limit::Limit;
use crate::net::Tokens;
use crate::predicate::Predicate;
pub use store::Store;
use stubborn::Stubborn;

pub fn run(job: &Job) {
    let net = Incidence::new(job.net);
    let mut rng = Rng::with_seed(job.seed);
    job.each(|goal, limit| search(&net, &goal.predicate, limit, &mut rng));
}

fn search(net: &Incidence, goal: &Predicate, limit: &Limit, rng: &mut Rng) -> Option<Finding> {
    let mut marking = net.initial.clone();
    let mut store = Store::new(&marking);
    let mut stubborn = Stubborn::new(net, rng.u8(..3) == 0);
    // A marking is ranked by its parent's distance, which saves evaluating those that are never expanded.
    let mut frontier = BinaryHeap::from([(Reverse(0), Store::ROOT)]);
    let mut expanded = 0u64;
    while let Some((_, state)) = frontier.pop() {
        expanded += 1;
        if expanded.is_multiple_of(16) && limit.expired() {
            return None;
        }
        let hash = store.load(state, &mut marking);
        let distance = distance(goal, &marking);
        if distance == 0 {
            return Some(Finding::reached(store.trace(state)));
        }
        let enabled = stubborn.enabled(goal, &marking);
        rng.shuffle(enabled);
        for &transition in enabled.iter() {
            if net.fire(transition, 1, &mut marking).is_none() {
                return Some(Finding::GaveUp);
            }
            if let Some(next) = store.insert(&marking, hash, state, transition, &net.effect[transition]) {
                frontier.push((Reverse(distance), next));
            }
            net.fire(transition, -1, &mut marking)?;
        }
    }
    Some(Finding::Unreachable(Proof::Exhaustion))
}

/// The tokens that are missing or too many; zero exactly if `goal` holds.
pub fn distance(goal: &Predicate, marking: &[Tokens]) -> u32 {
    match goal {
        Predicate::Constant(value) => {
            if *value {
                0
            } else {
                u32::MAX
            }
        }
        Predicate::Atom(atom) => {
            (i128::from(atom.bound) - atom.value(marking)).clamp(0, u32::MAX.into()) as u32
        }
        Predicate::And(parts) => {
            parts.iter().fold(0, |sum: u32, part| sum.saturating_add(distance(part, marking)))
        }
        Predicate::Or(parts) => {
            let mut least = u32::MAX;
            for part in parts {
                least = least.min(distance(part, marking));
                if least == 0 {
                    break;
                }
            }
            least
        }
    }
}
