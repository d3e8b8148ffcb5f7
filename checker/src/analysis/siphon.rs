//! Siphons and traps.
//!
//! A *siphon* is a set of places such that every transition that puts a token into it also takes one from it:
//! once empty, it stays so, and its consumers are dead. A *trap* is the mirror image: once marked, it stays so.

use petribench_net::{PlaceId, Tokens, TransitionId};
use z3::ast::Bool;

use super::incidence::Incidence;
use super::state_equation::system::System;
use crate::runtime::limit::{Limit, Stop};
use crate::solver::smt::session::{Arithmetic, Session};

/// For each transition, false if it can never fire from `marking` on, given that only `candidates` can.
///
/// A place stays at or below its count until a transition that raises it fires. So this lets the transitions
/// fire as if one such firing brought any number of tokens, and none were ever used up.
pub fn may_fire(
    net: &Incidence,
    marking: &[Tokens],
    is_candidate: impl Fn(TransitionId) -> bool,
) -> Vec<bool> {
    let mut lacking: Vec<usize> =
        net.pre.iter().map(|pre| pre.iter().filter(|&&(p, k)| marking[p] < k).count()).collect();
    let mut ready: Vec<TransitionId> = (0..lacking.len()).filter(|&t| lacking[t] == 0).collect();
    let (mut fires, mut is_raised) = (vec![false; net.transitions()], vec![false; net.places()]);
    while let Some(transition) = ready.pop() {
        fires[transition] = is_candidate(transition);
        for &(place, change) in net.effect[transition].iter().filter(|_| fires[transition]) {
            if change > 0 && !std::mem::replace(&mut is_raised[place], true) {
                for &(t, _) in net.needed_by[place].iter().filter(|&&(_, k)| marking[place] < k) {
                    lacking[t] -= 1;
                    if lacking[t] == 0 {
                        ready.push(t);
                    }
                }
            }
        }
    }
    fires
}

/// Whether every input arc has weight 1, and of any two places that share a consumer, one has all the
/// consumers of the other. Such an *asymmetric-choice* net is live if none of its siphons ever gets empty
/// (Commoner, 1972).
///
/// Order a transition's inputs by their sets of consumers. A token in the first stays until a transition fires
/// that needs all the others too, and so on for the second. So if the transition is dead, one of its inputs
/// ends up empty for good, and the places that do so form a siphon.
pub fn is_asymmetric_choice(net: &Incidence) -> bool {
    let mut checked = rustc_hash::FxHashSet::default();
    net.pre.iter().all(|pre| {
        let mut inputs: Vec<PlaceId> = pre.iter().map(|&(place, _)| place).collect();
        inputs.sort_by_key(|&place| net.needed_by[place].len());
        let is_nested = |pair: &[PlaceId]| {
            let needs_larger = |&(t, _): &(TransitionId, _)| petribench_net::weight(&net.pre[t], pair[1]) > 0;
            !checked.insert((pair[0], pair[1])) || net.needed_by[pair[0]].iter().all(needs_larger)
        };
        pre.iter().all(|&(_, weight)| weight == 1) && inputs.windows(2).all(is_nested)
    })
}

/// Finds siphons with z3. Only inside [`crate::solver::smt::session::run`].
pub struct Finder<'a> {
    system: &'a System<'a>,
    session: Session,
    is_member: Vec<Bool>,
    limit: &'a Limit,
}

impl<'a> Finder<'a> {
    /// Places that no transition needs hold nothing back, and are left out.
    pub fn new(system: &'a System<'a>, limit: &'a Limit) -> Result<Self, Stop> {
        let session = Session::new(limit, Arithmetic::Old);
        let member = |place| match system.arcs.needed_by[place].is_empty() {
            true => Bool::from_bool(false),
            false => Bool::fresh_const("s"),
        };
        let is_member: Vec<Bool> = (0..system.places()).map(member).collect();
        session.clause(&is_member);
        for transition in &system.net.transitions {
            limit.check()?;
            let takes = Bool::or(&Vec::from_iter(transition.pre.iter().map(|&(place, _)| &is_member[place])));
            transition.post.iter().for_each(|&(place, _)| session.assert(&is_member[place].implies(&takes)));
        }
        Ok(Self { system, session, is_member, limit })
    }

    /// Passes over every siphon that has all of `places` from now on.
    pub fn exclude(&self, places: &[PlaceId]) {
        self.session.clause(&Vec::from_iter(places.iter().map(|&place| self.is_member[place].not())));
    }

    /// A minimal siphon that is not excluded. `None` if there is none.
    pub fn next(&self) -> Result<Option<Vec<PlaceId>>, Stop> {
        if !self.session.is_satisfiable(&[])? {
            return Ok(None);
        }
        let (solution, mut siphon) = (self.session.solution()?, Vec::new());
        for (place, is_member) in self.is_member.iter().enumerate() {
            if solution.holds(is_member)? {
                siphon.push(place);
            }
        }
        self.minimise(Kind::Siphon, siphon, |places| !places.is_empty()).map(Some)
    }

    /// A minimal trap within `places` that is marked at the start, and so for ever.
    pub fn marked_trap(&self, places: &[PlaceId]) -> Result<Option<Vec<PlaceId>>, Stop> {
        let is_marked = |places: &[PlaceId]| places.iter().any(|&place| self.system.arcs.initial[place] > 0);
        let trap = largest(Kind::Trap, self.system, places);
        is_marked(&trap).then(|| self.minimise(Kind::Trap, trap, is_marked)).transpose()
    }

    /// Drops one place after another, as long as what remains holds a set of this kind that `suffices`.
    fn minimise(
        &self,
        kind: Kind,
        mut set: Vec<PlaceId>,
        suffices: impl Fn(&[PlaceId]) -> bool,
    ) -> Result<Vec<PlaceId>, Stop> {
        for dropped in set.clone() {
            self.limit.check()?;
            let rest: Vec<_> = set.iter().copied().filter(|&place| place != dropped).collect();
            if rest.len() < set.len() {
                set = Some(largest(kind, self.system, &rest)).filter(|it| suffices(it)).unwrap_or(set);
            }
        }
        Ok(set)
    }
}

#[derive(Clone, Copy)]
pub enum Kind {
    Siphon,
    Trap,
}

/// The largest siphon or trap within `places`, which are sorted.
///
/// A place cannot be in a siphon if one of its producers takes from no member. Dropping it may leave its own
/// consumers in that state. For a trap, producers and consumers change roles.
pub fn largest(kind: Kind, system: &System, places: &[PlaceId]) -> Vec<PlaceId> {
    let mut inside: rustc_hash::FxHashSet<PlaceId> = places.iter().copied().collect();
    let mut pending = places.to_vec();
    while let Some(place) = pending.pop() {
        let consumers = system.arcs.needed_by[place].iter().map(|&(t, _)| &system.net.transitions[t]);
        let producers = system.fed_by[place].iter().map(|&t| &system.net.transitions[t]);
        let is_outside = |arcs: &[(PlaceId, Tokens)]| !arcs.iter().any(|(other, _)| inside.contains(other));
        let must_go = match kind {
            Kind::Siphon => producers.clone().any(|t| is_outside(&t.pre)),
            Kind::Trap => consumers.clone().any(|t| is_outside(&t.post)),
        };
        if must_go && inside.remove(&place) {
            let neighbours: Vec<_> = match kind {
                Kind::Siphon => consumers.flat_map(|t| &t.post).collect(),
                Kind::Trap => producers.flat_map(|t| &t.pre).collect(),
            };
            pending.extend(
                neighbours.into_iter().map(|&(other, _)| other).filter(|other| inside.contains(other)),
            );
        }
    }
    places.iter().copied().filter(|place| inside.contains(place)).collect()
}
