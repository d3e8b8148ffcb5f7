//! UpperBounds: the most tokens that some places ever hold together.
//!
//! A value is known when the largest that a run has shown meets the least that is proved, or a loop pumps it.

use std::ops::ControlFlow::{Break, Continue};

use petribench_net::Bound;
use petribench_verifier::format::Claim;

use super::request::{Judgement, Request};
use super::{Answer, Value};
use crate::schedule::facts::{Facts, Need, SumId};

pub fn ask(request: &mut Request, bound: &Bound) {
    let (id, sum) = (bound.id.clone(), request.plan.facts.sum(&bound.places));
    request.judge(&bound.id, move |facts| judge(&id, sum, facts));
}

pub fn judge(id: &str, sum: SumId, facts: &Facts) -> Judgement {
    let known = &facts.sums[sum];
    if let Some(pump) = &known.pump {
        let answer =
            Answer::new(id, Value::Infinite, []).because("a loop adds tokens each time round".into());
        return Break(answer.with_pump(pump));
    }
    let (Some(most), Some((_, proved_by))) = (known.maximum(), known.ceiling) else {
        return Continue(vec![Need::Maximum(sum)]);
    };
    let answer = Answer::new(id, Value::Number(most.unsigned_abs()), [proved_by])
        .because(format!("a run reaches {most}, and no marking has more"))
        .with_observations([&known.observation]);
    Break(Answer { claim: most.try_into().ok().map(Claim::AtMost), ..answer })
}
