//! Where inquiries and activities meet: the [`Facts`] about one net, and those that are still needed.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use super::facts::{Facts, Need};
use super::task::Task;
use crate::runtime::limit::Limit;
use crate::runtime::threads::lock;
use crate::tuning::schedule::agenda::REVIEW_PAUSE;

/// Hands out what the facts now allow it to, and returns those that would bring the rest nearer. Settled ones
/// may be among them. It may add goals at any time, but once it needs nothing but goals, that stays so.
pub type Inquiry = Box<dyn FnMut(&mut Facts) -> Vec<Need> + Send>;

pub struct Ledger {
    /// About the ledger's net. Its limit is that of all work for the ledger.
    pub task: Task,
    /// That of the work on places and transitions. It is cancelled once nothing but goals is needed.
    pub node_limit: Limit,
    state: Mutex<State>,
}

pub struct State {
    pub facts: Facts,
    /// What was open at the last review, in order.
    pub needs: Arc<[Need]>,
    inquiries: Vec<Inquiry>,
    /// [`Task::news`] at the last review.
    reviewed: Option<u64>,
    next_review: Instant,
}

impl Ledger {
    /// The inquiries see the facts at once.
    pub fn new(task: Task, mut facts: Facts, inquiries: Vec<Inquiry>) -> Arc<Self> {
        facts.start();
        let state =
            State { facts, needs: Arc::default(), inquiries, reviewed: None, next_review: Instant::now() };
        let ledger = Self { node_limit: task.limit.child(), task, state: Mutex::new(state) };
        ledger.review();
        Arc::new(ledger)
    }

    pub fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// Whether an assertion failed while the facts were being changed. Two of them may then contradict each
    /// other, so nothing more is answered from them.
    pub fn is_discredited(&self) -> bool {
        self.state.is_poisoned()
    }

    pub fn needs(&self) -> Arc<[Need]> {
        self.lock().needs.clone()
    }

    /// Lets the inquiries see the facts, unless nothing has happened in the whole call since they last did.
    /// It takes time linear in the net.
    pub fn review(&self) {
        let (state, start) = (&mut *self.lock(), Instant::now());
        if self.is_discredited() {
            state.needs = Arc::default();
            return self.node_limit.cancel();
        }
        state.facts.deduce();
        let has_changed = u64::from(std::mem::take(&mut state.facts.has_changed));
        let news = self.task.news.fetch_add(has_changed, Ordering::SeqCst).wrapping_add(has_changed);
        if state.reviewed.replace(news) == Some(news) {
            return;
        }
        let facts = &mut state.facts;
        let mut needs: Vec<Need> = state.inquiries.iter_mut().flat_map(|inquiry| inquiry(facts)).collect();
        needs.retain(|need| need.is_open(facts));
        needs.sort_unstable();
        needs.dedup();
        if needs.iter().all(|need| need.is_goal()) {
            self.node_limit.cancel();
        }
        state.needs = needs.into();
        state.next_review = Instant::now() + start.elapsed() * REVIEW_PAUSE;
    }

    /// Changes the facts, and reviews them unless that was done a moment ago.
    pub fn learn<T>(&self, change: impl FnOnce(&mut Facts) -> T) -> T {
        let mut state = self.lock();
        let (result, is_due) = (change(&mut state.facts), state.next_review <= Instant::now());
        drop(state);
        if is_due {
            self.review();
        }
        result
    }
}
