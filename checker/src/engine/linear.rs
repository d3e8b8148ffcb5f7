//! The one query that decides a goal on a net whose marking cannot change, such as a fully reduced one.

use super::bmc::Unrolling;
use super::{Finding, Job, Proof};
use crate::incidence::Incidence;
use crate::smt::session;

pub fn applies(net: &crate::net::Net) -> bool {
    net.transitions.iter().all(|transition| transition.pre == transition.post)
}

pub fn run(job: &Job) {
    let net = Incidence::new(job.net);
    job.each(|goal, limit| {
        if !applies(job.net) {
            return Some(Finding::GaveUp);
        }
        let found = session::run(limit, || Unrolling::new(&net, &goal.predicate, limit).reach())?;
        Some(found.unwrap_or(Finding::Unreachable(Proof::StateEquation { lemmas: Vec::new() })))
    });
}
