//! Visits every reachable marking, one by one, and counts. It suits small state spaces with large diagrams.

use petribench_net::{Tokens, TransitionId};

use super::explorer::Explorer;
use super::store::State;
use crate::analysis::incidence::Incidence;
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::search::CATCHING_UP;

/// A breadth-first search that can be stopped and resumed. The numbers are those of the markings visited.
pub struct Census {
    pub explorer: Explorer,
    /// What is left to fire at the marking that was visited last.
    untried: Vec<TransitionId>,
    pub markings: State,
    pub edges: u64,
    pub tokens_in_place: Tokens,
    pub tokens_in_marking: u128,
}

impl Census {
    pub fn new(net: &Incidence) -> Self {
        Self {
            explorer: Explorer::new(net),
            untried: Vec::new(),
            markings: 0,
            edges: 0,
            tokens_in_place: 0,
            tokens_in_marking: 0,
        }
    }

    /// Whether most markings that it has met are visited. Those of a vast state space keep piling up.
    pub fn is_catching_up(&self) -> bool {
        (self.explorer.len() - self.markings as usize) * CATCHING_UP < self.explorer.len()
    }

    /// Goes on until all markings are visited or `limit` expires. After any other stop, it must not be resumed.
    pub fn advance(&mut self, net: &Incidence, limit: &Limit) -> Result<(), Stop> {
        self.advance_noting(net, limit, 0, |_, _, _| {})
    }

    /// The same, and shows each firing to `note`, with the markings before and after. The earlier ones ascend. The
    /// caller holds so many bytes for each.
    pub fn advance_noting(
        &mut self,
        net: &Incidence,
        limit: &Limit,
        bytes_an_edge: usize,
        mut note: impl FnMut(State, TransitionId, State),
    ) -> Result<(), Stop> {
        loop {
            self.explorer.check(limit, self.edges as usize * bytes_an_edge)?;
            if let Some(transition) = self.untried.pop() {
                note(self.markings - 1, transition, self.explorer.fire(net, transition, |_, _| {})?);
                continue;
            } else if self.markings as usize == self.explorer.len() {
                return Ok(());
            }
            let marking = self.explorer.visit(self.markings);
            let total = marking.iter().map(|tokens| u128::from(tokens.unsigned_abs())).sum();
            self.tokens_in_place = marking.iter().copied().fold(self.tokens_in_place, Tokens::max);
            self.tokens_in_marking = self.tokens_in_marking.max(total);
            self.explorer.add_enabled(net, &mut self.untried);
            (self.markings, self.edges) = (self.markings + 1, self.edges + self.untried.len() as u64);
        }
    }
}
