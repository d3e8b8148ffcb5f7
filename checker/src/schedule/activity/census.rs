//! Settles all needs about places and transitions by a visit to every marking. That suits small state spaces whose
//! diagrams are large, and whose bounds no invariant shows.

use petribench_net::TransitionId;

use super::Shared;
use crate::analysis::search::{Census, State};
use crate::engine::search;
use crate::runtime::limit::Stop;
use crate::schedule::agenda::{Progress, Slot};
use crate::schedule::facts::{SumId, Target};
use crate::tuning::analysis::temporal::MARKINGS_A_LOOK;
use crate::tuning::schedule::counting::{CENSUS, MOST_LISTED};

const BY: &str = search::METHOD.name;

#[derive(Default)]
pub struct Visit {
    census: Option<Census>,
    /// For each transition, the first marking that enables it.
    enabling: Vec<Option<State>>,
}

impl Visit {
    pub fn work(&mut self, shared: &Shared, slot: &Slot) -> Progress {
        if shared.base().net.least_markings() > MOST_LISTED {
            return Progress::Done;
        }
        let net = shared.ledger.task.net.arcs();
        let census = self.census.get_or_insert_with(|| Census::new(net));
        self.enabling.resize(net.transitions(), None);
        let note = |from, transition: TransitionId, _| _ = self.enabling[transition].get_or_insert(from);
        let visited = census.advance_noting(net, &slot.limit.memory_share(CENSUS.memory_divisor), 0, note);
        match visited.and_then(|()| read(shared, census, &self.enabling, slot)) {
            Err(Stop::OutOfTime) => Progress::Pending,
            _ => Progress::Done,
        }
    }
}

/// Shows the ledger a run to each transition and each maximum that it lacks, and that there is no more.
fn read(shared: &Shared, census: &mut Census, enabling: &[Option<State>], slot: &Slot) -> Result<(), Stop> {
    let (ledger, explorer) = (&shared.ledger, &mut census.explorer);
    for (transition, first) in enabling.iter().enumerate() {
        let target = Target::Enabled(transition);
        let is_open = target.is_reachable(&ledger.lock().facts).is_none();
        match first {
            Some(state) if is_open => shared.observe(&explorer.trace(*state), BY),
            Some(_) => {}
            None => ledger.learn(|facts| facts.learn_refuted(target, &[BY])),
        }
        slot.at_most.check()?;
    }
    let mut ids: Vec<SumId> = shared.node_needs().iter().filter_map(|need| need.sum()).collect();
    ids.dedup();
    let sums: Vec<_> = ids.iter().map(|&id| ledger.lock().facts.sums[id].clone()).collect();
    let mut peaks = vec![(i128::MIN, 0); sums.len()];
    for state in 0..explorer.len() {
        if state.is_multiple_of(MARKINGS_A_LOOK) {
            slot.at_most.check()?;
        }
        let marking = explorer.visit(state as State);
        for (sum, peak) in sums.iter().zip(&mut peaks) {
            let value = sum.value(marking);
            if value > peak.0 {
                *peak = (value, state as State);
            }
        }
    }
    for ((id, sum), (most, state)) in ids.into_iter().zip(sums).zip(peaks) {
        ledger.learn(|facts| facts.learn_ceiling(id, most, BY));
        if most > sum.seen {
            shared.observe(&explorer.trace(state), BY);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use petribench_net::testing::{lively_net, random_net, reachable};

    use super::*;
    use crate::runtime::limit::Limit;
    use crate::schedule::facts::{Facts, Need};
    use crate::schedule::ledger::Ledger;
    use crate::schedule::task::Task;

    #[test]
    fn one_visit_gives_the_bounds_and_enabled_transitions_of_enumeration() {
        for seed in 0..400 {
            let net = [random_net, lively_net][seed as usize % 2](&mut Rng::with_seed(seed));
            let Some(markings) = reachable(&net, 60).filter(|_| net.places.len() > 1) else { continue };
            let task = Task::for_test(net.clone(), "search", "none");
            let mut facts = Facts::new(&task);
            facts.sum(&[(0, 2), (1, 3)].into_iter().collect());
            let all = |facts: &mut Facts| (0..facts.sums.len()).map(Need::Maximum).collect();
            let (base, seeds) = Default::default();
            let shared = Shared { ledger: Ledger::new(task, facts, vec![Box::new(all)]), base, seeds };
            let slot = Slot { limit: Limit::default(), at_most: Limit::default() };
            assert_eq!(Visit::default().work(&shared, &slot), Progress::Done);
            let facts = &shared.ledger.lock().facts;
            for sum in &facts.sums {
                assert_eq!(sum.maximum(), markings.iter().map(|it| sum.value(it)).max(), "seed {seed}");
            }
            for (status, transition) in facts.enablings.iter().zip(&net.transitions) {
                let is_enabled = markings.iter().any(|marking| transition.is_enabled(marking));
                assert_eq!(status.is_reachable(), Some(is_enabled), "seed {seed}");
            }
        }
    }
}
