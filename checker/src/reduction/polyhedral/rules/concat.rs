//! CONCAT: `t` takes from `y1` alone and gives to `y2` alone, and nothing else gives to `y2`.
//!
//! - With unit weights and `m0(y2) = 0`: `x = y1 + y2`.
//! - If `t` takes `k` tokens and gives one, and `m0(y2) = 0`: `x = y1 + k y2`.
//! - If `t` takes one token and gives `k`, and `m0(y2) < k`: `x = k y1 + y2`.
//!
//! Firing `t` can always wait until a transition needs its tokens, so the net can keep as much of `x` in
//! `y1` as possible. From there, firing `t` gives every other solution.

use petribench_net::{PlaceId, TransitionId};
use rustc_hash::FxHashMap;

use super::{Cost, Keeps, Pass, Rule, fork, join};
use crate::reduction::polyhedral::agglomerate::{Pooled, pool};
use crate::reduction::polyhedral::graph::Graph;
use crate::reduction::polyhedral::lift::Link;
use crate::reduction::polyhedral::schedule::Turn;

pub const RULE: Rule = Rule {
    name: "concat",
    in_paper: true,
    keeps: Keeps::COUNTS.and(Keeps::WITHOUT_NEXT),
    limit: None,
    passes: &[Pass { cost: Cost::Local, run }],
};

/// Where a link starts, its transition, and where it ends.
type Chain = (PlaceId, TransitionId, PlaceId);

fn run(graph: &mut Graph, turn: &mut Turn) {
    let feeders = turn.feeders(graph);
    let mut links: Vec<_> = feeders.iter().filter_map(|&t| unit_link(graph, t)).collect();
    links.sort_unstable();
    // Whole trees go at once, or a long chain would move the same arcs again and again.
    for root in roots(&links) {
        let members = tree(root, &links);
        if !members.is_empty() && pool(graph, root, &members) {
            turn.fired += members.len() as u64;
        }
    }
    for t in feeders {
        let (Some(input), Some(output)) = (graph.sole_input(t), graph.sole_output(t)) else { continue };
        let fired = input.pre > 1 && join::apply(graph, t) || output.post > 1 && fork::apply(graph, t);
        turn.fired += u64::from(fired);
    }
}

fn unit_link(graph: &Graph, t: TransitionId) -> Option<Chain> {
    let (from, to) = graph.plain_move(t)?;
    (graph.place(to).post_arcs.count() == 1 && graph.initial(to) == 0 && graph.may_hide(t))
        .then_some((from, t, to))
}

/// The top of each tree, and one place of each circuit.
fn roots(links: &[Chain]) -> Vec<PlaceId> {
    let parents: FxHashMap<_, _> = links.iter().map(|&(from, _, to)| (to, from)).collect();
    let mut climbed_by = FxHashMap::default();
    let mut roots = Vec::new();
    for (climb, &(mut place, ..)) in links.iter().enumerate() {
        loop {
            match (climbed_by.get(&place), parents.get(&place)) {
                (Some(&earlier), _) if earlier != climb => break,
                (None, Some(&parent)) => {
                    climbed_by.insert(place, climb);
                    place = parent;
                }
                _ => {
                    climbed_by.insert(place, climb);
                    roots.push(place);
                    break;
                }
            }
        }
    }
    roots
}

fn tree(root: PlaceId, links: &[Chain]) -> Vec<Pooled> {
    let (mut members, mut other): (Vec<Pooled>, _) = (Vec::new(), 0);
    while other <= members.len() {
        let parent = if other == 0 { root } else { members[other - 1].place };
        let children = links[links.partition_point(|link| link.0 < parent)..].iter();
        for &(_, transition, place) in
            children.take_while(|link| link.0 == parent).filter(|link| link.2 != root)
        {
            members.push(Pooled { place, enter: Link { transition, other }, leave: None });
        }
        other += 1;
    }
    members
}
