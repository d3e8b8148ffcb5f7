//! A smaller net for formulas of CTL or LTL, and the way back for its runs.
//!
//! The places that the leaves name are protected, so each leaf has one value on all the markings that a reduced
//! marking stands for. For formulas with `next`, the rules remove only what no step depends on. For those without,
//! they also hide firings that change no leaf. That only ever shortens a run, which the one-sided cases of LTL need.

use petribench_net::{Lasso, Net, Predicate, Tokens, Trace};

use super::Keeps;
use super::polyhedral::{self, Options, Reduction, RuleSet, size};
use super::slice::{Recipes, Slice, slice_for_leaves};
use crate::analysis::incidence::Incidence;
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::reduction::slice::{PROJECTION_GROWTH, PROJECTION_SLACK};

pub struct Reduced {
    pub net: Net,
    /// In the order in which they were given.
    pub leaves: Vec<Predicate>,
    /// Each earlier net, the original first, with the way back to it.
    history: Vec<(Net, Back)>,
}

enum Back {
    Sliced(Recipes),
    Polyhedral(Box<Reduction>),
}

/// Applies those of `rules`, and of the slicing rules if `may_slice`, that keep the value of every formula over
/// `leaves` in the logic that `keeps` names. `None` if none applies.
pub fn reduce(
    net: &Net,
    leaves: &[Predicate],
    keeps: Keeps,
    rules: &RuleSet,
    may_slice: bool,
    limit: &Limit,
) -> Option<Reduced> {
    assert!(Keeps::TEMPORAL.contains(keeps), "it is a temporal logic that is kept");
    let (mut reduced, rules) = (Reduced::new(net, leaves), rules.keeping(keeps));
    loop {
        if may_slice && let Some(slice) = slice_for_leaves(&reduced.net, &reduced.leaves, keeps, limit) {
            reduced.take_slice(slice);
        }
        if !reduced.apply(&rules, limit) {
            return (!reduced.history.is_empty()).then_some(reduced);
        }
    }
}

impl Reduced {
    pub(super) fn new(net: &Net, leaves: &[Predicate]) -> Self {
        Self { net: net.clone(), leaves: leaves.to_vec(), history: Vec::new() }
    }

    pub(super) fn take_slice(&mut self, slice: Slice) {
        for leaf in &mut self.leaves {
            *leaf = slice.window.translate(leaf).expect("the slice is for these leaves");
        }
        self.history.push((std::mem::replace(&mut self.net, slice.net), Back::Sliced(slice.recipes)));
    }

    /// Says whether the rules made the net smaller.
    fn apply(&mut self, rules: &RuleSet, limit: &Limit) -> bool {
        let mut protected = vec![false; self.net.places.len()];
        for &(place, _) in self.leaves.iter().flat_map(Predicate::atoms).flat_map(|atom| &atom.terms) {
            protected[place] = true;
        }
        let options = Options { protected: &protected, stop: &|| limit.expired() };
        let Ok(reduction) = polyhedral::reduce_keeping_runs(&self.net, rules, options) else { return false };
        let nodes = |net: &Net| net.places.len() + net.transitions.len();
        if nodes(&reduction.net) == nodes(&self.net) {
            return false;
        }
        let project = |leaf| {
            reduction.project(leaf, PROJECTION_GROWTH * size(leaf) + PROJECTION_SLACK).map(|it| it.goal)
        };
        let Ok(leaves) = self.leaves.iter().map(project).collect() else { return false };
        self.leaves = leaves;
        self.history.push((
            std::mem::replace(&mut self.net, reduction.net.clone()),
            Back::Polyhedral(reduction.into()),
        ));
        true
    }

    pub fn was_sliced(&self) -> bool {
        self.history.iter().any(|(_, back)| matches!(back, Back::Sliced(_)))
    }

    pub fn was_reduced(&self) -> bool {
        self.history.iter().any(|(_, back)| matches!(back, Back::Polyhedral(_)))
    }

    /// A run of the original net along which the leaves take the same values, some of them for longer. A run into a deadlock stays one. A cycle may gain tokens in places that no leaf names.
    pub fn lift_lasso(&self, lasso: &Lasso, limit: &Limit) -> Result<Lasso, Stop> {
        let mut lifted = self.lift_both(lasso.clone())?;
        let end = end_of(&self.net, &lasso.stem)?;
        if let Some((original, _)) = self.history.first()
            && !self.net.transitions.iter().any(|transition| transition.is_enabled(&end))
        {
            run_out(original, &mut lifted.stem, limit)?;
        }
        Ok(lifted)
    }

    fn lift_both(&self, lasso: Lasso) -> Result<Lasso, Stop> {
        self.history.iter().rev().try_fold(lasso, |lasso, (net, back)| match back {
            Back::Sliced(recipes) => {
                Ok(Lasso { stem: recipes.lift(net, &lasso.stem)?, cycle: recipes.expanded(&lasso.cycle)? })
            }
            Back::Polyhedral(reduction) => reduction.lift_lasso(net, &lasso),
        })
    }
}

fn end_of(net: &Net, trace: &Trace) -> Result<Vec<Tokens>, Stop> {
    let mut marking = net.initial_marking();
    trace.apply(net, &mut marking).ok_or(Stop::Overflow)?;
    Ok(marking)
}

/// Fires on to a deadlock. Where the reduced net is dead, only hidden firings are left, and any order of them ends.
fn run_out(net: &Net, trace: &mut Trace, limit: &Limit) -> Result<(), Stop> {
    let (arcs, mut marking) = (Incidence::new(net), end_of(net, trace)?);
    let mut pending = Vec::from_iter(0..arcs.transitions());
    while let Some(transition) = pending.pop() {
        let times = arcs.repeats(transition, &marking, Tokens::MAX);
        if times == 0 {
            continue;
        }
        limit.check()?;
        // Only a reduction for `EXISTS_UNTIL` hides a transition that can fire for ever.
        if times == Tokens::MAX || trace.runs().len() >= Trace::MOST_RUNS {
            return Err(Stop::TooLarge);
        }
        arcs.fire(transition, times, &mut marking).ok_or(Stop::Overflow)?;
        trace.push(transition, times.unsigned_abs());
        for &(place, _) in arcs.effect[transition].iter().filter(|&&(_, change)| change > 0) {
            pending.extend(arcs.needed_by[place].iter().map(|&(other, _)| other));
        }
    }
    Ok(())
}

#[cfg(test)]
pub(super) mod tests;
