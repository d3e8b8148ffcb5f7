//! Formula-driven reductions. They keep whether the goals are reachable, not the markings.
//!
//! They rest on monotonicity: more tokens never disable a transition, and never hurt a goal unless the
//! place has a negative coefficient in it.

mod agglomerate;
mod cone;
mod dominated;
mod draft;
mod recipe;

use crate::goal::Goal;
use crate::limit::Limit;
use crate::net::Net;
use draft::Draft;
pub use recipe::Recipes;

/// A rule says whether it changed the draft.
type Rule = fn(&mut Draft) -> bool;

const RULES: [Rule; 4] = [cone::apply, agglomerate::post, agglomerate::pre, dominated::apply];

pub struct Slice {
    pub net: Net,
    pub goals: Vec<Goal>,
    /// Turns traces of the slice into traces of the net that it came from.
    pub recipes: Recipes,
}

/// `None` if no rule applies.
pub fn slice(net: &Net, goals: &[&Goal], limit: &Limit) -> Option<Slice> {
    slice_with(&RULES, net, goals, limit)
}

fn slice_with(rules: &[Rule], net: &Net, goals: &[&Goal], limit: &Limit) -> Option<Slice> {
    let mut draft = Draft::new(net, goals);
    let mut changed = false;
    while rules.iter().filter(|rule| !limit.expired() && rule(&mut draft)).count() > 0 {
        changed = true;
    }
    changed.then(|| draft.finish(goals))
}

#[cfg(test)]
mod tests;
