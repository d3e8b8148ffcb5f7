//! OneSafe: no place ever holds two tokens.

use std::ops::ControlFlow::{Break, Continue};

use petribench_net::Names;
use petribench_verifier::format::Claim;

use super::request::Judgement;
use super::{Answer, Property, Value};
use crate::schedule::facts::{Facts, Need, Target};

const NAME: &str = "OneSafe";

pub const PROPERTY: Property =
    Property { name: NAME, ids: &[NAME], ask: |request| _ = request.judge(NAME, judge) };

fn judge(facts: &mut Facts) -> Judgement {
    let places = facts.places();
    if let Some(place) = places.iter().position(|sum| sum.exceeds(1)) {
        let (answer, sum) = (Answer::new(NAME, Value::Truth(false), []), &places[place]);
        let name = Names::new(&facts.net).place(place).to_owned();
        return Break(match &sum.pump {
            Some(pump) if sum.seen <= 1 => {
                answer.because(format!("place {name} is unbounded")).with_pump(pump)
            }
            _ => answer
                .because(format!("place {name} can hold {} tokens", sum.seen))
                .with_observations([&sum.observation]),
        });
    }
    let open = (0..places.len()).filter(|&place| !places[place].is_at_most(1));
    let needs: Vec<_> = open.map(|place| Need::Reach(Target::Above(place, 1))).collect();
    if !needs.is_empty() {
        return Continue(needs);
    }
    let proofs = places.iter().filter_map(|sum| sum.ceiling).map(|(_, by)| by);
    let answer =
        Answer::new(NAME, Value::Truth(true), proofs).because("no place ever holds two tokens".into());
    Break(answer.claiming(Claim::Safe))
}
