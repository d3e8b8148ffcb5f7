//! Reductions that are driven by the question. They keep its answer, not the markings.
//!
//! They rest on monotonicity: more tokens never disable a transition, and never hurt a goal unless the
//! place has a negative coefficient in it.

mod agglomerate;
mod cone;
mod dominated;
mod draft;
mod influence;
mod recipe;
mod sinks;
mod window;

use draft::Draft;
use petribench_net::{Net, Predicate};
pub use recipe::Recipes;
pub use window::Window;

use super::Keeps;
use crate::analysis::goal::Goal;
use crate::runtime::limit::Limit;

#[derive(Clone, Copy)]
struct Rule {
    /// Each of these when it is the one asked for: a rule reads `Draft::purpose`, and may then be stricter.
    keeps: Keeps,
    /// Says whether it changed the draft.
    apply: fn(&mut Draft) -> bool,
}

const RULES: [Rule; 6] =
    [cone::RULE, influence::RULE, sinks::RULE, agglomerate::POST, agglomerate::PRE, dominated::RULE];

pub struct Slice {
    pub net: Net,
    /// [`Keeps::GOAL`] for the goals that fit `window`, or the one other property that was asked for.
    pub keeps: Keeps,
    pub window: Window,
    /// Turns traces of the slice into traces of the net that it came from.
    pub recipes: Recipes,
}

/// A smaller net for `goals`. `None` if no rule applies.
pub fn slice(net: &Net, goals: &[&Goal], limit: &Limit) -> Option<Slice> {
    apply(&RULES, Draft::for_goals(net, goals), limit)
}

/// A smaller net that is live exactly if `net` is. `None` if no rule applies.
pub fn slice_for_liveness(net: &Net, limit: &Limit) -> Option<Slice> {
    apply(&RULES, Draft::new(net, Keeps::LIVENESS), limit)
}

/// A smaller net for the formulas over `leaves` in the logic that `keeps` names. `None` if no rule applies.
pub fn slice_for_leaves(net: &Net, leaves: &[Predicate], keeps: Keeps, limit: &Limit) -> Option<Slice> {
    apply(&RULES, Draft::for_leaves(net, leaves, keeps), limit)
}

fn apply(rules: &[Rule], mut draft: Draft, limit: &Limit) -> Option<Slice> {
    let rules: Vec<&Rule> = rules.iter().filter(|rule| rule.keeps.contains(draft.purpose)).collect();
    let mut changed = false;
    while rules.iter().filter(|rule| !limit.expired() && (rule.apply)(&mut draft)).count() > 0 {
        changed = true;
    }
    changed.then(|| draft.finish())
}

impl Slice {
    /// The same goal on the slice. `None` if the slice was not made for such a goal.
    pub fn translate(&self, goal: &Goal) -> Option<Goal> {
        match self.keeps {
            Keeps::DEADLOCKS => goal.is_deadlock.then(|| Goal::deadlock(&self.net)),
            Keeps::GOAL => self.window.translate(&goal.predicate).map(Goal::from),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests;
