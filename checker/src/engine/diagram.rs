//! All reachable markings as one decision diagram, built by saturation (Ciardo, Lüttgen and Siminiceanu, 2001).

mod filter;
mod forest;
mod order;
mod saturate;

use fastrand::Rng;

use super::{Finding, Job, Proof};
use crate::incidence::Incidence;
use filter::Filter;
use forest::EMPTY;
use saturate::Saturation;

pub fn run(job: &Job) {
    let net = Incidence::new(job.net);
    let order = order::choose(&net, &job.limit.share(8), &mut Rng::with_seed(job.seed));
    let built = Saturation::new(&net, &order, &job.limit).and_then(|mut it| Some((it.reachable()?, it)));
    let Some((reachable, mut saturation)) = built else { return job.each(|_, _| None) };
    job.each(|goal, limit| {
        saturation.forest.limit = limit.clone();
        let found = Filter::new(&mut saturation.forest, &order).keep(reachable, &goal.predicate)?;
        if found == EMPTY {
            return Some(Finding::Unreachable(Proof::Exhaustion));
        }
        let target = saturation.forest.any_member(found);
        saturation.trace_to(target).map(Finding::reached)
    });
}
