//! Bounded model checking, as in the paper: one solver, to which steps are added until the goal is met.
//!
//! A step may also do nothing, so a query at one depth covers all smaller ones, and the depth can grow by
//! more than one between queries.

use petribench_net::Predicate;

use super::method::Method;
use super::{Finding, Job};
use crate::analysis::incidence::Incidence;
use crate::analysis::unroll::{self, SymbolicStep};
use crate::runtime::limit::{Limit, Stop};
use crate::solver::smt::session::{self, Arithmetic, Session};
use crate::solver::smt::terms::{self, Folded, Value};
use crate::tuning::engine::bmc::GROWTH;

pub const METHOD: Method = Method { in_paper: true, ..Method::on_z3("bmc", run) };

fn run(job: &Job) {
    let net = job.net.arcs();
    job.each(|goal, limit| {
        session::run(limit, || {
            let mut unrolling = Unrolling::new(net, &goal.predicate, limit);
            loop {
                if let Some(finding) = unrolling.reach()? {
                    return Ok(finding);
                }
                for _ in 0..=unrolling.steps.len() / GROWTH {
                    unrolling.extend()?;
                }
            }
        })
    });
}

/// The paths of up to some length from the initial marking.
pub struct Unrolling<'a> {
    session: Session,
    net: &'a Incidence,
    goal: &'a Predicate,
    steps: Vec<SymbolicStep>,
    /// The last marking, then the goal's existential variables.
    values: Vec<Value>,
}

impl<'a> Unrolling<'a> {
    pub fn new(net: &'a Incidence, goal: &'a Predicate, limit: &Limit) -> Self {
        let session =
            Session::new(limit, if net.transitions() == 0 { Arithmetic::New } else { Arithmetic::Old });
        let mut values: Vec<Value> = net.initial.iter().map(|&tokens| Value::constant(tokens)).collect();
        values.extend(terms::naturals(&session, goal.variables().saturating_sub(net.places())));
        Self { session, net, goal, steps: Vec::new(), values }
    }

    pub fn extend(&mut self) -> Result<(), Stop> {
        let step = SymbolicStep::new(&self.session, self.net, &self.values)?;
        self.values[..self.net.places()].clone_from_slice(&step.after);
        self.steps.push(step);
        self.session.in_time()
    }

    /// A path into the goal, if there is one of the current length.
    pub fn reach(&self) -> Result<Option<Finding>, Stop> {
        let goal = match terms::fold(self.goal, &self.values) {
            Folded::Constant(false) => return Ok(None),
            folded => self.session.guard(&folded.into_term()),
        };
        if !self.session.is_satisfiable(std::slice::from_ref(&goal))? {
            self.session.assert(&goal.not());
            return Ok(None);
        }
        let solution = self.session.solution()?;
        let existential = solution.values(&terms::terms(&self.values[self.net.places()..]))?;
        let trace = unroll::trace(&self.steps, &solution);
        self.session.in_time().map(|()| Some(Finding::Reached(trace, existential)))
    }
}
