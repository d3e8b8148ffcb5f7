//! The paper's procedure: reduce once, then race BMC and PDR on each formula's E-transform.

use std::sync::{Arc, mpsc};

use petribench_net::{Formula, Result, replay};

use super::task::{Decision, Outcome, Task};
use crate::analysis::goal::Goal;
use crate::engine::method::{Method, Takes};
use crate::engine::{Finding, Job, linear};
use crate::evidence::Evidence;
use crate::reduction::polyhedral::{self, Options, Reduction};
use crate::reduction::problem::Problem;
use crate::runtime::limit::Limit;
use crate::runtime::threads;

pub fn run(
    task: &Task,
    formulas: &[Formula],
    take: &mut dyn FnMut(usize, Outcome) -> Result<()>,
) -> Result<()> {
    let for_reduction = task.limit_for(1);
    let reduction = match &task.reduction {
        Some(reduction) => reduction.clone(),
        None => Arc::new(polyhedral::reduce_with(
            &task.net,
            &task.rules,
            Options { protected: &[], stop: &|| for_reduction.expired() },
        )?),
    };
    for (index, formula) in formulas.iter().enumerate().take_while(|_| !task.limit.expired()) {
        let left = task.limit.child();
        let limit =
            task.timeout.map_or_else(|| left.share(formulas.len() - index), |timeout| left.within(timeout));
        if let Some(outcome) = decide(task, formula, &reduction, &limit) {
            take(index, outcome)?;
        }
    }
    Ok(())
}

/// `None` if the time runs out.
fn decide(task: &Task, formula: &Formula, reduction: &Arc<Reduction>, limit: &Limit) -> Option<Outcome> {
    let original = Problem::new(task.net.clone(), Goal::of(formula, &task.net));
    let is_monotonic = original.goal.predicate.is_monotonic();
    let Ok(problem) = Problem::transformed(&[original], reduction).map(|mut one| one.remove(0)) else {
        return Some(Outcome::GaveUp);
    };
    let methods = match linear::applies(&problem.net) {
        true => vec![&linear::METHOD],
        false => task.methods.iter().filter(|it| it.takes != Takes::MonotonicGoals || is_monotonic).collect(),
    };
    let findings = race(task, &methods, &problem, limit);
    let decided = std::iter::from_fn(|| threads::receive(&findings, limit)).find_map(|(method, finding)| {
        let evidence = evidence(task, formula, &problem, finding)?;
        Some(Outcome::Decided(Decision::new(Some(method.name), &problem, evidence)))
    });
    let ran_out = limit.expired();
    limit.cancel();
    decided.or((!ran_out).then_some(Outcome::GaveUp))
}

/// The loser stops at its next look at the limit, and no verdict waits for that.
fn race(
    task: &Task,
    methods: &[&'static Method],
    problem: &Arc<Problem>,
    limit: &Limit,
) -> mpsc::Receiver<(&'static Method, Finding)> {
    let (sender, receiver) = mpsc::channel();
    for (&method, engine) in methods.iter().filter_map(|method| Some((method, method.engine?))) {
        let (sender, problem, limit) = (sender.clone(), problem.clone(), limit.clone());
        let (seed, notes) = (task.seed, task.notes.clone());
        task.crew.spawn(move || {
            let report = &|_, finding| _ = sender.send((method, finding));
            let job =
                Job { net: &problem.net, goals: vec![&problem.goal], limit, seed, firings: 0.into(), report };
            notes.guarded(method.name, || engine(&job));
        });
    }
    receiver
}

fn evidence(task: &Task, formula: &Formula, problem: &Arc<Problem>, finding: Finding) -> Option<Evidence> {
    match finding {
        Finding::Unreachable(proof) => Some(Evidence::Proof(problem.clone(), proof)),
        Finding::Reached(trace, existential) => {
            let end =
                replay::end_of(&problem.net, &trace).map_err(|why| task.notes.dropped(&formula.id, why));
            problem.goal.predicate.holds(&[end.ok()?, existential.clone()].concat()).then_some(())?;
            // Lifting is no part of the paper's procedure, so its time is spent only on request.
            let is_liftable = task.reduction.as_ref().is_none_or(|given| given.can_lift());
            let is_unreduced =
                (&problem.net.places, &problem.net.transitions) == (&task.net.places, &task.net.transitions);
            if is_liftable && (task.wants_witnesses || is_unreduced) {
                task.witness(formula, problem, trace, &existential)
            } else {
                Some(Evidence::ReducedWitness)
            }
        }
        Finding::Simpler(_) | Finding::OnlyFire(_) | Finding::GaveUp => None,
    }
}
