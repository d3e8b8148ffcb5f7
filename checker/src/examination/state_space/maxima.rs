//! What a ledger can tell of the state space: its two maxima, or that it is infinite.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use petribench_net::Names;
use petribench_net::replay::{self, Failure};

use super::{Counts, IDS};
use crate::examination::request::{Answers, Judgement};
use crate::examination::{Answer, Value, bounds};
use crate::reduction::polyhedral::Measure;
use crate::schedule::backend::{Backend, Plan};
use crate::schedule::facts::{Facts, Need, Target};
use crate::schedule::ledger::Inquiry;

const IN_PLACE: &str = IDS[Measure::TokensInPlace as usize];
const IN_MARKING: &str = IDS[Measure::TokensInMarking as usize];

/// The most tokens in a marking is a bound on all places together, so a coloured net need not be unfolded for it.
/// If there is no such bound, all four values are infinite.
pub fn ask_for_fullest_marking(plan: &mut Plan, answers: &Arc<Answers>) {
    let (all, own) = ((0..plan.facts.net.places.len()).map(|place| (place, 1)).collect(), answers.clone());
    let total = plan.facts.sum(&all);
    plan.inquiries.push(answers.inquiry(IN_MARKING, move |facts| {
        if facts.sums[total].pump.is_some() {
            IDS.iter()
                .filter_map(|id| bounds::judge(id, total, facts).break_value())
                .for_each(|it| own.give(it));
        }
        bounds::judge(IN_MARKING, total, facts)
    }));
}

/// An inquiry for the ledger of the back end.
pub fn fullest_place(counts: &Arc<Counts>) -> Inquiry {
    let backend = counts.backend.clone();
    counts.answers.inquiry(IN_PLACE, move |facts| judge_places(&backend, facts))
}

/// Only the place that holds the record needs its exact bound. The others must just not beat it.
fn judge_places(backend: &Backend, facts: &Facts) -> Judgement {
    let places = facts.places();
    let Some(fullest) = (0..places.len()).max_by_key(|&p| (places[p].seen, places[p].maximum().is_none()))
    else {
        return Break(Answer::new(IN_PLACE, Value::Number(0), []).because("the net has no place".into()));
    };
    let most = places[fullest].seen;
    let open: Vec<_> = (0..places.len()).filter(|&place| !places[place].is_at_most(most)).collect();
    if !open.is_empty() {
        let need = |place| match place == fullest {
            true => Some(Need::Maximum(place)),
            false => Target::above(place, most).map(Need::Reach),
        };
        return Continue(open.into_iter().filter_map(need).collect());
    }
    let proofs: Vec<_> = places.iter().filter_map(|sum| sum.ceiling).map(|(_, by)| by).collect();
    let name = Names::new(&facts.net).place(fullest).to_owned();
    let answer = Answer::new(IN_PLACE, Value::Number(most.unsigned_abs()), backend.techniques(&proofs))
        .because(format!("place {name} reaches {most}, and no place holds more"))
        .with_observations([&places[fullest].observation]);
    let lift = |witness: &Vec<_>| {
        backend.lift_legs(witness, |excerpt, legs| {
            let end = replay::end_of(&excerpt.net, &legs[0].trace)?;
            (i128::from(end.into_iter().max().unwrap_or(0)) == most).then_some(()).ok_or(Failure::Misses)
        })
    };
    match answer.witnesses.iter().map(lift).collect() {
        Some(witnesses) => Break(Answer { witnesses, ..answer }),
        None => Continue(Vec::new()),
    }
}
