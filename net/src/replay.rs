//! The last check before a witness becomes a verdict.
//!
//! It shares no code with the engines or the reductions: it fires the original net and evaluates the
//! formula as it was written.

mod lasso;

pub use lasso::{Known, refutes};

use crate::formula::{Condition, Formula, Quantifier};
use crate::net::{Net, Transition};
use crate::trace::{Leg, Trace};

/// Why a witness does not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// One of its transitions cannot fire.
    NotEnabled,
    /// A place outgrows 64 bits. The witness may be right, but cannot be checked.
    Overflow,
    /// It fires, but does not show what it should.
    Misses,
}

/// Checks that `trace` can fire and ends in a marking that settles `formula`.
pub fn confirm(net: &Net, formula: &Formula, trace: &Trace) -> Result<(), Failure> {
    let wanted = formula.quantifier == Quantifier::Possibly;
    if holds(&formula.condition, net, &end_of(net, trace)?) == wanted { Ok(()) } else { Err(Failure::Misses) }
}

/// The marking after `trace`.
pub fn end_of(net: &Net, trace: &Trace) -> Result<Vec<i64>, Failure> {
    let mut replay = Replay::new(net);
    trace.runs().iter().try_for_each(|&(transition, times)| replay.fire(transition, times))?;
    Ok(replay.marking)
}

/// For each place, whether repeating the loops of `witness` fills it beyond any bound.
///
/// A loop must leave every place at least as full as it found it, so it can be repeated at will. The places
/// that it raises then count as inexhaustible, and later legs may use them up: the earlier loops only have
/// to be repeated more often (Karp and Miller, 1969).
pub fn pumped(net: &Net, witness: &[Leg]) -> Result<Vec<bool>, Failure> {
    let mut replay = Replay::new(net);
    for leg in witness {
        let before = leg.is_loop.then(|| replay.marking.clone());
        leg.trace.runs().iter().try_for_each(|&(transition, times)| replay.fire(transition, times))?;
        for (place, before) in before.into_iter().flatten().enumerate() {
            if replay.marking[place] < before {
                return Err(Failure::Misses);
            }
            replay.is_inexhaustible[place] |= replay.marking[place] > before;
        }
    }
    Ok(replay.is_inexhaustible)
}

/// A marking that follows the firing rule.
#[derive(Clone)]
pub struct Replay<'a> {
    net: &'a Net,
    marking: Vec<i64>,
    /// These places hold no transition back, and their count stands still.
    is_inexhaustible: Vec<bool>,
}

impl<'a> Replay<'a> {
    pub fn new(net: &'a Net) -> Self {
        let marking = net.places.iter().map(|place| place.initial).collect();
        Self { net, marking, is_inexhaustible: vec![false; net.places.len()] }
    }

    pub fn marking(&self) -> &[i64] {
        &self.marking
    }

    pub fn is_enabled(&self, transition: usize) -> bool {
        let suffices =
            |&(place, weight): &(usize, i64)| self.marking[place] >= weight || self.is_inexhaustible[place];
        self.net.transitions.get(transition).is_some_and(|it| it.pre.iter().all(suffices))
    }

    /// Each place changes linearly during a run, so its first and last firings vouch for the others.
    pub fn fire(&mut self, transition: usize, times: u64) -> Result<(), Failure> {
        for firings in [times.saturating_sub(1), times.min(1)].into_iter().filter(|&firings| firings > 0) {
            if !self.is_enabled(transition) {
                return Err(Failure::NotEnabled);
            }
            self.add(&self.net.transitions[transition], firings).ok_or(Failure::Overflow)?;
        }
        Ok(())
    }

    #[expect(clippy::arithmetic_side_effects, reason = "128 bits hold a product of two 64-bit numbers")]
    fn add(&mut self, transition: &Transition, times: u64) -> Option<()> {
        let arc = |arcs: &[(usize, i64)], place| {
            arcs.binary_search_by_key(&place, |arc| arc.0).map_or(0, |at| arcs[at].1)
        };
        let only_fed = transition.post.iter().filter(|&&(place, _)| arc(&transition.pre, place) == 0);
        for &(place, _) in transition.pre.iter().chain(only_fed).filter(|arc| !self.is_inexhaustible[arc.0]) {
            let change =
                i128::from(arc(&transition.post, place) - arc(&transition.pre, place)) * i128::from(times);
            self.marking[place] = change.checked_add(self.marking[place].into())?.try_into().ok()?;
        }
        Some(())
    }
}

fn is_enabled(transition: &Transition, marking: &[i64]) -> bool {
    transition.pre.iter().all(|&(place, weight)| marking[place] >= weight)
}

#[expect(clippy::arithmetic_side_effects, reason = "bounded by `Atom::fits`")]
pub fn holds(condition: &Condition, net: &Net, marking: &[i64]) -> bool {
    match condition {
        Condition::Constant(value) => *value,
        Condition::Compare(atom) => {
            let sum: i128 =
                atom.terms.iter().map(|&(place, k)| i128::from(k) * i128::from(marking[place])).sum();
            sum >= atom.bound.into()
        }
        Condition::Fireable(any) => any.iter().any(|&t| is_enabled(&net.transitions[t], marking)),
        Condition::Deadlock => !net.transitions.iter().any(|t| is_enabled(t, marking)),
        Condition::Not(inner) => !holds(inner, net, marking),
        Condition::And(parts) => parts.iter().all(|part| holds(part, net, marking)),
        Condition::Or(parts) => parts.iter().any(|part| holds(part, net, marking)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::net;

    #[test]
    fn a_run_must_be_enabled_at_its_first_and_last_firing() {
        let net = net(&[3, 0], &["0 -> 1", "1*2 -> 1*3", "0*2 -> 0 1"]);
        let end = |runs: &[(usize, u64)]| end_of(&net, &runs.iter().copied().collect());
        assert_eq!(end(&[(0, 3)]), Ok(vec![0, 3]));
        assert_eq!(end(&[(0, 4)]), Err(Failure::NotEnabled));
        assert_eq!(end(&[(0, 1), (1, 5)]), Err(Failure::NotEnabled));
        assert_eq!(end(&[(0, 2), (1, 1 << 40)]), Ok(vec![1, 2 + (1 << 40)]));
        assert_eq!(end(&[(0, 2), (1, u64::MAX)]), Err(Failure::Overflow));
        assert_eq!(end(&[(2, 2)]), Ok(vec![1, 2]));
        assert_eq!(end(&[(2, 3)]), Err(Failure::NotEnabled));
    }

    #[test]
    fn a_trace_that_ends_elsewhere_is_refused() {
        let net = net(&[2], &["0 ->"]);
        let confirmed = |times| confirm(&net, &Formula::deadlock(), &[(0, times)].into_iter().collect());
        assert_eq!([1, 2, 3].map(confirmed), [Err(Failure::Misses), Ok(()), Err(Failure::NotEnabled)]);
    }

    #[test]
    fn a_loop_may_use_up_only_what_an_earlier_loop_has_pumped() {
        let net = net(&[1, 0, 0, 0], &["0 -> 0 1", "0 -> 2", "1*5 2 -> 2 3"]);
        let leg = |t, is_loop| Leg { trace: [(t, 1)].into_iter().collect(), is_loop };
        let all = [leg(0, true), leg(1, false), leg(2, true)];
        assert_eq!(pumped(&net, &all), Ok(vec![false, true, false, true]));
        assert_eq!(pumped(&net, &all[1..]), Err(Failure::NotEnabled));
        assert_eq!(pumped(&net, &[leg(1, true)]), Err(Failure::Misses));
    }
}
