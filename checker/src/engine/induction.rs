//! k-induction, strengthened by the state equation.
//!
//! The goal is unreachable if no path of up to `k` steps reaches it, and no solution of the state equation
//! starts a path that stays outside it for `k` markings and then enters it.

use super::bmc::Unrolling;
use super::state_equation::system::System;
use super::{Finding, Job, Proof};
use crate::limit::Limit;
use crate::predicate::Predicate;
use crate::smt::session::{self, Arithmetic, Session};
use crate::smt::terms;
use crate::smt::unroll::Step;

pub fn run(job: &Job) {
    let system = System::new(job.net);
    job.each(|goal, limit| session::run(limit, || decide(&system, &goal.predicate, limit)));
}

fn decide(system: &System, goal: &Predicate, limit: &Limit) -> Option<Finding> {
    let mut base = Unrolling::new(&system.arcs, goal, limit);
    let session = Session::new(limit, Arithmetic::Old);
    let mut marking = terms::state_equation(&session, system)?;
    for depth in 0.. {
        if let Some(finding) = base.reach()? {
            return Some(finding);
        }
        let inside = terms::predicate(goal, &marking);
        if !session.is_satisfiable(&[session.guard(&inside)])? {
            return Some(Finding::Unreachable(Proof::Induction { depth }));
        }
        session.assert(&inside.not());
        let step = Step::new(&session, &system.arcs, &marking)?;
        session.assert(&step.fires());
        marking = step.after;
        base.extend()?;
    }
    None
}
