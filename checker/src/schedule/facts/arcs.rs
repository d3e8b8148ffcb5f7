//! The facts that follow from the arcs of a P/T net: what a run shows, and what proofs imply.

use std::sync::Arc;

use petribench_net::replay::{self, Failure, Replay};
use petribench_net::{Leg, PlaceId, Tokens, Trace, TransitionId, weight};

use super::{Facts, Path, Status, Target};
use crate::analysis::siphon;
use crate::runtime::table::Table;

impl Facts {
    /// Gets ready to follow runs, and looks at the initial marking.
    #[expect(clippy::arithmetic_side_effects, reason = "a sum is below 2^125")]
    pub(in crate::schedule) fn start(&mut self) {
        if self.is_coloured {
            return;
        }
        let (arcs, mut changes) = (self.net.arcs(), Vec::new());
        for sum in arcs.places()..self.sums.len() {
            let terms = &self.sums[sum].terms;
            let mut movers: Vec<_> = terms.iter().flat_map(|&(place, _)| arcs.changers(place)).collect();
            movers.sort_unstable();
            movers.dedup();
            let weighted = |&(place, k): &(PlaceId, Tokens)| i128::from(k) * i128::from(weight(terms, place));
            let change = |t: TransitionId| (t, (sum, arcs.effect[t].iter().map(weighted).sum()));
            changes.extend(movers.into_iter().map(change).filter(|&(_, (_, change))| change != 0));
        }
        self.sum_changes = Arc::new(Table::grouped(arcs.transitions(), changes));
        self.observe_trace(&Trace::default(), "trivial").expect("the empty trace fires");
    }

    /// How many inputs of `transition` have never been seen with enough tokens.
    pub fn lacking_inputs(&self, transition: TransitionId) -> usize {
        self.net.transitions[transition].pre.iter().filter(|&&(p, k)| self.sums[p].seen < k.into()).count()
    }

    /// Replays `trace`, and looks at every transition in its last marking.
    pub fn observe_trace(&mut self, trace: &Trace, by: &'static str) -> Result<Path, Failure> {
        let (path, steps) = (Path::from(trace.runs()), trace.runs().len());
        let hints: Vec<_> = self.undecided().map(|t| (steps, t)).collect();
        self.observe(&path, &hints, by).map(|()| path)
    }

    /// Replays `path`, and notes what fires and each sum's records.
    ///
    /// A hint names a transition that may be enabled after some number of steps. Hints come in that order.
    #[expect(clippy::arithmetic_side_effects, reason = "a sum is below 2^125")]
    pub fn observe(
        &mut self,
        path: &Path,
        hints: &[(usize, TransitionId)],
        by: &'static str,
    ) -> Result<(), Failure> {
        assert!(!self.is_coloured, "an outline has no arcs");
        let (net, sum_changes) = (self.net.clone(), self.sum_changes.clone());
        let (mut replay, mut hints) = (Replay::new(&net), hints.iter().peekable());
        // A sum can have 100,000 terms, so its value is carried along, and checked against the replay at the end.
        let places = net.places.len();
        let values_at = |facts: &Self, marking: &[Tokens]| {
            Vec::from_iter(facts.sums[places..].iter().map(|sum| sum.value(marking)))
        };
        let mut values = values_at(self, replay.marking());
        for steps in 0..=path.len() {
            let hinted = std::iter::from_fn(|| hints.next_if(|hint| hint.0 == steps).map(|hint| hint.1));
            for t in hinted.chain(path.get(steps).map(|&(t, _)| t)) {
                if !matches!(self.enablings[t], Status::Reached(_)) && replay.is_enabled(t) {
                    self.learn_reached(Target::Enabled(t), self.observation(by, path, steps));
                }
            }
            let Some(&(transition, times)) = path.get(steps) else { break };
            replay.fire(transition, times)?;
            let observation = |facts: &Self| facts.observation(by, path, steps + 1);
            for &(place, _) in &net.transitions[transition].post {
                self.learn_value(place, replay.marking()[place].into(), observation);
            }
            for &(sum, change) in &sum_changes[transition] {
                values[sum - places] += change * i128::from(times);
                self.learn_value(sum, values[sum - places], observation);
            }
        }
        assert_eq!(values, values_at(self, replay.marking()), "the changes of a sum do not add up");
        Ok(())
    }

    /// Replays a witness with loops, and notes the sums that it shows to be unbounded.
    pub fn observe_pump(&mut self, witness: &Arc<[Leg]>) -> Result<(), Failure> {
        let pumped = replay::pumped(&self.net, witness)?;
        for sum in 0..self.sums.len() {
            if self.sums[sum].terms.iter().any(|&(place, _)| pumped[place]) {
                self.learn_pump(sum, witness);
            }
        }
        Ok(())
    }

    /// Draws the consequences of the proofs so far, in time linear in the net.
    ///
    /// A transition is dead if it needs or leaves more than a place can hold, or if only dead transitions could
    /// bring it the tokens that it lacks. A sum that only dead transitions raise stays at its first value,
    /// and a sum is at most the sum of its places' ceilings.
    #[expect(clippy::arithmetic_side_effects, reason = "128 bits hold a weight less one")]
    pub(in crate::schedule) fn deduce(&mut self) {
        const BY: &str = "structure";
        if self.is_coloured || !self.has_new_proofs {
            return;
        }
        let net = self.net.clone();
        let breaks_ceiling =
            |&(place, tokens): &(PlaceId, Tokens)| self.sums[place].is_at_most(i128::from(tokens) - 1);
        let may_fire = siphon::may_fire(net.arcs(), &net.arcs().initial, |t| {
            let transition = &net.transitions[t];
            !self.is_dead(t) && !transition.pre.iter().chain(&transition.post).any(breaks_ceiling)
        });
        let mut is_raised = vec![false; self.sums.len()];
        for (t, may_fire) in may_fire.into_iter().enumerate() {
            if may_fire {
                net.arcs().effect[t].iter().for_each(|&(place, change)| is_raised[place] |= change > 0);
                self.sum_changes[t].iter().for_each(|&(sum, change)| is_raised[sum] |= change > 0);
            } else if !self.is_dead(t) {
                self.learn_refuted(Target::Enabled(t), &[BY]);
            }
        }
        for (sum, is_raised) in is_raised.into_iter().enumerate() {
            let terms = &self.sums[sum].terms;
            let of_places = terms.iter().try_fold(0, |total: i128, &(place, k)| {
                total.checked_add(self.sums[place].ceiling?.0.checked_mul(k.into())?)
            });
            let by = terms.iter().find_map(|&(place, _)| self.sums[place].ceiling).map_or(BY, |(_, by)| by);
            if !is_raised {
                self.learn_ceiling(sum, self.sums[sum].value(&net.arcs().initial), BY);
            } else if let Some(ceiling) = of_places {
                self.learn_ceiling(sum, ceiling, by);
            }
        }
        self.has_new_proofs = false;
    }
}
