//! Grows the initial marking's pairs until no firing adds one.
//!
//! A firing makes a new pair only if one of its two places changes. So each fact that it gives such a place
//! is paired with all that can hold afterwards.

use petribench_net::{PlaceId, TransitionId, weight};
use smallvec::SmallVec;

use super::Pairs;
use super::facts::{Arc, Fact, FactSet, Facts, among};
use super::relation::Relation;
use crate::analysis::incidence::Incidence;
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::table::Table;
use crate::tuning::analysis::pairs::{MOST_FACTS, PAIRS_MEMORY_DIVISOR, SECONDS_A_PAIR};

/// The arcs visited between two looks at the limit.
const WORK_A_LOOK: usize = 512;

/// The closure so far. It can be stopped and resumed between any two firings.
pub struct Closure {
    arcs: Table<Arc>,
    growth: Growth,
    /// When each transition was last tried, or 0 if it must be tried whatever has grown.
    tried: Vec<u64>,
    has_fired: Vec<bool>,
    /// In the order of their first firing, so that one sweep follows the tokens a long way.
    fired: Vec<TransitionId>,
    /// The clock at the start of the current sweep over all transitions.
    sweep: Option<u64>,
}

impl Closure {
    pub fn new(net: &Incidence, limit: &Limit) -> Result<Self, Stop> {
        let facts = Facts::new(net);
        if facts.len() > MOST_FACTS || facts.len().pow(2) as u64 / 8 > limit.memory() / PAIRS_MEMORY_DIVISOR {
            return Err(Stop::TooLarge);
        }
        if limit.remaining().as_secs_f64() < facts.len().pow(2) as f64 * SECONDS_A_PAIR {
            return Err(Stop::OutOfTime);
        }
        let grown = vec![0; facts.len()];
        let relation = Relation::new(facts, &net.initial);
        Ok(Self {
            arcs: (0..net.transitions()).map(|t| arcs_of(net, t)).collect(),
            growth: Growth { relation, work: 0, clock: 0, grown, introduced: 0, pending: Vec::new() },
            tried: vec![0; net.transitions()],
            has_fired: vec![false; net.transitions()],
            fired: Vec::new(),
            sweep: None,
        })
    }

    /// Sweeps until one sweep finds no transition whose facts have grown since it was last tried.
    pub fn advance(&mut self, net: &Incidence, limit: &Limit) -> Result<(), Stop> {
        loop {
            while let Some(t) = self.growth.pending.pop() {
                if let Err(stop) = self.try_firing(net, t, limit) {
                    self.tried[t] = 0;
                    self.growth.pending.push(t);
                    return Err(stop);
                }
            }
            if self.sweep.replace(self.growth.clock) == Some(self.growth.clock) {
                return Ok(());
            }
            self.growth.pending.extend((0..net.transitions()).rev().filter(|&t| !self.has_fired[t]));
            self.growth.pending.extend(self.fired.iter().rev());
        }
    }

    fn try_firing(&mut self, net: &Incidence, t: TransitionId, limit: &Limit) -> Result<(), Stop> {
        let (arcs, growth) = (&self.arcs[t], &mut self.growth);
        growth.spend(arcs, limit)?;
        if self.tried[t] > 0 && !growth.has_grown(arcs, self.tried[t]) {
            return Ok(());
        }
        growth.clock += 1;
        self.tried[t] = growth.clock;
        let Some(before) = growth.enabling(arcs) else { return Ok(()) };
        if !std::mem::replace(&mut self.has_fired[t], true) {
            self.fired.push(t);
        }
        growth.fire(net, arcs, &before, limit)
    }

    /// Only after [`Self::advance`] has succeeded.
    pub fn finish(mut self) -> Pairs {
        assert!(self.growth.pending.is_empty() && self.sweep == Some(self.growth.clock));
        self.fired.sort_unstable();
        Pairs { relation: self.growth.relation.into(), fired: self.fired }
    }
}

/// The inputs first, since they tell soonest that a transition cannot fire.
fn arcs_of(net: &Incidence, transition: TransitionId) -> impl Iterator<Item = Arc> {
    let (pre, effect) = (&net.pre[transition], &net.effect[transition]);
    let places = pre.iter().chain(effect.iter().filter(|&&(place, _)| weight(pre, place) == 0));
    places.map(|&(place, _)| Arc { place, needs: weight(pre, place), change: weight(effect, place) })
}

/// The relation, and which parts of it are new.
struct Growth {
    relation: Relation,
    /// The places visited since the last look at the limit.
    work: usize,
    /// Counts the transitions tried.
    clock: u64,
    /// When each fact last got a new partner.
    grown: Vec<u64>,
    /// When a fact last became possible, which gives most others a new partner.
    introduced: u64,
    pending: Vec<TransitionId>,
}

impl Growth {
    /// Accounts for one pass over a transition's places.
    fn spend(&mut self, arcs: &[Arc], limit: &Limit) -> Result<(), Stop> {
        self.work += arcs.len();
        if self.work >= WORK_A_LOOK {
            self.work = 0;
            limit.check()?;
        }
        Ok(())
    }

    fn has_grown(&self, arcs: &[Arc], since: u64) -> bool {
        let mut facts = arcs.iter().flat_map(|&arc| self.relation.facts.enabling(arc));
        self.introduced >= since || facts.any(|fact| self.grown[fact] >= since)
    }

    fn choices(&self, arc: Arc, set: &FactSet) -> SmallVec<[Fact; 4]> {
        among(set, self.relation.facts.enabling(arc)).collect()
    }

    /// The facts that may hold while a transition is enabled. `None` if it cannot be.
    fn enabling(&self, arcs: &[Arc]) -> Option<FactSet> {
        let mut set = self.relation.possible.clone();
        loop {
            let mut count = 0;
            for &arc in arcs {
                let choices = Some(self.choices(arc, &set)).filter(|choices| !choices.is_empty())?;
                self.relation.narrow(&mut set, &choices);
                count += choices.len();
            }
            if arcs.iter().map(|&arc| self.choices(arc, &set).len()).sum::<usize>() == count {
                return Some(set);
            }
        }
    }

    fn fire(&mut self, net: &Incidence, arcs: &[Arc], before: &FactSet, limit: &Limit) -> Result<(), Stop> {
        let Some(after) = self.image(arcs, before.clone()) else { return Ok(()) };
        let mut partners = after.clone();
        for &arc in arcs.iter().filter(|arc| arc.change != 0) {
            let choices = self.choices(arc, before);
            for &fact in &choices {
                if choices.len() == 1 {
                    partners.clone_from(&after);
                } else {
                    self.spend(arcs, limit)?;
                    let mut with_fact = before.clone();
                    self.relation.narrow(&mut with_fact, &[fact]);
                    let Some(image) = self.image(arcs, with_fact) else { continue };
                    partners = image;
                }
                for next in self.relation.facts.after(arc, fact) {
                    self.relate(net, arc.place, next, &mut partners);
                }
            }
        }
        Ok(())
    }

    /// What a firing makes of `set`. `None` if that has no fact for one of its places.
    fn image(&self, arcs: &[Arc], mut set: FactSet) -> Option<FactSet> {
        for &arc in arcs {
            let choices = Some(self.choices(arc, &set)).filter(|choices| !choices.is_empty())?;
            choices.iter().for_each(|&fact| set.remove(fact));
            let next = choices.iter().flat_map(|&fact| self.relation.facts.after(arc, fact));
            next.for_each(|fact| set.insert(fact));
        }
        Some(set)
    }

    /// Pairs a fact of `place` with those of the other places in `partners`.
    fn relate(&mut self, net: &Incidence, place: PlaceId, fact: Fact, partners: &mut FactSet) {
        partners.remove_range(self.relation.facts.of(place));
        partners.insert(fact);
        let Self { relation, grown, clock, .. } = self;
        if relation.possible.contains(fact) {
            relation.relate(fact, partners, |other| (grown[other], grown[fact]) = (*clock, *clock));
        } else {
            relation.introduce(fact, partners);
            self.introduced = self.clock;
            self.pending.extend(net.needed_by[place].iter().map(|&(transition, _)| transition));
        }
    }
}
