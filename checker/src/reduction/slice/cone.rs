//! The cone of influence: keeps the transitions that can help a goal.
//!
//! A transition helps if it raises a place that a goal or a helping transition wants tokens in, or lowers one
//! that a goal wants emptier. Striking the others from a run leaves at least as many tokens in the first kind
//! and at most as many in the second, so the run still fires and still ends in the goal.

use super::draft::Draft;
use super::{Keeps, Rule};
use crate::runtime::table::Table;

pub const RULE: Rule = Rule { keeps: Keeps::GOAL, apply };

fn apply(draft: &mut Draft) -> bool {
    // One pass in the order of memory, since a dense net has far more arcs than changes.
    let (mut raising, mut pending) = (Vec::new(), Vec::new());
    for (id, transition) in draft.live() {
        for (place, change) in transition.effect() {
            if change > 0 {
                raising.push((place, id));
            }
            if if change > 0 { draft.window.wants_more[place] } else { draft.window.wants_fewer[place] } {
                pending.push(id);
            }
        }
    }
    let (raising, mut wanted) = (Table::grouped(draft.places(), raising), draft.window.wants_more.clone());
    let mut helps = vec![false; draft.transitions.len()];
    while let Some(transition) = pending.pop() {
        if !std::mem::replace(&mut helps[transition], true) {
            for &(place, _) in &draft.get(transition).pre {
                if !std::mem::replace(&mut wanted[place], true) {
                    pending.extend(&raising[place]);
                }
            }
        }
    }
    let useless = draft.transitions.iter_mut().zip(helps).filter(|&(_, helps)| !helps);
    useless.filter_map(|(transition, _)| transition.take()).count() > 0
}
