//! Finds the vertices at all of whose markings a formula of CTL holds, by the usual fixed points.

use fixedbitset::FixedBitSet;
use petribench_net::{Condition, Paths};

use super::facts::Facts;
use super::graph::Graph;
use super::normal::{DEADLOCK, Node, Normal};
use crate::fault::Checked;
use crate::proof::Formula;

/// Whether the graph shows that `formula` holds at the initial marking.
pub fn surely_holds(graph: &Graph, formula: &Normal, facts: &mut Facts) -> Checked<bool> {
    let regions = 0..graph.vertices.len() - graph.first_region;
    let everywhere = regions.map(|region| in_region(formula, region, facts)).collect::<Checked<Vec<_>>>()?;
    let mut predecessors = vec![Vec::new(); graph.vertices.len()];
    for (from, vertex) in graph.vertices[..graph.first_region].iter().enumerate() {
        vertex.edges.iter().for_each(|&(_, to)| predecessors[to].push(from));
    }
    let mut sure: Vec<FixedBitSet> = Vec::new();
    for (index, node) in formula.nodes.iter().enumerate() {
        let holds = |own: &FixedBitSet, at: usize| match *node {
            Node::Leaf(condition, value) => graph.is_sure(at, condition, value),
            Node::And(ref parts) => parts.iter().all(|&part| sure[part][at]),
            Node::Or(ref parts) => parts.iter().any(|&part| sure[part][at]),
            Node::Next(paths, inner) => goes_on(graph, at, paths, paths == Paths::All, &sure[inner]),
            Node::Until(paths, before, reach) => {
                sure[reach][at] || sure[before][at] && goes_on(graph, at, paths, false, own)
            }
            Node::Release(paths, freeing, kept) => {
                sure[kept][at] && (sure[freeing][at] || goes_on(graph, at, paths, true, own))
            }
        };
        // A release is a greatest fixed point and an until a least one. Either way, a vertex changes at most once.
        let (mut own, start) =
            (FixedBitSet::with_capacity(graph.vertices.len()), matches!(node, Node::Release(..)));
        own.set_range(..graph.first_region, start);
        everywhere.iter().zip(graph.first_region..).for_each(|(region, at)| own.set(at, region[index]));
        let mut pending = Vec::from_iter(0..graph.first_region);
        while let Some(at) = pending.pop() {
            if own[at] == start && holds(&own, at) != start {
                own.toggle(at);
                pending.extend(&predecessors[at]);
            }
        }
        sure.push(own);
    }
    Ok(sure[formula.root][0])
}

/// Whether some or all paths from the markings of a vertex go on to those of `into`, or, if they `may_end`, end there.
fn goes_on(graph: &Graph, at: usize, paths: Paths, may_end: bool, into: &FixedBitSet) -> bool {
    let mut successors = graph.vertices[at].edges.iter().map(|&(_, to)| to);
    let all_do = || successors.clone().chain(graph.beyond(at)).all(|to| into[to]);
    (may_end || graph.is_sure(at, DEADLOCK, false)) && all_do()
        || paths == Paths::Exists && graph.is_exact && successors.any(|to| into[to])
}

/// For each subformula, whether it holds all over `region`.
///
/// Each gets a condition that is enough for it there, and it holds all over if the lemmas imply that. No firing leaves
/// a region, so what holds all over it also does at every successor.
fn in_region(formula: &Normal, region: usize, facts: &mut Facts) -> Checked<Vec<bool>> {
    let is_dead = facts.formula(&Condition::Deadlock)?;
    let mut enough: Vec<Formula> = Vec::new();
    for node in &formula.nodes {
        let condition = match *node {
            Node::Leaf(condition, true) => facts.formula(&formula.conditions[condition])?,
            Node::Leaf(condition, false) => !facts.formula(&formula.conditions[condition])?,
            Node::And(ref parts) => facts.formulas.all(parts.iter().map(|&part| enough[part]))?,
            Node::Or(ref parts) => facts.formulas.any(parts.iter().map(|&part| enough[part]))?,
            Node::Next(paths, inner) => match (paths, enough[inner] == Formula::TRUE) {
                (Paths::All, true) => Formula::TRUE,
                (Paths::All, false) => is_dead,
                (_, true) => !is_dead,
                (_, false) => Formula::FALSE,
            },
            Node::Until(_, _, reach) => enough[reach],
            Node::Release(_, _, kept) if enough[kept] == Formula::TRUE => Formula::TRUE,
            Node::Release(_, freeing, kept) => {
                let ends = facts.formulas.any([enough[freeing], is_dead])?;
                facts.formulas.all([enough[kept], ends])?
            }
        };
        enough.push(if facts.excludes(region, !condition)? { Formula::TRUE } else { condition });
    }
    Ok(enough.iter().map(|&it| it == Formula::TRUE).collect())
}
