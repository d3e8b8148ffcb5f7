//! Walks for the needs about places and transitions. One walk serves them all, at a cost that does not grow with
//! their number.
//!
//! As in coverage-guided fuzzing, a run that ends at something new becomes a seed, and later walks go on from it.

use std::sync::{Arc, MutexGuard};

use fastrand::Rng;
use petribench_net::{Tokens, Trace, TransitionId};

use super::Shared;
use crate::analysis::walk::walker::Walker;
use crate::analysis::walk::{Driver, Next, pump};
use crate::engine;
use crate::runtime::limit::Limit;
use crate::runtime::table::Table;
use crate::runtime::threads::lock;
use crate::schedule::agenda::Progress;
use crate::schedule::facts::{Need, OWN_GOAL, Path, Status, SumId};
use crate::schedule::ledger::Ledger;
use crate::schedule::task::Task;
use crate::tuning::schedule::nodes::{LONGEST_SEED, MOST_SEEDS};

pub struct Walks(Driver);

/// Notes when a walk does something that the facts lacked at the start of the turn.
struct Novelties {
    is_undecided: Vec<bool>,
    /// For each sum, the value to beat.
    records: Vec<i128>,
    /// The values of the sums past the places, now and at the start.
    sums: Vec<i128>,
    first_sums: Vec<i128>,
    sum_changes: Arc<Table<(SumId, i128)>>,
    /// Transitions that were enabled for the first time, after so many steps.
    hints: Vec<(usize, TransitionId)>,
    /// The steps up to the last novelty.
    length: usize,
}

impl Walks {
    pub fn new(task: &Task, number: u64) -> Self {
        Self(Driver::new(task.net.arcs(), task.seed_for(number)))
    }

    /// Walks, and shows the ledger each run that enables a new transition or raises a needed sum.
    pub fn explore(&mut self, shared: &Shared, limit: &Limit) -> Progress {
        let ledger = &shared.ledger;
        let (mut walker, mut novelties) = (Walker::new(ledger.task.net.arcs()), Novelties::new(ledger));
        while !limit.expired() {
            novelties.restart();
            let length = self.begin(shared, &mut walker, |walker| _ = novelties.note(walker));
            self.0.walk(&mut walker, length, limit, |walker, rng| {
                // A transition that was never enabled before leads where no walk has been.
                rng.choice(novelties.note(walker))
                    .map_or(Next::Any, |&(_, transition)| Next::Fire(transition))
            });
            if novelties.length > 0 {
                let steps = walker.path()[..novelties.length].iter();
                let path: Path =
                    steps.map(|&(transition, times)| (transition, times.unsigned_abs())).collect();
                let observed =
                    ledger.learn(|it| it.observe(&path, &novelties.hints, engine::walk::METHOD.name));
                ledger.task.notes.replayed(OWN_GOAL, observed).inspect(|()| shared.keep_seed(path));
            }
        }
        Progress::Pending
    }

    /// Looks for loops that show the sums without a ceiling to be unbounded.
    pub fn pump(&mut self, shared: &Shared, limit: &Limit) -> Progress {
        let ledger = &shared.ledger;
        let (mut walker, mut wanted) = (Walker::new(ledger.task.net.arcs()), may_be_unbounded(ledger));
        while wanted.contains(&true) {
            if limit.expired() {
                return Progress::Pending;
            }
            let length = self.begin(shared, &mut walker, |_| {});
            let witness = pump::walk(&mut self.0, &mut walker, &wanted, length, limit);
            if !witness.is_empty() {
                ledger
                    .task
                    .notes
                    .replayed(OWN_GOAL, ledger.learn(|facts| facts.observe_pump(&witness.into())));
                wanted = may_be_unbounded(ledger);
            }
        }
        Progress::Done
    }

    /// Takes `walker` to where the next walk starts, with each step shown to `observe`, and returns the walk's length.
    ///
    /// Half of the walks begin with a seed, more likely a recent one, and half of those leave it early: what
    /// was new at its end may be a dead end. The first has none, so that a loop near the start gets a short witness.
    fn begin(&mut self, shared: &Shared, walker: &mut Walker, mut observe: impl FnMut(&Walker)) -> u64 {
        walker.restart();
        let (length, seeds) = (self.0.begin(walker.net), shared.seeds());
        let rng = &mut self.0.rng;
        if seeds.is_empty() || self.0.walks == 1 || rng.bool() {
            return length;
        }
        let seed = seeds[rng.usize(..seeds.len()).max(rng.usize(..seeds.len()))].clone();
        drop(seeds);
        let dropped =
            if rng.bool() { 0 } else { rng.usize(..=seed.len()) >> rng.u32(..=seed.len().max(1).ilog2()) };
        for &(transition, times) in &seed[..seed.len() - dropped] {
            let Some(()) = Tokens::try_from(times).ok().and_then(|times| walker.fire(transition, times))
            else {
                break;
            };
            observe(walker);
        }
        length.max(seed.len() as u64 / 2)
    }
}

impl Shared {
    fn seeds(&self) -> MutexGuard<'_, Vec<Path>> {
        lock(&self.seeds)
    }

    fn keep_seed(&self, path: Path) {
        if path.len() <= LONGEST_SEED {
            let mut seeds = self.seeds();
            if seeds.len() == MOST_SEEDS {
                let steps: usize = seeds.iter().map(|seed| seed.len()).sum();
                seeds.remove(Rng::with_seed(steps as u64).usize(..MOST_SEEDS));
            }
            seeds.push(path);
        }
    }

    /// Learns what a run shows.
    pub(super) fn observe(&self, trace: &Trace, by: &'static str) {
        let observed = self.ledger.learn(|facts| facts.observe_trace(trace, by));
        if let Some(path) = self.ledger.task.notes.replayed(OWN_GOAL, observed) {
            self.keep_seed(path);
        }
    }
}

/// For each place, whether it may be unbounded and is in a sum whose maximum is needed.
fn may_be_unbounded(ledger: &Ledger) -> Vec<bool> {
    let state = ledger.lock();
    let (sums, mut wanted) = (&state.facts.sums, vec![false; ledger.task.net.places.len()]);
    for &need in state.needs.iter().filter(|need| need.is_open(&state.facts)) {
        if let Need::Maximum(sum) = need
            && sums[sum].ceiling.is_none()
        {
            sums[sum].terms.iter().for_each(|&(place, _)| wanted[place] = sums[place].ceiling.is_none());
        }
    }
    wanted
}

impl Novelties {
    fn new(ledger: &Ledger) -> Self {
        let (state, net) = (ledger.lock(), ledger.task.net.arcs());
        let facts = &state.facts;
        let mut records = vec![i128::MAX; facts.sums.len()];
        state.needs.iter().filter_map(|need| need.sum()).for_each(|sum| records[sum] = facts.sums[sum].seen);
        let first_sums: Vec<_> =
            facts.sums[net.places()..].iter().map(|sum| sum.value(&net.initial)).collect();
        Self {
            is_undecided: facts.enablings.iter().map(|status| matches!(status, Status::Open)).collect(),
            records,
            sums: first_sums.clone(),
            first_sums,
            sum_changes: facts.sum_changes.clone(),
            hints: Vec::new(),
            length: 0,
        }
    }

    fn restart(&mut self) {
        self.sums.clone_from(&self.first_sums);
        self.hints.clear();
        self.length = 0;
    }

    /// Looks at the walker's last step, and returns the hints that it adds.
    #[inline]
    #[expect(clippy::arithmetic_side_effects, reason = "a sum is below 2^125")]
    fn note(&mut self, walker: &Walker) -> &[(usize, TransitionId)] {
        let ((transition, times), steps, hints) = (walker.last_step(), walker.path().len(), self.hints.len());
        for woken in walker.woken() {
            if std::mem::take(&mut self.is_undecided[woken]) {
                self.hints.push((steps, woken));
                self.length = steps;
            }
        }
        let mut note = |sum: SumId, value: i128| {
            if value > self.records[sum] {
                (self.records[sum], self.length) = (value, steps);
            }
        };
        walker.net.effect[transition]
            .iter()
            .for_each(|&(place, _)| note(place, walker.marking()[place].into()));
        for &(sum, change) in &self.sum_changes[transition] {
            // The marking fits in 64 bits before and after, so the sum and its change fit in 128.
            let value = &mut self.sums[sum - walker.net.places()];
            *value += change * i128::from(times);
            note(sum, *value);
        }
        &self.hints[hints..]
    }
}
