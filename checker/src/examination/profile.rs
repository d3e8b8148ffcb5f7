//! All that a person asks first of a net, from one ledger: bounds, dead transitions, deadlock, liveness and counts.

use petribench_net::Result;

use super::request::Request;
use super::{Answer, PROPERTIES};
use crate::schedule::facts::{Facts, Need, Status, Sum, Target};
use crate::schedule::task::Task;

/// What was known when the time ran out, or earlier if nothing was left open.
pub struct Profile {
    pub places: Vec<Sum>,
    /// For each transition, whether it is ever enabled.
    pub transitions: Vec<Status>,
    /// The answers to the examinations without formulas, as far as they were found.
    pub answers: Vec<Answer>,
}

/// As with [`super::run`], the caller may have to wait for the task's threads.
pub fn run(task: &Task) -> Result<Profile> {
    super::require_solver(task)?;
    let reduction = task.reduction.clone().filter(|given| given.can_lift());
    let (mut request, mut answers) =
        (Request::new(Task { limit: task.limit.child(), reduction, ..task.clone() }), Vec::new());
    PROPERTIES.iter().for_each(|property| (property.ask)(&mut request));
    request.plan.inquiries.push(Box::new(|facts| {
        let enablings = facts.undecided().map(|t| Need::Reach(Target::Enabled(t)));
        (0..facts.places().len()).map(Need::Maximum).chain(enablings).collect()
    }));
    // The bounds are no answers, so the wait lasts until the work ends.
    let ledger = request.run(usize::MAX, &mut |answer| {
        answers.push(answer);
        Ok(())
    })?;
    let (state, initial) = (ledger.lock(), ledger.is_discredited().then(|| Facts::new(task)));
    let facts = initial.as_ref().unwrap_or(&state.facts);
    Ok(Profile { places: facts.places().to_vec(), transitions: facts.enablings.clone(), answers })
}
