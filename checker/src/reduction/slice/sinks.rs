//! Removes the arcs into places that neither a transition nor a goal reads. The same sequences fire as before.

use super::draft::Draft;
use super::{Keeps, Rule};

pub const RULE: Rule =
    Rule { keeps: Keeps::GOAL.and(Keeps::DEADLOCKS).and(Keeps::LIVENESS).and(Keeps::TEMPORAL), apply };

fn apply(draft: &mut Draft) -> bool {
    let is_read: Vec<bool> = (0..draft.places())
        .map(|p| draft.window.observes(p) || draft.consumers(p).next().is_some())
        .collect();
    let mut changed = false;
    for transition in draft.transitions.iter_mut().flatten() {
        let before = transition.post.len();
        transition.post.retain(|&mut (place, _)| is_read[place]);
        changed |= transition.post.len() < before;
    }
    changed
}
