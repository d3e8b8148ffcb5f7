//! Finds a proof again in facts that a person can check by looking at the arcs: invariants, traps and siphons.
//!
//! While some marking meets the goal and all facts so far, it adds a fact that this marking breaks. If none is
//! left, the facts rule the goal out, and those that are not needed for that are dropped.

use num_integer::Integer;
use petribench_net::colour::Origins;
use petribench_net::write::Typist;
use petribench_net::{Atom, Condition, Net, PlaceId, Predicate, Sparse, Tokens, sum};

use super::semiflows::{semiflows, valued};
use crate::analysis::siphon;
use crate::analysis::state_equation::system::System;
use crate::analysis::studied::Studied;
use crate::runtime::limit::{Limit, Stop};
use crate::solver::lp::{Side, Simplex, Solution};
use crate::tuning::explain::{
    CASE_WORK, MOST_ARCS, MOST_CASES, MOST_FACTS, MOST_GATHERED, MOST_TERMS, MOST_WAITING,
};

/// Something that holds in every reachable marking.
pub struct Fact {
    pub kind: Kind,
    /// As a condition that can be typed.
    pub text: String,
    pub places: Vec<PlaceId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// No transition changes the sum.
    Invariant,
    /// No transition moves the sum towards its bound.
    Inequality,
    /// Every transition that takes from these places also puts into them.
    Trap,
    /// Every transition that puts into these places also takes from them.
    Siphon,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Invariant | Self::Inequality => "invariant",
            Self::Trap => "trap",
            Self::Siphon => "siphon",
        }
    }

    fn is_equation(self) -> bool {
        matches!(self, Self::Invariant | Self::Siphon)
    }
}

impl Fact {
    /// A fact about an unfolding, with the coloured places in place of its own.
    pub fn folded(self, origins: &Origins) -> Self {
        Self { places: self.places.iter().map(|&place| origins.place(place)).collect(), ..self }
    }
}

/// The atom holds, or is an equation if the kind says so.
type Known = (Kind, Atom);

/// A few facts that together contradict `excluded`. `None` if it finds none in time.
pub fn find(net: &Net, excluded: &Condition, limit: &Limit) -> Option<Vec<Fact>> {
    if net.arc_count().max(net.places.len()) > MOST_ARCS {
        return None;
    }
    let (goal, studied) = (excluded.predicate(net), Studied::new(net.clone()));
    let (system, invariants) = (System::new(&studied), semiflows(net, &limit.share(2)));
    let mut facts: Vec<Known> = Vec::new();
    while let Some(marking) = counterexample(net, &facts, &goal, limit).ok()? {
        let broken = invariants.iter().find(|it| it.value(&marking) != it.bound.into());
        let fact = empty_siphon(&system, &marking)
            .or_else(|| broken.map(|atom| (Kind::Invariant, atom.clone())))
            .or_else(|| inequality(net, &marking))
            .or_else(|| marked_trap(&system, &marking));
        facts.push(fact.filter(|_| facts.len() < MOST_GATHERED)?);
    }
    facts.sort_by_key(|(_, atom)| atom.terms.len());
    for at in (0..facts.len()).rev() {
        let fact = facts.remove(at);
        if counterexample(net, &facts, &goal, limit) != Ok(None) {
            facts.insert(at, fact);
        }
    }
    let (terms, typist) = (facts.iter().map(|(_, atom)| atom.terms.len()).sum::<usize>(), Typist::new(net));
    let fact = |(kind, atom): Known| Fact {
        kind,
        places: atom.terms.iter().map(|&(place, _)| place).collect(),
        text: if kind.is_equation() {
            typist.equation(&atom)
        } else {
            typist.condition(&Condition::Compare(atom))
        },
    };
    (facts.len() <= MOST_FACTS && terms <= MOST_TERMS).then(|| facts.into_iter().map(fact).collect())
}

/// A siphon that is empty at the start, and marked in `marking`.
fn empty_siphon(system: &System, marking: &[Tokens]) -> Option<Known> {
    let places = small_set(siphon::Kind::Siphon, system, &system.arcs.initial, marking)?;
    Some((Kind::Siphon, Atom { terms: places, bound: 0 }))
}

/// A trap that is marked at the start, and empty in `marking`.
fn marked_trap(system: &System, marking: &[Tokens]) -> Option<Known> {
    let places = small_set(siphon::Kind::Trap, system, marking, &system.arcs.initial)?;
    Some((Kind::Trap, Atom { terms: places, bound: 1 }))
}

/// A minimal set of this kind that has no token in the marking `empty`, and some in `marked`.
fn small_set(kind: siphon::Kind, system: &System, empty: &[Tokens], marked: &[Tokens]) -> Option<Sparse> {
    let within = |places: Vec<PlaceId>| {
        Some(siphon::largest(kind, system, &places)).filter(|set| set.iter().any(|&place| marked[place] > 0))
    };
    let mut set = within((0..empty.len()).filter(|&place| empty[place] == 0).collect())?;
    for dropped in set.clone().into_iter().take(MOST_TERMS) {
        set = within(set.iter().copied().filter(|&place| place != dropped).collect()).unwrap_or(set);
    }
    Some(set.into_iter().map(|place| (place, 1)).collect())
}

/// A weighted sum that no transition lowers, and that is less at `marking` than at the start. By Farkas's lemma
/// there is one unless `marking` solves the state equation over the rationals.
fn inequality(net: &Net, marking: &[Tokens]) -> Option<Known> {
    let (mut lp, initial) = (Simplex::default(), net.initial_marking());
    // The weight of a place is the difference of two variables, so that few places get one.
    let variables = Vec::from_iter(initial.iter().map(|_| [lp.add_variable(1.0), lp.add_variable(1.0)]));
    let mut demand = |vector: &[(PlaceId, Tokens)], least| {
        let terms =
            vector.iter().flat_map(|&(p, k)| [(variables[p][0], k), (variables[p][1], k.saturating_neg())]);
        let row = lp.add_row(terms);
        lp.set_bound(row, Side::Lower, Some(least));
    };
    let effects = Vec::from_iter(net.transitions.iter().map(|transition| transition.effect()));
    effects.iter().for_each(|effect| demand(effect, 0));
    demand(&sum(initial.iter().zip(marking).map(|(a, b)| a.saturating_sub(*b)).enumerate())?, 1);
    if lp.solve(&mut { CASE_WORK }) != Solution::Feasible {
        return None;
    }
    let values = Vec::from_iter(variables.iter().flatten().map(|&variable| lp.value(variable)));
    let scale = values.iter().try_fold(1_i128, |scale, it| {
        let needed = it.denominator.checked_div(it.denominator.gcd(&it.numerator))?;
        scale.checked_mul(needed.checked_div(scale.gcd(&needed))?)
    })?;
    let term = |at: usize| {
        let weight = values[at].numerator.checked_mul(scale)?.checked_div(values[at].denominator)?;
        Some((at / 2, weight.checked_mul([1, -1][at % 2])?.try_into().ok()?))
    };
    let atom = valued(sum((0..values.len()).map(term).collect::<Option<Vec<_>>>()?)?, &initial)?;
    let is_constant = effects.iter().all(|effect| {
        let product = |&(p, k): &(PlaceId, Tokens)| {
            i128::from(k).saturating_mul(petribench_net::weight(&atom.terms, p).into())
        };
        effect.iter().map(product).sum::<i128>() == 0
    });
    Some((if is_constant { Kind::Invariant } else { Kind::Inequality }, atom))
}

/// A marking that meets `facts` and `goal`, reachable or not.
fn counterexample(
    net: &Net,
    facts: &[Known],
    goal: &Predicate,
    limit: &Limit,
) -> Result<Option<Vec<Tokens>>, Stop> {
    let mut lp = Simplex::default();
    net.places.iter().for_each(|_| _ = lp.add_variable(1.0));
    for (kind, atom) in facts {
        let row = lp.add_row(atom.terms.iter().copied());
        lp.set_bound(row, Side::Lower, Some(atom.bound));
        lp.set_bound(row, Side::Upper, kind.is_equation().then_some(atom.bound));
    }
    // Each case is a system, and what it has yet to meet.
    let mut cases = vec![(lp, vec![goal])];
    for _ in 0..MOST_CASES {
        limit.check()?;
        let Some((mut lp, pending)) = cases.pop() else { return Ok(None) };
        let Some(mut choices) = impose(&mut lp, pending) else { continue };
        match lp.solve(&mut { CASE_WORK }) {
            Solution::Feasible => {}
            Solution::Infeasible(_) => continue,
            Solution::Unfinished | Solution::Overflow => return Err(Stop::TooLarge),
        }
        let (mut marking, mut fractional) = (Vec::new(), None);
        for place in 0..net.places.len() {
            let (whole, rest) = lp.value(place).numerator.div_mod_floor(&lp.value(place).denominator);
            marking.push(Tokens::try_from(whole).ok().filter(|&it| it < Tokens::MAX).ok_or(Stop::Overflow)?);
            fractional = fractional.or((rest != 0).then_some(place));
        }
        if let Some(place) = fractional {
            for (side, bound) in
                [(Side::Lower, marking[place].saturating_add(1)), (Side::Upper, marking[place])]
            {
                let mut half = lp.clone();
                half.set_bound(place, side, Some(bound));
                cases.push((half, choices.clone()));
            }
        } else if let Some(at) = choices.iter().position(|choice| !choice.holds(&marking)) {
            let parts = choices.swap_remove(at).parts();
            if cases.len() + parts.len() > MOST_WAITING {
                break;
            }
            cases.extend(parts.iter().map(|part| (lp.clone(), [&choices[..], &[part]].concat())));
        } else {
            return Ok(Some(marking));
        }
    }
    Err(Stop::TooLarge)
}

/// Adds the atoms that `pending` demands outright, and returns its disjunctions. `None` if it is plainly false.
fn impose<'a>(lp: &mut Simplex, mut pending: Vec<&'a Predicate>) -> Option<Vec<&'a Predicate>> {
    let mut choices = Vec::new();
    while let Some(predicate) = pending.pop() {
        match predicate {
            Predicate::Constant(true) => {}
            Predicate::Constant(false) => return None,
            Predicate::Atom(atom) => {
                let row = lp.add_row(atom.terms.iter().copied());
                lp.set_bound(row, Side::Lower, Some(atom.bound));
            }
            Predicate::And(parts) => pending.extend(parts),
            Predicate::Or(_) => choices.push(predicate),
        }
    }
    Some(choices)
}
