//! Where the portfolio stands in its plan, and which job comes next.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::board::Order;
use super::plan::{self, STAGES, Scope, Stage, Work};
use crate::goal::Goal;
use crate::limit::Limit;
use crate::problem::Problem;
use crate::task::Task;

pub struct State {
    /// `None` once closed.
    pub entries: Vec<Option<Entry>>,
    pub round: Option<u32>,
    /// What the plan's times are multiplied by in this round.
    scale: f64,
    pub queue: VecDeque<(&'static Stage, Option<usize>)>,
    pub rewards: FxHashMap<Work, f64>,
    pub running: Vec<Running>,
    orders: u64,
}

pub struct Entry {
    together: View,
    /// Splits off from `together` when it first changes.
    apart: Option<View>,
    pub spent: Duration,
}

pub struct View {
    pub problem: Arc<Problem>,
    /// What has nothing more to give on this problem.
    pub exhausted: FxHashSet<Work>,
}

pub struct Running {
    pub number: u64,
    pub formulas: Vec<usize>,
    pub limit: Limit,
    pub since: Instant,
}

impl State {
    pub fn new(task: &Task) -> Self {
        let entry = |formula| {
            let problem = Problem::new(task.net.clone(), Goal::of(formula, &task.net));
            let given = task.reduction.as_ref().filter(|_| !problem.goal.is_deadlock);
            let apart =
                given.and_then(|given| Problem::projected(std::slice::from_ref(&problem), given)?.pop());
            Some(Entry { together: View::new(problem), apart: apart.map(View::new), spent: Duration::ZERO })
        };
        let (queue, rewards, running) = Default::default();
        let entries = task.formulas.iter().map(entry).collect();
        Self { entries, round: None, scale: 1.0, queue, rewards, running, orders: 0 }
    }

    pub fn open(&self) -> impl Iterator<Item = usize> {
        (0..self.entries.len()).filter(|&formula| self.entries[formula].is_some())
    }

    /// Whether `stage` has something to do for `formula`.
    fn wants(&self, task: &Task, stage: &Stage, formula: usize) -> bool {
        let Some(entry) = &self.entries[formula] else { return false };
        let view = entry.view(stage.scope);
        let is_allowed = match stage.work {
            Work::Shrink(_) => true,
            Work::Method("pdr") => task.methods.contains("pdr") && view.problem.goal.predicate.is_monotonic(),
            Work::Method(name) => task.methods.contains(name),
        };
        let is_new = stage.scope == Scope::Apart && entry.apart.is_none();
        is_allowed && (is_new || !view.exhausted.contains(&stage.work))
    }

    pub fn has_future(&self, task: &Task, stage: &Stage) -> bool {
        self.round < Some(*stage.rounds.end()) && self.open().any(|formula| self.wants(task, stage, formula))
    }

    pub fn start_round(&mut self, task: &Task) {
        let mut round = self.round.map_or(0, |round| round.saturating_add(1).min(u32::MAX - 1));
        let left = Limit::until(task.deadline).remaining().as_secs_f64() * task.threads as f64;
        self.scale = plan::GROWTH.powi(round.min(40) as i32);
        // Engines start afresh in each round, so one long last round is worth more than two short ones.
        if round > 1 && left < self.cost(task, round + 1) * self.scale * (1.0 + plan::GROWTH) {
            round += 1;
            self.scale = (left / self.cost(task, round)).max(1.0);
        }
        self.round = Some(round);
        for stage in STAGES.iter().filter(|stage| stage.rounds.contains(&round)) {
            let jobs: Vec<Option<usize>> = match stage.scope {
                Scope::Together => vec![None],
                Scope::Apart => self.open().map(Some).collect(),
            };
            self.queue.extend(jobs.into_iter().map(|only| (stage, only)));
        }
    }

    /// The time that the methods of a round would take at scale 1.
    fn cost(&self, task: &Task, round: u32) -> f64 {
        let stages = STAGES
            .iter()
            .filter(|stage| stage.rounds.contains(&round) && matches!(stage.work, Work::Method(_)));
        let jobs = |stage: &Stage| {
            let formulas = self.open().filter(|&formula| self.wants(task, stage, formula)).count();
            if stage.scope == Scope::Together { formulas.min(1) } else { formulas }
        };
        stages.map(|stage| self.seconds(stage) * jobs(stage) as f64).sum()
    }

    fn seconds(&self, stage: &Stage) -> f64 {
        let served = if stage.scope == Scope::Together { self.open().count() } else { plan::FULL_GROUP };
        let worth = served.min(plan::FULL_GROUP) as f64 / plan::FULL_GROUP as f64;
        stage.seconds * worth * self.rewards.get(&stage.work).unwrap_or(&1.0)
    }

    pub fn issue(&mut self, task: &Task, stage: &'static Stage, only: Option<usize>) -> Option<Order> {
        let mut formulas: Vec<usize> = only.map_or_else(|| self.open().collect(), |formula| vec![formula]);
        formulas.iter().any(|&formula| self.wants(task, stage, formula)).then_some(())?;
        // The formulas must stay on one net, so they are all reduced or none is.
        formulas.retain(|&formula| matches!(stage.work, Work::Shrink(_)) || self.wants(task, stage, formula));
        let entries = || formulas.iter().filter_map(|&formula| self.entries[formula].as_ref());
        let problems: Vec<Arc<Problem>> =
            entries().map(|entry| entry.view(stage.scope).problem.clone()).collect();

        let set_up = problems[0].net.arc_count() as f64 * plan::SECONDS_AN_ARC;
        let slice =
            Duration::try_from_secs_f64(self.seconds(stage) * self.scale + set_up).unwrap_or(Duration::MAX);
        let left = entries().filter_map(|entry| Some(task.timeout?.saturating_sub(entry.spent)));
        let limit = Limit::until(task.deadline).within(left.fold(slice, Duration::min));
        self.orders += 1;
        let number = self.orders;
        self.running.push(Running {
            number,
            formulas: formulas.clone(),
            limit: limit.clone(),
            since: Instant::now(),
        });
        Some(Order { number, work: stage.work, scope: stage.scope, formulas, problems, limit })
    }
}

impl Entry {
    pub fn view(&self, scope: Scope) -> &View {
        self.apart.as_ref().filter(|_| scope == Scope::Apart).unwrap_or(&self.together)
    }

    /// If the formula's own net is now the larger one, it is dropped, to be made again from `problem`.
    pub fn start_over(&mut self, problem: Arc<Problem>) {
        self.apart.take_if(|apart| apart.problem.net.transitions.len() > problem.net.transitions.len());
        self.together = View::new(problem);
    }

    pub fn view_mut(&mut self, scope: Scope) -> &mut View {
        match scope {
            Scope::Together => &mut self.together,
            Scope::Apart => self.apart.get_or_insert_with(|| View::new(self.together.problem.clone())),
        }
    }
}

impl View {
    pub fn new(problem: Arc<Problem>) -> Self {
        Self { problem, exhausted: FxHashSet::default() }
    }
}
