//! Exhaustive search with stubborn sets, in two orders: nearest to the goal first, or most novel first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use petribench_net::Predicate;

use super::method::Method;
use super::{Finding, Job};
use crate::analysis::incidence::Incidence;
use crate::analysis::search::{Explorer, Novelty, Stubborn, distance};
use crate::evidence::Proof;
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::engine::search::{MEMORY_SHARES, TAKES_TURNS_ONE_IN};

pub const METHOD: Method = Method::new("search", |job| run(job, false));
pub const NOVELTY: Method = Method::new("novelty", |job| run(job, true));

fn run(job: &Job, by_novelty: bool) {
    let net = job.net.arcs();
    let mut rng = Rng::with_seed(job.seed);
    job.each(|goal, limit| search(net, &goal.predicate, by_novelty.then(Novelty::new), limit, &mut rng));
}

fn search(
    net: &Incidence,
    goal: &Predicate,
    mut novelty: Option<Novelty>,
    limit: &Limit,
    rng: &mut Rng,
) -> Result<Finding, Stop> {
    let (mut explorer, limit) = (Explorer::new(net), limit.memory_share(MEMORY_SHARES));
    let mut stubborn = Stubborn::new(net, rng.u8(..TAKES_TURNS_ONE_IN) == 0);
    // A marking is ranked by its parent's distance, which saves evaluating those that are never expanded.
    let mut frontier = BinaryHeap::from([(Reverse((0, 0)), Explorer::ROOT)]);
    while let Some((_, state)) = frontier.pop() {
        explorer.check(&limit, size_of_val(frontier.as_slice()))?;
        let marking = explorer.visit(state);
        let distance = distance(goal, marking);
        if distance == 0 {
            return Ok(Finding::reached(explorer.trace(state)));
        }
        let enabled = stubborn.enabled(net, goal, marking);
        rng.shuffle(enabled);
        novelty.iter_mut().for_each(|novelty| novelty.expand(marking, distance));
        for &transition in enabled.iter() {
            explorer.check(&limit, 0)?;
            explorer.fire(net, transition, |next, marking| {
                let width = novelty.as_mut().map_or(0, |it| it.width(marking, &net.effect[transition]));
                frontier.push((Reverse((width, distance)), next));
            })?;
        }
    }
    Ok(Finding::Unreachable(Proof::Exhaustion))
}

#[cfg(test)]
mod tests {
    use petribench_net::testing::assemble;

    use super::*;
    use crate::analysis::goal::Goal;

    #[test]
    fn one_marking_with_many_successors_heeds_the_limit() {
        // All transitions compete for one token, so no stubborn set is smaller, and each ends in a deadlock.
        let arc = |place| [(place, 1)].into_iter().collect();
        let initial = (0..=100).map(|place| (place == 0).into()).collect();
        let net = assemble(initial, (1..=100).map(|place| (arc(0), arc(place))).collect());
        let (arcs, goal, limit) = (Incidence::new(&net), Goal::deadlock(&net), Limit::default());
        let run = |novelty| search(&arcs, &goal.predicate, novelty, &limit, &mut Rng::with_seed(0));
        assert!(matches!(run(None), Ok(Finding::Reached(..))));
        limit.cancel();
        for novelty in [None, Some(Novelty::new())] {
            assert!(matches!(run(novelty), Err(Stop::OutOfTime)));
        }
    }
}
