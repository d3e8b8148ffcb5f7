//! The portfolio as an activity: it takes a ledger's needs as goals, and withdraws those that others settle.

use std::sync::{Arc, Mutex, MutexGuard};

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Shared;
use super::batch::{Batch, Pruning};
use crate::evidence::Evidence;
use crate::runtime::threads::lock;
use crate::schedule::agenda::{Progress, Slot};
use crate::schedule::facts::{Facts, Need, Path, Target};
use crate::schedule::ledger::Ledger;
use crate::schedule::portfolio::{Board, Precedent};
use crate::schedule::task::{Decision, Outcome, Task};
use crate::tuning::schedule::nodes::BATCH;
use crate::tuning::schedule::portfolio::GROWTH;

/// Shared by the threads that work on it. Its lock is taken before the ledger's.
pub struct Portfolio(Mutex<State>);

#[derive(Default)]
struct State {
    /// It takes the goals, all at once. Otherwise it takes the other needs, a batch at a time.
    takes_goals: bool,
    batch: Option<Batch>,
    count: u64,
    /// How many batches each need was in.
    tries: FxHashMap<Need, u32>,
    /// The goals that no method can decide, or that have had their time.
    hopeless: FxHashSet<Vec<Target>>,
    /// The needs that have only such goals.
    abandoned: FxHashSet<Need>,
    pruning: Pruning,
}

impl Portfolio {
    pub fn for_goals() -> Self {
        Self(Mutex::new(State { takes_goals: true, ..State::default() }))
    }

    pub fn for_nodes() -> Self {
        Self(Mutex::default())
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.0)
    }

    pub fn work(&self, shared: &Shared, slot: &Slot) -> Progress {
        let mut without_work = Progress::Idle;
        while !slot.limit.expired() {
            shared.ledger.learn(|_| {});
            let Some(board) = self.lock().board(&shared.ledger) else { return without_work };
            board.take_turn(&slot.at_most, &|index, outcome, precedent| {
                self.take(shared, &board, index, outcome, precedent)
            });
            without_work = Progress::Pending;
        }
        Progress::Pending
    }

    fn take(
        &self,
        shared: &Shared,
        board: &Arc<Board>,
        index: usize,
        outcome: Outcome,
        precedent: Precedent,
    ) {
        let (state, ledger) = (&mut *self.lock(), &shared.ledger);
        let batch = state.batch.as_mut().filter(|batch| Arc::ptr_eq(&batch.board, board));
        let Some(targets) = batch.and_then(|batch| batch.close(index, precedent)) else { return };
        let Outcome::Decided(Decision { techniques, evidence }) = outcome else {
            if let (Outcome::OutOfTime, [Target::Goal(goal)]) = (outcome, &targets[..]) {
                ledger.lock().facts.goals[*goal].is_out_of_time = true;
            }
            state.hopeless.insert(targets);
            return;
        };
        let by = *techniques.last().expect("a decision names a technique");
        match (evidence, &targets[..]) {
            (Evidence::ReducedWitness, _) => unreachable!("the portfolio lifts every witness"),
            // The portfolio has replayed it, and checked its end against the formula.
            (Evidence::Witness(trace), &[goal @ Target::Goal(_)]) => ledger.learn(|facts| {
                facts
                    .learn_reached(goal, facts.observation(by, &Path::from(trace.runs()), trace.runs().len()))
            }),
            (Evidence::Witness(trace), _) => shared.observe(&trace, by),
            (Evidence::Proof(problem, proof), &[Target::Goal(goal)]) => ledger.learn(|facts| {
                facts.goals[goal].proof = Some((problem, proof));
                facts.learn_refuted(Target::Goal(goal), &techniques);
            }),
            (Evidence::Proof(..), _) => {
                ledger.learn(|facts| targets.iter().for_each(|&target| facts.learn_refuted(target, &[by])))
            }
        }
        // A verdict may hang on a goal, and must not wait for the end of the job.
        if state.takes_goals {
            ledger.review();
        }
    }
}

impl State {
    /// A board with open goals that are still needed. `None` if no need is left that it could help.
    fn board(&mut self, ledger: &Ledger) -> Option<Arc<Board>> {
        let (task, ledger) = (&ledger.task, ledger.lock());
        // The ledger sorts the goals first.
        let (goals, others) = ledger.needs.split_at(ledger.needs.partition_point(|need| need.is_goal()));
        let (facts, needs) = (&ledger.facts, if self.takes_goals { goals } else { others });
        while !task.limit.expired() {
            if let Some(batch) = self.batch.as_mut().filter(|batch| !batch.is_spent()) {
                if self.takes_goals {
                    batch.needs = needs.to_vec();
                }
                if batch.refresh(facts, needs, &self.hopeless) {
                    return Some(batch.board.clone());
                }
                self.abandoned.extend(&batch.needs);
            }
            self.batch = None;
            let is_open = |need: &Need| need.is_open(facts) && !self.abandoned.contains(need);
            let open: Vec<Need> = needs.iter().copied().filter(is_open).collect();
            if open.is_empty() {
                break;
            }
            self.batch = Some(self.next_batch(task, facts, open));
        }
        None
    }

    fn next_batch(&mut self, task: &Task, facts: &Facts, open: Vec<Need>) -> Batch {
        if self.takes_goals {
            return Batch::new(task.clone(), open, None, Pruning::default());
        }
        self.count += 1;
        let seed = task.seed_for(self.count);
        let chosen = self.choose(&open, facts, seed);
        let rounds = (chosen.len() < open.len()).then(|| rounds(self.count));
        self.pruning.update(facts);
        Batch::new(Task { seed, timeout: None, ..task.clone() }, chosen, rounds, self.pruning.clone())
    }

    /// The needs that have had the fewest batches, and among them those at the edge of what was seen.
    ///
    /// A transition whose inputs have each been marked is the easiest to reach. It is also the one to prove
    /// dead, since those beyond it then follow.
    fn choose(&mut self, open: &[Need], facts: &Facts, seed: u64) -> Vec<Need> {
        let unseen_inputs = |need: Need| match need {
            Need::Reach(Target::Enabled(t)) => facts.lacking_inputs(t),
            Need::Reach(Target::Above(place, 0)) if place < facts.net.places.len() => {
                let producers = facts.net.arcs().raised_by[place].iter();
                producers.map(|&(t, _)| facts.lacking_inputs(t)).min().unwrap_or(0)
            }
            _ => 0,
        };
        let (mut chosen, mut rng) = (open.to_vec(), Rng::with_seed(seed));
        chosen.sort_by_cached_key(|&need| (self.tries.get(&need).copied(), unseen_inputs(need), rng.u32(..)));
        chosen.truncate(BATCH);
        chosen.iter().for_each(|&need| *self.tries.entry(need).or_default() += 1);
        chosen
    }
}

/// The rounds for the batch with this number, while others wait: 2, 2, 3, 2, 2, 3, 2, 2, 4, ...
///
/// Each round takes [`GROWTH`] times as long as the last, so batches of each depth get the same share of the time.
fn rounds(mut number: u64) -> u32 {
    let mut rounds = 2;
    while number.is_multiple_of(GROWTH as u64) {
        (number, rounds) = (number / GROWTH as u64, rounds + 1);
    }
    rounds
}
