//! Whether every transition can always become enabled again.
//!
//! Every run of a bounded net can go on into a bottom component: a set of markings that all reach each other
//! and nothing else. So the net is live exactly if each of those enables every transition. In a reversible
//! net the only one is the whole reachable set, which one backward search shows.

use std::ops::Range;

use petribench_net::{Atom, Predicate, Trace, TransitionId};
use rustc_hash::FxHashSet;

use super::filter::Filter;
use super::forest::EMPTY;
use super::{Diagram, Layers};
use crate::runtime::limit::{Limit, Stop};

/// Components can be very many. After this many, one search for each transition is the surer way.
const MOST_COMPONENTS: usize = 24;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Liveness {
    Live,
    /// After `trace`, `transition` is never enabled again.
    Dies {
        transition: TransitionId,
        trace: Trace,
    },
}

impl Liveness {
    /// The groups for plain liveness: one for each of so many transitions.
    pub fn singletons(transitions: usize) -> Vec<Range<TransitionId>> {
        (0..transitions).map(|t| t..t + 1).collect()
    }
}

impl Diagram {
    pub fn liveness(&mut self, limit: &Limit) -> Result<Liveness, Stop> {
        self.liveness_of(&Liveness::singletons(self.guards.len()), limit)
    }

    /// The same for groups of transitions, each of which is enabled if a member is. A death names its group.
    pub fn liveness_of(&mut self, groups: &[Range<TransitionId>], limit: &Limit) -> Result<Liveness, Stop> {
        self.liveness_by_components(groups, MOST_COMPONENTS, limit)
    }

    /// Looks at up to `most` components, and then at each group.
    pub(super) fn liveness_by_components(
        &mut self,
        groups: &[Range<TransitionId>],
        most: usize,
        limit: &Limit,
    ) -> Result<Liveness, Stop> {
        // The markings that can reach a bottom component in which every transition is enabled.
        let mut settled = EMPTY;
        let mut marking = self.saturation.initial.clone();
        for _ in 0..most {
            self.begin(limit, &mut [&mut settled]);
            let future = self.saturation.reachable_from(&marking)?;
            let enabled =
                Layers::new(&self.saturation.forest, future, marking.len()).covers(&self.guards, limit)?;
            if let Some(transition) = groups.iter().position(|group| !enabled[group.clone()].contains(&true))
            {
                return Ok(Liveness::Dies { transition, trace: self.saturation.trace_to(marking)? });
            }
            let start = self.saturation.forest.singleton(&marking);
            let component = self.saturation.reaching(start, future)?;
            if component != future {
                marking = self.saturation.forest.member_outside(future, component);
                continue;
            }
            let basin = self.saturation.reaching(component, self.reachable)?;
            settled = self.saturation.forest.union(settled, basin)?;
            if settled == self.reachable {
                return Ok(Liveness::Live);
            }
            // What cannot reach the known components leads to another.
            marking = self.saturation.forest.member_outside(self.reachable, settled);
        }
        self.liveness_of_each(groups, limit)
    }

    /// The definition: from every reachable marking, one that enables the transition can be reached.
    fn liveness_of_each(&mut self, groups: &[Range<TransitionId>], limit: &Limit) -> Result<Liveness, Stop> {
        let mut seen = FxHashSet::default();
        for (transition, group) in groups.iter().enumerate() {
            let guard = |t: TransitionId| {
                let needs =
                    self.guards[t].iter().map(|&(level, k)| Atom::at_least(self.order.places[level], k));
                Predicate::junction(true, needs.map(Predicate::atom))
            };
            let guard = Predicate::junction(false, group.clone().map(guard));
            if !seen.insert(guard.clone()) {
                continue;
            }
            self.begin(limit, &mut []);
            let enabling =
                Filter::new(&mut self.saturation.forest, &self.order).keep(self.reachable, &guard)?;
            let alive = self.saturation.reaching(enabling, self.reachable)?;
            if alive != self.reachable {
                let marking = self.saturation.forest.member_outside(self.reachable, alive);
                return Ok(Liveness::Dies { transition, trace: self.saturation.trace_to(marking)? });
            }
        }
        Ok(Liveness::Live)
    }
}
