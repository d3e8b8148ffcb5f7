//! Removes a transition if another has the same effect and needs no more. The other can always stand in.

use super::draft::Draft;
use crate::net::{Sparse, TransitionId, weight};

/// Comparisons for each transition, which keeps the rule linear.
const MOST_RIVALS: usize = 32;

pub fn apply(draft: &mut Draft) -> bool {
    let mut sorted: Vec<(Sparse, usize, TransitionId)> =
        draft.live().map(|(id, t)| (t.effect(), t.pre.len(), id)).collect();
    sorted.sort_unstable();
    let mut changed = false;
    for group in sorted.chunk_by(|a, b| a.0 == b.0) {
        let mut kept: Vec<TransitionId> = Vec::new();
        for &(_, _, transition) in group {
            let needs = &draft.get(transition).pre;
            let stands_in = |&rival: &TransitionId| {
                draft.get(rival).pre.iter().all(|&(place, k)| k <= weight(needs, place))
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
