//! What each transition of a slice stands for in the net that it came from.

use crate::net::{Net, Sparse, TransitionId};
use crate::trace::Trace;

type Run = (TransitionId, u64);

/// Transitions are numbered as in the draft: the net's own, then the fused ones.
pub struct Recipes {
    originals: usize,
    fused: Vec<Fused>,
    /// The draft's number of each transition of the slice.
    pub kept: Vec<TransitionId>,
    /// What has fired before the slice's initial marking.
    pub first: Vec<Run>,
    /// Postponed transitions with their inputs. Firing them out, last first, completes a deadlock.
    pub last: Vec<(TransitionId, Sparse)>,
}

struct Fused {
    parts: [Run; 2],
    /// The second part feeds the first, so repeats have to alternate.
    recycles: bool,
}

impl Recipes {
    pub fn new(originals: usize) -> Self {
        Self { originals, fused: Vec::new(), kept: Vec::new(), first: Vec::new(), last: Vec::new() }
    }

    pub fn add(&mut self, parts: [Run; 2], recycles: bool) {
        self.fused.push(Fused { parts, recycles });
    }

    /// `None` if the result would be too long.
    pub fn lift(&self, net: &Net, trace: &Trace) -> Option<Trace> {
        let mut lifted = Trace::default();
        let runs = trace.runs().iter().map(|&(transition, times)| (self.kept[transition], times));
        self.first.iter().copied().chain(runs).try_for_each(|run| self.expand(run, &mut lifted))?;
        if self.last.is_empty() {
            return Some(lifted);
        }
        let mut marking = net.initial_marking();
        lifted.apply(net, &mut marking)?;
        for (transition, inputs) in self.last.iter().rev() {
            let times = inputs.iter().map(|&(place, weight)| marking[place] / weight).min()?;
            let mut rest = Trace::default();
            self.expand((*transition, times.try_into().ok()?), &mut rest)?;
            rest.apply(net, &mut marking)?;
            rest.runs().iter().for_each(|&(transition, times)| lifted.push(transition, times));
        }
        Some(lifted)
    }

    fn expand(&self, (transition, times): Run, into: &mut Trace) -> Option<()> {
        let Some(fused) = transition.checked_sub(self.originals).map(|index| &self.fused[index]) else {
            into.push(transition, times);
            return (into.runs().len() <= Trace::MOST_RUNS).then_some(());
        };
        let (rounds, batch) = if fused.recycles || times == 0 { (times, 1) } else { (1, times) };
        (rounds <= Trace::MOST_RUNS as u64 / 2).then_some(())?;
        (0..rounds).try_for_each(|_| {
            fused.parts.iter().try_for_each(|&(part, k)| self.expand((part, k.checked_mul(batch)?), into))
        })
    }
}
