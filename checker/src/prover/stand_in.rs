//! Looks for a firing sequence that does what a given transition does.

use std::collections::VecDeque;

use petribench_net::{Net, Sparse, Transition, TransitionId, sum, weight};
use rustc_hash::{FxHashMap, FxHashSet};

/// Why no sequence was found.
#[derive(PartialEq, Eq)]
pub enum NotFound {
    ThereIsNone,
    /// The search met too many markings, or too many tokens.
    GaveUp,
}

pub struct StandIns<'a> {
    net: &'a Net,
    by_arcs: FxHashMap<(&'a Sparse, &'a Sparse), TransitionId>,
    /// The transitions under their first input, or under `None` if they have none.
    by_input: FxHashMap<Option<usize>, Vec<TransitionId>>,
}

impl<'a> StandIns<'a> {
    /// The sequences will be made of the transitions `usable`.
    pub fn new(net: &'a Net, usable: impl Iterator<Item = TransitionId>) -> Self {
        let mut all = Self { net, by_arcs: FxHashMap::default(), by_input: FxHashMap::default() };
        for t in usable {
            let Transition { pre, post, .. } = &net.transitions[t];
            all.by_arcs.insert((pre, post), t);
            all.by_input.entry(pre.first().map(|arc| arc.0)).or_default().push(t);
        }
        all
    }

    /// A shortest sequence from the inputs of `transition` to its outputs, among the first `most` markings.
    pub fn find(&self, transition: &Transition, most: usize) -> Result<Vec<TransitionId>, NotFound> {
        if transition.pre == transition.post {
            return Ok(Vec::new());
        } else if let Some(&same) = self.by_arcs.get(&(&transition.pre, &transition.post)) {
            return Ok(vec![same]);
        }
        let mut seen = FxHashSet::from_iter([transition.pre.clone()]);
        let mut pending = VecDeque::from([(transition.pre.clone(), Vec::new())]);
        while let Some((marking, sequence)) = pending.pop_front() {
            if seen.len() > most.saturating_add(pending.len()) {
                return Err(NotFound::GaveUp);
            }
            let inputs = marking.iter().map(|arc| Some(arc.0)).chain([None]);
            for &t in inputs.filter_map(|input| self.by_input.get(&input)).flatten() {
                let next = &self.net.transitions[t];
                if next.pre.iter().all(|&(place, k)| weight(&marking, place) >= k) {
                    let after = sum(marking.iter().copied().chain(next.effect())).ok_or(NotFound::GaveUp)?;
                    if after == transition.post {
                        return Ok([&sequence[..], &[t]].concat());
                    } else if seen.insert(after.clone()) {
                        pending.push_back((after, [&sequence[..], &[t]].concat()));
                    }
                }
            }
        }
        Err(NotFound::ThereIsNone)
    }
}
