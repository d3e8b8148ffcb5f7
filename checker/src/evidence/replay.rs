//! The last check before a witness becomes a verdict.
//!
//! It shares no code with the engines or the reductions: it fires the original net and evaluates the
//! formula as it was written.

use crate::formula::{Condition, Formula, Quantifier};
use crate::net::{Net, Transition};
use crate::trace::Trace;

/// Whether `trace` can fire and ends in a marking that settles `formula`.
pub fn confirms(net: &Net, formula: &Formula, trace: &Trace) -> bool {
    let wanted = formula.quantifier == Quantifier::Possibly;
    end_of(net, trace).is_some_and(|marking| holds(&formula.condition, net, &marking) == wanted)
}

/// The marking after `trace`. `None` if it cannot fire, or a place outgrows 64 bits.
pub fn end_of(net: &Net, trace: &Trace) -> Option<Vec<i64>> {
    let mut marking: Vec<i64> = net.places.iter().map(|place| place.initial).collect();
    for &(transition, times) in trace.runs() {
        let transition = net.transitions.get(transition)?;
        // Each place changes linearly during a run, so its first and last firings vouch for the others.
        for firings in [times - 1, 1].into_iter().filter(|&firings| firings > 0) {
            is_enabled(transition, &marking).then_some(())?;
            fire(transition, firings, &mut marking)?;
        }
    }
    Some(marking)
}

fn fire(transition: &Transition, times: u64, marking: &mut [i64]) -> Option<()> {
    let arc = |arcs: &[(usize, i64)], place| {
        arcs.binary_search_by_key(&place, |arc| arc.0).map_or(0, |at| arcs[at].1)
    };
    let only_fed = transition.post.iter().filter(|&&(place, _)| arc(&transition.pre, place) == 0);
    for &(place, _) in transition.pre.iter().chain(only_fed) {
        let change =
            i128::from(arc(&transition.post, place) - arc(&transition.pre, place)) * i128::from(times);
        marking[place] = change.checked_add(marking[place].into())?.try_into().ok()?;
    }
    Some(())
}

fn is_enabled(transition: &Transition, marking: &[i64]) -> bool {
    transition.pre.iter().all(|&(place, weight)| marking[place] >= weight)
}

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
        assert_eq!(end(&[(0, 3)]), Some(vec![0, 3]));
        assert_eq!(end(&[(0, 4)]), None);
        assert_eq!(end(&[(0, 1), (1, 5)]), None);
        assert_eq!(end(&[(0, 2), (1, 1 << 40)]), Some(vec![1, 2 + (1 << 40)]));
        assert_eq!(end(&[(0, 2), (1, u64::MAX)]), None);
        assert_eq!(end(&[(2, 2)]), Some(vec![1, 2]));
        assert_eq!(end(&[(2, 3)]), None);
    }

    #[test]
    fn a_trace_that_ends_elsewhere_is_refused() {
        let net = net(&[2], &["0 ->"]);
        let confirmed = |times| confirms(&net, &Formula::deadlock(), &[(0, times)].into_iter().collect());
        assert_eq!([1, 2, 3].map(confirmed), [false, true, false]);
    }
}
