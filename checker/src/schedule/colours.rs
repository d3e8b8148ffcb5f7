//! What all work on one coloured net shares, and the replay of its runs.
//!
//! A run of a coloured net is a path that numbers steps, which are transitions with their bindings.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use petribench_net::colour::{Coloured, Excerpt, Skeleton, Step, Steps};
use petribench_net::replay::{Failure, Replay};
use rustc_hash::FxHashMap;

use super::agenda::{Agenda, Progress};
use super::facts::{Facts, Need, Path, Target};
use super::ledger::Ledger;
use super::task::Task;
use crate::analysis::orbits::Orbits;
use crate::engine::method::SYMMETRY;
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::threads::lock;
use crate::tuning::schedule::coloured::{ORBITS, ORBITS_MEMORY};

/// What warnings call a run of a coloured net.
pub const RUN_ID: &str = "a coloured net";

pub struct Colours {
    pub net: Arc<Coloured>,
    skeleton: OnceLock<Skeleton>,
    /// Numbers the steps of all witnesses that are kept.
    steps: Mutex<Steps>,
    routes: Mutex<Routes>,
    /// `None` before the start, and an error once they are given up.
    orbits: Mutex<Option<Result<Orbits, Stop>>>,
}

/// Runs of the skeleton that might settle a need, if the coloured net could follow them.
pub type Routes = FxHashMap<Need, Vec<Path>>;

/// A run as a path, and what its numbers stand for.
pub fn numbered<'a>(run: impl IntoIterator<Item = &'a Step>) -> (Steps, Vec<(usize, u64)>) {
    let mut steps = Steps::default();
    let path = run.into_iter().map(|step| (steps.number(step), 1)).collect();
    (steps, path)
}

impl Colours {
    pub fn new(net: Arc<Coloured>) -> Arc<Self> {
        let (skeleton, steps, routes, orbits) = Default::default();
        Arc::new(Self { net, skeleton, steps, routes, orbits })
    }

    /// Adds an activity that works toward visiting all orbits, and then lets `ask` use them. All such activities share
    /// one search.
    pub fn add_with_orbits(
        self: &Arc<Self>,
        agenda: &Agenda,
        task: &Task,
        wanted: &Limit,
        mut ask: impl FnMut(&Self, &mut Orbits, &Limit) -> Result<Progress, Stop> + Send + 'static,
    ) {
        if !task.methods.contains(&SYMMETRY) {
            return;
        }
        let colours = self.clone();
        agenda.add(ORBITS, wanted, move |slot| {
            let limit = slot.limit.memory_share(ORBITS_MEMORY);
            match colours.with_orbits(&limit, |orbits| ask(&colours, orbits, &slot.at_most)) {
                Ok(progress) => progress,
                Err(Stop::OutOfTime) => Progress::Pending,
                Err(_) => Progress::Done,
            }
        });
    }

    fn with_orbits<T>(
        &self,
        limit: &Limit,
        ask: impl FnOnce(&mut Orbits) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let mut state = limit.lock(&self.orbits)?;
        let orbits =
            state.get_or_insert_with(|| Orbits::new(&self.net, limit)).as_mut().map_err(|stop| *stop);
        match orbits.and_then(|orbits| orbits.advance(limit).map(|()| orbits)) {
            Ok(orbits) => ask(orbits),
            Err(Stop::OutOfTime) => {
                state.take_if(|orbits| orbits.is_err());
                Err(Stop::OutOfTime)
            }
            Err(stop) => {
                *state = Some(Err(stop));
                Err(stop)
            }
        }
    }

    pub fn skeleton(&self) -> &Skeleton {
        self.skeleton.get_or_init(|| Skeleton::new(&self.net))
    }

    /// What the numbers in the witnesses stand for.
    pub fn steps(&self) -> MutexGuard<'_, Steps> {
        lock(&self.steps)
    }

    pub fn routes(&self) -> MutexGuard<'_, Routes> {
        lock(&self.routes)
    }

    /// Replays `path`, whose numbers are those of `steps`, and tells the ledger what it is claimed to show.
    ///
    /// A claim says after how many entries of the path a target is reached or a sum is high. They come in that order.
    pub fn observe(
        &self,
        ledger: &Ledger,
        steps: &Steps,
        path: &[(usize, u64)],
        claims: &[(usize, Need)],
        by: &'static str,
    ) {
        let (task, path) = (&ledger.task, &path[..claims.last().map_or(0, |&(length, _)| length)]);
        let kept: Path = if task.wants_witnesses { self.steps().adopt(steps, path) } else { Path::from([]) };
        let replayed = Excerpt::new(&self.net, steps.list()).and_then(|excerpt| {
            let (mut replay, mut done) = (Replay::new(&excerpt.net), 0);
            for claims in claims.chunk_by(|a, b| a.0 == b.0) {
                let length = claims[0].0;
                path[done..length].iter().try_for_each(|&(step, times)| replay.fire(step, times))?;
                done = length;
                let state = excerpt.state(replay.marking());
                let observation = |facts: &Facts| {
                    facts.observation(if length == 0 { "trivial" } else { by }, &kept, length)
                };
                for &(_, need) in claims {
                    match need {
                        Need::Maximum(sum) | Need::Reach(Target::Above(sum, _)) => ledger.learn(|facts| {
                            if let Some(value) = state.sum(&facts.sums[sum].terms) {
                                facts.learn_value(sum, value, observation);
                            }
                        }),
                        Need::Reach(target) => {
                            let condition = target.condition(&ledger.lock().facts);
                            match state.holds(&condition, &|| task.limit.expired()) {
                                Some(true) => ledger.learn(|it| it.learn_reached(target, observation(it))),
                                Some(false) => return Err(Failure::Misses),
                                None => {}
                            }
                        }
                    }
                }
            }
            Ok(())
        });
        task.notes.replayed(RUN_ID, replayed);
        ledger.review();
    }
}
