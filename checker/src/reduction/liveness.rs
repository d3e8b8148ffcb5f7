//! The core of a net for liveness: smaller nets that are all live exactly if the net is.

use std::sync::Arc;

use petribench_net::{Net, Place, Sparse, Trace, Transition, TransitionId};
use rustc_hash::FxHashSet;

use super::Keeps;
use super::polyhedral::{self, Options, RuleSet};
use super::slice::{Recipes, slice_for_liveness};
use crate::analysis::studied::Studied;
use crate::runtime::limit::{Limit, Stop};

/// After `trace`, `transition` is never enabled again.
pub struct Death {
    pub transition: TransitionId,
    pub trace: Trace,
}

pub struct Core {
    /// The connected parts of the reduced net, but one of each kind. They share no place, so each lives or
    /// dies alone.
    pub parts: Vec<Part>,
    /// A death that the reductions came across, in the terms of the reduced net. There are no parts then.
    pub death: Option<Death>,
    history: Vec<Reduced>,
}

pub struct Part {
    pub net: Arc<Studied>,
    /// The reduced net's number of each transition.
    origins: Vec<TransitionId>,
}

enum Reduced {
    /// Places were removed. This is the earlier number of each transition.
    Renumbered(Vec<TransitionId>),
    Sliced(Box<Net>, Recipes),
}

impl Core {
    /// Alternates slicing, if it is allowed, with those of `rules` that keep liveness.
    pub fn new(original: &Net, may_slice: bool, rules: &RuleSet, limit: &Limit) -> Self {
        let (mut net, mut history, rules) = (original.clone(), Vec::new(), rules.keeping(Keeps::LIVENESS));
        while !limit.expired() {
            if let Some(slice) = may_slice.then(|| slice_for_liveness(&net, limit)).flatten() {
                history.push(Reduced::Sliced(std::mem::replace(&mut net, slice.net).into(), slice.recipes));
            }
            let options = Options { protected: &[], stop: &|| limit.expired() };
            let Ok(reduction) = polyhedral::reduce_with(&net, &rules, options) else { break };
            let origins = reduction.origins().expect("the reduction is our own").to_vec();
            let kept = FxHashSet::from_iter(&origins);
            if let Some(transition) = (0..net.transitions.len()).find(|t| !kept.contains(t)) {
                return Self {
                    parts: Vec::new(),
                    death: Some(Death { transition, trace: Trace::default() }),
                    history,
                };
            }
            if reduction.net.places.len() == net.places.len() {
                break;
            }
            history.push(Reduced::Renumbered(origins));
            net = reduction.net;
        }
        Self { parts: parts(&net), death: None, history }
    }

    pub fn was_sliced(&self) -> bool {
        self.history.iter().any(|reduced| matches!(reduced, Reduced::Sliced(..)))
    }

    pub fn was_reduced(&self) -> bool {
        self.death.is_some() || self.history.iter().any(|reduced| matches!(reduced, Reduced::Renumbered(_)))
    }

    /// Turns a death in `part`, or else in the reduced net, into one of the original net.
    pub fn lift(&self, part: Option<&Part>, death: &Death) -> Result<Death, Stop> {
        let renumbered = |origins: &[TransitionId], death: &Death| Death {
            transition: origins[death.transition],
            trace: death.trace.runs().iter().map(|&(t, times)| (origins[t], times)).collect(),
        };
        let same = || Death { transition: death.transition, trace: death.trace.clone() };
        let death = part.map_or_else(same, |part| renumbered(&part.origins, death));
        self.history.iter().rev().try_fold(death, |death, reduced| match reduced {
            Reduced::Renumbered(origins) => Ok(renumbered(origins, &death)),
            Reduced::Sliced(net, recipes) => Ok(Death {
                transition: recipes.anchor(death.transition),
                trace: recipes.lift(net, &death.trace)?,
            }),
        })
    }
}

/// The connected parts, without copies, and without those whose transitions need nothing and so are live.
fn parts(net: &Net) -> Vec<Part> {
    let mut neighbours = vec![Vec::new(); net.places.len()];
    for (t, transition) in net.transitions.iter().enumerate() {
        transition.pre.iter().chain(&transition.post).for_each(|&(place, _)| neighbours[place].push(t));
    }
    let (mut is_taken, mut index) = (vec![false; net.transitions.len()], vec![0; net.places.len()]);
    let (mut parts, mut known) = (Vec::new(), FxHashSet::default());
    for first in 0..net.transitions.len() {
        let (mut pending, mut origins, mut places) = (vec![first], Vec::new(), Vec::new());
        while let Some(t) = pending.pop() {
            if !std::mem::replace(&mut is_taken[t], true) {
                origins.push(t);
                for &(place, _) in net.transitions[t].pre.iter().chain(&net.transitions[t].post) {
                    if !neighbours[place].is_empty() {
                        places.push(place);
                    }
                    pending.append(&mut neighbours[place]);
                }
            }
        }
        // The file's own order is often a good one for diagrams.
        places.sort_unstable();
        origins.sort_unstable();
        places.iter().enumerate().for_each(|(at, &place)| index[place] = at);
        let renumber =
            |arcs: &Sparse| -> Sparse { arcs.iter().map(|&(place, k)| (index[place], k)).collect() };
        let arcs: Vec<_> = origins
            .iter()
            .map(|&t| (renumber(&net.transitions[t].pre), renumber(&net.transitions[t].post)))
            .collect();
        let initial: Vec<_> = places.iter().map(|&place| net.places[place].initial).collect();
        if arcs.iter().any(|(pre, _)| !pre.is_empty()) && known.insert((initial.clone(), arcs.clone())) {
            let places = initial.into_iter().map(|initial| Place { name: String::new(), initial }).collect();
            let transitions =
                arcs.into_iter().map(|(pre, post)| Transition { name: String::new(), pre, post }).collect();
            parts.push(Part { net: Studied::new(Net { places, transitions, ..Net::default() }), origins });
        }
    }
    parts
}
