//! StableMarking: some place never changes its count.

use std::ops::ControlFlow::{Break, Continue};

use petribench_net::Names;
use petribench_verifier::format::Claim;

use super::request::{Judgement, Request};
use super::{Answer, Property, Value};
use crate::schedule::facts::{Facts, Need, Target};

const NAME: &str = "StableMarking";

pub const PROPERTY: Property = Property { name: NAME, ids: &[NAME], ask };

fn ask(request: &mut Request) {
    let places = 0..request.task.net.places.len();
    let changes: Vec<_> = places.map(|place| request.plan.facts.changes(place)).collect();
    request.judge(NAME, move |facts| judge(&changes, facts));
}

/// A place is stable exactly if none of its `changes` can be reached.
fn judge(changes: &[Vec<Target>], facts: &Facts) -> Judgement {
    let (mut needs, mut observations) = (Vec::new(), Vec::new());
    for (place, changes) in changes.iter().enumerate() {
        let initial = facts.net.places[place].initial;
        if let Some(observation) = changes.iter().find_map(|change| change.observation(facts)) {
            observations.push(observation);
        } else if let Some(proofs) = changes.iter().map(|it| it.refuted_by(facts)).collect::<Option<Vec<_>>>()
        {
            let reason =
                format!("the count of place {} is always {initial}", Names::new(&facts.net).place(place));
            let answer = Answer::new(NAME, Value::Truth(true), proofs.concat());
            return Break(answer.because(reason).claiming(Claim::Stable(place)));
        } else if initial == 0 {
            // One goal for the place is easier than one for each of its producers.
            needs.push(Need::Reach(Target::Above(place, 0)));
        } else {
            needs.extend(changes.iter().copied().map(Need::Reach));
        }
    }
    if observations.len() < changes.len() {
        return Continue(needs);
    }
    let answer = Answer::new(NAME, Value::Truth(false), []).with_observations(observations);
    Break(answer.because("the count of every place changes on some run".into()))
}
