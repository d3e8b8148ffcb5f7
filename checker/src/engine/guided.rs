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
use petribench_net::{Predicate, Tokens, Trace, TransitionId};
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::method::Method;
use super::{Finding, Job};
use crate::analysis::incidence::Incidence;
use crate::analysis::walk::walker::Walker;
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::engine::guided::{
    ANY_PART_ONE_IN, EFFORT, HELPERS_A_VISIT, MOST_STRAY, PATIENCE, PATIENCE_GROWTH, TRIES_TO_DOUBLE,
};
use relaxation::{Relaxation, UNREACHABLE};

pub const METHOD: Method = Method::new("guided", run);

fn run(job: &Job) {
    let net = job.net.arcs();
    let mut rng = Rng::with_seed(job.seed);
    job.each(|goal, limit| {
        let (goal, walker, relaxation) = (&goal.predicate, Walker::new(net), Relaxation::new(net));
        let mut guide = Guide { goal, walker, relaxation, limit, rng: &mut rng, effort: 0, is_strict: false };
        let mut descent = job.net.unfinished.take(goal).unwrap_or_else(|| Descent::new(net, PATIENCE));
        guide.search(&mut descent).map(Finding::reached).ok_or_else(|| {
            let bytes = descent.bytes;
            job.net.unfinished.leave(goal, descent, bytes, limit);
            Stop::OutOfTime
        })
    });
}

/// A marking where a walk stopped.
struct Waypoint {
    marking: Vec<Tokens>,
    parent: usize,
    path: Vec<(TransitionId, Tokens)>,
    estimate: f32,
    tries: u32,
}

/// A search from the initial marking, which is given up after `patience` walks in a row without a better waypoint.
struct Descent {
    waypoints: Vec<Waypoint>,
    queue: BinaryHeap<(Reverse<u32>, usize)>,
    /// The hashes of the markings where walks have stopped.
    seen: FxHashSet<u64>,
    best: f32,
    failures: u32,
    patience: u32,
    bytes: usize,
}

impl Descent {
    fn new(net: &Incidence, patience: u32) -> Self {
        let (marking, (path, seen)) = (net.initial.clone(), Default::default());
        let waypoints = vec![Waypoint { marking, parent: 0, path, estimate: UNREACHABLE, tries: 0 }];
        let queue = BinaryHeap::from([(Reverse(0), 0)]);
        Self { waypoints, queue, seen, best: UNREACHABLE, failures: 0, patience, bytes: 0 }
    }
}

struct Guide<'a> {
    goal: &'a Predicate,
    walker: Walker<'a>,
    relaxation: Relaxation<'a>,
    limit: &'a Limit,
    rng: &'a mut Rng,
    /// How many more transitions the current plan may visit.
    effort: usize,
    /// Whether the current plan fills the dearest input first, and stops where one cannot be filled. That spends no
    /// token on a transition that will not fire, but a plan that goes on regardless often gets further.
    is_strict: bool,
}

impl Guide<'_> {
    /// Goes on with `descent`, and then with ever more patient ones.
    fn search(&mut self, descent: &mut Descent) -> Option<Trace> {
        while !self.limit.expired() {
            if descent.failures >= descent.patience {
                *descent =
                    Descent::new(self.walker.net, descent.patience + descent.patience / PATIENCE_GROWTH);
            }
            if let Some(trace) = self.advance(descent) {
                return Some(trace);
            }
        }
        None
    }

    /// One walk from the best waypoint.
    fn advance(&mut self, descent: &mut Descent) -> Option<Trace> {
        let Descent { waypoints, queue, seen, best, failures, bytes, .. } = descent;
        let (_, parent) = queue.pop().expect("a waypoint goes back to the queue");
        self.walker.jump(&waypoints[parent].marking);
        if self.walk(waypoints[parent].tries) {
            return Some(self.trace(waypoints, parent));
        }
        waypoints[parent].tries += 1;
        *failures += 1;
        if seen.insert(FxBuildHasher.hash_one(self.walker.marking())) {
            let estimate = self.relaxation.estimate(self.goal, self.walker.marking());
            if parent == 0 && waypoints[0].tries == 1 {
                waypoints[0].estimate = self.relaxation.estimate(self.goal, &waypoints[0].marking);
            }
            if estimate < *best {
                (*best, *failures) = (estimate, 0);
            }
            if estimate < UNREACHABLE {
                let (marking, path) = (self.walker.marking().to_vec(), self.walker.path().to_vec());
                *bytes += size_of::<Waypoint>() + size_of_val(&marking[..]) + size_of_val(&path[..]);
                waypoints.push(Waypoint { marking, parent, path, estimate, tries: 0 });
                queue.push((waypoints[waypoints.len() - 1].rank(), waypoints.len() - 1));
            }
        }
        queue.push((waypoints[parent].rank(), parent));
        None
    }

    /// Strays the further the more often this start was tried, then follows a plan. True in the goal.
    fn walk(&mut self, tries: u32) -> bool {
        let scale = self.rng.u32(..=tries.min(MOST_STRAY));
        let stray = if tries == 0 { 0 } else { self.rng.u32(..2 << scale) };
        for _ in 0..stray {
            let Some(transition) = self.walker.draw(self.rng) else { break };
            self.walker.fire(transition, 1);
        }
        self.relaxation.plan(self.goal, self.walker.marking(), self.rng);
        self.is_strict = self.rng.bool();
        self.effort = EFFORT[0] * self.walker.net.transitions() + EFFORT[1];
        if tries > 0 && self.rng.bool() {
            self.effort >>= self.rng.u32(..self.effort.ilog2());
        }
        self.pursue(self.goal);
        self.goal.holds(self.walker.marking())
    }

    /// Fires towards `goal`: all parts of a conjunction in a random order, and mostly the cheapest part of a
    /// disjunction.
    fn pursue(&mut self, goal: &Predicate) {
        match goal {
            Predicate::Constant(_) => {}
            Predicate::Atom(atom) => {
                while let Some((transition, times)) = self.relaxation.remedy(atom, self.walker.marking()) {
                    if !self.achieve(transition, times) || self.limit.expired() {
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
                let part = match self.rng.u32(..ANY_PART_ONE_IN) {
                    0 => self.rng.choice(parts),
                    _ => parts.iter().min_by_key(cost),
                };
                part.into_iter().for_each(|part| self.pursue(part));
            }
        }
    }

    /// Fills the transition's inputs along the plan, and fires it up to `times` times. True if it fired.
    #[expect(clippy::arithmetic_side_effects, reason = "only naturals are subtracted")]
    fn achieve(&mut self, transition: TransitionId, times: Tokens) -> bool {
        if self.effort == 0 {
            return false;
        }
        self.effort -= 1;
        let net = self.walker.net;
        let (pre, first) = (&net.pre[transition], self.rng.usize(..=net.pre[transition].len()));
        let mut inputs: SmallVec<[_; 8]> = pre[first..].iter().chain(&pre[..first]).copied().collect();
        if self.is_strict {
            inputs.sort_by_key(|&(place, _)| Reverse(self.relaxation.supply_cost(place).to_bits()));
        }
        for (place, weight) in inputs {
            let used = (-petribench_net::weight(&net.effect[transition], place)).max(0);
            let lacking =
                used.saturating_mul(times - 1).saturating_add(weight) - self.walker.marking()[place];
            if let Some((supplier, gain)) =
                self.relaxation.supplier(place, transition).filter(|_| lacking > 0)
                && !self.achieve(supplier, (lacking - 1) / gain + 1)
                && self.is_strict
            {
                break;
            }
        }
        self.repair(transition);
        let times = net.repeats(transition, self.walker.marking(), times);
        times > 0 && self.walker.fire(transition, times).is_some()
    }

    /// Fills the inputs that the plan has left empty, each by a transition that is enabled now.
    ///
    /// The plan takes a token for granted once it was there, but earlier firings may have taken it: a lock, or the
    /// turn. Of the transitions that give it back, one with the fewest inputs is likely to spoil least.
    fn repair(&mut self, transition: TransitionId) {
        let net = self.walker.net;
        for &(place, weight) in &net.pre[transition] {
            let (marking, helpers) = (self.walker.marking(), &net.raised_by[place]);
            if marking[place] < weight {
                self.effort = self.effort.saturating_sub(helpers.len() / HELPERS_A_VISIT);
                let enabled = helpers.iter().map(|&(t, _)| t).filter(|&t| net.is_enabled(t, marking));
                let Some(helper) = enabled.min_by_key(|&t| (net.pre[t].len(), self.rng.u32(..))) else {
                    return;
                };
                self.walker.fire(helper, 1);
            }
        }
    }

    fn trace(&self, waypoints: &[Waypoint], last: usize) -> Trace {
        let chain: Vec<usize> =
            std::iter::successors(Some(last), |&at| (at > 0).then(|| waypoints[at].parent)).collect();
        let runs = chain.iter().rev().flat_map(|&at| &waypoints[at].path).chain(self.walker.path());
        runs.map(|&(transition, times)| (transition, times.unsigned_abs())).collect()
    }
}

impl Waypoint {
    /// The bits of a non-negative float are ordered like its value.
    fn rank(&self) -> Reverse<u32> {
        Reverse(((self.estimate + 1.0) * (1.0 + self.tries as f32 / TRIES_TO_DOUBLE)).to_bits())
    }
}
