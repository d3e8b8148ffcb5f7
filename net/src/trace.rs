//! Firing sequences, stored as runs of one transition.

use crate::net::{Net, Tokens, TransitionId};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    runs: Vec<(TransitionId, u64)>,
}

/// A part of a witness. Only the witness of an unbounded place has loops.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Leg {
    pub trace: Trace,
    /// It can be repeated any number of times.
    pub is_loop: bool,
}

/// An infinite run, as a counterexample of LTL.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lasso {
    pub stem: Trace,
    /// It is repeated for ever, and may gain tokens. If it is empty, the stem ends in a deadlock, or else it does
    /// not matter how the run goes on.
    pub cycle: Trace,
}

impl Trace {
    /// Lifting gives up on longer traces.
    pub const MOST_RUNS: usize = 1 << 24;

    /// Adds the trace's effect to `marking`, without asking whether it can fire. `None` on overflow.
    pub fn apply(&self, net: &Net, marking: &mut [Tokens]) -> Option<()> {
        for &(transition, times) in &self.runs {
            for (place, change) in net.transitions[transition].effect() {
                marking[place] = marking[place].checked_add(change.checked_mul(times.try_into().ok()?)?)?;
            }
        }
        Some(())
    }

    /// Appends `times` firings of `transition`.
    pub fn push(&mut self, transition: TransitionId, times: u64) {
        match self.runs.last_mut() {
            _ if times == 0 => {}
            Some((last, count)) if *last == transition && count.checked_add(times).is_some() => {
                *count += times
            }
            _ => self.runs.push((transition, times)),
        }
    }

    /// Each transition with the number of times that it fires in a row, never zero.
    pub fn runs(&self) -> &[(TransitionId, u64)] {
        &self.runs
    }
}

impl FromIterator<(TransitionId, u64)> for Trace {
    fn from_iter<I: IntoIterator<Item = (TransitionId, u64)>>(runs: I) -> Self {
        let mut trace = Self::default();
        runs.into_iter().for_each(|(transition, times)| trace.push(transition, times));
        trace
    }
}
