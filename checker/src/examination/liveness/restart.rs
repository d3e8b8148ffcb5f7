//! Walks far, and then proves some transition dead from there.
//!
//! A long walk tends to end in a part of the state space that it cannot leave. If the net is not live, some
//! transitions are dead there, and that is the question of quasi-liveness for the net started from that marking.

use std::ops::Range;
use std::sync::Arc;

use petribench_net::{Condition, Trace, TransitionId};

use super::Parts;
use crate::analysis::diagram::Liveness;
use crate::analysis::siphon;
use crate::runtime::limit::Limit;
use crate::schedule::activity;
use crate::schedule::agenda::{Agenda, Progress, Slot};
use crate::schedule::facts::{Facts, Need, Target};
use crate::schedule::ledger::Ledger;
use crate::schedule::restart::{Restarts, Walks};
use crate::schedule::task::Task;

/// The cheap way: after each walk, one pass over the net looks for transitions that can get no tokens.
pub fn until_a_siphon_is_empty(walks: &mut Walks, parts: &Parts, limit: &Limit) -> Progress {
    let open = parts.open();
    while let Some(&part) = walks.rng.choice(&open) {
        if limit.expired() {
            return Progress::Pending;
        }
        let walker = walks.walk(parts.net(part).arcs(), 1, limit);
        let may_fire = siphon::may_fire(walker.net, walker.marking(), |_| true);
        if let Some(group) = parts.groups(part).into_iter().position(|it| !may_fire[it].contains(&true)) {
            parts.learn(part, Liveness::Dies { transition: group, trace: walker.trace() }, "siphon");
        }
    }
    Progress::Done
}

/// The thorough way: a whole ledger for the end of a walk.
pub fn with_ledgers(restarts: &mut Restarts<()>, parts: &Arc<Parts>, slot: &Slot) -> Progress {
    let open = parts.open();
    while !slot.limit.expired() {
        let Some(&part) = restarts.walks.rng.choice(&open) else { return Progress::Done };
        let task = parts.task.about(parts.net(part).clone());
        restarts
            .take_turn(&task, slot, |task, trace| (look_for_a_death(parts.clone(), part, task, trace), ()));
    }
    Progress::Pending
}

/// `task` is about the net of `part` after `trace`.
fn look_for_a_death(parts: Arc<Parts>, part: usize, task: Task, trace: Trace) -> Agenda {
    let (agenda, mut facts) = (Agenda::new(&task), Facts::new(&task));
    let is_enabled = |group: Range<TransitionId>| match group.len() {
        1 => Target::Enabled(group.start),
        _ => facts.target(Condition::Fireable(group.collect())),
    };
    let targets: Vec<_> = parts.groups(part).into_iter().map(is_enabled).collect();
    let any_dead = move |facts: &mut Facts| {
        let dead = targets.iter().enumerate().find_map(|(group, it)| Some((group, it.refuted_by(facts)?)));
        let Some((group, by)) = dead else { return targets.iter().copied().map(Need::Reach).collect() };
        parts.learn(part, Liveness::Dies { transition: group, trace: trace.clone() }, by[0]);
        Vec::new()
    };
    activity::add_plain(&agenda, &Ledger::new(task, facts, vec![Box::new(any_dead)]));
    agenda
}
