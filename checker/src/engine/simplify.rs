//! Replaces the parts of goals that have the same value in every reachable marking.
//!
//! A short walk rules out most parts. The others are tried against the state equation with traps. Fewer
//! atoms mean fewer observed places, which lets the reductions go further.

use petribench_net::Predicate;
use rustc_hash::FxHashMap;

use super::method::Method;
use super::{Finding, Job};
use crate::analysis::state_equation::branch::{Brancher, Outcome};
use crate::analysis::state_equation::system::System;
use crate::analysis::transcript::Deduction;
use crate::analysis::walk::explore;
use crate::analysis::walk::tracker::Tracker;
use crate::runtime::limit::Limit;
use crate::tuning::engine::simplify::{MOST_PARTS, PROOF_SHARE, WALK_SHARE};

pub const METHOD: Method = Method::new("simplify", run);

fn run(job: &Job) {
    let system = System::new(job.net);
    let goals = || job.goals.iter().enumerate().filter(|(_, goal)| !goal.is_deadlock);
    let predicates: Vec<_> = goals().map(|(_, goal)| &goal.predicate).collect();
    let (constants, is_complete) = constants(&system, &predicates, job.seed, &job.limit, None);
    for (index, goal) in goals() {
        let simpler = substitute(&goal.predicate, &constants);
        if simpler != goal.predicate {
            (job.report)(index, Finding::Simpler(simpler));
        }
        if is_complete {
            (job.report)(index, Finding::GaveUp);
        }
    }
}

type Constants<'a> = FxHashMap<&'a Predicate, bool>;

/// The parts of `goals` that always have one value, and whether all were tried to the end.
///
/// `record` takes the proof of each, with its own constant parts replaced.
pub fn constants<'a>(
    system: &System,
    goals: &[&'a Predicate],
    seed: u64,
    limit: &Limit,
    mut record: Option<&mut dyn FnMut(Vec<Deduction>)>,
) -> (Constants<'a>, bool) {
    let mut tracker = Tracker::new(system.arcs, goals.iter().copied());
    explore(system.arcs, &mut tracker, seed, &limit.share(WALK_SHARE), |_, tracker, _| {
        tracker.dismiss();
        true
    });
    let candidates: Vec<_> = tracker.steady().filter(|(part, _)| part.parts().len() <= MOST_PARTS).collect();
    let mut constants = Constants::default();
    let start = if record.is_some() { Brancher::new(system).recording() } else { Brancher::new(system) };
    let mut brancher = start.clone();
    let mut is_complete = true;
    let mut pending: Vec<_> = candidates.into_iter().rev().collect();
    while let Some((part, value)) = pending.pop() {
        if limit.expired() {
            return (constants, false);
        }
        let rest = substitute(part, &constants);
        match brancher
            .refute(&if value { rest.negated() } else { rest }, &limit.share(pending.len().min(PROOF_SHARE)))
        {
            Outcome::Refuted => {
                assert_eq!(part.holds(&system.arcs.initial), value, "a constant has its initial value");
                if let Some(record) = &mut record {
                    record(brancher.take_transcript());
                }
                constants.insert(part, value);
            }
            Outcome::Stopped => (is_complete, brancher) = (false, start.clone()),
            _ if brancher.values.is_empty() => brancher = start.clone(),
            // The solution that stood in the way of this proof would stand in the way of these too.
            _ => pending.retain(|&(other, value)| brancher.satisfies(other) == value),
        }
    }
    (constants, is_complete)
}

fn substitute(predicate: &Predicate, constants: &Constants) -> Predicate {
    match (constants.get(predicate), predicate) {
        (Some(&value), _) => Predicate::Constant(value),
        (None, Predicate::And(parts) | Predicate::Or(parts)) => {
            let is_and = matches!(predicate, Predicate::And(_));
            Predicate::junction(is_and, parts.iter().map(|part| substitute(part, constants)))
        }
        (None, _) => predicate.clone(),
    }
}
