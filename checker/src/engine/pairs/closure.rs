//! Grows the initial marking's pairs until no firing adds one.
//!
//! A firing makes a new pair only if one of its two places changes. So each fact that it gives such a place
//! is paired with all that can hold afterwards.

use smallvec::SmallVec;

use super::facts::{Fact, FactSet, Facts, Touch, among};
use super::relation::Relation;
use crate::incidence::Incidence;
use crate::limit::Limit;
use crate::net::{PlaceId, TransitionId, weight};
use crate::table::Table;

const WORK_A_LOOK: usize = 512;

/// The closed relation, and the transitions that can fire within it. `None` if the time runs out.
pub fn close<'a>(
    net: &Incidence,
    facts: &'a Facts,
    limit: &Limit,
) -> Option<(Relation<'a>, Vec<TransitionId>)> {
    let touches: Table<Touch> = (0..net.transitions()).map(|t| touches(net, t)).collect();
    let relation = Relation::new(facts, &net.initial);
    let grown = vec![0; facts.len()];
    let mut closure = Closure { net, limit, relation, work: 0, clock: 0, grown, pending: Vec::new() };
    let (mut tried, mut has_fired) = (vec![0; net.transitions()], vec![false; net.transitions()]);
    let mut fired = Vec::new();
    loop {
        let start = closure.clock;
        // In the order of their first firing, so that one sweep follows the tokens a long way.
        closure.pending.extend((0..net.transitions()).rev().filter(|&t| !has_fired[t]));
        closure.pending.extend(fired.iter().rev());
        while let Some(t) = closure.pending.pop() {
            closure.spend(&touches[t])?;
            if tried[t] > 0 && !closure.has_grown(&touches[t], tried[t]) {
                continue;
            }
            closure.clock += 1;
            tried[t] = closure.clock;
            if let Some(before) = closure.enabling(&touches[t]) {
                fired.extend((!std::mem::replace(&mut has_fired[t], true)).then_some(t));
                closure.fire(&touches[t], &before)?;
            }
        }
        if closure.clock == start {
            fired.sort_unstable();
            return Some((closure.relation, fired));
        }
    }
}

/// The inputs first, since they tell soonest that a transition cannot fire.
fn touches(net: &Incidence, transition: TransitionId) -> impl Iterator<Item = Touch> {
    let (pre, effect) = (&net.pre[transition], &net.effect[transition]);
    let places = pre.iter().chain(effect.iter().filter(|&&(place, _)| weight(pre, place) == 0));
    places.map(|&(place, _)| Touch { place, needs: weight(pre, place), change: weight(effect, place) })
}

struct Closure<'a, 'n> {
    net: &'n Incidence,
    limit: &'n Limit,
    relation: Relation<'a>,
    /// The places visited since the last look at the limit.
    work: usize,
    /// Counts the transitions tried.
    clock: u64,
    /// When each fact last got a new partner.
    grown: Vec<u64>,
    pending: Vec<TransitionId>,
}

impl Closure<'_, '_> {
    /// Accounts for one pass over a transition's places. `None` if the time is up.
    fn spend(&mut self, touches: &[Touch]) -> Option<()> {
        self.work += touches.len();
        if self.work >= WORK_A_LOOK {
            self.work = 0;
            return (!self.limit.expired()).then_some(());
        }
        Some(())
    }

    fn has_grown(&self, touches: &[Touch], since: u64) -> bool {
        let mut facts = touches.iter().flat_map(|&touch| self.relation.facts.enabling(touch));
        facts.any(|fact| self.grown[fact] >= since)
    }

    fn choices(&self, touch: Touch, set: &FactSet) -> SmallVec<[Fact; 4]> {
        among(set, self.relation.facts.enabling(touch)).collect()
    }

    /// The facts that may hold while a transition is enabled. `None` if it cannot be.
    fn enabling(&self, touches: &[Touch]) -> Option<FactSet> {
        let mut set = self.relation.possible.clone();
        loop {
            let mut count = 0;
            for &touch in touches {
                let choices = Some(self.choices(touch, &set)).filter(|choices| !choices.is_empty())?;
                self.relation.narrow(&mut set, &choices);
                count += choices.len();
            }
            if touches.iter().map(|&touch| self.choices(touch, &set).len()).sum::<usize>() == count {
                return Some(set);
            }
        }
    }

    /// `None` if the time runs out.
    fn fire(&mut self, touches: &[Touch], before: &FactSet) -> Option<()> {
        let Some(after) = self.image(touches, before.clone()) else { return Some(()) };
        let mut partners = after.clone();
        for &touch in touches.iter().filter(|touch| touch.change != 0) {
            let choices = self.choices(touch, before);
            for &fact in &choices {
                if choices.len() == 1 {
                    partners.clone_from(&after);
                } else {
                    self.spend(touches)?;
                    let mut with_fact = before.clone();
                    self.relation.narrow(&mut with_fact, &[fact]);
                    let Some(image) = self.image(touches, with_fact) else { continue };
                    partners = image;
                }
                for next in self.relation.facts.after(touch, fact) {
                    self.relate(touch.place, next, &mut partners);
                }
            }
        }
        Some(())
    }

    /// What a firing makes of `set`. `None` if that has no fact for one of its places.
    fn image(&self, touches: &[Touch], mut set: FactSet) -> Option<FactSet> {
        for &touch in touches {
            let choices = Some(self.choices(touch, &set)).filter(|choices| !choices.is_empty())?;
            choices.iter().for_each(|&fact| set.remove(fact));
            let next = choices.iter().flat_map(|&fact| self.relation.facts.after(touch, fact));
            next.for_each(|fact| set.insert(fact));
        }
        Some(set)
    }

    /// Pairs a fact of `place` with those of the other places in `partners`.
    fn relate(&mut self, place: PlaceId, fact: Fact, partners: &mut FactSet) {
        if !self.relation.possible.contains(fact) {
            self.pending.extend(self.net.needed_by[place].iter().map(|&(transition, _)| transition));
        }
        partners.remove_range(self.relation.facts.of(place));
        partners.insert(fact);
        let Self { relation, grown, clock, .. } = self;
        relation.relate(fact, partners, |other| (grown[other], grown[fact]) = (*clock, *clock));
    }
}
