//! k-induction, strengthened by the state equation.
//!
//! The goal is unreachable if no path of up to `k` steps reaches it, and no solution of the state equation
//! starts a path that stays outside it for `k` markings and then enters it.

use petribench_net::Predicate;

use super::bmc::Unrolling;
use super::method::Method;
use super::{Finding, Job};
use crate::analysis::state_equation::encode;
use crate::analysis::state_equation::system::System;
use crate::analysis::unroll::SymbolicStep;
use crate::evidence::Proof;
use crate::runtime::limit::{Limit, Stop};
use crate::solver::smt::session::{self, Arithmetic, Session};
use crate::solver::smt::terms;

pub const METHOD: Method = Method::on_z3("induction", run);

fn run(job: &Job) {
    let system = System::new(job.net);
    job.each(|goal, limit| session::run(limit, || decide(&system, &goal.predicate, limit)));
}

fn decide(system: &System, goal: &Predicate, limit: &Limit) -> Result<Finding, Stop> {
    system.assert_on_places(goal);
    let mut base = Unrolling::new(system.arcs, goal, limit);
    let session = Session::new(limit, Arithmetic::Old);
    let mut marking = encode::state_equation(&session, system)?;
    let mut depth = 0;
    loop {
        if let Some(finding) = base.reach()? {
            return Ok(finding);
        }
        let inside = terms::predicate(goal, &marking);
        if !session.is_satisfiable(&[session.guard(&inside)])? {
            return Ok(Finding::Unreachable(Proof::Induction { depth }));
        }
        session.assert(&inside.not());
        let step = SymbolicStep::new(&session, system.arcs, &marking)?;
        session.assert(&step.fires());
        marking = step.after;
        base.extend()?;
        depth += 1;
    }
}
