//! The paper's procedure: reduce once, then race BMC and PDR on each formula's E-transform.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};

use petribench_net::{Formula, Result, replay};

use super::task::{Decision, Outcome, Task};
use crate::analysis::goal::Goal;
use crate::engine::method::{Method, Takes};
use crate::engine::{Finding, Job, linear};
use crate::evidence::Evidence;
use crate::reduction::polyhedral::{self, Options, Reduction};
use crate::reduction::problem::Problem;
use crate::runtime::limit::Limit;
use crate::runtime::memory;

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
    let decided = Race::start(task, methods, &problem, limit).find_map(|(method, finding)| {
        let evidence = evidence(task, formula, &problem, finding)?;
        Some(Outcome::Decided(Decision::new(Some(method.name), &problem, evidence)))
    });
    let ran_out = limit.expired();
    limit.cancel();
    decided.or((!ran_out).then_some(Outcome::GaveUp))
}

/// The findings of methods that work side by side, until the limit expires or all have ended. A loser stops at its
/// next look at the limit, and no verdict waits for that.
struct Race {
    findings: Receiver<(&'static Method, Finding)>,
    /// For each method, its own limit, and a channel that closes when it has ended. The last is the first to be stopped.
    runners: Vec<(Limit, Receiver<()>)>,
    limit: Limit,
}

impl Race {
    fn start(task: &Task, mut methods: Vec<&'static Method>, problem: &Arc<Problem>, limit: &Limit) -> Self {
        // BMC holds a copy of the net for each step, and on a goal that only PDR can refute it never stops growing.
        methods.sort_by_key(|method| method.takes != Takes::MonotonicGoals);
        let (sender, findings) = mpsc::channel();
        let mut runners = Vec::new();
        for (method, engine) in methods.into_iter().filter_map(|method| Some((method, method.engine?))) {
            let (sender, problem, limit) = (sender.clone(), problem.clone(), limit.child());
            let (seed, notes, (at_work, ended)) = (task.seed, task.notes.clone(), mpsc::channel());
            runners.push((limit.clone(), ended));
            task.crew.spawn(move || {
                let report = &|_, finding| _ = sender.send((method, finding));
                let goals = vec![&problem.goal];
                let job = Job { net: &problem.net, goals, limit, seed, firings: 0.into(), report };
                notes.guarded(method.name, || engine(&job));
                drop(at_work);
            });
        }
        Self { findings, runners, limit: limit.clone() }
    }
}

impl Iterator for Race {
    type Item = (&'static Method, Finding);

    /// When memory runs short, one method is stopped, and the other goes on in what that frees.
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.findings.recv_timeout(self.limit.remaining().min(memory::POLL)) {
                Err(RecvTimeoutError::Timeout) if !self.limit.expired() => {}
                received => return received.ok(),
            }
            if self.limit.is_short_of_memory() {
                let (limit, ended) = self.runners.pop()?;
                limit.cancel();
                _ = ended.recv_timeout(self.limit.remaining());
                memory::release();
            }
        }
    }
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

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    use std::time::Duration;

    use fastrand::Rng;
    use petribench_net::Trace;
    use petribench_net::testing::random_net;

    use super::*;

    static HAS_STOPPED: AtomicBool = AtomicBool::new(false);

    /// Takes memory until it is stopped, as BMC does.
    const GROWING: Method = Method::new("growing", |job| {
        let mut held = Vec::new();
        while job.limit.wait().is_ok() {
            held.push(vec![1u8; 1 << 20]);
        }
        HAS_STOPPED.store(true, Relaxed);
    });

    /// Needs longer than that takes.
    const SLOW: Method = Method {
        takes: Takes::MonotonicGoals,
        ..Method::new("slow", |job| {
            while job.limit.wait().is_ok() {
                if HAS_STOPPED.load(Relaxed) {
                    return (job.report)(0, Finding::reached(Trace::default()));
                }
            }
        })
    };

    #[test]
    fn a_method_that_fills_the_memory_does_not_end_the_other() {
        let task = Task::for_test(random_net(&mut Rng::with_seed(1)), "bmc,pdr", "none");
        let problem = Problem::new(task.net.clone(), Goal::deadlock(&task.net));
        for methods in [[&GROWING, &SLOW], [&SLOW, &GROWING]] {
            HAS_STOPPED.store(false, Relaxed);
            let limit = Limit::default().within(Duration::from_secs(120));
            let limit = limit.with_memory(512 << 20).on_top_of(memory::used());
            let first = Race::start(&task, methods.into(), &problem, &limit).next();
            limit.cancel();
            task.crew.join();
            assert_eq!(first.map(|(method, _)| method.name), Some("slow"));
        }
    }
}
