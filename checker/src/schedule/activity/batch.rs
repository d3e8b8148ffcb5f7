//! Some needs as goals on a board of the portfolio. The goals follow the facts as they grow.

use std::sync::Arc;

use petribench_net::TransitionId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::studied::Studied;
use crate::reduction::problem::Problem;
use crate::schedule::facts::{Facts, Need, Sum, SumId, Target};
use crate::schedule::portfolio::{Board, Precedent};
use crate::schedule::task::Task;
use crate::tuning::schedule::nodes::{LARGEST_DOUBLED, MOST_JOINED_NEEDS};

pub struct Batch {
    pub board: Arc<Board>,
    pub needs: Vec<Need>,
    /// The rounds after which other needs get their turn.
    rounds: Option<u32>,
    pruning: Pruning,
    goals: FxHashMap<Role, Posted>,
    /// What the last goal of each need has left to the next.
    precedents: FxHashMap<Option<Need>, Precedent>,
}

/// A goal on the board: that any of `targets` can be reached.
struct Posted {
    index: usize,
    targets: Vec<Target>,
}

/// Each role has one goal at a time.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    /// The goal of this need with this number. Only a maximum has several.
    For(Need, usize),
    /// Any open target of the ledger. An engine is then free to find the nearest, or to refute all at once.
    Any,
}

impl Role {
    fn need(self) -> Option<Need> {
        if let Self::For(need, _) = self { Some(need) } else { None }
    }
}

impl Batch {
    pub fn new(task: Task, needs: Vec<Need>, rounds: Option<u32>, pruning: Pruning) -> Self {
        let (goals, precedents) = Default::default();
        Self { board: Arc::new(Board::new(task)), needs, rounds, pruning, goals, precedents }
    }

    pub fn is_spent(&self) -> bool {
        self.rounds.is_some_and(|rounds| self.board.rounds_done() >= rounds)
    }

    /// Takes a goal that the board has closed off the list, and returns its targets.
    pub fn close(&mut self, index: usize, precedent: Precedent) -> Option<Vec<Target>> {
        let (role, goal) = self.goals.extract_if(|_, goal| goal.index == index).next()?;
        self.precedents.insert(role.need(), precedent);
        Some(goal.targets)
    }

    /// Withdraws the goals that are settled or no longer `wanted`, and posts those that are missing. False if
    /// that leaves nothing to do for the batch's own needs.
    pub fn refresh(&mut self, facts: &Facts, wanted: &[Need], hopeless: &FxHashSet<Vec<Target>>) -> bool {
        let is_wanted = |need: &Need| need.is_open(facts) && wanted.binary_search(need).is_ok();
        self.needs.retain(is_wanted);
        let is_stale = |role: &Role, goal: &mut Posted| {
            let mut answers = goal.targets.iter().map(|target| target.is_reachable(facts));
            role.need().is_some_and(|need| !is_wanted(&need))
                || answers.clone().any(|it| it == Some(true))
                || answers.all(|it| it == Some(false))
        };
        for (role, goal) in self.goals.extract_if(is_stale) {
            if let Some(precedent) = self.board.withdraw(goal.index) {
                self.precedents.entry(role.need()).or_insert(precedent);
            }
        }
        for (role, targets) in self.missing(facts, wanted) {
            if !hopeless.contains(&targets) && !self.goals.values().any(|goal| goal.targets == targets) {
                self.post(role, targets, facts);
            }
        }
        self.precedents.retain(|need, _| need.as_ref().is_none_or(is_wanted));
        self.goals.keys().any(|&role| role != Role::Any)
    }

    /// The roles without a goal, each with the targets that it should have.
    fn missing(&self, facts: &Facts, wanted: &[Need]) -> Vec<(Role, Vec<Target>)> {
        let mut missing = Vec::new();
        for &need in &self.needs {
            let targets = match need {
                Need::Reach(target) => [Some(target), None, None],
                Need::Maximum(sum) => bisection(sum, &facts.sums[sum]),
            };
            let numbered = targets.into_iter().enumerate();
            missing.extend(numbered.filter_map(|(at, target)| Some((Role::For(need, at), vec![target?]))));
        }
        let can_be_joined = self.needs.first().is_some_and(|need| !need.is_goal());
        if can_be_joined && wanted.len() <= MOST_JOINED_NEEDS {
            let open = wanted.iter().filter(|need| need.is_open(facts));
            let targets: Vec<_> =
                open.filter_map(|&need| if let Need::Reach(it) = need { Some(it) } else { None }).collect();
            missing.extend((targets.len() > 1).then_some((Role::Any, targets)));
        }
        missing.retain(|(role, _)| !self.goals.contains_key(role));
        missing
    }

    fn post(&mut self, role: Role, targets: Vec<Target>, facts: &Facts) {
        if self.board.task.limit.expired() {
            return;
        }
        let formula = Target::formula(&targets, facts);
        let index = self.precedents.get(&role.need()).and_then(|it| self.board.add_like(&formula, it));
        let index = index.unwrap_or_else(|| self.board.add(formula, |root| self.pruning.apply(root)));
        self.goals.insert(role, Posted { index, targets });
    }
}

/// The goals that narrow down a maximum: one more than was seen, the ceiling, and half way between them. Without
/// a ceiling, the last is twice what was seen. Whichever way the middle one is decided, the gap is halved.
#[expect(clippy::arithmetic_side_effects, reason = "what was seen is from 0 to the ceiling")]
fn bisection(id: SumId, sum: &Sum) -> [Option<Target>; 3] {
    let (seen, ceiling) = (sum.seen, sum.ceiling.map(|(ceiling, _)| ceiling));
    let middle = match ceiling {
        Some(ceiling) => (ceiling - seen > 3).then_some(seen + (ceiling - seen) / 2),
        None => (seen < LARGEST_DOUBLED).then_some(2 * seen + 1),
    };
    [Some(seen), ceiling.map(|ceiling| ceiling - 1), middle].map(|tokens| Target::above(id, tokens?))
}

/// The net without the transitions that are known to be dead, if there are any.
#[derive(Clone, Default)]
pub struct Pruning(Option<(Arc<Studied>, Arc<[TransitionId]>)>);

impl Pruning {
    pub fn update(&mut self, facts: &Facts) {
        let kept: Vec<_> = (0..facts.enablings.len()).filter(|&t| !facts.is_dead(t)).collect();
        if kept.len() < self.0.as_ref().map_or(facts.enablings.len(), |(_, kept)| kept.len()) {
            self.0 = Some((facts.net.restricted(&kept), kept.into()));
        }
    }

    fn apply(&self, root: Arc<Problem>) -> Arc<Problem> {
        self.0.as_ref().map(|(net, kept)| root.pruned(net, kept)).unwrap_or(root)
    }
}
