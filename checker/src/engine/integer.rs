//! The state equation over the integers on z3, with the same lemmas as `state_equation`.
//!
//! z3 pivots more slowly, but learns clauses and cuts, which goals with many disjunctions need.

use fastrand::Rng;
use petribench_net::Predicate;

use super::method::Method;
use super::{Finding, Job};
use crate::analysis::state_equation::encode;
use crate::analysis::state_equation::system::System;
use crate::analysis::state_equation::{Lemmas, realise};
use crate::evidence::Proof;
use crate::runtime::limit::{Limit, Stop};
use crate::solver::smt::session::{self, Arithmetic, Session};
use crate::solver::smt::terms;

pub const METHOD: Method = Method::on_z3("integer", run);

fn run(job: &Job) {
    let system = System::new(job.net);
    job.each(|goal, limit| session::run(limit, || decide(&system, &goal.predicate, limit, job.seed)));
}

/// Adds a lemma for each solution that breaks one, until no solution is left or one breaks none. That one is
/// fired, if it can be.
fn decide(system: &System, goal: &Predicate, limit: &Limit, seed: u64) -> Result<Finding, Stop> {
    system.assert_on_places(goal);
    let session =
        Session::new(limit, if Rng::with_seed(seed).bool() { Arithmetic::New } else { Arithmetic::Old });
    let values = encode::state_equation(&session, system)?;
    let variables = terms::terms(&values);
    session.assert(&terms::predicate(goal, &values));
    let mut lemmas = Vec::new();
    while session.is_satisfiable(&[])? {
        let solution = session.solution()?.values(&variables)?;
        let broken = Lemmas { system, positive: solution.iter().map(|&value| value > 0).collect() };
        let Some((lemma, _)) = broken.plain_trap().or_else(|| broken.conditional()) else {
            let counts = solution.into_iter().enumerate().skip(system.places());
            let trace = realise(system, counts, goal, limit, &mut Rng::with_seed(seed));
            return trace.map(Finding::reached);
        };
        debug_assert!(system.holds_at_start(&lemma), "a lemma holds of the empty run");
        session.assert(&terms::predicate(&lemma, &values));
        lemmas.push(lemma);
    }
    Ok(Finding::Unreachable(Proof::StateEquation { lemmas }))
}
