//! What the workers share: the open formulas, the place in the plan and the jobs under way.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::plan::{self, STAGES, Scope, Stage, Work};
use crate::goal::Goal;
use crate::limit::Limit;
use crate::problem::Problem;
use crate::task::Task;

pub struct Board {
    state: Mutex<State>,
    job_ended: Condvar,
}

/// One job for a worker. All its problems are on one net.
pub struct Order {
    pub number: u64,
    pub work: Work,
    pub scope: Scope,
    pub formulas: Vec<usize>,
    pub problems: Vec<Arc<Problem>>,
    pub limit: Limit,
}

pub enum Next {
    Order(Order),
    /// No method can do more for this formula.
    Hopeless(usize),
}

struct State {
    /// `None` once closed.
    entries: Vec<Option<Entry>>,
    round: Option<u32>,
    /// What the plan's times are multiplied by in this round.
    scale: f64,
    queue: VecDeque<(&'static Stage, Option<usize>)>,
    rewards: FxHashMap<Work, f64>,
    running: Vec<Running>,
    orders: u64,
}

struct Entry {
    together: View,
    /// Splits off from `together` when it first changes.
    apart: Option<View>,
    spent: Duration,
}

struct View {
    problem: Arc<Problem>,
    /// What has nothing more to give on this problem.
    exhausted: FxHashSet<Work>,
}

struct Running {
    number: u64,
    formulas: Vec<usize>,
    limit: Limit,
    since: Instant,
}

impl Board {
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
        let state = State { entries, round: None, scale: 1.0, queue, rewards, running, orders: 0 };
        Self { state: Mutex::new(state), job_ended: Condvar::new() }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `None` when every formula is closed or the budget is spent.
    pub fn next(&self, task: &Task) -> Option<Next> {
        let mut state = self.lock();
        loop {
            let formula = state.open().next().filter(|_| !Limit::until(task.deadline).expired())?;
            if let Some((stage, only)) = state.queue.pop_front() {
                if let Some(order) = state.issue(task, stage, only) {
                    return Some(Next::Order(order));
                }
            } else if STAGES.iter().any(|stage| state.has_future(task, stage)) {
                state.start_round(task);
            } else if state.running.is_empty() {
                state.entries[formula] = None;
                return Some(Next::Hopeless(formula));
            } else {
                state = self.job_ended.wait(state).unwrap_or_else(PoisonError::into_inner);
            }
        }
    }

    /// Charges the job's time to its formulas, and closes those that have had their share.
    pub fn finish(&self, task: &Task, order: &Order) {
        let mut state = self.lock();
        let at = state.running.iter().position(|job| job.number == order.number).expect("the job is running");
        let took = state.running.swap_remove(at).since.elapsed();
        for &formula in &order.formulas {
            state.entries[formula].take_if(|entry| {
                entry.spent += took;
                task.timeout.is_some_and(|timeout| entry.spent >= timeout)
            });
        }
        self.job_ended.notify_all();
    }

    /// True for the first caller. Jobs that are left without an open formula are cancelled.
    pub fn close(&self, formula: usize, by: Work) -> bool {
        let mut state = self.lock();
        let was_open = state.entries[formula].take().is_some();
        if was_open && state.round > Some(0) {
            let reward = state.rewards.entry(by).or_insert(1.0);
            *reward = (*reward * plan::REWARD).min(plan::MOST_REWARD);
        }
        let is_idle = |job: &&Running| job.formulas.iter().all(|&formula| state.entries[formula].is_none());
        state.running.iter().filter(is_idle).for_each(|job| job.limit.cancel());
        was_open
    }

    pub fn close_all(&self) {
        let mut state = self.lock();
        state.entries.fill_with(|| None);
        state.running.iter().for_each(|job| job.limit.cancel());
    }

    /// Cancels the jobs under way, which frees all that an engine holds.
    pub fn relieve_memory(&self) {
        self.lock().running.iter().for_each(|job| job.limit.cancel());
    }

    /// Puts better problems in place of the order's, by their index in it, unless another job came first.
    pub fn replace(&self, order: &Order, better: impl IntoIterator<Item = (usize, Arc<Problem>)>) {
        let mut state = self.lock();
        for (index, problem) in better {
            let Some(entry) = &mut state.entries[order.formulas[index]] else { continue };
            let moves_net = matches!(order.work, Work::Shrink(_)) && order.scope == Scope::Together;
            if moves_net || Arc::ptr_eq(&entry.view(order.scope).problem, &order.problems[index]) {
                *entry.view_mut(order.scope) = View::new(problem);
            }
        }
    }

    /// Notes that the order's work has nothing more to give on `problem`.
    pub fn exhaust(&self, order: &Order, index: usize, problem: &Arc<Problem>) {
        if let Some(entry) = &mut self.lock().entries[order.formulas[index]] {
            let view = entry.view_mut(order.scope);
            if Arc::ptr_eq(&view.problem, problem) {
                view.exhausted.insert(order.work);
            }
        }
    }
}

impl State {
    fn open(&self) -> impl Iterator<Item = usize> {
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

    fn has_future(&self, task: &Task, stage: &Stage) -> bool {
        self.round < Some(*stage.rounds.end()) && self.open().any(|formula| self.wants(task, stage, formula))
    }

    fn start_round(&mut self, task: &Task) {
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

    fn issue(&mut self, task: &Task, stage: &'static Stage, only: Option<usize>) -> Option<Order> {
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
    fn view(&self, scope: Scope) -> &View {
        self.apart.as_ref().filter(|_| scope == Scope::Apart).unwrap_or(&self.together)
    }

    fn view_mut(&mut self, scope: Scope) -> &mut View {
        match scope {
            Scope::Together => &mut self.together,
            Scope::Apart => self.apart.get_or_insert_with(|| View::new(self.together.problem.clone())),
        }
    }
}

impl View {
    fn new(problem: Arc<Problem>) -> Self {
        Self { problem, exhausted: FxHashSet::default() }
    }
}
