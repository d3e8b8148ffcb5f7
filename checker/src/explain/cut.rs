//! Shortens a witness. Where no search finds a shortest one, it leaves firings out while the rest still shows its aim.
//!
//! Firings that a removal disables go with it, as in the greedy elimination of actions from plans (Nakhost and
//! Müller, 2010). Every candidate is replayed, so a poor guess costs only time.

use std::ops::Range;

use fastrand::Rng;
use petribench_net::{Condition, Leg, Tokens, TransitionId, replay};
use rustc_hash::FxHashMap;

use super::stage::{Stage, leg};
use super::{Aim, shortest};
use crate::analysis::siphon;
use crate::runtime::limit::Limit;

pub fn shorten(stage: &Stage, aim: &Aim, witness: &mut Vec<Leg>, limit: &Limit) {
    if limit.expired() {
        return;
    }
    let end = stage.end(witness);
    let is_goal = |marking: &[Tokens]| match aim {
        Aim::Reach(condition) => stage.holds(condition, marking, limit) == Some(true),
        _ if end.as_deref() == Some(marking) => true,
        Aim::Lose(Condition::Fireable(any)) if !stage.is_coloured() => {
            let may_fire = siphon::may_fire(stage.net.arcs(), marking, |_| true);
            any.iter().all(|&t| !may_fire[t])
        }
        _ => false,
    };
    let cut = |witness: &mut Vec<Leg>, shows: &dyn Fn(&[Leg]) -> bool| {
        Cutter { stage, witness, shows, skips: !matches!(aim, Aim::Pump), limit: &limit.share(2) }.run()
    };
    let is_kept = |old: &[bool], new: &[bool]| old.iter().zip(new).all(|(old, new)| old <= new);
    let found = match aim {
        Aim::Reach(_) | Aim::Lose(_) | Aim::SameEnd => {
            cut(witness, &|legs| stage.end(legs).is_some_and(|end| is_goal(&end)));
            let lost = if let Aim::Lose(condition) = aim {
                shortest::losing(stage, condition, &limit.share(2))
            } else {
                None
            };
            lost.or_else(|| shortest::reaching(stage, &is_goal, &limit.share(2)))
                .map(|trace| vec![leg(trace)])
        }
        Aim::Refute(formula) => {
            cut(witness, &|legs| stage.refutes(formula, legs, limit));
            shortest::refuting(stage, formula, firings(witness), &limit.share(2))
        }
        Aim::Pump => {
            let Ok(pumped) = replay::pumped(&stage.net, witness) else { return };
            return cut(witness, &|legs| {
                replay::pumped(&stage.net, legs).is_ok_and(|it| is_kept(&pumped, &it))
            });
        }
        // A coloured place may be shown to change by a count, which a tour does not keep.
        Aim::Tour if !stage.is_coloured() => {
            let Some(enabled) = enabled_along(stage, witness, &limit.share(2)) else { return };
            return cut(witness, &|legs| {
                enabled_along(stage, legs, limit).is_some_and(|it| is_kept(&enabled, &it))
            });
        }
        Aim::Tour | Aim::Path => None,
    };
    if let Some(found) = found.filter(|found| firings(found) <= firings(witness)) {
        *witness = found;
    }
}

pub fn firings(witness: &[Leg]) -> u64 {
    witness.iter().flat_map(|leg| leg.trace.runs()).fold(0, |sum, &(_, times)| sum.saturating_add(times))
}

/// For each transition, whether it is enabled somewhere along `witness`.
fn enabled_along(stage: &Stage, witness: &[Leg], limit: &Limit) -> Option<Vec<bool>> {
    let arcs = stage.net.arcs();
    let mut marking = arcs.initial.clone();
    let mut enabled = Vec::from_iter((0..arcs.transitions()).map(|t| arcs.is_enabled(t, &marking)));
    let entries = witness.iter().flat_map(|leg| leg.trace.runs());
    for t in entries.flat_map(|&(t, times)| (0..times).map(move |_| t)) {
        limit.check().ok()?;
        arcs.fire(t, 1, &mut marking)?;
        for &(next, _) in arcs.effect[t].iter().filter(|it| it.1 > 0).flat_map(|it| &arcs.needed_by[it.0]) {
            enabled[next] |= arcs.is_enabled(next, &marking);
        }
    }
    Some(enabled)
}

struct Cutter<'a, 'n> {
    stage: &'a Stage<'n>,
    witness: &'a mut Vec<Leg>,
    shows: &'a dyn Fn(&[Leg]) -> bool,
    /// Firings that are not enabled are left out. After a loop that pumps, they may be so in a later round.
    skips: bool,
    limit: &'a Limit,
}

type Entry = (TransitionId, u64);

impl Cutter<'_, '_> {
    fn run(&mut self) {
        let mut before = u64::MAX;
        while firings(self.witness) < before {
            before = firings(self.witness);
            for leg in 0..self.witness.len() {
                self.drop_detours(leg);
                self.drop_stretches(leg);
                self.lower_counts(leg);
            }
        }
        // The stem stays, so that a lasso keeps its form.
        self.witness.retain(|leg| !leg.is_loop || !leg.trace.runs().is_empty());
    }

    fn entries(&self, leg: usize) -> &[Entry] {
        self.witness[leg].trace.runs()
    }

    /// Takes the witness with `entries` in place of a leg, if it still shows its aim.
    fn attempt(&mut self, leg: usize, entries: Vec<Entry>) -> bool {
        let (arcs, mut candidate) = (self.stage.net.arcs(), self.witness.clone());
        candidate[leg].trace = entries.into_iter().collect();
        let mut marking = arcs.initial.clone();
        for Leg { trace, .. } in candidate.iter_mut().filter(|_| self.skips) {
            let fire = |&(t, times): &Entry| {
                let times = arcs.repeats(t, &marking, times.try_into().ok()?);
                arcs.fire(t, times, &mut marking).map(|()| (t, times.unsigned_abs()))
            };
            *trace = trace.runs().iter().filter_map(fire).collect();
        }
        let is_good = (self.shows)(&candidate);
        if is_good {
            *self.witness = candidate;
        }
        is_good
    }

    /// `ranges` ascend.
    fn attempt_without(&mut self, leg: usize, ranges: &[Range<usize>]) -> bool {
        let is_kept = |at: &usize| {
            ranges.get(ranges.partition_point(|it| it.end <= *at)).is_none_or(|it| !it.contains(at))
        };
        let kept = self.entries(leg).iter().enumerate().filter(|(at, _)| is_kept(at));
        self.attempt(leg, kept.map(|(_, &entry)| entry).collect())
    }

    /// Drops what lies between two visits to a marking: all such stretches at once, or else one by one.
    fn drop_detours(&mut self, leg: usize) {
        let arcs = self.stage.net.arcs();
        let mut hashes = vec![0_u64];
        for &(t, times) in self.entries(leg) {
            let term = |&(place, change): &(usize, Tokens)| {
                Rng::with_seed(place as u64).u64(..).wrapping_mul(change as u64)
            };
            let change = arcs.effect[t].iter().map(term).fold(0, u64::wrapping_add);
            hashes.push(hashes[hashes.len() - 1].wrapping_add(change.wrapping_mul(times)));
        }
        // A loop is no detour itself.
        hashes.truncate(hashes.len() - usize::from(self.witness[leg].is_loop));
        let last_visit: FxHashMap<u64, usize> = hashes.iter().copied().zip(0..).collect();
        let (mut detours, mut at) = (Vec::new(), 0);
        while let Some(hash) = hashes.get(at) {
            detours.extend(Some(at..last_visit[hash]).filter(|it| !it.is_empty()));
            at = last_visit[hash] + 1;
        }
        if !self.attempt_without(leg, &detours) {
            let limit = self.limit;
            for detour in detours.into_iter().rev().take_while(|_| !limit.expired()) {
                self.attempt_without(leg, &[detour]);
            }
        }
    }

    /// Drops stretches of half the length each time, down to single entries.
    fn drop_stretches(&mut self, leg: usize) {
        let mut length = self.entries(leg).len();
        while length > 0 {
            let mut at = 0;
            while at < self.entries(leg).len() && !self.limit.expired() {
                if !self.attempt_without(leg, &[Range { start: at, end: at + length }]) {
                    at += length;
                }
            }
            length /= 2;
        }
    }

    /// Bisects how often each entry fires.
    fn lower_counts(&mut self, leg: usize) {
        for at in 0..self.entries(leg).len() {
            let mut fewer = self.entries(leg).get(at).map_or(0, |&(_, times)| times / 2);
            while fewer > 0 && !self.limit.expired() {
                let mut entries = self.entries(leg).to_vec();
                let Some((_, times)) = entries.get_mut(at) else { return };
                *times = times.saturating_sub(fewer);
                if !self.attempt(leg, entries) {
                    fewer /= 2;
                }
            }
        }
    }
}
