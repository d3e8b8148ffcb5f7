//! The one reduced net on which the provers work about all places and transitions.

use std::sync::Arc;

use petribench_net::{Atom, Condition, PlaceId, Predicate, Sparse, Tokens, TransitionId};

use crate::analysis::goal::Goal;
use crate::analysis::studied::Studied;
use crate::reduction::Keeps;
use crate::reduction::polyhedral::{self, Majorants, Options, Reduction};
use crate::reduction::problem::Problem;
use crate::runtime::limit::Limit;
use crate::schedule::facts::{Facts, Target};
use crate::schedule::task::Task;

pub struct Base {
    pub net: Arc<Studied>,
    /// `None` if `net` is the original.
    reduced: Option<Reduced>,
}

struct Reduced {
    reduction: Arc<Reduction>,
    majorants: Majorants,
    /// For each original transition that is left, its number in the reduced net.
    survivors: Vec<Option<TransitionId>>,
}

impl Base {
    /// Uses the task's rules that take linear time. Those that keep the counts give equations without firing
    /// counters, through which sums can be bounded.
    pub fn new(task: &Task, limit: &Limit) -> Self {
        let rules = task.rules.cheap().keeping(Keeps::COUNTS);
        let options = Options { protected: &[], stop: &|| limit.expired() };
        let reduction = (!rules.is_empty()).then(|| polyhedral::reduce_with(&task.net, &rules, options).ok());
        let Some(reduction) = reduction.flatten().filter(|it| it.firings.iter().any(|&(_, times)| times > 0))
        else {
            return Self { net: task.net.clone(), reduced: None };
        };
        let mut survivors = vec![None; task.net.transitions.len()];
        let origins = reduction.origins().expect("the reduction is our own");
        origins.iter().enumerate().for_each(|(t, &origin)| survivors[origin] = Some(t));
        let (net, majorants) = (Studied::new(reduction.net.clone()), Majorants::new(&reduction));
        Self { net, reduced: Some(Reduced { reduction: Arc::new(reduction), majorants, survivors }) }
    }

    /// The transition of this net that can be enabled exactly if `original` can.
    ///
    /// The equations send each firing of a transition that is left to a firing of the same transition, and
    /// lifting does the converse.
    pub fn survivor(&self, original: TransitionId) -> Option<TransitionId> {
        self.reduced.as_ref().map_or(Some(original), |reduced| reduced.survivors[original])
    }

    /// A sum of this net's places and a constant that together are never below the sum `terms` of original ones.
    pub fn majorant(&self, terms: &[(PlaceId, Tokens)]) -> Option<(Sparse, Tokens)> {
        match &self.reduced {
            Some(Reduced { reduction, majorants, .. }) => majorants.of(reduction, terms),
            None => Some((terms.into(), 0)),
        }
    }

    /// A goal on this net that is reachable if `target` is. So refuting it refutes the target.
    pub fn relax(&self, target: Target, facts: &Facts) -> Predicate {
        let inputs = |net: &Studied, t: TransitionId| {
            Vec::from_iter(net.transitions[t].pre.iter().map(|&(place, k)| Atom::at_least(place, k)))
        };
        let relaxed = |atom: Atom| {
            let (terms, constant) = self.majorant(&atom.terms)?;
            Some(Atom { terms, bound: atom.bound.checked_sub(constant)? }).filter(Atom::fits)
        };
        let atoms = match (target, target.condition(facts)) {
            (Target::Enabled(original), _) => match self.survivor(original) {
                Some(t) => inputs(&self.net, t),
                None => inputs(&facts.net, original).into_iter().filter_map(relaxed).collect(),
            },
            (Target::Above(..), Condition::Compare(atom)) => Vec::from_iter(relaxed(atom)),
            _ => Vec::new(),
        };
        Predicate::junction(true, atoms.into_iter().map(Predicate::atom))
    }

    /// A problem whose goal, over this net's places, is reachable exactly if `goal` of the original net is.
    pub fn pose(&self, task: &Task, goal: Goal) -> Option<Arc<Problem>> {
        let root = Problem::new(task.net.clone(), goal);
        match &self.reduced {
            Some(Reduced { reduction, .. }) => root.on_reduced(&self.net, reduction),
            None => Some(root),
        }
    }
}
