//! Where the portfolio stands in its plan, and which job comes next.
//!
//! Nothing here decides a formula. A mistake in it wastes time, and that is all.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use petribench_net::Formula;
use rustc_hash::FxHashMap;

use super::plan::{STAGES, Scope, Stage, Work};
use super::views::Views;
use crate::engine::method::Takes;
use crate::engine::walk;
use crate::reduction::problem::Problem;
use crate::runtime::limit::Limit;
use crate::schedule::task::Task;
use crate::tuning::schedule::portfolio::{
    CHEAP_REDUCTION, FULL_GROUP, GROWTH, LAST_GROWING_ROUND, LEAST_WORK, MOST_FUTILE, REWARD_MEMORY,
    SECONDS_AN_ARC, SLOW_START,
};

#[derive(Default)]
pub struct State {
    /// By the formula's index, which is never used again. `None` once it is closed.
    pub entries: Vec<Option<Entry>>,
    /// `None` before the first.
    pub round: Option<u32>,
    /// What the plan's times are multiplied by in this round.
    scale: f64,
    /// Whether that is more than in the last round. Near the deadline it is not, and no job gains by waiting.
    is_growing: bool,
    /// The jobs that are left of this round, each with its formulas. `None` stands for all that are open then.
    pub queue: VecDeque<(&'static Stage, Option<Vec<usize>>)>,
    /// How many jobs have jumped this round's queue.
    pub follow_ups: u32,
    /// What a method's time is multiplied by, for having decided formulas.
    pub rewards: FxHashMap<Work, f64>,
    /// How many formulas in a row were reduced apart to little effect.
    pub futile_reductions: u32,
    /// How long the last reduction for one formula took.
    pub last_reduction: Duration,
    pub running: Vec<Running>,
    assignments: u64,
}

pub struct Entry {
    pub formula: Arc<Formula>,
    pub views: Views,
    /// The time of all the jobs that it took part in.
    pub spent: Duration,
}

/// One job for a worker. All its problems are on one net.
pub struct Assignment {
    pub number: u64,
    pub stage: &'static Stage,
    pub is_in_first_round: bool,
    /// The index and the formula of each problem.
    pub formulas: Vec<(usize, Arc<Formula>)>,
    pub problems: Vec<Arc<Problem>>,
    pub limit: Limit,
}

pub struct Running {
    pub number: u64,
    pub stage: &'static Stage,
    pub formulas: Vec<usize>,
    pub limit: Limit,
    pub since: Instant,
}

impl State {
    pub fn open(&self) -> impl Iterator<Item = usize> {
        (0..self.entries.len()).filter(|&formula| self.entries[formula].is_some())
    }

    /// Whether `stage` has something to do for `formula`.
    fn wants(&self, task: &Task, stage: &Stage, formula: usize) -> bool {
        let Some(Entry { views, .. }) = &self.entries[formula] else { return false };
        let is_allowed = match stage.work {
            Work::Shrink(_) => true,
            Work::Method(method) => {
                let is_monotonic = || views.get(stage.scope).problem.goal.predicate.is_monotonic();
                task.methods.contains(method) && (method.takes != Takes::MonotonicGoals || is_monotonic())
            }
        };
        is_allowed && views.is_untried(stage.work, stage.scope) && !self.is_under_way(stage, formula)
    }

    /// Whether another thread has this work for `formula`, and a second job would only repeat it or wait for it.
    /// That is not so for methods that start afresh, since each job has another seed.
    fn is_under_way(&self, stage: &Stage, formula: usize) -> bool {
        if matches!(stage.work, Work::Method(method) if !method.resumes) {
            return false;
        }
        let is_twin = |job: &&Running| (job.stage.work, job.stage.scope) == (stage.work, stage.scope);
        self.running.iter().filter(is_twin).any(|job| job.formulas.contains(&formula))
    }

    /// Whether a later round has `stage`, with something to do.
    pub fn has_future(&self, task: &Task, stage: &Stage) -> bool {
        self.round < Some(*stage.rounds(task).end())
            && self.open().any(|formula| self.wants(task, stage, formula))
    }

    /// Fills the queue with the next round, which gets [`GROWTH`] times the time of the last.
    ///
    /// Most engines start afresh in each round, so one long last round is worth more than two short ones. If
    /// this round and the next would not both fit in what is left of `limit`, this one is skipped, and the
    /// next is scaled to take all that is left.
    pub fn start_round(&mut self, task: &Task, limit: &Limit) {
        let mut round = self.round.map_or(0, |round| round.saturating_add(1).min(u32::MAX - 1));
        self.rewards.values_mut().for_each(|reward| *reward = reward.powf(REWARD_MEMORY));
        let left = limit.remaining().as_secs_f64() * task.threads as f64;
        let last = std::mem::replace(&mut self.scale, GROWTH.powi(round.min(LAST_GROWING_ROUND) as i32));
        if round > 1 && left < self.cost(task, round + 1) * self.scale * (1.0 + GROWTH) {
            round += 1;
            self.scale = (left / self.cost(task, round)).max(1.0);
        }
        self.is_growing = self.scale > last;
        (self.round, self.follow_ups) = (Some(round), 0);
        self.futile_reductions = self.futile_reductions.min(MOST_FUTILE - 1);
        for stage in STAGES.iter().filter(|stage| stage.rounds(task).contains(&round)) {
            let jobs: Vec<_> = match stage.scope {
                Scope::Together => vec![None],
                Scope::Apart => self.open().map(|formula| Some(vec![formula])).collect(),
            };
            self.queue.extend(jobs.into_iter().map(|formulas| (stage, formulas)));
        }
    }

    /// The time that the methods of a round would take at scale 1.
    fn cost(&self, task: &Task, round: u32) -> f64 {
        let stages = STAGES
            .iter()
            .filter(|stage| stage.rounds(task).contains(&round) && matches!(stage.work, Work::Method(_)));
        let jobs = |stage: &Stage| {
            let formulas = self.open().filter(|&formula| self.wants(task, stage, formula)).count();
            if stage.scope == Scope::Together { formulas.min(1) } else { formulas }
        };
        stages.map(|stage| self.seconds(stage) * jobs(stage) as f64).sum()
    }

    /// The time of one job of `stage` at scale 1: the plan's, less for a small group, more for a method that wins.
    fn seconds(&self, stage: &Stage) -> f64 {
        let served = if stage.scope == Scope::Together { self.open().count() } else { FULL_GROUP };
        let worth = served.min(FULL_GROUP) as f64 / FULL_GROUP as f64;
        stage.seconds * worth * self.rewards.get(&stage.work).unwrap_or(&1.0)
    }

    /// Makes an assignment of one job of the queue, unless it is not worth doing now.
    ///
    /// An assignment is for one net. Formulas that came late may be on another, and go back to the queue.
    pub fn assign(
        &mut self,
        task: &Task,
        stage: &'static Stage,
        formulas: Option<Vec<usize>>,
        limit: &Limit,
    ) -> Option<Assignment> {
        let (formulas, elsewhere) =
            self.on_one_net(task, stage, formulas.unwrap_or_else(|| self.open().collect()))?;
        let is_first_walk = self.round <= Some(0) && stage.work == Work::Method(&walk::METHOD);
        let scale = if is_first_walk { task.heft() } else { self.scale };
        let (work, set_up) = (self.seconds(stage) * scale, self.set_up_seconds(stage, formulas[0]));
        if self.should_wait(stage, work, set_up) {
            return None;
        }
        if !elsewhere.is_empty() {
            self.queue.push_front((stage, Some(elsewhere)));
        }
        let mut limit =
            limit.child().within(Duration::try_from_secs_f64(work + set_up).unwrap_or(Duration::MAX));
        if let Some(timeout) = task.timeout {
            let most_spent =
                formulas.iter().map(|&formula| self.entry(formula).spent).max().unwrap_or_default();
            limit = limit.within(timeout.saturating_sub(most_spent));
        }
        self.assignments += 1;
        let assignment = Assignment {
            number: self.assignments,
            stage,
            is_in_first_round: self.round <= Some(0),
            formulas: formulas.iter().map(|&it| (it, self.entry(it).formula.clone())).collect(),
            problems: formulas.iter().map(|&it| self.problem(stage, it).clone()).collect(),
            limit: limit.clone(),
        };
        self.running.push(Running {
            number: assignment.number,
            stage,
            formulas,
            limit,
            since: Instant::now(),
        });
        Some(assignment)
    }

    fn entry(&self, formula: usize) -> &Entry {
        self.entries[formula].as_ref().expect("the formula is open")
    }

    fn problem(&self, stage: &Stage, formula: usize) -> &Arc<Problem> {
        &self.entry(formula).views.get(stage.scope).problem
    }

    /// Those of `formulas` that `stage` has something to do for: the ones on the net of the first, and the others.
    /// `None` if there is no first.
    fn on_one_net(
        &self,
        task: &Task,
        stage: &Stage,
        formulas: Vec<usize>,
    ) -> Option<(Vec<usize>, Vec<usize>)> {
        let first = *formulas.iter().find(|&&formula| self.wants(task, stage, formula))?;
        let takes_part = |&formula: &usize| match stage.work {
            // Formulas that share a net are all reduced or none is, so that they go on sharing one.
            Work::Shrink(_) => self.entries[formula].is_some(),
            Work::Method(_) => self.wants(task, stage, formula),
        };
        let net = |formula: usize| &self.problem(stage, formula).net;
        Some(
            formulas
                .into_iter()
                .filter(takes_part)
                .partition(|&formula| Arc::ptr_eq(net(formula), net(first))),
        )
    }

    /// The time that a job of `stage` takes to start on the net of `formula`.
    fn set_up_seconds(&self, stage: &Stage, formula: usize) -> f64 {
        let copies_net = !matches!(stage.work, Work::Method(method) if !method.needs_z3);
        let arcs = self.problem(stage, formula).net.arc_count() as f64;
        arcs * SECONDS_AN_ARC * if copies_net { SLOW_START } else { 1.0 }
    }

    /// Whether a job with so many seconds for its `work` and its `set_up` is better left to a later round.
    fn should_wait(&self, stage: &Stage, work: f64, set_up: f64) -> bool {
        let is_reducing_costly = self.last_reduction.as_secs_f64() > CHEAP_REDUCTION * self.scale;
        let is_too_short = self.is_growing && work < LEAST_WORK * set_up;
        match (stage.work, stage.scope) {
            (Work::Shrink(_), Scope::Apart) => {
                is_too_short || is_reducing_costly && self.futile_reductions >= MOST_FUTILE
            }
            // What a reduction for one formula cannot do, one for all cannot either.
            (Work::Shrink(_), Scope::Together) => is_reducing_costly && self.futile_reductions > 0,
            (Work::Method(_), Scope::Apart) => is_too_short,
            (Work::Method(_), Scope::Together) => false,
        }
    }

    /// Closes `formula`, and cancels the jobs that are left without an open one.
    pub fn close(&mut self, formula: usize) -> Option<Entry> {
        let entry = self.entries[formula].take();
        let is_idle = |job: &&Running| job.formulas.iter().all(|&formula| self.entries[formula].is_none());
        self.running.iter().filter(is_idle).for_each(|job| job.limit.cancel());
        entry
    }
}

#[cfg(test)]
mod tests {
    use petribench_net::testing::assemble;

    use super::*;
    use crate::analysis::goal::Goal;

    fn with_one_formula(task: &Task) -> State {
        let views = Views::new(Problem::new(task.net.clone(), Goal::deadlock(&task.net)), None);
        let entry = Entry { formula: Formula::deadlock().into(), views, spent: Duration::ZERO };
        State { entries: vec![Some(entry)], ..State::default() }
    }

    #[test]
    fn a_job_is_not_handed_out_again_while_it_runs() {
        let arcs = || [(0, 1)].into_iter().collect();
        let task = Task::for_test(assemble(vec![1], vec![(arcs(), arcs())]), "pairs", "none");
        let stage = STAGES.iter().find(|stage| stage.work.name() == "pairs").unwrap();
        let (mut state, limit) = (with_one_formula(&task), Limit::default());
        assert!(state.assign(&task, stage, None, &limit).is_some());
        assert!(state.assign(&task, stage, None, &limit).is_none());
        assert!(!state.has_future(&task, stage), "an idle thread would race through the rounds");
        state.running.clear();
        assert!(state.assign(&task, stage, None, &limit).is_some());
    }

    #[test]
    fn a_job_on_a_large_net_waits_for_a_longer_round_only_while_there_will_be_one() {
        let all = || (0..1000).map(|place| (place, 1)).collect();
        let task = Task::for_test(assemble(vec![1; 1000], vec![(all(), all()); 500]), "guided", "none");
        let first_round_with_a_job = |limit: &Limit| {
            let mut state = with_one_formula(&task);
            (0..10).position(|_| {
                state.start_round(&task, limit);
                // The rounds stay too short for this net, whatever the plan says.
                state.scale = state.scale.min(1.0);
                let mut jobs = std::mem::take(&mut state.queue).into_iter();
                jobs.any(|(stage, formulas)| {
                    stage.work.name() == "guided" && state.assign(&task, stage, formulas, limit).is_some()
                })
            })
        };
        assert_eq!(first_round_with_a_job(&Limit::default()), None);
        assert!(first_round_with_a_job(&Limit::default().within(Duration::ZERO)) > Some(0));
    }
}
