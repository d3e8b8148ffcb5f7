//! Where formulas wait, workers get their assignments, and what they have found is left.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use petribench_net::Formula;

use super::plan::{STAGES, Scope, Stage, Work};
use super::state::{Assignment, Entry, State};
use super::views::{View, Views};
use super::worker::Worker;
use crate::analysis::goal::Goal;
use crate::analysis::studied::Studied;
use crate::reduction::problem::Problem;
use crate::runtime::limit::Limit;
use crate::runtime::threads::lock;
use crate::schedule::task::{Outcome, Task};
use crate::tuning::schedule::portfolio::{MOST_FOLLOW_UPS, MOST_REWARD, REWARD};

pub struct Board {
    pub task: Task,
    state: Mutex<State>,
    job_ended: Condvar,
}

/// What a closed formula leaves to a similar one: its reduced nets with all that is known of them, and the
/// stage that decided it.
pub struct Precedent {
    views: Views,
    stage: Option<&'static Stage>,
}

/// Takes the index of a formula that has just been closed, and what became of it.
pub type Report<'a> = &'a (dyn Fn(usize, Outcome, Precedent) + Sync);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    Taken,
    /// No formula is open, or the limit has expired.
    Over,
}

impl Board {
    pub fn new(task: Task) -> Self {
        Self { task, state: Mutex::default(), job_ended: Condvar::new() }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// Adds a formula and returns its index. `prepare` may put an easier problem in place of the original.
    pub fn add(&self, formula: Formula, prepare: impl FnOnce(Arc<Problem>) -> Arc<Problem>) -> usize {
        let root = Problem::new(self.task.net.clone(), Goal::of(&formula, &self.task.net));
        let given = self.task.reduction.as_ref().filter(|_| !root.goal.is_deadlock);
        let apart = given.and_then(|given| Problem::projected(std::slice::from_ref(&root), given)?.pop());
        self.enter(formula, Views::new(prepare(root), apart), None)
    }

    /// Adds a formula on the nets of `precedent`, unless they were reduced too far for it. The stage that decided
    /// the precedent goes first.
    pub fn add_like(&self, formula: &Formula, precedent: &Precedent) -> Option<usize> {
        let views = precedent.views.with_goal(&Goal::of(formula, &self.task.net))?;
        Some(self.enter(formula.clone(), views, precedent.stage))
    }

    fn enter(&self, formula: Formula, views: Views, first: Option<&'static Stage>) -> usize {
        let mut state = self.lock();
        let index = state.entries.len();
        state.entries.push(Some(Entry { formula: Arc::new(formula), views, spent: Duration::ZERO }));
        if let Some(stage) = first.filter(|_| state.follow_ups < MOST_FOLLOW_UPS) {
            state.follow_ups += 1;
            state.queue.push_front((stage, Some(vec![index])));
        }
        index
    }

    /// Closes a formula that is no longer wanted. `None` if it was closed already.
    pub fn withdraw(&self, formula: usize) -> Option<Precedent> {
        self.lock().close(formula).map(|entry| Precedent { views: entry.views, stage: None })
    }

    /// How many rounds have had all their jobs handed out.
    pub fn rounds_done(&self) -> u32 {
        let state = self.lock();
        state.round.map_or(0, |round| round + u32::from(state.queue.is_empty()))
    }

    /// Carries out the next job, or gives up on one formula. It waits if other threads have all the jobs.
    pub fn take_turn(&self, limit: &Limit, report: Report) -> Turn {
        let mut state = self.lock();
        loop {
            let Some(formula) = state.open().next().filter(|_| !limit.expired()) else { return Turn::Over };
            if let Some((stage, formulas)) = state.queue.pop_front() {
                let Some(assignment) = state.assign(&self.task, stage, formulas, limit) else { continue };
                drop(state);
                Worker { board: self, assignment: &assignment, report }.carry_out();
                self.finish(&assignment, report);
                return Turn::Taken;
            } else if STAGES.iter().any(|stage| state.has_future(&self.task, stage)) {
                state.start_round(&self.task, limit);
            } else if state.running.is_empty() {
                let views = state.close(formula).expect("the formula is open").views;
                drop(state);
                report(formula, Outcome::GaveUp, Precedent { views, stage: None });
                return Turn::Taken;
            } else {
                state = self.job_ended.wait(state).unwrap_or_else(PoisonError::into_inner);
            }
        }
    }

    /// Charges the job's time to its formulas, and closes those that have had their share.
    fn finish(&self, assignment: &Assignment, report: Report) {
        let mut state = self.lock();
        let at = state.running.iter().position(|job| job.number == assignment.number);
        let took = state.running.swap_remove(at.expect("the job is running")).since.elapsed();
        let mut spent = Vec::new();
        for &(formula, _) in &assignment.formulas {
            let entry = state.entries[formula].take_if(|entry| {
                entry.spent += took;
                self.task.timeout.is_some_and(|timeout| entry.spent >= timeout)
            });
            spent.extend(entry.map(|entry| (formula, entry.views)));
        }
        self.job_ended.notify_all();
        drop(state);
        for (formula, views) in spent {
            report(formula, Outcome::OutOfTime, Precedent { views, stage: None });
        }
    }

    /// Closes a formula that `stage` has decided. `None` if another job came first.
    pub(super) fn close(&self, formula: usize, stage: &'static Stage) -> Option<Precedent> {
        let mut state = self.lock();
        let entry = state.close(formula)?;
        if state.round > Some(0) {
            let reward = state.rewards.entry(stage.work).or_insert(1.0);
            *reward = (*reward * REWARD).min(MOST_REWARD);
        }
        Some(Precedent { views: entry.views, stage: Some(stage) })
    }

    /// Notes how a reduction for one formula went.
    pub(super) fn note_reduction(&self, is_futile: bool, took: Duration) {
        let mut state = self.lock();
        state.futile_reductions = if is_futile { state.futile_reductions + 1 } else { 0 };
        state.last_reduction = took;
    }

    /// Frees what is kept about the formulas' nets, but for `spared`.
    pub(super) fn forget(&self, spared: &Arc<Studied>) {
        let state = self.lock();
        let problems = state.entries.iter().flatten().flat_map(|entry| entry.views.problems());
        problems
            .filter(|problem| !Arc::ptr_eq(&problem.net, spared))
            .for_each(|problem| problem.net.forget());
    }

    /// Puts better problems in place of the assignment's, by their index in it, unless another job came first.
    pub(super) fn replace(
        &self,
        assignment: &Assignment,
        better: impl IntoIterator<Item = (usize, Arc<Problem>)>,
    ) {
        let (mut state, &Stage { work, scope, .. }) = (self.lock(), assignment.stage);
        for (index, problem) in better {
            let Some(Entry { views, .. }) = &mut state.entries[assignment.formulas[index].0] else {
                continue;
            };
            let moves_net = matches!(work, Work::Shrink(_)) && scope == Scope::Together;
            if moves_net || Arc::ptr_eq(&views.get(scope).problem, &assignment.problems[index]) {
                *views.get_mut(scope) = View::new(problem);
            }
        }
    }

    /// Moves the formulas off `net`, if they are still together on it.
    pub(super) fn replace_net(&self, net: &Arc<Studied>, better: impl Fn(&Arc<Problem>) -> Arc<Problem>) {
        for Entry { views, .. } in self.lock().entries.iter_mut().flatten() {
            let problem = &views.get(Scope::Together).problem;
            if Arc::ptr_eq(&problem.net, net) {
                views.start_over(better(problem));
            }
        }
    }

    /// Notes that the assignment's work has nothing more to give on `problem`.
    pub(super) fn exhaust(&self, assignment: &Assignment, index: usize, problem: &Arc<Problem>) {
        if let Some(Entry { views, .. }) = &mut self.lock().entries[assignment.formulas[index].0] {
            let view = views.get_mut(assignment.stage.scope);
            if Arc::ptr_eq(&view.problem, problem) {
                view.exhausted.insert(assignment.stage.work);
            }
        }
    }
}
