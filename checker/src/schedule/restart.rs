//! Walks far, and then works for a while on the net as if it started there.
//!
//! A long walk tends to end in a part of the state space that it cannot leave, and where more can be proved.

use std::sync::Arc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use petribench_net::{Net, Trace};

use super::agenda::{Agenda, Slot};
use super::task::Task;
use crate::analysis::incidence::Incidence;
use crate::analysis::studied::Studied;
use crate::analysis::walk::walker::Walker;
use crate::analysis::walk::{Driver, Next, luby};
use crate::runtime::limit::Limit;
use crate::tuning::schedule::nodes::{RESTART_SECONDS, RESTART_SECONDS_AN_ARC, RESTART_WALK};

/// Walks that may each be on another net.
pub struct Walks {
    pub rng: Rng,
    count: u64,
}

impl Walks {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), count: 0 }
    }

    /// One walk with a new bias. It is long enough to pay for a pass over the net, `stretch` times over.
    pub fn walk<'a>(&mut self, net: &'a Incidence, stretch: u64, limit: &Limit) -> Walker<'a> {
        let (mut walker, mut driver) = (Walker::new(net), Driver::new(net, self.rng.u64(..)));
        driver.walks = self.count;
        self.count += 1;
        let length = driver.begin(net).max(net.transitions() as u64) * stretch;
        driver.walk(&mut walker, length, limit, |_, _| Next::Any);
        walker
    }
}

/// One restart after another, with times that follow Luby's schedule. The caller keeps a `T` with each.
pub struct Restarts<T> {
    pub walks: Walks,
    current: Option<(Agenda, T)>,
    /// The time that the current one has left.
    left: Duration,
}

impl<T> Restarts<T> {
    pub fn new(seed: u64) -> Self {
        Self { walks: Walks::new(seed), current: None, left: Duration::ZERO }
    }

    /// Gives the current restart a turn. If its time is up, `start` first makes the next, from a task about the
    /// restarted net of `task` and the walk that led there.
    pub fn take_turn(
        &mut self,
        task: &Task,
        slot: &Slot,
        start: impl FnOnce(Task, Trace) -> (Agenda, T),
    ) -> &T {
        self.current.take_if(|_| self.left.is_zero());
        let (agenda, kept) = self.current.get_or_insert_with(|| {
            let walker = self.walks.walk(task.net.arcs(), RESTART_WALK, &slot.at_most);
            let mut net = Net::clone(&task.net);
            net.places.iter_mut().zip(walker.marking()).for_each(|(place, &tokens)| place.initial = tokens);
            let unit = RESTART_SECONDS + net.arc_count() as f64 * RESTART_SECONDS_AN_ARC;
            self.left = Duration::from_secs_f64(unit * luby(self.walks.count) as f64);
            let (seed, limit, news) = (self.walks.rng.u64(..), task.limit.child(), Arc::default());
            let task = Task {
                threads: 1,
                wants_witnesses: false,
                seed,
                limit,
                news,
                ..task.about(Studied::new(net))
            };
            start(task, walker.trace())
        });
        let began = Instant::now();
        let is_at_work = agenda.take_turn(Some(slot)).is_some();
        self.left = if is_at_work { self.left.saturating_sub(began.elapsed()) } else { Duration::ZERO };
        kept
    }

    /// Ends the current restart.
    pub fn give_up(&mut self) {
        self.left = Duration::ZERO;
    }
}
