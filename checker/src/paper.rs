//! The paper's procedure: reduce once, then race BMC and PDR on each formula's E-transform.

use std::sync::{Arc, mpsc};

use crate::engine::{Finding, Job, linear};
use crate::error::Result;
use crate::evidence::{Evidence, replay};
use crate::goal::Goal;
use crate::limit::Limit;
use crate::method::Method;
use crate::problem::Problem;
use crate::reduce::{self, Options, Reduction};
use crate::task::{Answer, Task};
use crate::threads;

pub fn run(task: &Task, answer: &mut dyn FnMut(usize, Answer) -> Result<()>) -> Result<()> {
    let budget = Limit::until(task.deadline);
    let reduction = match &task.reduction {
        Some(reduction) => reduction.clone(),
        None => Arc::new(reduce::reduce_with(
            &task.net,
            &task.rules,
            Options { protected: &[], stop: &|| budget.expired() },
        )?),
    };
    for index in 0..task.formulas.len() {
        let left = Limit::until(task.deadline);
        let limit = task
            .timeout
            .map_or_else(|| left.share(task.formulas.len() - index), |timeout| left.within(timeout));
        if let Some(found) = decide(task, index, &reduction, &limit) {
            answer(index, found)?;
        }
    }
    Ok(())
}

fn decide(task: &Task, index: usize, reduction: &Arc<Reduction>, limit: &Limit) -> Option<Answer> {
    let original = Problem::new(task.net.clone(), Goal::of(&task.formulas[index], &task.net));
    let is_monotonic = original.goal.predicate.is_monotonic();
    let Some(problem) = Problem::transformed(&[original], reduction).and_then(|mut one| one.pop()) else {
        return Some(Answer::GaveUp);
    };
    let methods = match linear::applies(&problem.net) {
        true => vec![Method::named("linear")],
        false => task.methods.iter().filter(|method| method.name != "pdr" || is_monotonic).collect(),
    };
    let findings = race(&methods, &problem, limit, task.seed);
    let receive = || threads::receive(&findings, limit, task.memory);
    let decided = std::iter::from_fn(receive).find_map(|(method, finding)| {
        Some(Answer::Decided(method, evidence(task, index, &problem, finding)?))
    });
    let ran_out = limit.remaining().is_zero();
    limit.cancel();
    decided.or((!ran_out).then_some(Answer::GaveUp))
}

/// The threads are not joined: the loser stops at its next look at the limit, and no verdict waits for that.
fn race(
    methods: &[&'static Method],
    problem: &Arc<Problem>,
    limit: &Limit,
    seed: u64,
) -> mpsc::Receiver<(&'static Method, Finding)> {
    let (sender, receiver) = mpsc::channel();
    for (&method, engine) in methods.iter().filter_map(|method| Some((method, method.engine?))) {
        let (sender, problem, limit) = (sender.clone(), problem.clone(), limit.clone());
        threads::spawn(move || {
            let report = |_, finding| _ = sender.send((method, finding));
            engine(&Job {
                net: &problem.net,
                goals: vec![&problem.goal],
                limit,
                seed,
                firings: 0.into(),
                report: &report,
            });
        });
    }
    receiver
}

fn evidence(task: &Task, index: usize, problem: &Arc<Problem>, finding: Finding) -> Option<Evidence> {
    match finding {
        Finding::Unreachable(proof) => Some(Evidence::Proof(problem.clone(), proof)),
        Finding::Reached(trace, existential) => {
            let values = [replay::end_of(&problem.net, &trace)?, existential.clone()].concat();
            problem.goal.predicate.holds(&values).then_some(())?;
            // Lifting is no part of the paper's procedure, so its time is spent only on request.
            let is_liftable = task.reduction.as_ref().is_none_or(|given| given.can_lift());
            if is_liftable && (task.wants_witnesses || *problem.net == *task.net) {
                task.witness(index, problem.lift(trace, &existential)?)
            } else {
                Some(Evidence::ReducedWitness)
            }
        }
        Finding::Simpler(_) | Finding::OnlyFire(_) | Finding::GaveUp => None,
    }
}
