//! StateSpace: the numbers of markings and of edges, and the most tokens in a place and in a marking. On a
//! coloured net they are those of its unfolding.
//!
//! Three kinds of work share the time, and each value is taken from the first that has it. `symbolic` counts
//! through a reduction and a diagram, and `explicit` visits the markings of a small state space. Both give all
//! four values. `maxima` asks the ledger, which often has the two maxima where nothing can be counted, and
//! which alone can show that the net is unbounded.

mod explicit;
mod maxima;
mod symbolic;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use num_bigint::BigUint;

use super::request::{Answers, Request};
use super::{Answer, Property, Value};
use crate::reduction::polyhedral::Measure;
use crate::runtime::limit::Limit;
use crate::schedule::backend::Backend;

/// In the order of [`Measure::ALL`].
const IDS: [&str; 4] = ["STATES", "TRANSITIONS", "MAX_TOKEN_IN_PLACE", "MAX_TOKEN_PER_MARKING"];

pub const PROPERTY: Property = Property { name: "StateSpace", ids: &IDS, ask };

fn ask(request: &mut Request) {
    let answers = request.answers(&IDS);
    maxima::ask_for_fullest_marking(&mut request.plan, &answers);
    if let Some(colours) = &request.colours {
        explicit::add_orbits(&request.agenda, &request.task, colours, &answers);
    }
    request.plan.on_markings.push(Box::new(move |backend, agenda| {
        let counts = Arc::new(Counts { backend: backend.clone(), listing: answers.limit.child(), answers });
        symbolic::add(agenda, &counts);
        explicit::add(agenda, &counts);
        vec![maxima::fullest_place(&counts)]
    }));
}

/// What the work on one back end shares.
struct Counts {
    backend: Arc<Backend>,
    answers: Arc<Answers>,
    /// Also cancelled once the markings are known to be too many to visit.
    listing: Limit,
}

impl Counts {
    fn lacks(&self, measure: Measure) -> bool {
        self.answers.lacks(IDS[measure as usize])
    }

    fn give(&self, measure: Measure, number: BigUint, by: &[&'static str], reason: &str) {
        self.answers.give(answer(measure, &number, &self.backend.techniques(by), reason));
    }
}

fn answer(measure: Measure, number: &BigUint, by: &[&'static str], reason: &str) -> Answer {
    let value = u128::try_from(number).map_or_else(|_| Value::Large(number.to_string()), Value::Number);
    Answer::new(IDS[measure as usize], value, by.iter().copied()).because(reason.into())
}
