//! The surgery that agglomeration rules share: they decide, and this file rewires and records.

use petribench_net::{PlaceId, Tokens, TransitionId};
use smallvec::SmallVec;

use super::equation::{Equation, Sum};
use super::graph::{Arc, Graph};
use super::lift::{Buffer, Lazy, Link, Member, Pool, Removal, User};
use crate::tuning::reduction::rules::{HEAVIEST, MOST_NEW_ARCS, WIDEST};

/// A place to be pooled. Links name places by position: the root is 0, and members count from 1.
pub struct Pooled {
    pub place: PlaceId,
    pub enter: Link,
    pub leave: Option<Link>,
}

/// Adds up places between which single tokens move. Each member is entered from an earlier one.
#[expect(clippy::arithmetic_side_effects, reason = "checked against `heaviest` first")]
pub fn pool(graph: &mut Graph, root: PlaceId, members: &[Pooled]) -> bool {
    if graph.heaviest().checked_mul(members.len() as Tokens + 1).is_none() {
        return false;
    }
    // Tokens that can come back can circle for ever. To keep that run, one move stays, and will have no effect.
    let circling = members
        .first()
        .filter(|first| graph.keeps_runs && first.leave.is_some())
        .map(|first| first.enter.transition);
    for link in members.iter().flat_map(|member| member.leave.iter().chain([&member.enter])) {
        if Some(link.transition) != circling {
            graph.remove_transition(link.transition);
        }
    }
    let places: Vec<_> = members.iter().map(|member| member.place).collect();
    let mut users = users_of(graph, &places);
    let members: Vec<_> = (members.iter())
        .map(|&Pooled { place, enter, leave }| Member { buffer: buffer(graph, place, 1), enter, leave })
        .collect();
    let initial = graph.initial(root) + members.iter().map(|member| member.buffer.initial).sum::<Tokens>();
    let parts =
        std::iter::once(graph.variable(root)).chain(members.iter().map(|member| member.buffer.variable));
    let parts = parts.collect();
    let total = graph.log.add_up(parts);
    places.iter().for_each(|&place| graph.remove_place(place));
    graph.rename(root, total, initial);
    for user in &mut users {
        let (pre, post) = user.arcs.iter().fold((0, 0), |sum, arc| (sum.0 + arc.1, sum.1 + arc.2));
        let weights = graph.add_weights([root, user.transition], pre, post);
        user.note_loop(total, weights);
    }
    graph.log.removals.push(Removal::Pool(Pool { members, users }));
    true
}

/// Counts each token of `output` as the inputs that `transition` makes it from.
///
/// If anything else marks `output`, `undo` must turn one of its tokens back into those inputs.
pub fn fold_back(
    graph: &mut Graph,
    transition: TransitionId,
    output: PlaceId,
    undo: Vec<TransitionId>,
) -> bool {
    let Some(inputs) = targets(graph, transition, output, |arc| arc.pre) else { return false };
    graph.remove_transition(transition);
    if let [reverse] = undo[..] {
        graph.remove_transition(reverse);
    }
    let mut users = users_of(graph, &[output]);
    let outputs = vec![buffer(graph, output, 1)];
    fold(graph, output, &inputs, &mut users);
    graph.log.removals.push(Removal::Lazy(Lazy { transition, outputs, undo, users }));
    true
}

/// Counts each token of `input` as the outputs that `transition` makes of it.
pub fn fold_forward(graph: &mut Graph, transition: TransitionId, input: PlaceId) -> bool {
    let Some(targets) = targets(graph, transition, input, |arc| arc.post) else { return false };
    graph.remove_transition(transition);
    let mut users = users_of(graph, &targets.iter().map(|&(place, _)| place).collect::<Vec<_>>());
    let outputs = targets.iter().map(|&(place, weight)| buffer(graph, place, weight)).collect();
    fold(graph, input, &targets, &mut users);
    graph.log.removals.push(Removal::Lazy(Lazy { transition, outputs, undo: Vec::new(), users }));
    true
}

/// The other places of `transition` with their weights, unless folding `place` into them is unwise.
fn targets(
    graph: &Graph,
    transition: TransitionId,
    place: PlaceId,
    weight: fn(&Arc) -> Tokens,
) -> Option<Vec<(PlaceId, Tokens)>> {
    let width = graph.transition(transition).degree() - 1;
    let growth = width.saturating_sub(1) * graph.place(place).degree().saturating_sub(2);
    if width > WIDEST || growth > MOST_NEW_ARCS {
        return None;
    }
    let others = graph.transition_arcs(transition).filter(|arc| arc.node != place);
    let targets: Vec<_> = others.map(|arc| (arc.node, weight(&arc))).collect();
    let fits = |weight: Tokens| graph.heaviest().saturating_mul(weight) < HEAVIEST;
    let allowed = targets.iter().all(|&(target, weight)| fits(weight) && !graph.is_protected(target));
    (allowed && !graph.is_protected(place)).then_some(targets)
}

/// Removes `place` and adds a multiple of it to each target.
#[expect(clippy::arithmetic_side_effects, reason = "`targets` keeps weights below HEAVIEST")]
fn fold(graph: &mut Graph, place: PlaceId, targets: &[(PlaceId, Tokens)], users: &mut [User]) {
    let arcs: Vec<_> = graph.place_arcs(place).collect();
    graph.remove_place(place);
    let mut sums = SmallVec::new();
    for &(target, weight) in targets {
        let total = graph.log.fresh();
        sums.push(Sum { total, part: graph.variable(target), weight });
        graph.rename(target, total, graph.initial(target) + weight * graph.initial(place));
        for arc in &arcs {
            let weights = graph.add_weights([target, arc.node], weight * arc.pre, weight * arc.post);
            if let Ok(at) = users.binary_search_by_key(&arc.node, |user| user.transition) {
                users[at].note_loop(total, weights);
            }
        }
    }
    graph.log.equations.push(Equation::Agglomeration { shared: graph.variable(place), sums });
}

fn buffer(graph: &Graph, place: PlaceId, weight: Tokens) -> Buffer {
    Buffer { variable: graph.variable(place), initial: graph.initial(place), weight }
}

/// The transitions that touch `places`, in order.
fn users_of(graph: &Graph, places: &[PlaceId]) -> Vec<User> {
    let arcs_of = |(at, &place)| graph.place_arcs(place).map(move |arc| (arc.node, (at, arc.pre, arc.post)));
    let mut arcs: Vec<_> = places.iter().enumerate().flat_map(arcs_of).collect();
    arcs.sort_unstable();
    let user = |group: &[(TransitionId, _)]| User::new(group[0].0, group.iter().map(|&(_, arc)| arc));
    arcs.chunk_by(|a, b| a.0 == b.0).map(user).collect()
}
