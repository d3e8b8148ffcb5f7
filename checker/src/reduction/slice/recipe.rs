//! What each transition of a slice stands for in the net that it came from.

use petribench_net::{Net, Sparse, Trace, TransitionId};

use crate::runtime::limit::Stop;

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

pub struct Fused {
    pub parts: [Run; 2],
    /// The second part feeds the first, so repeats have to alternate.
    pub recycles: bool,
    /// The part that did not move in time. In a slice for liveness, it is dead wherever the fusion is.
    pub anchor: TransitionId,
}

impl Recipes {
    pub fn new(originals: usize) -> Self {
        Self { originals, fused: Vec::new(), kept: Vec::new(), first: Vec::new(), last: Vec::new() }
    }

    pub fn add(&mut self, fused: Fused) {
        self.fused.push(fused);
    }

    fn fusion(&self, transition: TransitionId) -> Option<&Fused> {
        transition.checked_sub(self.originals).map(|index| &self.fused[index])
    }

    /// The transition of the net that is dead after a lifted trace, if `transition` of the slice is dead
    /// after the trace. Only for a slice that keeps liveness.
    pub fn anchor(&self, transition: TransitionId) -> TransitionId {
        let anchors = std::iter::successors(Some(self.kept[transition]), |&t| Some(self.fusion(t)?.anchor));
        anchors.last().unwrap_or(transition)
    }

    #[expect(clippy::arithmetic_side_effects, reason = "weights are positive")]
    pub fn lift(&self, net: &Net, trace: &Trace) -> Result<Trace, Stop> {
        let mut lifted = Trace::default();
        let runs = trace.runs().iter().map(|&(transition, times)| (self.kept[transition], times));
        self.first.iter().copied().chain(runs).try_for_each(|run| self.expand(run, &mut lifted))?;
        if self.last.is_empty() {
            return Ok(lifted);
        }
        let mut marking = net.initial_marking();
        lifted.apply(net, &mut marking).ok_or(Stop::Overflow)?;
        for (transition, inputs) in self.last.iter().rev() {
            let times = inputs.iter().map(|&(place, weight)| marking[place] / weight).min().unwrap_or(0);
            let mut rest = Trace::default();
            self.expand((*transition, times.try_into().or(Err(Stop::Overflow))?), &mut rest)?;
            rest.apply(net, &mut marking).ok_or(Stop::Overflow)?;
            rest.runs().iter().for_each(|&(transition, times)| lifted.push(transition, times));
        }
        Ok(lifted)
    }

    /// What `trace` stands for in the middle of a run.
    pub fn expanded(&self, trace: &Trace) -> Result<Trace, Stop> {
        let mut expanded = Trace::default();
        for &(transition, times) in trace.runs() {
            self.expand((self.kept[transition], times), &mut expanded)?;
        }
        Ok(expanded)
    }

    fn expand(&self, (transition, times): Run, into: &mut Trace) -> Result<(), Stop> {
        let Some(fused) = self.fusion(transition) else {
            into.push(transition, times);
            return if into.runs().len() <= Trace::MOST_RUNS { Ok(()) } else { Err(Stop::TooLarge) };
        };
        let (rounds, batch) = if fused.recycles || times == 0 { (times, 1) } else { (1, times) };
        if rounds > Trace::MOST_RUNS as u64 / 2 {
            return Err(Stop::TooLarge);
        }
        (0..rounds).try_for_each(|_| {
            let expand =
                |&(part, k): &Run| self.expand((part, k.checked_mul(batch).ok_or(Stop::Overflow)?), into);
            fused.parts.iter().try_for_each(expand)
        })
    }
}
