//! Walks far, and then proves some transition dead from there.
//!
//! A long walk tends to end in a part of the state space that it cannot leave. If the net is not live, some
//! transitions are dead there, and that is the question of quasi-liveness for the net started from that marking.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use petribench_net::{Condition, Net, TransitionId};

use super::Parts;
use crate::analysis::diagram::Liveness;
use crate::analysis::incidence::Incidence;
use crate::analysis::siphon;
use crate::analysis::studied::Studied;
use crate::analysis::walk::walker::Walker;
use crate::analysis::walk::{Driver, Next, luby};
use crate::runtime::limit::Limit;
use crate::schedule::activity;
use crate::schedule::agenda::{Agenda, Progress, Slot};
use crate::schedule::facts::{Facts, Need, Target};
use crate::schedule::ledger::Ledger;
use crate::schedule::task::Task;
use crate::tuning::schedule::nodes::{RESTART_SECONDS, RESTART_SECONDS_AN_ARC, RESTART_WALK};

/// Walks that each take another part.
pub struct Walks {
    rng: Rng,
    count: u64,
}

impl Walks {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), count: 0 }
    }

    /// The cheap way: after each walk, one pass over the net looks for transitions that can get no tokens.
    pub fn until_a_siphon_is_empty(&mut self, parts: &Parts, limit: &Limit) -> Progress {
        let open = parts.open();
        while let Some(&part) = self.rng.choice(&open) {
            if limit.expired() {
                return Progress::Pending;
            }
            let walker = self.walk(parts.net(part).arcs(), 1, limit);
            let may_fire = siphon::may_fire(walker.net, walker.marking(), |_| true);
            if let Some(group) = parts.groups(part).into_iter().position(|it| !may_fire[it].contains(&true)) {
                parts.learn(part, Liveness::Dies { transition: group, trace: walker.trace() }, "siphon");
            }
        }
        Progress::Done
    }

    /// One walk with a new bias. It is long enough to pay for a pass over the net, `stretch` times over.
    fn walk<'a>(&mut self, net: &'a Incidence, stretch: u64, limit: &Limit) -> Walker<'a> {
        let (mut walker, mut driver) = (Walker::new(net), Driver::new(net, self.rng.u64(..)));
        driver.walks = self.count;
        self.count += 1;
        let length = driver.begin(net).max(net.transitions() as u64) * stretch;
        driver.walk(&mut walker, length, limit, |_, _| Next::Any);
        walker
    }
}

/// The thorough way: a whole ledger for the end of a walk. The ledgers' times follow Luby's schedule.
pub struct Proofs {
    walks: Walks,
    /// The work under way, and the time that it has left.
    current: Option<(Agenda, Duration)>,
}

impl Proofs {
    pub fn new(seed: u64) -> Self {
        Self { walks: Walks::new(seed), current: None }
    }

    pub fn work(&mut self, parts: &Arc<Parts>, slot: &Slot) -> Progress {
        let open = parts.open();
        while !slot.limit.expired() {
            let Some(&part) = self.walks.rng.choice(&open) else { return Progress::Done };
            let (agenda, left) =
                self.current.take().unwrap_or_else(|| self.start(parts, part, &slot.at_most));
            let start = Instant::now();
            if agenda.take_turn(Some(slot)).is_some() {
                self.current = left.checked_sub(start.elapsed()).map(|left| (agenda, left));
            }
        }
        Progress::Pending
    }

    fn start(&mut self, parts: &Arc<Parts>, part: usize, limit: &Limit) -> (Agenda, Duration) {
        let net = parts.net(part);
        let walker = self.walks.walk(net.arcs(), RESTART_WALK, limit);
        let mut restarted = Net::clone(net);
        restarted.places.iter_mut().zip(walker.marking()).for_each(|(place, &tokens)| place.initial = tokens);
        let seed = self.walks.rng.u64(..);
        let task =
            Task { threads: 1, wants_witnesses: false, seed, ..parts.task.about(Studied::new(restarted)) };
        let (agenda, mut facts) = (Agenda::new(&task), Facts::new(&task));
        let is_enabled = |group: Range<TransitionId>| match group.len() {
            1 => Target::Enabled(group.start),
            _ => facts.target(Condition::Fireable(group.collect())),
        };
        let targets: Vec<_> = parts.groups(part).into_iter().map(is_enabled).collect();
        let (parts, trace) = (parts.clone(), walker.trace());
        let any_dead = move |facts: &mut Facts| {
            let dead =
                targets.iter().enumerate().find_map(|(group, it)| Some((group, it.refuted_by(facts)?)));
            let Some((group, by)) = dead else { return targets.iter().copied().map(Need::Reach).collect() };
            parts.learn(part, Liveness::Dies { transition: group, trace: trace.clone() }, by[0]);
            Vec::new()
        };
        activity::add_plain(&agenda, &Ledger::new(task, facts, vec![Box::new(any_dead)]));
        let unit = RESTART_SECONDS + net.arc_count() as f64 * RESTART_SECONDS_AN_ARC;
        (agenda, Duration::from_secs_f64(unit * luby(self.walks.count) as f64))
    }
}
