//! AGG: places that are strongly connected by transitions that each move one token. `x = y1 + ... + yn`.
//!
//! The tokens can be spread over these places in any way, at any time, so only their sum matters.
//!
//! With weights: `t` turns `k` tokens of `y1` into one of `y2`, and that token can move on alone until a
//! transition turns it into `k` tokens of `y1` again. Then `x = y1 + k y2`, for the same reason.
//!
//! For temporal formulas one move stays, as a transition without effect, since a run can circle in the places for ever.
//! The form with weights does not apply then.

use petribench_net::{PlaceId, TransitionId};
use rustc_hash::FxHashMap;

use super::{Cost, Keeps, Pass, Rule, join};
use crate::analysis::tarjan;
use crate::reduction::polyhedral::agglomerate::{Pooled, fold_back, pool};
use crate::reduction::polyhedral::graph::Graph;
use crate::reduction::polyhedral::lift::Link;
use crate::reduction::polyhedral::schedule::{Turn, Work};
use crate::tuning::reduction::rules::WEIGHTED_PLACES;

pub const RULE: Rule = Rule {
    name: "agg",
    in_paper: true,
    keeps: Keeps::COUNTS.and(Keeps::WITHOUT_NEXT),
    limit: None,
    passes: &[Pass { cost: Cost::Sweep, run }],
};

fn run(graph: &mut Graph, turn: &mut Turn) {
    // A new circuit has a transition that changed.
    let starts = turn.transitions.iter().filter_map(|&t| graph.plain_move(t)).map(|(_, to)| to);
    let targets = |place| {
        turn.work.spend(1 + graph.place(place).degree());
        moves(graph, place, true).map(|(_, to)| to).collect()
    };
    for places in tarjan::components(starts, targets).into_iter().filter(|places| places.len() > 1) {
        let (root, members) = spanning_trees(graph, &places);
        if pool(graph, root, &members) {
            turn.fired += members.len() as u64;
        }
    }
    if graph.keeps_runs {
        return;
    }
    for t in weighted_entries(graph, &turn.transitions, &mut turn.memo) {
        turn.fired += u64::from(weighted_loop(graph, t, &mut turn.work).is_some());
    }
}

/// The plain moves out of `place` if `forward`, else into it, each with its other end.
fn moves(graph: &Graph, place: PlaceId, forward: bool) -> impl Iterator<Item = (TransitionId, PlaceId)> {
    let arcs = graph.place_arcs(place).filter(move |arc| (arc.pre > 0) == forward);
    arcs.filter_map(move |arc| {
        graph.plain_move(arc.node).map(|(from, to)| (arc.node, if forward { to } else { from }))
    })
}

/// The place with the most arcs, which stay where they are, and shortest paths from it and back.
fn spanning_trees(graph: &Graph, places: &[PlaceId]) -> (PlaceId, Vec<Pooled>) {
    let root = places.iter().copied().max_by_key(|&place| graph.place(place).degree()).expect("not empty");
    let mut positions: FxHashMap<_, _> =
        places.iter().map(|&place| (place, (place == root).then_some(0))).collect();
    let (mut members, mut other): (Vec<Pooled>, _) = (Vec::new(), 0);
    while members.len() + 1 < places.len() {
        let from = if other == 0 { root } else { members[other - 1].place };
        for (transition, place) in moves(graph, from, true) {
            if let Some(position @ None) = positions.get_mut(&place) {
                members.push(Pooled { place, enter: Link { transition, other }, leave: None });
                *position = Some(members.len());
            }
        }
        other += 1;
    }
    let mut queue = std::collections::VecDeque::from([(root, 0)]);
    while let Some((to, other)) = queue.pop_front() {
        for (transition, place) in moves(graph, to, false) {
            if let Some(&Some(position @ 1..)) = positions.get(&place)
                && members[position - 1].leave.is_none()
            {
                members[position - 1].leave = Some(Link { transition, other });
                queue.push_back((place, position));
            }
        }
    }
    (root, members)
}

/// Every transition that makes one token out of several of one place. Any change may close its loop.
fn weighted_entries(
    graph: &Graph,
    changed: &[TransitionId],
    known: &mut FxHashMap<u64, usize>,
) -> Vec<TransitionId> {
    let is_entry = |t| graph.sole_input(t).is_some_and(|arc| arc.pre > 1) && join::output(graph, t).is_some();
    known.retain(|_, &mut t| is_entry(t));
    known.extend(changed.iter().filter(|&&t| is_entry(t)).map(|&t| (t as u64, t)));
    let mut entries: Vec<_> = known.values().copied().collect();
    entries.sort_unstable();
    entries
}

fn weighted_loop(graph: &mut Graph, t: TransitionId, work: &mut Work) -> Option<()> {
    let (input, start) = (graph.sole_input(t)?, join::output(graph, t)?);
    let closes = |place, u| {
        graph.sole_input(u).is_some_and(|arc| (arc.node, arc.pre, arc.post) == (place, 1, 0))
            && graph.sole_output(u).is_some_and(|arc| (arc.node, arc.post) == (input.node, input.pre))
    };
    let mut paths = vec![(start, Vec::new())];
    for at in 0..WEIGHTED_PLACES {
        let (place, path) = paths.get(at).cloned()?;
        if !work.spend(graph.place(place).degree()) {
            return None;
        }
        let extended = |last| path.iter().copied().chain([last]).collect();
        let closing = graph.place_arcs(place).map(|arc| arc.node).find(|&u| closes(place, u));
        if let Some(closing) = closing {
            return fold_back(graph, t, start, extended(closing)).then_some(());
        }
        for (step, next) in moves(graph, place, true) {
            if paths.len() < WEIGHTED_PLACES && paths.iter().all(|&(seen, _)| seen != next) {
                paths.push((next, extended(step)));
            }
        }
    }
    None
}
