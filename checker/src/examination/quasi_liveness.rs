//! QuasiLiveness: every transition is enabled in some reachable marking.

use std::ops::ControlFlow::{Break, Continue};

use petribench_net::Names;
use petribench_verifier::format::Claim;

use super::request::Judgement;
use super::{Answer, Property, Value};
use crate::schedule::facts::{Facts, Need, Target};

const NAME: &str = "QuasiLiveness";

pub const PROPERTY: Property = Property {
    name: NAME,
    ids: &[NAME],
    ask: |request| _ = request.judge(NAME, |facts| judge_as(NAME, facts)),
};

pub fn judge_as(id: &str, facts: &Facts) -> Judgement {
    let needs = fail_if_any_is_dead(id, facts)?;
    if !needs.is_empty() {
        return Continue(needs);
    }
    let observations = (0..facts.enablings.len()).filter_map(|t| Target::Enabled(t).observation(facts));
    let answer = Answer::new(id, Value::Truth(true), []).with_observations(observations);
    Break(answer.because("every transition is enabled in some marking".into()))
}

/// FALSE for `id` if some transition is never enabled. Otherwise it needs those that are undecided.
pub fn fail_if_any_is_dead(id: &str, facts: &Facts) -> Judgement {
    let dead = (0..facts.enablings.len()).find_map(|t| Some((t, Target::Enabled(t).refuted_by(facts)?)));
    let Some((transition, by)) = dead else {
        return Continue(facts.undecided().map(|t| Need::Reach(Target::Enabled(t))).collect());
    };
    let reason = format!("transition {} is never enabled", Names::new(&facts.net).transition(transition));
    let answer = Answer::new(id, Value::Truth(false), by.iter().copied());
    Break(answer.because(reason).claiming(Claim::Dead(transition)))
}
