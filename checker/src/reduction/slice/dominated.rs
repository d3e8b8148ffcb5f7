//! Removes a transition if another has the same effect and needs no more. The other can always stand in.
//!
//! The one that needs more may be dead while the other is live, so for liveness both must need the same.

use petribench_net::{Sparse, TransitionId, weight};

use super::draft::Draft;
use super::{Keeps, Rule};
use crate::tuning::reduction::slice::MOST_RIVALS;

pub const RULE: Rule =
    Rule { keeps: Keeps::GOAL.and(Keeps::DEADLOCKS).and(Keeps::LIVENESS).and(Keeps::TEMPORAL), apply };

fn apply(draft: &mut Draft) -> bool {
    let mut sorted: Vec<(Sparse, usize, TransitionId)> =
        draft.live().map(|(id, t)| (t.effect(), t.pre.len(), id)).collect();
    sorted.sort_unstable();
    let mut changed = false;
    for group in sorted.chunk_by(|a, b| a.0 == b.0) {
        let mut kept: Vec<TransitionId> = Vec::new();
        for &(_, _, transition) in group {
            let needs = &draft.get(transition).pre;
            let stands_in = |&rival: &TransitionId| match draft.purpose {
                Keeps::LIVENESS => draft.get(rival).pre == *needs,
                _ => draft.get(rival).pre.iter().all(|&(place, k)| k <= weight(needs, place)),
            };
            if kept.iter().take(MOST_RIVALS).any(stands_in) {
                draft.transitions[transition] = None;
                changed = true;
            } else {
                kept.push(transition);
            }
        }
    }
    changed
}
