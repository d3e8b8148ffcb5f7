//! Variables that can trade their colours without changing what a transition takes or gives.

use super::{Bag, Operator, Term, Transition};

/// The guard of `transition`, and that interchangeable variables have ascending colours.
///
/// Every binding can be sorted into such a one with the same tokens. So this loses no marking, only parallel edges.
pub fn ordered_guard(transition: &Transition) -> Term {
    let Transition { variables, guard, .. } = transition;
    let (guarded, mut parts) = (guard.variables(), vec![guard.clone()]);
    let free: Vec<_> = (0..variables.len()).filter(|it| !guarded.contains(it)).collect();
    for (at, &later) in free.iter().enumerate() {
        // Interchangeability is an equivalence, so each variable need only follow the last one like it.
        let is_alike = |&&earlier: &&usize| {
            let mut arcs = transition.inputs.iter().chain(&transition.outputs);
            variables[earlier].class == variables[later].class
                && arcs.all(|arc| survives_swap(&arc.bag, earlier, later))
        };
        if let Some(&earlier) = free[..at].iter().rfind(is_alike) {
            parts.push(Term::binary(Operator::AtMost, Term::Variable(earlier), Term::Variable(later)));
        }
    }
    Term::And(parts)
}

fn survives_swap(bag: &Bag, one: usize, other: usize) -> bool {
    let mut swapped = bag.clone();
    swapped.rename(&mut |variable| match *variable {
        it if it == one => *variable = other,
        it if it == other => *variable = one,
        _ => {}
    });
    let (mut before, mut after) = (bag.summands(), swapped.summands());
    before.sort_unstable();
    after.sort_unstable();
    before == after
}
