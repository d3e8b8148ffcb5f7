//! Guesses lemmas by random walks. A diagram often decides a formula before the ledger has looked at its conditions.

use fastrand::Rng;
use petribench_net::{Condition, Subformula};
use petribench_verifier::format::View;

use crate::analysis::temporal::rewrite::{self, signed};
use crate::analysis::walk::luby;
use crate::analysis::walk::walker::Walker;
use crate::prover::Context;
use crate::prover::tactics::Tried;
use crate::runtime::limit::Limit;
use crate::tuning::prover::SHORTEST_WALK;

/// The conditions that would simplify `formula` if they were unreachable, and that no walk meets within `limit`.
pub fn unmet(
    context: &Context,
    view: View,
    formula: &Subformula,
    seed: u64,
    limit: &Limit,
) -> Tried<Vec<Condition>> {
    let mut conditions = vec![Condition::Deadlock];
    rewrite::simplify(formula, &mut |condition| {
        add_with_parts(&condition, &mut conditions);
        condition
    });
    let (net, predicates) = context.posed(view, &conditions)?;
    let (mut walker, rng) = (Walker::new(net.arcs()), &mut Rng::with_seed(seed));
    let initial = predicates.iter().map(|it| it.holds(walker.marking()));
    let mut steady = Vec::from_iter(conditions.into_iter().zip(&predicates).zip(initial));
    let (mut walks, mut steps_left) = (1, SHORTEST_WALK);
    while !steady.is_empty() && !limit.expired() {
        if steps_left > 0 && walker.draw(rng).and_then(|it| walker.fire(it, 1)).is_some() {
            steady.retain(|((_, predicate), value)| predicate.holds(walker.marking()) == *value);
            steps_left -= 1;
        } else {
            walker.restart();
            walks += 1;
            steps_left = SHORTEST_WALK * luby(walks);
        }
    }
    Ok(steady.into_iter().map(|((condition, _), value)| signed(condition, !value)).collect())
}

/// Parts come first, and negations are left out.
fn add_with_parts(condition: &Condition, all: &mut Vec<Condition>) {
    match condition {
        Condition::Constant(_) => return,
        Condition::Not(inner) => return add_with_parts(inner, all),
        Condition::And(parts) | Condition::Or(parts) => parts.iter().for_each(|it| add_with_parts(it, all)),
        _ => {}
    }
    if !all.contains(condition) {
        all.push(condition.clone());
    }
}
