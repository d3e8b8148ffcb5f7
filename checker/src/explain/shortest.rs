//! Shortest witnesses, by searches that end on small nets only.

use petribench_net::{Condition, Leg, Temporal, Tokens, Trace, TransitionId};

use super::stage::{Stage, leg};
use crate::analysis::incidence::Incidence;
use crate::analysis::search::{Explorer, State};
use crate::analysis::workflow::unreached;
use crate::runtime::limit::Limit;
use crate::tuning::explain::{MOST_MARKINGS, MOST_RUNS};

/// A breadth-first search. The explorer numbers markings as it meets them, so their order is the queue.
struct Search<'a> {
    arcs: &'a Incidence,
    explorer: Explorer,
    expanded: usize,
}

impl<'a> Search<'a> {
    fn new(stage: &'a Stage) -> Self {
        Self { arcs: stage.net.arcs(), explorer: Explorer::new(stage.net.arcs()), expanded: 0 }
    }

    /// The next marking in the queue, if there is one and the search may go on.
    fn next(&mut self, limit: &Limit) -> Option<&[Tokens]> {
        let goes_on = self.expanded < self.explorer.len().min(MOST_MARKINGS) && !limit.expired();
        goes_on.then(|| self.explorer.visit(self.expanded as State))
    }

    /// The successors of that marking. `None` on overflow, or if there are too many markings.
    fn expand(&mut self, limit: &Limit) -> Option<Vec<State>> {
        let (arcs, mut enabled) = (self.arcs, Vec::new());
        self.explorer.add_enabled(arcs, &mut enabled);
        enabled.sort_unstable();
        let successors = enabled.into_iter().map(|t| {
            self.explorer.check(limit, 0).ok()?;
            self.explorer.fire(arcs, t, |_, _| {}).ok()
        });
        let successors = successors.collect::<Option<_>>()?;
        self.expanded += 1;
        Some(successors)
    }
}

pub fn reaching(stage: &Stage, is_goal: &dyn Fn(&[Tokens]) -> bool, limit: &Limit) -> Option<Trace> {
    let mut search = Search::new(stage);
    while !is_goal(search.next(limit)?) {
        search.expand(limit)?;
    }
    Some(search.explorer.trace(search.expanded as State))
}

/// A run after which `condition` never holds. From a marking that the search has not expanded, it might.
pub fn losing(stage: &Stage, condition: &Condition, limit: &Limit) -> Option<Trace> {
    let (mut search, mut hopeful, mut before) = (Search::new(stage), Vec::new(), vec![Vec::new()]);
    while let Some(marking) = search.next(limit).filter(|_| stage.is_whole) {
        let (may_hold, state) = (stage.holds(condition, marking, limit) != Some(false), search.expanded);
        let Some(successors) = search.expand(limit) else { break };
        hopeful.extend(may_hold.then_some(state));
        before.resize(search.explorer.len(), Vec::new());
        successors.into_iter().for_each(|next| before[next as usize].push(state));
    }
    hopeful.extend(search.expanded..before.len());
    unreached(&hopeful, &before).first().map(|&state| search.explorer.trace(state as State))
}

/// A counterexample with fewer than `firings`. It tries all runs by their length, each alone and with each loop at
/// its end.
pub fn refuting(stage: &Stage, formula: &Temporal, firings: u64, limit: &Limit) -> Option<Vec<Leg>> {
    let arcs = stage.net.arcs();
    let trace = |run: &[TransitionId]| run.iter().map(|&t| (t, 1)).collect::<Trace>();
    let mut runs = std::collections::VecDeque::from([Vec::new()]);
    for _ in 0..MOST_RUNS {
        let run = runs.pop_front().filter(|run| (run.len() as u64) < firings && !limit.expired())?;
        let mut end = arcs.initial.clone();
        run.iter().try_for_each(|&t| arcs.fire(t, 1, &mut end))?;
        let (mut candidates, mut marking) = (vec![vec![leg(trace(&run))]], arcs.initial.clone());
        for (at, &t) in run.iter().enumerate() {
            if marking.iter().zip(&end).all(|(before, after)| before <= after) {
                candidates
                    .push(vec![leg(trace(&run[..at])), Leg { trace: trace(&run[at..]), is_loop: true }]);
            }
            arcs.fire(t, 1, &mut marking)?;
        }
        if let Some(found) = candidates.into_iter().find(|it| stage.refutes(formula, it, limit)) {
            return Some(found);
        }
        let enabled = (0..arcs.transitions()).filter(|&t| arcs.is_enabled(t, &end));
        runs.extend(enabled.take(MOST_RUNS.saturating_sub(runs.len())).map(|t| [&run[..], &[t]].concat()));
    }
    None
}
