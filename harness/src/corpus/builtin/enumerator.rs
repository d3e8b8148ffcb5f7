//! Decides formulas the plain way: it lists every reachable marking, and looks at each.

use rustc_hash::FxHashSet;

use super::formulas::{Condition, Count, Formula};
use super::model::{Model, Transition};

pub type Markings = FxHashSet<Vec<u32>>;

/// The net must be bounded.
pub fn reachable(model: &Model) -> Markings {
    reachable_within(model, usize::MAX)
}

pub fn reachable_within(model: &Model, mut steps: usize) -> Markings {
    let mut frontier = vec![model.initial.clone()];
    let mut found = Markings::from_iter(frontier.clone());
    while steps > 0 && !frontier.is_empty() {
        let successors =
            frontier.iter().flat_map(|marking| model.transitions.iter().filter_map(|t| fire(t, marking)));
        frontier = successors.filter(|marking| found.insert(marking.clone())).collect();
        steps -= 1;
    }
    found
}

pub fn decide(formula: &Formula, model: &Model, markings: &Markings) -> bool {
    let satisfies = |marking: &Vec<u32>| holds(&formula.condition, model, marking);
    if formula.always { markings.iter().all(satisfies) } else { markings.iter().any(satisfies) }
}

pub fn holds(condition: &Condition, model: &Model, marking: &[u32]) -> bool {
    let value = |count: &Count| match *count {
        Count::Constant(value) => value,
        Count::Tokens(place) => marking[place],
    };
    match condition {
        Condition::AtMost(left, right) => value(left) <= value(right),
        Condition::Fireable(t) => can_fire(&model.transitions[*t], marking),
        Condition::Deadlock => !model.transitions.iter().any(|transition| can_fire(transition, marking)),
        Condition::Not(inner) => !holds(inner, model, marking),
        Condition::And(parts) => parts.iter().all(|part| holds(part, model, marking)),
        Condition::Or(parts) => parts.iter().any(|part| holds(part, model, marking)),
    }
}

fn can_fire(transition: &Transition, marking: &[u32]) -> bool {
    transition.inputs.iter().all(|&(place, weight)| marking[place] >= weight)
}

fn fire(transition: &Transition, marking: &[u32]) -> Option<Vec<u32>> {
    let mut next = can_fire(transition, marking).then(|| marking.to_vec())?;
    transition.inputs.iter().for_each(|&(place, weight)| next[place] -= weight);
    transition.outputs.iter().for_each(|&(place, weight)| next[place] += weight);
    Some(next)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::corpus::builtin::nets;

    /// The counts are those that Ciardo and Tilgner published.
    #[test]
    fn kanban_has_its_known_number_of_markings() {
        assert_eq!([1, 2].map(|cards| reachable(&nets::kanban(cards)).len()), [160, 4600]);
    }

    #[test]
    fn jobs_can_block_each_other_and_a_live_marked_graph_never_stops() {
        let deadlock = Formula { id: String::new(), always: false, condition: Condition::Deadlock };
        let stops = |model: Model| decide(&deadlock, &model, &reachable(&model));
        assert!(stops(nets::job_shop(2)));
        assert!(!stops(nets::assembly(2)));
    }
}
