//! A finished diagram, level by level, for the passes that keep a value for each node.

use petribench_net::{Tokens, weight};
use rustc_hash::{FxHashMap, FxHashSet};

use super::forest::{Edge, Forest, Node};
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::table::Table;

pub struct Layers {
    /// From the bottom: the edges of each node, which lead to indices in the level below. The top level has
    /// one node, and the edges of level 0 lead to index 0.
    pub levels: Vec<Table<Edge>>,
}

impl Layers {
    /// `root` is not empty, and spans `height` levels.
    pub(super) fn new(forest: &Forest, root: Node, height: usize) -> Self {
        let (mut levels, mut nodes) = (Vec::with_capacity(height), vec![root]);
        for _ in 0..height {
            let (mut below, mut index) = (Vec::new(), FxHashMap::default());
            let mut level = Table::default();
            for node in nodes {
                level.push(forest.edges(node).iter().map(|&(tokens, child)| {
                    let at = index.entry(child).or_insert_with(|| {
                        below.push(child);
                        below.len() as u32 - 1
                    });
                    (tokens, *at)
                }));
            }
            levels.push(level);
            nodes = below;
        }
        levels.reverse();
        Self { levels }
    }

    pub fn edge_count(&self) -> usize {
        self.levels.iter().flat_map(Table::iter).map(<[_]>::len).sum()
    }

    /// The fewest tokens at `level`.
    pub fn least(&self, level: usize) -> u32 {
        self.levels[level].iter().map(|edges| edges[0].0).min().unwrap_or(0)
    }

    /// The most tokens at `level`.
    pub fn bound(&self, level: usize) -> u32 {
        self.levels[level].iter().filter_map(|edges| edges.last()).map(|edge| edge.0).max().unwrap_or(0)
    }

    /// The largest sum of tokens times `weights`, and a marking that has it. Both are by level.
    #[expect(
        clippy::arithmetic_side_effects,
        reason = "128 bits hold the sums of 64-bit weights times 32-bit tokens"
    )]
    pub fn maximum(&self, weights: &[i128], limit: &Limit) -> Result<(i128, Vec<u32>), Stop> {
        let value = |level: usize, below: &[i128], &(tokens, child): &Edge| {
            weights[level] * i128::from(tokens) + below[child as usize]
        };
        let mut best = vec![vec![0]];
        for (level, nodes) in self.levels.iter().enumerate() {
            limit.check()?;
            let of_node = |edges: &[Edge]| edges.iter().map(|edge| value(level, &best[level], edge)).max();
            best.push(nodes.iter().map(|edges| of_node(edges).expect("a node has an edge")).collect());
        }
        let (mut marking, mut node) = (vec![0; weights.len()], 0);
        for (level, nodes) in self.levels.iter().enumerate().rev() {
            let edge = nodes[node as usize].iter().max_by_key(|edge| value(level, &best[level], edge));
            (marking[level], node) = *edge.expect("a node has an edge");
        }
        Ok((best[weights.len()][0], marking))
    }

    /// The largest sum of `terms`, which are sorted by level. Only the levels that they span are read.
    #[expect(
        clippy::arithmetic_side_effects,
        reason = "128 bits hold the sums of 64-bit weights times 32-bit tokens"
    )]
    pub fn largest(&self, terms: &[(usize, Tokens)], limit: &Limit) -> Result<i128, Stop> {
        let (Some(&(lowest, _)), Some(&(highest, _))) = (terms.first(), terms.last()) else { return Ok(0) };
        let mut best: Vec<i128> = Vec::new();
        for level in lowest..=highest {
            limit.check()?;
            let k = i128::from(weight(terms, level));
            let value =
                |&(tokens, child): &Edge| k * i128::from(tokens) + best.get(child as usize).unwrap_or(&0);
            best =
                self.levels[level].iter().map(|edges| edges.iter().map(value).max().unwrap_or(0)).collect();
        }
        Ok(best.into_iter().max().unwrap_or(0))
    }

    /// For each guard, whether some marking has at least its tokens. A guard is sorted by level.
    ///
    /// Every node lies on a path, so a search starts at the guard's highest level and ends at its lowest.
    pub fn covers(&self, guards: &Table<(usize, Tokens)>, limit: &Limit) -> Result<Vec<bool>, Stop> {
        let bounds: Vec<Tokens> = (0..self.levels.len()).map(|level| self.bound(level).into()).collect();
        let mut known = FxHashMap::default();
        let mut is_covered = |guard: &[(usize, Tokens)]| match guard {
            _ if guard.iter().any(|&(level, tokens)| bounds[level] < tokens) => Ok(false),
            [] | [_] => Ok(true),
            &[.., (top, _)] => {
                limit.check()?;
                Ok(*known.entry(guard.to_vec()).or_insert_with(|| {
                    let mut seen = FxHashSet::default();
                    (0..self.levels[top].len()).any(|node| self.has_path(top, node as u32, guard, &mut seen))
                }))
            }
        };
        guards.iter().map(&mut is_covered).collect()
    }

    fn has_path(
        &self,
        level: usize,
        node: u32,
        guard: &[(usize, Tokens)],
        seen: &mut FxHashSet<(u32, u32)>,
    ) -> bool {
        let (needs, rest) = match guard {
            [rest @ .., (top, needs)] if *top == level => (*needs, rest),
            _ => (0, guard),
        };
        let mut enough =
            self.levels[level][node as usize].iter().rev().take_while(|edge| Tokens::from(edge.0) >= needs);
        enough.any(|&(_, child)| {
            rest.is_empty()
                || seen.insert((level as u32, child)) && self.has_path(level - 1, child, rest, seen)
        })
    }
}
