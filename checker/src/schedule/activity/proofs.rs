//! The provers for the needs about places and transitions. Each goes through them all, on the one reduced net.

use fastrand::Rng;
use petribench_net::{PlaceId, Predicate, Tokens, weight};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Shared;
use crate::analysis::diagram::Diagram;
use crate::analysis::goal::Goal;
use crate::analysis::invariant::{Grower, Invariant};
use crate::analysis::pairs::refute::Refuter;
use crate::analysis::state_equation::branch::{Brancher, Outcome};
use crate::analysis::state_equation::system::System;
use crate::engine::{diagram, pairs, state_equation};
use crate::runtime::limit::{Limit, Stop};
use crate::schedule::agenda::{Progress, Slot};
use crate::schedule::facts::{Need, Observation, SumId, Target};
use crate::tuning::schedule::nodes::{CEILING_STRIDE, HIGHEST_GUESS, INVARIANT_ATTEMPTS, PROOFS_A_TURN};

fn progress(result: Result<(), Stop>) -> Progress {
    if result == Err(Stop::OutOfTime) { Progress::Pending } else { Progress::Done }
}

/// Says whether it has shown a goal of the reduced net to be unreachable.
type Prover<'a> = &'a mut dyn FnMut(&Predicate, &Limit) -> Result<bool, Stop>;

/// One prover's way through the needs.
#[derive(Default)]
pub struct Sweep {
    /// The needs on which it has said all that it can.
    finished: FxHashSet<Need>,
    /// The need that it was at when its last turn ended.
    last: Option<Need>,
}

impl Sweep {
    pub fn by_state_equation(&mut self, shared: &Shared, slot: &Slot) -> Progress {
        let system = System::new(&shared.base().net);
        let start = Brancher::new(&system);
        let mut brancher = start.clone();
        progress(self.sweep(shared, state_equation::METHOD.name, &slot.limit, &mut |goal, limit| {
            match brancher.refute(goal, limit) {
                Outcome::Refuted => return Ok(true),
                // The simplex may be left in a bad state by a stop, or by numerical trouble.
                Outcome::Stopped => brancher = start.clone(),
                _ if brancher.values.is_empty() => brancher = start.clone(),
                _ => {}
            }
            limit.check().map(|()| false)
        }))
    }

    pub fn by_pairs(&mut self, shared: &Shared, slot: &Slot) -> Progress {
        progress(shared.base().net.pairs(&slot.limit).and_then(|pairs| {
            self.sweep(shared, pairs::METHOD.name, &slot.limit, &mut |goal, limit| {
                let is_refuted = Refuter::new(&pairs.relation, limit).refutes(goal);
                if is_refuted { Ok(true) } else { limit.check().map(|()| false) }
            })
        }))
    }

    /// Tries each need once, beginning after the one that it tried last. It is out of time while any is unfinished.
    fn sweep(
        &mut self,
        shared: &Shared,
        by: &'static str,
        limit: &Limit,
        prover: Prover,
    ) -> Result<(), Stop> {
        let (needs, each, mut result) =
            (shared.node_needs(), limit.remaining() / PROOFS_A_TURN as u32, Ok(()));
        let (before, after) = needs.split_at(needs.partition_point(|&need| Some(need) <= self.last));
        for &need in after.iter().chain(before) {
            if self.finished.contains(&need) {
                continue;
            }
            limit.check()?;
            self.last = Some(need);
            let mut refutes = |target: Target| {
                let goal = {
                    let facts = &shared.ledger.lock().facts;
                    match target.is_reachable(facts) {
                        Some(is_reachable) => return Ok(!is_reachable),
                        None => shared.base().relax(target, facts),
                    }
                };
                let is_refuted = goal != Predicate::Constant(true) && prover(&goal, &limit.within(each))?;
                if is_refuted {
                    shared.ledger.learn(|facts| facts.learn_refuted(target, &[by]));
                }
                Ok(is_refuted)
            };
            let tried = match need {
                Need::Reach(target) => refutes(target).map(|_| ()),
                Need::Maximum(sum) => lower_ceiling(shared, sum, &mut refutes),
            };
            match tried {
                Err(Stop::OutOfTime) => result = tried,
                _ => _ = self.finished.insert(need),
            }
        }
        result
    }
}

/// Finds the least bound on `sum` that `refutes` can prove. What was seen is tried first, since it is most
/// often the maximum. Then the guesses stride upwards until one holds, and the gap is bisected.
#[expect(clippy::arithmetic_side_effects, reason = "a sum is below 2^125")]
fn lower_ceiling(
    shared: &Shared,
    sum: SumId,
    refutes: &mut dyn FnMut(Target) -> Result<bool, Stop>,
) -> Result<(), Stop> {
    let known = shared.ledger.lock().facts.sums[sum].clone();
    let (mut unproved, mut proved) = (known.seen - 1, known.ceiling.map(|(ceiling, _)| ceiling));
    let mut guess = known.seen;
    while proved.is_none_or(|proved| guess < proved) && guess - known.seen <= HIGHEST_GUESS {
        match refutes(Target::above(sum, guess).ok_or(Stop::Overflow)?)? {
            true => proved = Some(guess),
            false => unproved = guess,
        }
        guess = match proved {
            Some(proved) => (unproved + 1).midpoint(proved),
            None => known.seen + (guess - known.seen + 1) * CEILING_STRIDE,
        };
    }
    Ok(())
}

/// Bounds places and sums by greedy invariants.
#[derive(Default)]
pub struct Invariants {
    found: Vec<Invariant>,
    /// For each place of the reduced net, the invariant that bounds it best.
    best: FxHashMap<PlaceId, usize>,
    /// How many attempts all sums have had, and the last sum that has had one more.
    attempts: u32,
    last: Option<SumId>,
}

impl Invariants {
    pub fn work(&mut self, shared: &Shared, slot: &Slot) -> Progress {
        let base = shared.base();
        let mut grower = Grower::new(base.net.arcs());
        while self.attempts < INVARIANT_ATTEMPTS {
            let mut needs: Vec<_> =
                shared.node_needs().iter().filter_map(|&need| Some((need.sum()?, need))).collect();
            needs.retain(|&(sum, _)| Some(sum) > self.last);
            needs.sort_unstable();
            for (sum, need) in needs {
                if slot.limit.expired() {
                    return Progress::Pending;
                }
                self.last = Some(sum);
                let terms = shared.ledger.lock().facts.sums[sum].terms.clone();
                let Some((terms, constant)) = base.majorant(&terms) else { continue };
                let settles = |most: Option<i128>| {
                    shared.ledger.learn(|facts| {
                        let ceiling = most.and_then(|most| most.checked_add(constant.into()));
                        ceiling.inspect(|&it| facts.learn_ceiling(sum, it, "invariant"));
                        !need.is_open(facts)
                    })
                };
                let mut rng =
                    Rng::with_seed(shared.ledger.task.seed_for(sum as u64) ^ u64::from(self.attempts) << 32);
                if !settles(self.bound(&terms))
                    && let Some(invariant) = grower.grow(&terms, &mut rng)
                {
                    settles(most(&invariant, &terms));
                    self.keep(invariant);
                }
            }
            (self.attempts, self.last) = (self.attempts + 1, None);
        }
        Progress::Done
    }

    /// A bound on `terms` from the invariants so far. Places that share their best one share its tokens.
    fn bound(&self, terms: &[(PlaceId, Tokens)]) -> Option<i128> {
        let mut groups = FxHashMap::<usize, Vec<_>>::default();
        for &term in terms {
            groups.entry(*self.best.get(&term.0)?).or_default().push(term);
        }
        groups
            .iter()
            .try_fold(0, |total: i128, (&index, terms)| total.checked_add(most(&self.found[index], terms)?))
    }

    /// Keeps `invariant` if it is the best for some place.
    fn keep(&mut self, invariant: Invariant) {
        let is_better = |&place: &PlaceId| {
            self.bound(&[(place, 1)]).is_none_or(|old| most(&invariant, &[(place, 1)]) < Some(old))
        };
        let improved: Vec<_> = invariant.terms.iter().map(|&(place, _)| place).filter(is_better).collect();
        self.best.extend(improved.iter().map(|&place| (place, self.found.len())));
        self.found.extend((!improved.is_empty()).then_some(invariant));
    }
}

/// The most that `terms`, all of whose places are in `invariant`, can add up to: that is with all the tokens in
/// the place that gives the most for its weight. `None` on overflow.
#[expect(clippy::arithmetic_side_effects, reason = "weights are positive")]
fn most(invariant: &Invariant, terms: &[(PlaceId, Tokens)]) -> Option<i128> {
    terms.iter().try_fold(0, |most: i128, &(place, k)| {
        Some(most.max(invariant.total.checked_mul(k.into())? / i128::from(weight(&invariant.terms, place))))
    })
}

/// Reads the open needs off the diagram of the reduced net.
pub fn by_diagram(shared: &Shared, slot: &Slot) -> Progress {
    let seed = shared.ledger.task.seed;
    progress(shared.base().net.with_diagram(&slot.limit, seed, |diagram| read(shared, diagram, slot)))
}

/// A complete diagram settles nearly everything, so no reading of it is cut short. But the needs that need a goal
/// of their own may be thousands, which a walk is quicker to settle: after the turn's end, no more are begun.
#[expect(clippy::arithmetic_side_effects, reason = "a sum is below 2^125")]
fn read(shared: &Shared, diagram: &mut Diagram, slot: &Slot) -> Result<(), Stop> {
    const BY: &str = diagram::METHOD.name;
    let limit = &slot.at_most;
    let (base, needs, bounds) = (shared.base(), shared.node_needs(), diagram.place_bounds());
    if needs.iter().any(|need| need.sum().is_none()) {
        let enabled = diagram.enabled(limit)?;
        shared.ledger.learn(|facts| {
            for original in 0..facts.enablings.len() {
                match base.survivor(original).map(|t| enabled[t]) {
                    Some(true) if shared.ledger.task.demands_runs => {}
                    Some(true) => facts.learn_reached(
                        Target::Enabled(original),
                        Observation { by: BY, is_replayed: false, run: None },
                    ),
                    Some(false) => facts.learn_refuted(Target::Enabled(original), &[BY]),
                    None => {}
                }
            }
        });
    }
    for sum in needs.iter().filter_map(|need| need.sum()) {
        let terms = shared.ledger.lock().facts.sums[sum].terms.clone();
        let Some((terms, constant)) = base.majorant(&terms) else { continue };
        let most = match terms[..] {
            [(place, k)] => i128::from(bounds[place]) * i128::from(k),
            _ => diagram.maximum(&terms, limit)?,
        };
        shared.ledger.learn(|facts| facts.learn_ceiling(sum, most + i128::from(constant), BY));
    }
    shared.ledger.review();
    shared.node_needs().iter().try_for_each(|&need| match decide(shared, diagram, need, limit) {
        Err(Stop::OutOfTime) => Err(Stop::OutOfTime),
        Err(_) => Ok(()),
        Ok(()) => slot.limit.check(),
    })
}

/// Settles one need by exact goals. For a maximum it asks for the ceiling, which is rarely too high.
#[expect(clippy::arithmetic_side_effects, reason = "a ceiling is not negative")]
fn decide(shared: &Shared, diagram: &mut Diagram, need: Need, limit: &Limit) -> Result<(), Stop> {
    const BY: &str = diagram::METHOD.name;
    let task = &shared.ledger.task;
    let (target, formula) = {
        let facts = &shared.ledger.lock().facts;
        let target = match need {
            _ if !need.is_open(facts) => return Ok(()),
            Need::Reach(target) => Some(target),
            Need::Maximum(sum) => facts.sums[sum].ceiling.and_then(|(it, _)| Target::above(sum, it - 1)),
        };
        let target = target.ok_or(Stop::DoesNotApply)?;
        (target, Target::formula(&[target], facts))
    };
    limit.check()?;
    let problem = shared.base().pose(task, Goal::of(&formula, &task.net)).ok_or(Stop::DoesNotApply)?;
    match diagram.witness(&problem.goal.predicate, limit)? {
        Some(trace) => shared.observe(&problem.lift(trace, &[])?, BY),
        None => shared.ledger.learn(|facts| facts.learn_refuted(target, &[BY])),
    }
    Ok(())
}
