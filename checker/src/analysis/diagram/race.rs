//! Builds the diagram under several orders in turn, until one is complete.
//!
//! The race is successive halving (Jamieson and Talwalkar, 2016), with no end to the entries. Each order does
//! a first lap. Of those that have done a lap, the best go on to the next, which is several times as long. Best
//! means by turns the most markings reached and the least rank, since either can mislead. So about half of the
//! work goes to an order or two, and a better one can still turn up late.
//!
//! Several threads can take part in one race, each with a runner of its own.

use std::cmp::Ordering;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use fastrand::Rng;

use super::Diagram;
use super::forest::Node;
use super::order::{Order, Orders};
use super::saturate::Saturation;
use crate::analysis::incidence::Incidence;
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::diagram::{
    FIRST_ENTRIES, FIRST_LAP, FIRST_LAP_AN_ARC, LAP_GROWTH, MOST_FAILURES, ONE_IN,
};

/// A diagram in the making. It keeps its work from call to call, and must always be given the same net.
#[derive(Default)]
pub struct Builder {
    /// Its lock is taken before that of the race.
    done: Mutex<Option<Diagram>>,
    race: Mutex<Race>,
    /// The binary logarithm of the most markings that any runner has reached, as the bits of a float.
    record: AtomicU32,
}

#[derive(Default)]
struct Race {
    orders: Orders,
    /// Those that no thread has taken out.
    runners: Vec<Runner>,
    /// How many are out, and the most that ever were.
    running: usize,
    most_running: usize,
    /// One has outgrown its share of the memory, so from then on they run one at a time.
    is_crowded: bool,
    /// The orders of all that have entered.
    entered: Vec<Order>,
    /// For each lap, how many have begun it. An order that repeats another counts for the first.
    begun: Vec<u64>,
    /// How many have run out of memory.
    failures: usize,
    /// Cancelled once a runner has won.
    open: Limit,
}

struct Runner {
    order: Order,
    /// `None` before the start, and once its memory was needed for another.
    saturation: Option<Saturation>,
    laps: usize,
    /// The time ran out in the middle of its next lap.
    is_under_way: bool,
    /// What its structure says of the order: the less, the better. It is worked out after the first lap.
    rank: f64,
    /// The binary logarithm of the markings that it had reached at the end of its last lap.
    reached: f32,
}

impl Builder {
    /// Goes on until the diagram is complete or `limit` expires, and then lets `ask` use it.
    pub fn with<T>(
        &self,
        net: &Incidence,
        limit: &Limit,
        seed: u64,
        ask: impl FnOnce(&mut Diagram) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let memory = usize::try_from(limit.memory()).unwrap_or(usize::MAX);
        loop {
            let mut done = limit.lock(&self.done)?;
            if let Some(diagram) = &mut *done {
                return ask(diagram);
            }
            let mut race = limit.lock(&self.race)?;
            drop(done);
            let Some(mut runner) = race.take_out(net, limit, seed)? else {
                drop(race);
                limit.wait()?;
                continue;
            };
            let (open, sharers) = (race.open.clone(), if race.is_crowded { 1 } else { race.most_running });
            let room = race.make_room(memory) / sharers;
            drop(race);

            let result = runner.run_lap(net, &limit.child_with(Some(&open)), room);
            self.record.fetch_max(runner.reached.to_bits(), Relaxed);
            if open.expired() {
                continue;
            }
            // The lap's work must not be lost to the limit.
            let (mut done, mut race) = (open.lock(&self.done), open.lock(&self.race));
            match (result, &mut done, &mut race) {
                (Ok(Some(reachable)), Ok(done), Ok(race)) if done.is_none() => {
                    let mut saturation = runner.saturation.expect("it has just run");
                    saturation.set_memory(memory);
                    **done = Some(Diagram::new(net, runner.order, saturation, reachable));
                    std::mem::take(&mut **race).open.cancel();
                }
                (result, _, Ok(race)) if !open.expired() => {
                    race.put_back(net, runner, result.map(drop), sharers)?
                }
                _ => {}
            }
        }
    }

    /// Frees all but the record.
    pub fn forget(&mut self) {
        (self.done, self.race) = Default::default();
    }

    /// About the least number of markings that the net has, by the work so far.
    pub fn least_markings(&self) -> f64 {
        f64::from(f32::from_bits(self.record.load(Relaxed))).exp2()
    }
}

impl Runner {
    /// Goes to the end of its lap. Returns the reachable markings if it has them by then.
    fn run_lap(&mut self, net: &Incidence, limit: &Limit, memory: usize) -> Result<Option<Node>, Stop> {
        let arcs: usize = net.pre.iter().chain(net.effect.iter()).map(<[_]>::len).sum();
        let first_lap = FIRST_LAP + FIRST_LAP_AN_ARC * arcs as u64;
        let finish = first_lap.saturating_mul(LAP_GROWTH.saturating_pow(self.laps as u32));
        let saturation = match &mut self.saturation {
            Some(saturation) => saturation,
            none => none.insert(Saturation::new(net, &self.order, memory)?),
        };
        saturation.set_memory(memory);
        let reachable = match saturation.run(limit, finish.saturating_sub(saturation.forest.work)) {
            Err(Stop::OutOfTime) if saturation.forest.work >= finish => None,
            result => Some(result?),
        };
        (self.laps, self.reached) = (self.laps + 1, saturation.forest.largest_set());
        Ok(reachable)
    }
}

impl Race {
    /// `None` if there is none for this thread at present.
    fn take_out(&mut self, net: &Incidence, limit: &Limit, seed: u64) -> Result<Option<Runner>, Stop> {
        if self.failures >= MOST_FAILURES || self.failures > 0 && self.runners.len() + self.running == 0 {
            self.runners.clear();
            return Err(Stop::TooLarge);
        }
        let at = match self.runners.iter().position(|runner| runner.is_under_way) {
            _ if self.is_crowded && self.running > 0 => None,
            None => self.next(net, limit, seed)?,
            under_way => under_way,
        };
        let Some(at) = at else { return Ok(None) };
        self.running += 1;
        self.most_running = self.most_running.max(self.running);
        Ok(Some(self.runners.remove(at)))
    }

    /// Takes a runner with the `result` of its lap, and passes on what must end the call. It had its room with so
    /// many `sharers`.
    fn put_back(
        &mut self,
        net: &Incidence,
        mut runner: Runner,
        result: Result<(), Stop>,
        sharers: usize,
    ) -> Result<(), Stop> {
        self.running = self.running.saturating_sub(1);
        let is_too_large = result == Err(Stop::TooLarge);
        self.is_crowded |= is_too_large;
        if is_too_large && sharers == 1 || self.failures >= MOST_FAILURES {
            self.failures += 1;
            return Ok(());
        }
        runner.is_under_way = result.is_err();
        if runner.laps == 1 && !runner.is_under_way {
            runner.rank = self.orders.rank(net, &runner.order);
        }
        self.runners.push(runner);
        if is_too_large { Ok(()) } else { result }
    }

    /// The best runner for the longest lap that has a vacancy, or else a new one. A net may have no order but those
    /// that are out.
    fn next(&mut self, net: &Incidence, limit: &Limit, seed: u64) -> Result<Option<usize>, Stop> {
        self.begun.resize(
            self.runners.iter().map(|runner| runner.laps + 1).fold(self.begun.len().max(1), usize::max),
            0,
        );
        loop {
            limit.check()?;
            let is_open = self.begun[0] >= FIRST_ENTRIES;
            for lap in (1..self.begun.len()).rev().filter(|_| is_open) {
                let ready = self.runners.iter().enumerate().filter(|(_, runner)| runner.laps == lap);
                let by_rank = self.begun[lap] % 2 == 1;
                let best = ready.rev().max_by(|(_, a), (_, b)| {
                    // An order and its reverse have one rank, but for rounding.
                    let differ = by_rank && (a.rank - b.rank).abs() > 1e-6;
                    let ranks = if differ { b.rank.total_cmp(&a.rank) } else { Ordering::Equal };
                    ranks.then(a.reached.total_cmp(&b.reached))
                });
                if let Some((at, _)) = best
                    && self.begun[lap] < self.begun[0] / ONE_IN.saturating_pow(lap as u32)
                {
                    self.begun[lap] += 1;
                    return Ok(Some(at));
                }
            }
            let order =
                self.orders.next(net, limit, &mut Rng::with_seed(seed.wrapping_add(self.begun[0])))?;
            self.begun[0] += 1;
            if !self.entered.contains(&order) {
                self.entered.push(order.clone());
                let (saturation, laps, is_under_way, rank, reached) = Default::default();
                self.runners.push(Runner { order, saturation, laps, is_under_way, rank, reached });
                return Ok(Some(self.runners.len() - 1));
            } else if self.running > 0 {
                return Ok(None);
            }
        }
    }

    /// The bytes for the runners that are under way. The others keep a quarter of `memory` at most, the best ones first.
    fn make_room(&mut self, memory: usize) -> usize {
        let mut others =
            Vec::from_iter(self.runners.iter_mut().filter(|it| !it.is_under_way || self.is_crowded));
        others.sort_by(|a, b| b.reached.total_cmp(&a.reached));
        let mut kept = 0;
        for runner in others {
            runner.saturation.take_if(|it| kept + it.forest.bytes() > memory / 4);
            kept += runner.saturation.as_ref().map_or(0, |it| it.forest.bytes());
        }
        memory - kept
    }
}
