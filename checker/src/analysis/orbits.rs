//! Visits the markings of a coloured net up to a renaming of colours (Chiola and others, 1993), without unfolding it.
//!
//! No question about a coloured net names a colour. So all markings of an orbit get the same answers, and one
//! stands for them all. It is the first that the search has met, so that the way to it is a true run.

mod group;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use group::Group;
use num_bigint::BigUint;
use petribench_net::colour::{Coloured, Game, Step};
use petribench_net::{Tokens, TransitionId};
use rustc_hash::FxHashMap;

use super::tarjan;
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::table::Table;
use crate::tuning::analysis::orbits::{BYTES_AN_EDGE, BYTES_AN_ORBIT, MOST_STEPS};

/// A transition, and the orbit that one of its steps leads to.
type Arrow = (TransitionId, usize);

/// A breadth-first search that can be stopped and resumed. Orbits are numbered as they are met.
pub struct Orbits {
    group: Group,
    game: Game,
    numbers: FxHashMap<u128, usize>,
    /// For each orbit, an earlier one and the step from that. The first has none.
    origins: Vec<Option<(usize, Step)>>,
    /// The orbits on the way to the game's marking, without the first.
    path: Vec<usize>,
    /// For each orbit that is done, some steps that lead to all that follow it.
    successors: Table<Arrow>,
    /// The same for the next orbit, and the steps that are left to try there.
    in_hand: Option<(Vec<Arrow>, Vec<Step>)>,
    arrows: usize,
    /// The numbers of the whole state space, as far as it is visited.
    pub markings: BigUint,
    pub edges: BigUint,
    pub tokens_of_a_colour: Tokens,
    pub tokens_in_marking: u128,
}

impl Orbits {
    pub fn new(net: &Arc<Coloured>, limit: &Limit) -> Result<Self, Stop> {
        let (group, game) = Group::new(net, limit)?;
        let numbers = FxHashMap::from_iter([(group.marking(&game, limit).orbit()?.0, 0)]);
        let (path, successors, in_hand, arrows) = Default::default();
        let (markings, edges, tokens_of_a_colour, tokens_in_marking) = Default::default();
        let origins = vec![None];
        Ok(Self {
            group,
            game,
            numbers,
            origins,
            path,
            successors,
            in_hand,
            arrows,
            markings,
            edges,
            tokens_of_a_colour,
            tokens_in_marking,
        })
    }

    pub fn len(&self) -> usize {
        self.origins.len()
    }

    /// Goes on until all orbits are visited or `limit` expires. After any other stop, it must not be resumed.
    pub fn advance(&mut self, limit: &Limit) -> Result<(), Stop> {
        while self.successors.len() < self.len() {
            let current = self.successors.len();
            self.visit(current);
            if self.in_hand.is_none() {
                self.in_hand = Some((Vec::new(), self.count_current(limit)?));
            }
            let (found, untried) = self.in_hand.as_mut().expect("an orbit is in hand");
            while let Some(step) = untried.last() {
                self.game.fire(step).ok_or(Stop::Overflow)?;
                let next = self.group.marking(&self.game, limit);
                self.game.take_back(step);
                let number = *self.numbers.entry(next.orbit()?.0).or_insert(self.origins.len());
                found.push((step.transition, number));
                let step = untried.pop().filter(|_| number == self.origins.len());
                self.origins.extend(step.map(|step| Some((current, step))));
            }
            self.arrows += found.len();
            self.successors.push(found.drain(..));
            self.in_hand = None;
            if (self.len() * BYTES_AN_ORBIT + self.arrows * BYTES_AN_EDGE) as u64 > limit.memory() {
                return Err(Stop::TooLarge);
            }
        }
        Ok(())
    }

    /// Adds the orbit of the game's marking to the numbers, and returns the steps to try from it.
    fn count_current(&mut self, limit: &Limit) -> Result<Vec<Step>, Stop> {
        let mut steps = Vec::new();
        for transition in 0..self.game.transitions() {
            limit.check()?;
            if !self.game.find_many(transition, 0, MOST_STEPS - steps.len(), &mut steps) {
                return Err(Stop::TooLarge);
            }
        }
        let (marking, enabled) = (self.group.marking(&self.game, limit), steps.len());
        let (_, size) = marking.orbit()?;
        marking.thin_out(&mut steps)?;
        let total = self.game.totals().iter().map(|tokens| u128::from(tokens.unsigned_abs())).sum();
        self.tokens_in_marking = self.tokens_in_marking.max(total);
        self.tokens_of_a_colour = self.tokens_of_a_colour.max(marking.fullest());
        self.edges += &size * enabled;
        self.markings += size;
        Ok(steps)
    }

    /// The game at the marking that stands for `orbit`.
    pub fn visit(&mut self, orbit: usize) -> &mut Game {
        let way = self.way(orbit);
        let shared = self.path.iter().zip(&way).take_while(|(a, b)| a == b).count();
        let step = |&orbit: &usize| &self.origins[orbit].as_ref().expect("it is not the first").1;
        self.path[shared..].iter().rev().map(step).for_each(|step| self.game.take_back(step));
        way[shared..].iter().map(step).for_each(|step| self.game.fire(step).expect("it has fired before"));
        self.path = way;
        &mut self.game
    }

    /// The orbits from the second on up to this one.
    fn way(&self, orbit: usize) -> Vec<usize> {
        let parent = |&orbit: &usize| self.origins[orbit].as_ref().map(|origin| origin.0);
        let mut way = Vec::from_iter(std::iter::successors(Some(orbit), parent));
        way.pop();
        way.reverse();
        way
    }

    /// A shortest run into `orbit`.
    pub fn run(&self, orbit: usize) -> impl Iterator<Item = &Step> {
        self.way(orbit).into_iter().flat_map(|orbit| &self.origins[orbit]).map(|(_, step)| step)
    }

    /// Once all are visited: a transition, and an orbit from which it is never enabled again. `None` if the net is live.
    ///
    /// Every run can go on into a bottom component, and sees all of it from there.
    pub fn death(&self) -> Option<(TransitionId, usize)> {
        let successors = |orbit: usize| self.successors[orbit].iter();
        let components = tarjan::components([0], |orbit| successors(orbit).map(|it| it.1).collect());
        components.into_iter().find_map(|mut component| {
            component.sort_unstable();
            let mut is_enabled = vec![false; self.game.transitions()];
            for &(transition, next) in component.iter().flat_map(|&orbit| successors(orbit)) {
                component.binary_search(&next).ok()?;
                is_enabled[transition] = true;
            }
            Some((is_enabled.iter().position(|it| !it)?, component[0]))
        })
    }
}
