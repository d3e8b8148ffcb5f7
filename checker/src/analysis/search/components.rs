//! Liveness by visiting every marking. It suits small state spaces with large diagrams.
//!
//! A bounded net is live exactly if each bottom component of its graph enables every transition. Tarjan's
//! depth-first search finds the components, and markings are numbered as it meets them. When it completes a bottom
//! component, that holds exactly the markings from its root's number on. So it is enough to remember the highest
//! number at which each transition was enabled, and the highest from which an edge left a component.

use std::ops::Range;

use petribench_net::TransitionId;

use super::explorer::Explorer;
use super::store::State;
use crate::analysis::diagram::Liveness;
use crate::analysis::incidence::Incidence;
use crate::runtime::limit::{Limit, Stop};

/// In place of a link, for a marking whose component is complete.
const COMPLETE: State = State::MAX;

/// A search that can be stopped and resumed.
pub struct Components {
    explorer: Explorer,
    /// The path to the current marking. Each marking on it has the start of its part of `untried`.
    path: Vec<(State, usize)>,
    untried: Vec<TransitionId>,
    /// For each marking, the lowest number that it is known to reach in its own component.
    links: Vec<State>,
    /// The markings whose components are not complete, ascending.
    open: Vec<State>,
    last_enabled: Vec<Option<State>>,
    last_exit: Option<State>,
}

impl Components {
    pub fn new(net: &Incidence) -> Self {
        let (path, untried, links, open) = Default::default();
        let mut search = Self {
            explorer: Explorer::new(net),
            path,
            untried,
            links,
            open,
            last_enabled: vec![None; net.transitions()],
            last_exit: None,
        };
        search.enter(net, Explorer::ROOT);
        search
    }

    /// Whether some member of each group can always become enabled again. A death names its group.
    /// It can be resumed only after running out of time.
    pub fn liveness(
        &mut self,
        net: &Incidence,
        groups: &[Range<TransitionId>],
        limit: &Limit,
    ) -> Result<Liveness, Stop> {
        while let Some(&(state, first_untried)) = self.path.last() {
            self.explorer.check(limit, self.bytes())?;
            if self.untried.len() > first_untried {
                self.follow_edge(net, state)?;
                continue;
            }
            self.path.pop();
            if self.links[state as usize] == state {
                let is_bottom = self.last_exit < Some(state);
                let is_dead =
                    |group: &Range<_>| self.last_enabled[group.clone()].iter().all(|&at| at < Some(state));
                if let Some(transition) = is_bottom.then(|| groups.iter().position(is_dead)).flatten() {
                    return Ok(Liveness::Dies { transition, trace: self.explorer.trace(state) });
                }
                let members = self.open.drain(self.open.partition_point(|&it| it < state)..);
                members.for_each(|member| self.links[member as usize] = COMPLETE);
            }
            if let Some(&(parent, _)) = self.path.last() {
                self.link(parent, state);
            }
        }
        Ok(Liveness::Live)
    }

    fn follow_edge(&mut self, net: &Incidence, from: State) -> Result<(), Stop> {
        let transition = self.untried.pop().expect("an edge is left");
        self.explorer.visit(from);
        match self.explorer.fire(net, transition, |_, _| {})? {
            to if to as usize == self.links.len() => self.enter(net, to),
            to => self.link(from, to),
        }
        Ok(())
    }

    /// `state` is new.
    fn enter(&mut self, net: &Incidence, state: State) {
        let first = self.untried.len();
        self.explorer.visit(state);
        self.explorer.add_enabled(net, &mut self.untried);
        self.untried[first..].iter().for_each(|&transition| self.last_enabled[transition] = Some(state));
        self.path.push((state, first));
        self.links.push(state);
        self.open.push(state);
    }

    fn link(&mut self, from: State, to: State) {
        match self.links[to as usize] {
            COMPLETE => self.last_exit = self.last_exit.max(Some(from)),
            link => self.links[from as usize] = self.links[from as usize].min(link),
        }
    }

    fn bytes(&self) -> usize {
        let stacks =
            size_of_val(&self.path[..]) + size_of_val(&self.untried[..]) + size_of_val(&self.open[..]);
        size_of_val(&self.links[..]) + stacks
    }
}
