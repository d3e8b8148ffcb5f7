//! The cone of influence: keeps the transitions that can help a goal.
//!
//! A transition helps if it raises a place that a goal or a helping transition wants tokens in, or lowers one
//! that a goal wants emptier. Striking the others from a run leaves at least as many tokens in the first kind
//! and at most as many in the second, so the run still fires and still ends in the goal.

use super::draft::Draft;
use crate::net::{PlaceId, TransitionId, weight};

pub fn apply(draft: &mut Draft) -> bool {
    if draft.for_deadlock {
        return drop_unread_outputs(draft);
    }
    let change = |t: TransitionId, place: PlaceId| {
        weight(&draft.get(t).post, place) - weight(&draft.get(t).pre, place)
    };
    let raising = |place: PlaceId| draft.givers(place).filter(move |&t| change(t, place) > 0);
    let mut wanted = draft.wants_more.clone();
    let mut pending = Vec::new();
    for place in 0..draft.places() {
        if draft.wants_more[place] {
            pending.extend(raising(place));
        }
        if draft.wants_fewer[place] {
            pending.extend(draft.takers(place).filter(|&t| change(t, place) < 0));
        }
    }
    let mut helps = vec![false; draft.transitions.len()];
    while let Some(transition) = pending.pop() {
        if !std::mem::replace(&mut helps[transition], true) {
            for &(place, _) in &draft.get(transition).pre {
                if !std::mem::replace(&mut wanted[place], true) {
                    pending.extend(raising(place));
                }
            }
        }
    }
    let useless = draft.transitions.iter_mut().zip(helps).filter(|&(_, helps)| !helps);
    let removed = useless.filter_map(|(transition, _)| transition.take()).count();
    drop_unread_outputs(draft) || removed > 0
}

/// Removes the arcs into places that neither a transition nor a goal reads.
fn drop_unread_outputs(draft: &mut Draft) -> bool {
    let is_read: Vec<bool> =
        (0..draft.places()).map(|p| draft.is_observed(p) || draft.takers(p).next().is_some()).collect();
    let mut changed = false;
    for transition in draft.transitions.iter_mut().flatten() {
        let before = transition.post.len();
        transition.post.retain(|&mut (place, _)| is_read[place]);
        changed |= transition.post.len() < before;
    }
    changed
}
