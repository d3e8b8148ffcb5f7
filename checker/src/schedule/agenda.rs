//! Shares the time among activities that can each be stopped and resumed.
//!
//! The next turn goes to the activity that has had the least of its share. Turns grow with what an activity
//! has had so far, so one that starts afresh each time wastes only a fixed part of its time.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use petribench_net::Result;

use super::task::{Notes, Task};
use crate::runtime::limit::Limit;
use crate::runtime::memory;
use crate::runtime::threads::lock;
use crate::solver::smt::library;
use crate::tuning::schedule::agenda::{
    FADING_SECONDS, FRUITFUL_CHARGE, LONGEST_TURN, SHORTEST_TURN, Share, TURN_GROWTH,
};
use crate::tuning::schedule::portfolio::SECONDS_AN_ARC;

/// The time that an activity has been given.
pub struct Slot {
    /// When it should stop.
    pub limit: Limit,
    /// When it must: for work that cannot be resumed, or that has its own idea of a turn.
    pub at_most: Limit,
}

impl Slot {
    /// The limit for work that has been setting itself up since `start`. It gets at least as long again.
    pub fn limit_from_now(&self, start: Instant) -> Limit {
        self.at_most.within(self.limit.remaining().max(start.elapsed()))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// More time may help.
    Pending,
    /// The same, and this turn has settled something.
    Fruitful,
    /// It has nothing to do until another activity has done something.
    Idle,
    /// It has nothing more to give.
    Done,
}

type Activity = Box<dyn FnMut(&Slot) -> Progress + Send>;

pub struct Agenda {
    items: Mutex<Vec<Item>>,
    turn_ended: Condvar,
    notes: Notes,
    shortest_turn: f64,
}

struct Item {
    share: Share,
    /// Once this expires, the activity is no longer wanted.
    wanted: Limit,
    state: State,
    spent: f64,
    /// What counts against its share. A fruitful turn counts less.
    charged: f64,
    /// Another activity has done something since its last turn began, which it may not have seen.
    is_woken: bool,
}

enum State {
    Waiting(Activity),
    Running(Limit),
    Idle(Activity),
    Done,
}

impl Agenda {
    pub fn new(task: &Task) -> Self {
        let shortest_turn = SHORTEST_TURN * task.heft() + SECONDS_AN_ARC * task.net.arc_count() as f64;
        Self { items: Mutex::default(), turn_ended: Condvar::new(), notes: task.notes.clone(), shortest_turn }
    }

    /// For so many activities that together take the turns of one.
    pub fn divided(self, activities: usize) -> Self {
        Self { shortest_turn: self.shortest_turn / activities.isqrt().max(1) as f64, ..self }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Item>> {
        lock(&self.items)
    }

    /// Adds an activity, which takes turns until it is done or `wanted` expires.
    pub fn add(
        &self,
        share: Share,
        wanted: &Limit,
        activity: impl FnMut(&Slot) -> Progress + Send + 'static,
    ) {
        let (state, charged) = (State::Waiting(Box::new(activity)), share.delay * self.shortest_turn);
        self.lock().push(Item { share, wanted: wanted.clone(), state, spent: 0.0, charged, is_woken: false });
    }

    /// Works on the task's threads, and hands the activities' messages to `take` until `expected` have come, no
    /// activity can do more or the task's limit expires. Then it cancels that limit.
    ///
    /// The calling thread only does that and watches the memory, so no activity can delay an answer or the end of
    /// the budget. The workers stop at their next look at the limit, and [`Task::crew`] can wait for that.
    pub fn run<T>(
        self,
        task: &Task,
        (messages, expected): (&Receiver<T>, usize),
        take: &mut dyn FnMut(T) -> Result<()>,
    ) -> Result<()> {
        let (agenda, limit) = (Arc::new(self), &task.limit);
        for _ in 0..task.threads {
            let agenda = agenda.clone();
            task.crew.spawn(move || while agenda.take_turn(None).is_some() {});
        }
        // From here on only the workers hold it, so it is gone once they have ended.
        let agenda = Arc::downgrade(&{ agenda });
        let (mut taken, mut result) = (0, Ok(()));
        let check_solver = || if task.methods.need_z3() { library::check_load() } else { Ok(()) };
        while taken < expected && result.is_ok() {
            let is_at_work = agenda.strong_count() > 0;
            match messages.recv_timeout(limit.remaining().min(memory::POLL)) {
                Ok(message) => (taken, result) = (taken + 1, take(message)),
                Err(RecvTimeoutError::Timeout) if is_at_work && !limit.expired() => {
                    if let Some(agenda) = agenda.upgrade().filter(|_| limit.is_short_of_memory()) {
                        agenda.cancel_turns();
                    }
                    result = check_solver();
                }
                Err(_) => break,
            }
        }
        limit.cancel();
        result.and_then(|()| check_solver())
    }

    /// Cancels the turns under way, which frees what their jobs hold.
    fn cancel_turns(&self) {
        for item in self.lock().iter() {
            if let State::Running(limit) = &item.state {
                limit.cancel();
            }
        }
    }

    /// Makes the whole agenda one activity of another, and spends `slot` on it.
    pub fn fill(&self, slot: &Slot) -> Progress {
        wake(&mut self.lock());
        let mut without_work = Progress::Idle;
        while !slot.limit.expired() {
            match self.take_turn(Some(slot)) {
                None => return without_work,
                Some(Progress::Idle) => {}
                Some(_) => without_work = Progress::Pending,
            }
        }
        Progress::Pending
    }

    /// Gives one activity a turn, which is cancelled if the `outer` one is. `None` if all are done or idle. It
    /// waits if other threads have all that are not.
    pub fn take_turn(&self, outer: Option<&Slot>) -> Option<Progress> {
        let (mut items, next) = self.next()?;
        let item = &mut items[next];
        item.is_woken = false;
        let (name, start) = (item.share.name, Instant::now());
        let at_most = item.wanted.child_with(outer.map(|slot| &slot.at_most));
        let planned = (self.shortest_turn + item.spent * TURN_GROWTH).min(LONGEST_TURN);
        let limit = at_most.within(Duration::from_secs_f64(planned));
        let State::Waiting(mut activity) =
            std::mem::replace(&mut item.state, State::Running(at_most.clone()))
        else {
            unreachable!("the activity was waiting")
        };
        drop(items);

        let progress =
            self.notes.guarded(name, || activity(&Slot { limit, at_most })).unwrap_or(Progress::Done);
        let mut items = self.lock();
        if progress != Progress::Idle {
            self.notes.progress(start, || format!("turn of {name}: {progress:?}"));
            wake(&mut items);
        }
        let item = &mut items[next];
        // An activity that returns at once, since the turn is too short to begin, earns a longer one by waiting.
        let took = start.elapsed().as_secs_f64().max(planned);
        item.spent += took;
        let faded = 1.0 + (item.share.fading - 1.0) * item.spent / (item.spent + FADING_SECONDS);
        item.charged += took * if progress == Progress::Fruitful { FRUITFUL_CHARGE } else { faded };
        item.state = match progress {
            Progress::Pending | Progress::Fruitful => State::Waiting(activity),
            Progress::Idle if item.is_woken => State::Waiting(activity),
            Progress::Idle => State::Idle(activity),
            Progress::Done => State::Done,
        };
        self.turn_ended.notify_all();
        Some(progress)
    }

    /// The waiting activity that has had the least of its share.
    fn next(&self) -> Option<(MutexGuard<'_, Vec<Item>>, usize)> {
        let mut items = self.lock();
        loop {
            // An activity that is no longer wanted gives its memory back.
            for item in items.iter_mut().filter(|item| !matches!(item.state, State::Running(_))) {
                if item.wanted.expired() {
                    item.state = State::Done;
                }
            }
            let waiting = (0..items.len()).filter(|&at| matches!(items[at].state, State::Waiting(_)));
            let due = |&at: &usize| items[at].charged / items[at].share.weight;
            if let Some(next) = waiting.min_by(|a, b| due(a).total_cmp(&due(b))) {
                return Some((items, next));
            }
            items.iter().find(|item| matches!(item.state, State::Running(_)))?;
            items = self.turn_ended.wait(items).unwrap_or_else(PoisonError::into_inner);
        }
    }
}

fn wake(items: &mut [Item]) {
    for item in items {
        item.is_woken = true;
        item.state = match std::mem::replace(&mut item.state, State::Done) {
            State::Idle(activity) => State::Waiting(activity),
            other => other,
        };
    }
}
