//! Walks that follow a plan, as in classical planning with look-ahead (Vidal, 2004).
//!
//! If tokens were never used up, the cheapest way to fill each place would be easy to compute. A walk fires
//! that relaxed plan as far as it really can, and plans again. The markings where walks stop are kept, and
//! the next walk starts from one with a cheap plan that has not been tried often.

mod relaxation;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::walk::walker::Walker;
use super::{Finding, Job};
use crate::incidence::Incidence;
use crate::limit::Limit;
use crate::net::{Tokens, TransitionId};
use crate::predicate::Predicate;
use crate::trace::Trace;
use relaxation::{Relaxation, UNREACHABLE};

pub fn run(job: &Job) {
    let net = Incidence::new(job.net);
    let mut rng = Rng::with_seed(job.seed);
    job.each(|goal, limit| {
        let (walker, relaxation) = (Walker::new(&net), Relaxation::new(&net));
        Guide { goal: &goal.predicate, walker, relaxation, rng: &mut rng, effort: 0 }
            .search(limit)
            .map(Finding::reached)
    });
}

/// A marking where a walk stopped.
struct Stop {
    marking: Vec<Tokens>,
    parent: usize,
    path: Vec<(TransitionId, Tokens)>,
    estimate: f32,
    tries: u32,
}

struct Guide<'a> {
    goal: &'a Predicate,
    walker: Walker<'a>,
    relaxation: Relaxation<'a>,
    rng: &'a mut Rng,
    /// How many more transitions the current plan may visit.
    effort: usize,
}

impl Guide<'_> {
    fn search(&mut self, limit: &Limit) -> Option<Trace> {
        let mut patience = 32;
        while !limit.expired() {
            if let Some(trace) = self.descend(patience, limit) {
                return Some(trace);
            }
            patience += patience / 3;
        }
        None
    }

    /// Starts from the initial marking, and gives up after `patience` walks in a row without a better stop.
    fn descend(&mut self, patience: u32, limit: &Limit) -> Option<Trace> {
        let marking = self.walker.net.initial.clone();
        let mut stops = vec![Stop { marking, parent: 0, path: Vec::new(), estimate: UNREACHABLE, tries: 0 }];
        let (mut queue, mut seen) = (BinaryHeap::from([(Reverse(0), 0)]), FxHashSet::default());
        let (mut best, mut failures) = (UNREACHABLE, 0);
        while failures < patience && !limit.expired() {
            let (_, parent) = queue.pop()?;
            self.walker.jump(&stops[parent].marking);
            if self.walk(stops[parent].tries) {
                return Some(self.trace(&stops, parent));
            }
            stops[parent].tries += 1;
            failures += 1;
            if seen.insert(FxBuildHasher.hash_one(self.walker.marking())) {
                let estimate = self.relaxation.estimate(self.goal, self.walker.marking());
                if parent == 0 && stops[0].tries == 1 {
                    stops[0].estimate = self.relaxation.estimate(self.goal, &stops[0].marking);
                }
                if estimate < best {
                    (best, failures) = (estimate, 0);
                }
                if estimate < UNREACHABLE {
                    let (marking, path) = (self.walker.marking().to_vec(), self.walker.path().to_vec());
                    stops.push(Stop { marking, parent, path, estimate, tries: 0 });
                    queue.push((stops[stops.len() - 1].rank(), stops.len() - 1));
                }
            }
            queue.push((stops[parent].rank(), parent));
        }
        None
    }

    /// Strays the further the more often this start was tried, then follows a plan. True in the goal.
    fn walk(&mut self, tries: u32) -> bool {
        let scale = self.rng.u32(..=tries.min(6));
        let stray = if tries == 0 { 0 } else { self.rng.u32(..2 << scale) };
        for _ in 0..stray {
            let Some(transition) = self.walker.draw(self.rng) else { break };
            self.walker.fire(transition, 1);
        }
        self.relaxation.plan(self.goal, self.walker.marking(), self.rng);
        self.effort = 4 * self.walker.net.transitions() + 64;
        if tries > 0 && self.rng.bool() {
            self.effort >>= self.rng.u32(..self.effort.ilog2());
        }
        self.pursue(self.goal);
        self.goal.holds(self.walker.marking())
    }

    fn pursue(&mut self, goal: &Predicate) {
        match goal {
            Predicate::Constant(_) => {}
            Predicate::Atom(atom) => {
                while let Some((transition, times)) = self.relaxation.remedy(atom, self.walker.marking()) {
                    if !self.achieve(transition, times) {
                        break;
                    }
                }
            }
            Predicate::And(parts) => {
                let mut parts: Vec<&Predicate> = parts.iter().collect();
                self.rng.shuffle(&mut parts);
                parts.into_iter().for_each(|part| self.pursue(part));
            }
            Predicate::Or(parts) => {
                let cost = |part: &&Predicate| self.relaxation.cost(part, self.walker.marking()).to_bits();
                if let Some(cheapest) = parts.iter().min_by_key(cost) {
                    self.pursue(cheapest);
                }
            }
        }
    }

    /// Fills the transition's inputs along the plan, and fires it up to `times` times. True if it fired.
    fn achieve(&mut self, transition: TransitionId, times: Tokens) -> bool {
        if self.effort == 0 {
            return false;
        }
        self.effort -= 1;
        let net = self.walker.net;
        let (pre, first) = (&net.pre[transition], self.rng.usize(..=net.pre[transition].len()));
        for &(place, weight) in pre[first..].iter().chain(&pre[..first]) {
            let used = (-crate::net::weight(&net.effect[transition], place)).max(0);
            let lacking =
                used.saturating_mul(times - 1).saturating_add(weight) - self.walker.marking()[place];
            if let Some((supplier, gain)) =
                self.relaxation.supplier(place, transition).filter(|_| lacking > 0)
            {
                self.achieve(supplier, (lacking - 1) / gain + 1);
            }
        }
        let times = net.repeats(transition, self.walker.marking(), times);
        times > 0 && self.walker.fire(transition, times).is_some()
    }

    fn trace(&self, stops: &[Stop], last: usize) -> Trace {
        let chain: Vec<usize> =
            std::iter::successors(Some(last), |&stop| (stop > 0).then(|| stops[stop].parent)).collect();
        let runs = chain.iter().rev().flat_map(|&stop| &stops[stop].path).chain(self.walker.path());
        runs.map(|&(transition, times)| (transition, times.unsigned_abs())).collect()
    }
}

impl Stop {
    /// The bits of a non-negative float are ordered like its value.
    fn rank(&self) -> Reverse<u32> {
        Reverse(((self.estimate + 1.0) * (1.0 + self.tries as f32 / 8.0)).to_bits())
    }
}
