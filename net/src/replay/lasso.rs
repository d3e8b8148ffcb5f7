//! The last check of a counterexample of LTL: the formula is evaluated on the run, with no automaton.
//!
//! The run is cut into finitely many positions, of which the last leads back to an earlier one. A position may stand
//! for many markings: those of all rounds of a cycle that gains tokens, or all that can follow a prefix. A condition
//! has a value there only if it has that value at each of them, and the formula must be false whatever the others are.

use super::{Failure, Replay, holds};
use crate::colour::{Excerpt, State};
use crate::formula::Condition;
use crate::net::{Net, PlaceId, Tokens, TransitionId};
use crate::temporal::{Logic, Strength, Subformula, Temporal};
use crate::trace::{Lasso, Trace};

/// The value that a condition has at every marking from the end of the stem on, if that is known.
pub type Known<'a> = &'a dyn Fn(&Condition) -> Option<bool>;

/// Checks that `lasso` can fire, is fair, and breaks `formula`.
pub fn refutes(net: &Net, formula: &Temporal, lasso: &Lasso, known: Known) -> Result<(), Failure> {
    Run { net, colours: None }.refutes(formula, lasso, known)
}

impl Excerpt<'_> {
    /// As [`refutes`], where the traces number the steps. Being told to stop counts as an overflow.
    pub fn refutes(
        &self,
        formula: &Temporal,
        lasso: &Lasso,
        known: Known,
        stop: &dyn Fn() -> bool,
    ) -> Result<(), Failure> {
        Run { net: &self.net, colours: Some((self, stop)) }.refutes(formula, lasso, known)
    }
}

struct Run<'a> {
    /// The net whose transitions the traces number.
    net: &'a Net,
    colours: Option<(&'a Excerpt<'a>, &'a dyn Fn() -> bool)>,
}

/// A marking as the formula sees it.
enum Marking<'a> {
    Plain(&'a Net, &'a [Tokens]),
    Coloured(State<'a>, &'a dyn Fn() -> bool),
}

/// The values of some conditions along a run.
struct Word<'a> {
    conditions: Vec<&'a Condition>,
    /// For each condition, its value at each position.
    values: Vec<Vec<Option<bool>>>,
    length: usize,
    /// The position that follows the last.
    back: usize,
}

impl Run<'_> {
    fn refutes(&self, formula: &Temporal, lasso: &Lasso, known: Known) -> Result<(), Failure> {
        let enabled =
            Vec::from_iter(formula.fairness.iter().map(|it| Condition::Fireable(it.transitions.clone())));
        let word = self.word(formula.root.conditions().chain(&enabled), lasso, known)?;
        let fired = Vec::from_iter(lasso.cycle.runs().iter().map(|&(it, _)| self.transition(it)));
        let mut assumptions = formula.fairness.iter().zip(&enabled);
        // A deadlock enables nothing, and a prefix can go on fairly: by firing what has waited longest.
        let is_fair = fired.is_empty()
            || assumptions.all(|(fairness, enabled)| {
                let mut is_disabled = word.of(enabled)[word.back..].iter().map(|&it| it == Some(false));
                fired.iter().any(|t| fairness.transitions.contains(t))
                    || match fairness.strength {
                        Strength::Weak => is_disabled.any(|it| it),
                        Strength::Strong => is_disabled.all(|it| it),
                    }
            });
        let is_broken = formula.logic == Logic::Ltl && word.surely(&formula.root, false)[0];
        if is_fair && is_broken { Ok(()) } else { Err(Failure::Misses) }
    }

    fn word<'c>(
        &self,
        conditions: impl Iterator<Item = &'c Condition>,
        Lasso { stem, cycle }: &Lasso,
        known: Known,
    ) -> Result<Word<'c>, Failure> {
        let firings = stem.runs().iter().chain(cycle.runs()).fold(0, |sum: u64, it| sum.saturating_add(it.1));
        if firings > Trace::MOST_RUNS as u64 {
            return Err(Failure::Overflow);
        }
        let (mut word, mut replay) = (Word::new(conditions), Replay::new(self.net));
        for transition in one_by_one(stem) {
            word.push_exact(&self.marking(replay.marking()))?;
            replay.fire(transition, 1)?;
        }
        word.back = word.length;
        if cycle.runs().is_empty() {
            let end = self.marking(replay.marking());
            word.push_exact(&end)?;
            if !end.holds(&Condition::Deadlock)? {
                word.back = word.length;
                word.push(|it| three_valued(it, known, &|_| Ok(None)))?;
            }
            return Ok(word);
        }
        let gain = gain(replay.clone(), cycle)?;
        let slope = gain.iter().any(|&it| it > 0).then(|| self.marking(&gain));
        for transition in one_by_one(cycle) {
            let first = self.marking(replay.marking());
            match &slope {
                None => word.push_exact(&first)?,
                Some(slope) => {
                    let endless =
                        |(&tokens, &gain): (&Tokens, &Tokens)| if gain > 0 { Tokens::MAX } else { tokens };
                    let limit = Vec::from_iter(replay.marking().iter().zip(&gain).map(endless));
                    let limit = self.marking(&limit);
                    word.push(|it| {
                        three_valued(it, known, &|atom| in_all_rounds(atom, &first, slope, &limit))
                    })?;
                }
            }
            replay.fire(transition, 1)?;
        }
        Ok(word)
    }

    fn marking<'m>(&'m self, tokens: &'m [Tokens]) -> Marking<'m> {
        match self.colours {
            None => Marking::Plain(self.net, tokens),
            Some((excerpt, stop)) => Marking::Coloured(excerpt.state(tokens), stop),
        }
    }

    /// The transition of the user's net that a firing of the traces stands for.
    fn transition(&self, fired: usize) -> TransitionId {
        self.colours.map_or(fired, |(excerpt, _)| excerpt.steps()[fired].transition)
    }
}

fn one_by_one(trace: &Trace) -> impl Iterator<Item = usize> {
    trace.runs().iter().flat_map(|&(transition, times)| (0..times).map(move |_| transition))
}

/// What one round adds to each place. It must lower none, so that it can be repeated for ever.
fn gain(mut replay: Replay, cycle: &Trace) -> Result<Vec<Tokens>, Failure> {
    let before = replay.marking().to_vec();
    cycle.runs().iter().try_for_each(|&(transition, times)| replay.fire(transition, times))?;
    let change = |(after, &before): (&Tokens, _)| after.checked_sub(before).filter(|&it| it >= 0);
    replay.marking().iter().zip(&before).map(change).collect::<Option<_>>().ok_or(Failure::Misses)
}

/// The value of `atom` at `first` plus any multiple of `slope`, if it is always the same.
///
/// A sum changes by the same amount in each round. More tokens disable nothing, so what is enabled at neither `first`
/// nor `limit`, where the growing places are full, or at both, is so between them.
fn in_all_rounds(
    atom: &Condition,
    first: &Marking,
    slope: &Marking,
    limit: &Marking,
) -> Result<Option<bool>, Failure> {
    let value = first.holds(atom)?;
    let stays = match atom {
        Condition::Compare(atom) => slope.sum(&atom.terms).map(|it| it == 0 || (it > 0) == value)?,
        _ => limit.holds(atom)? == value,
    };
    Ok(stays.then_some(value))
}

/// Kleene's logic, where `atoms` gives the parts that have no operand.
fn three_valued(
    condition: &Condition,
    known: Known,
    atoms: &dyn Fn(&Condition) -> Result<Option<bool>, Failure>,
) -> Result<Option<bool>, Failure> {
    let value = match condition {
        Condition::Constant(value) => Some(*value),
        Condition::Not(inner) => three_valued(inner, known, atoms)?.map(|it| !it),
        Condition::And(parts) | Condition::Or(parts) => {
            let decisive = matches!(condition, Condition::Or(_));
            let values =
                parts.iter().map(|it| three_valued(it, known, atoms)).collect::<Result<Vec<_>, _>>()?;
            if values.contains(&Some(decisive)) {
                Some(decisive)
            } else {
                (!values.contains(&None)).then_some(!decisive)
            }
        }
        atom => atoms(atom)?,
    };
    Ok(value.or_else(|| known(condition)))
}

impl Marking<'_> {
    fn holds(&self, condition: &Condition) -> Result<bool, Failure> {
        match self {
            Self::Plain(net, tokens) => Ok(holds(condition, net, tokens)),
            Self::Coloured(state, stop) => state.holds(condition, stop).ok_or(Failure::Overflow),
        }
    }

    fn sum(&self, terms: &[(PlaceId, Tokens)]) -> Result<i128, Failure> {
        match self {
            Self::Plain(_, tokens) => terms.iter().try_fold(0, |sum: i128, &(place, k)| {
                sum.checked_add(i128::from(k).checked_mul(tokens[place].into())?)
            }),
            Self::Coloured(state, _) => state.sum(terms),
        }
        .ok_or(Failure::Overflow)
    }
}

impl<'a> Word<'a> {
    fn new(all: impl Iterator<Item = &'a Condition>) -> Self {
        let mut conditions = Vec::new();
        for condition in all {
            conditions.extend((!conditions.contains(&condition)).then_some(condition));
        }
        Self { values: vec![Vec::new(); conditions.len()], conditions, length: 0, back: 0 }
    }

    fn push(&mut self, value: impl Fn(&Condition) -> Result<Option<bool>, Failure>) -> Result<(), Failure> {
        self.length += 1;
        self.conditions
            .iter()
            .zip(&mut self.values)
            .try_for_each(|(it, values)| value(it).map(|it| values.push(it)))
    }

    fn push_exact(&mut self, marking: &Marking) -> Result<(), Failure> {
        self.push(|it| marking.holds(it).map(Some))
    }

    fn of(&self, condition: &Condition) -> &[Option<bool>] {
        &self.values[self.conditions.iter().position(|&it| it == condition).expect("it has every condition")]
    }

    /// For each position, whether `formula` has the value `wanted` at all that it stands for.
    fn surely(&self, formula: &Subformula, wanted: bool) -> Vec<bool> {
        let positions = 0..self.length;
        let next = |at: usize| if at + 1 < self.length { at + 1 } else { self.back };
        let polarity = wanted != matches!(formula, Subformula::Not(_));
        let parts = Vec::from_iter(formula.operands().into_iter().map(|it| self.surely(it, polarity)));
        // The first pass backwards gets the start of the cycle right, and the second all else.
        let fixed_point = |start: bool, step: &dyn Fn(usize, bool) -> bool| {
            let mut values = vec![start; self.length];
            for at in positions.clone().rev().chain(positions.clone().rev()) {
                values[at] = step(at, values[next(at)]);
            }
            values
        };
        match (formula, wanted) {
            (Subformula::Leaf(it), _) => self.of(it).iter().map(|&value| value == Some(wanted)).collect(),
            (Subformula::Not(_), _) => parts[0].clone(),
            (Subformula::And(_), true) | (Subformula::Or(_), false) => {
                positions.map(|at| parts.iter().all(|part| part[at])).collect()
            }
            (Subformula::And(_) | Subformula::Or(_), _) => {
                positions.map(|at| parts.iter().any(|part| part[at])).collect()
            }
            (Subformula::Next(..), _) => positions.map(|at| parts[0][next(at)]).collect(),
            (Subformula::Finally(..), true) | (Subformula::Globally(..), false) => {
                fixed_point(false, &|at, later| parts[0][at] || later)
            }
            (Subformula::Finally(..) | Subformula::Globally(..), _) => {
                fixed_point(true, &|at, later| parts[0][at] && later)
            }
            (Subformula::Until(..), true) => {
                fixed_point(false, &|at, later| parts[1][at] || parts[0][at] && later)
            }
            (Subformula::Until(..), false) => {
                fixed_point(true, &|at, later| parts[1][at] && (parts[0][at] || later))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::read::query;
    use crate::testing::{lively_net, ltl_on_lasso, net, random_ltl, random_net};
    use crate::{Fairness, Query};

    fn check(
        net: &Net,
        text: &str,
        fairness: &[Fairness],
        stem: &[usize],
        cycle: &[usize],
    ) -> Result<(), Failure> {
        let Query::Temporal(formula) = query(text, net).unwrap() else { panic!("{text} is not temporal") };
        let [stem, cycle] = [stem, cycle].map(|it| it.iter().map(|&t| (t, 1)).collect());
        refutes(net, &Temporal { fairness: fairness.into(), ..formula }, &Lasso { stem, cycle }, &|_| None)
    }

    #[test]
    fn a_deadlock_repeats_and_a_prefix_must_leave_no_hope() {
        let net = net(&[1, 0, 0], &["0 -> 1", "1 -> 2"]);
        assert_eq!(check(&net, "XXX p2 = 0", &[], &[0, 1], &[]), Ok(()));
        assert_eq!(check(&net, "XXX p2 = 1", &[], &[0, 1], &[]), Err(Failure::Misses));
        assert_eq!(check(&net, "X p1 = 0", &[], &[0], &[]), Ok(()));
        assert_eq!(check(&net, "F p2 = 1", &[], &[0], &[]), Err(Failure::Misses));
        assert_eq!(check(&net, "F p2 = 1", &[], &[], &[0]), Err(Failure::Misses));
        assert_eq!(check(&net, "X p1 = 0", &[], &[1], &[]), Err(Failure::NotEnabled));
    }

    #[test]
    fn a_cycle_may_gain_tokens_once_its_atoms_have_settled() {
        let net = net(&[1, 0], &["0 -> 0 1", "1*5 ->"]);
        assert_eq!(check(&net, "F p1 >= 3", &[], &[], &[0]), Err(Failure::Misses));
        assert_eq!(check(&net, "F fireable(t1)", &[], &[], &[0]), Err(Failure::Misses));
        assert_eq!(check(&net, "G F p1 = 0", &[], &[], &[0]), Err(Failure::Misses));
        assert_eq!(check(&net, "G F p1 = 0", &[], &[0], &[0]), Ok(()));
        let weak = [Fairness { strength: Strength::Weak, transitions: vec![1] }];
        assert_eq!(check(&net, "G F p1 = 0", &weak, &[0], &[0]), Err(Failure::Misses));
    }

    #[test]
    fn a_cycle_must_be_fair() {
        let net = net(&[1, 0, 0], &["0 -> 1", "0 -> 2", "2 -> 0", "0 -> 0"]);
        let with = |strength, cycle| {
            check(&net, "F p1 = 1", &[Fairness { strength, transitions: vec![0] }], &[], cycle).is_ok()
        };
        assert!(
            !with(Strength::Weak, &[3]) && with(Strength::Weak, &[1, 2]) && !with(Strength::Strong, &[1, 2])
        );
    }

    #[test]
    fn the_value_on_a_random_cycle_is_that_of_the_run_unrolled_until_nothing_changes() {
        // No constant of a random net or formula outlasts so many rounds.
        const ROUNDS: usize = 60;
        let (mut rng, mut refuted) = (Rng::with_seed(3), [0; 2]);
        while refuted.iter().any(|&count| count < 200) {
            let net = if rng.bool() { random_net(&mut rng) } else { lively_net(&mut rng) };
            let (mut replay, mut fired) = (Replay::new(&net), Vec::new());
            for _ in 0..rng.usize(1..=6) {
                let enabled = Vec::from_iter((0..net.transitions.len()).filter(|&t| replay.is_enabled(t)));
                fired.extend(rng.choice(enabled).inspect(|&t| replay.fire(t, 1).unwrap()));
            }
            let (stem, cycle) = fired.split_at(rng.usize(..fired.len().max(1)));
            let (mut replay, mut markings) = (Replay::new(&net), Vec::new());
            let fires = stem.iter().chain(&cycle.repeat(ROUNDS)).all(|&t| {
                markings.push(replay.marking().to_vec());
                replay.fire(t, 1).is_ok()
            });
            if cycle.is_empty() {
                continue;
            }
            let formula = random_ltl(&mut rng, &net, true);
            let [stem_trace, cycle_trace] = [stem, cycle].map(|it| it.iter().map(|&t| (t, 1)).collect());
            let found =
                refutes(&net, &formula, &Lasso { stem: stem_trace, cycle: cycle_trace }, &|_| None).is_ok();
            let back = markings.len().saturating_sub(cycle.len());
            let is_broken = fires
                && !ltl_on_lasso(&formula.root, markings.len(), back, &|it, at| {
                    holds(it, &net, &markings[at])
                });
            let is_exact = fires && markings[back] == replay.marking();
            assert!(found == is_broken || !found && !is_exact, "{net:?} {formula:?} {stem:?} {cycle:?}");
            refuted[usize::from(is_exact)] += usize::from(found);
        }
    }
}
