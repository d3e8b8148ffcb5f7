//! The activities that supply a ledger with facts.
//!
//! The portfolio takes the goals. Needs about places and transitions can be many thousands, so walks and provers
//! work on all of them at once, and the portfolio takes what they leave, a batch at a time. A coloured net has
//! only walks and orbits of its own, and leaves the rest to its back ends.

mod base;
mod batch;
mod census;
mod coloured_walks;
mod goals;
mod orbits;
mod proofs;
mod walks;

use std::sync::{Arc, Mutex, OnceLock};

use base::Base;

use super::agenda::{Agenda, Progress, Slot};
use super::colours::Colours;
use super::facts::{Need, Path};
use super::ledger::Ledger;
use super::task::Task;
use crate::analysis::studied::Studied;
use crate::engine::{diagram, pairs, search, state_equation, walk};
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::memory;
use crate::tuning::schedule::agenda::{self as tuning, Share};
use crate::tuning::schedule::coloured;

/// What the activities for one P/T net share.
struct Shared {
    ledger: Arc<Ledger>,
    /// The reduced net for the provers, made by the first that asks.
    base: OnceLock<Base>,
    /// Runs that ended at something new, for walks to go on from.
    seeds: Mutex<Vec<Path>>,
}

/// Puts the activities that the task's methods allow on `agenda`, for the ledger of a P/T net.
pub fn add_plain(agenda: &Agenda, ledger: &Arc<Ledger>) {
    let shared = Arc::new(Shared { ledger: ledger.clone(), base: OnceLock::new(), seeds: Mutex::default() });
    let (task, limit) = (&ledger.task, &ledger.node_limit);
    let (goals, batches) = (Arc::new(goals::Portfolio::for_goals()), Arc::new(goals::Portfolio::for_nodes()));
    for thread in 0..task.threads as u64 {
        let (goals, batches) = (goals.clone(), batches.clone());
        shared.add(agenda, tuning::GOALS, &task.limit, move |shared, slot| goals.work(shared, slot));
        shared.add(agenda, tuning::BATCHES, limit, move |shared, slot| batches.work(shared, slot));
        if task.methods.contains(&walk::METHOD) && !limit.expired() {
            let mut walks = walks::Walks::new(task, thread);
            shared.add(agenda, tuning::WALKS, limit, move |shared, slot| walks.explore(shared, &slot.limit));
        }
    }
    if task.methods.contains(&walk::METHOD) && !limit.expired() {
        let mut walks = walks::Walks::new(task, task.threads as u64);
        shared.add(agenda, tuning::PUMPS, limit, move |shared, slot| walks.pump(shared, &slot.limit));
    }
    if task.methods.contains(&state_equation::METHOD) {
        let (mut invariants, mut sweep) = (proofs::Invariants::default(), proofs::Sweep::default());
        shared.add(agenda, tuning::INVARIANTS, limit, move |shared, slot| invariants.work(shared, slot));
        shared.add(agenda, tuning::STATE_EQUATION, limit, move |shared, slot| {
            sweep.by_state_equation(shared, slot)
        });
    }
    if task.methods.contains(&pairs::METHOD) {
        let mut sweep = proofs::Sweep::default();
        shared.add(agenda, tuning::PAIRS, limit, move |shared, slot| sweep.by_pairs(shared, slot));
    }
    if task.methods.contains(&diagram::METHOD) {
        shared.add(agenda, tuning::DIAGRAM, limit, proofs::by_diagram);
    }
    if task.methods.contains(&search::METHOD) {
        let mut visit = census::Visit::default();
        shared.add(agenda, tuning::EVERY_MARKING, limit, move |shared, slot| visit.work(shared, slot));
    }
}

/// As [`add_plain`], for a coloured net.
pub fn add_coloured(agenda: &Agenda, ledger: &Arc<Ledger>, colours: &Arc<Colours>) {
    let task = &ledger.task;
    let walkers = if task.methods.contains(&walk::METHOD) { task.threads.max(2) } else { 0 };
    for number in 0..walkers as u64 {
        let (own, colours, mut walks) = (ledger.clone(), colours.clone(), None);
        add(agenda, coloured::WALKS, &task.limit, ledger, move |slot| {
            let walks = walks.get_or_insert_with(|| coloured_walks::Walks::new(&own.task, &colours, number));
            walks.work(&own, &colours, &slot.limit)
        });
    }
    let own = ledger.clone();
    colours.add_with_orbits(agenda, task, &task.limit, move |colours, all, limit| {
        orbits::read(&own, colours, all, limit)
    });
}

/// Lets each further thread take part in the race for the diagram of `net`, while that gives one.
pub fn help_with_diagram(
    agenda: &Agenda,
    task: &Task,
    (share, memory_divisor): (Share, u64),
    net: impl Fn() -> Option<Arc<Studied>> + Clone + Send + 'static,
) {
    for _ in 1..task.threads {
        let (net, seed) = (net.clone(), task.seed);
        agenda.add(share, &task.limit, move |slot| {
            let limit = slot.limit.memory_share(memory_divisor);
            match net().map(|net| net.with_diagram(&limit, seed, |_| Ok(()))) {
                Some(Err(Stop::OutOfTime)) => Progress::Pending,
                _ => Progress::Idle,
            }
        });
    }
}

/// Adds an activity that sees the newest needs, and whose turn counts as fruitful if it leaves fewer.
fn add(
    agenda: &Agenda,
    share: Share,
    wanted: &Limit,
    ledger: &Arc<Ledger>,
    mut activity: impl FnMut(&Slot) -> Progress + Send + 'static,
) {
    let ledger = ledger.clone();
    agenda.add(share, wanted, move |slot| {
        ledger.review();
        let open = ledger.needs().len();
        let progress = activity(slot);
        ledger.review();
        let has_settled_some = ledger.needs().len() < open;
        if has_settled_some && progress != Progress::Done { Progress::Fruitful } else { progress }
    });
}

impl Shared {
    fn add(
        self: &Arc<Self>,
        agenda: &Agenda,
        share: Share,
        wanted: &Limit,
        mut activity: impl FnMut(&Self, &Slot) -> Progress + Send + 'static,
    ) {
        let shared = self.clone();
        add(agenda, share, wanted, &self.ledger, move |slot| {
            let progress = activity(&shared, slot);
            if slot.at_most.expired() && slot.at_most.is_short_of_memory() {
                shared.base.get().inspect(|base| base.net.forget());
                memory::release();
            }
            progress
        });
    }

    /// The needs about places and transitions, in order.
    fn node_needs(&self) -> Vec<Need> {
        self.ledger.needs().iter().copied().filter(|need| !need.is_goal()).collect()
    }

    fn base(&self) -> &Base {
        self.base.get_or_init(|| Base::new(&self.ledger.task, &self.ledger.node_limit))
    }
}
