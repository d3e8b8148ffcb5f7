//! Where workers get their orders and leave what they have found.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::plan::{self, STAGES, Scope, Work};
use super::state::{Running, State, View};
use crate::limit::Limit;
use crate::net::Net;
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

impl Board {
    pub fn new(task: &Task) -> Self {
        Self { state: Mutex::new(State::new(task)), job_ended: Condvar::new() }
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

    /// Moves the formulas off `net`, if they are still together on it.
    pub fn replace_net(&self, net: &Arc<Net>, better: impl Fn(&Arc<Problem>) -> Arc<Problem>) {
        for entry in self.lock().entries.iter_mut().flatten() {
            let problem = &entry.view(Scope::Together).problem;
            if Arc::ptr_eq(&problem.net, net) {
                entry.start_over(better(problem));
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
