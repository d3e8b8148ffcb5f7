//! Lays out a hypergraph on a line, so that its edges are short. A vertex is a block of places.

use std::collections::BinaryHeap;

use fastrand::Rng;

use super::positions;
use crate::runtime::limit::Limit;
use crate::runtime::table::Table;
use crate::tuning::analysis::diagram::{FORCE_ROUNDS, SLOAN_FRONT};

pub struct Graph {
    pub edges: Table<usize>,
    pub weights: Vec<f64>,
    pub edges_of: Table<usize>,
}

impl Graph {
    /// Equal edges become one. Many of them tie their vertices more than one does, but far from in proportion.
    pub fn new(vertices: usize, edges: impl Iterator<Item = (Vec<usize>, f64)>) -> Self {
        let as_set = |(mut edge, weight): (Vec<usize>, f64)| {
            edge.sort_unstable();
            edge.dedup();
            (edge.len() > 1).then_some((edge, weight))
        };
        let mut all: Vec<_> = edges.filter_map(as_set).collect();
        all.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        let equal = || all.chunk_by(|a, b| a.0 == b.0);
        let edges: Table<_> = equal().map(|equal| equal[0].0.iter().copied()).collect();
        let weights = equal().map(|equal| equal.iter().map(|it| it.1 * it.1).sum::<f64>().sqrt()).collect();
        let pins =
            edges.iter().enumerate().flat_map(|(at, edge)| edge.iter().map(move |&vertex| (vertex, at)));
        Self { edges_of: Table::grouped(vertices, pins), edges, weights }
    }

    /// The graph whose vertices are `blocks` of these.
    pub fn merged(&self, blocks: &Table<usize>) -> Self {
        let mut block_of = vec![0; self.vertices()];
        (0..blocks.len()).for_each(|block| blocks[block].iter().for_each(|&vertex| block_of[vertex] = block));
        let edges = self.edges.iter().map(|edge| edge.iter().map(|&vertex| block_of[vertex]).collect());
        Self::new(blocks.len(), edges.zip(self.weights.iter().copied()))
    }

    fn vertices(&self) -> usize {
        self.edges_of.len()
    }

    /// The first and the last position of each edge, and its weight.
    pub fn extents(&self, position: &[usize]) -> impl Iterator<Item = ((usize, usize), f64)> {
        let extent = |edge: &[usize]| {
            edge.iter()
                .fold((usize::MAX, 0), |(low, high), &it| (low.min(position[it]), high.max(position[it])))
        };
        self.edges.iter().map(extent).zip(self.weights.iter().copied())
    }

    pub fn length(&self, position: &[usize]) -> f64 {
        self.extents(position).map(|((low, high), weight)| (high - low) as f64 * weight).sum()
    }

    /// The connected part of `root` in the order of a search, each vertex with its depth. `seen` has one flag
    /// for each vertex and then one for each edge.
    #[expect(clippy::arithmetic_side_effects, reason = "a depth is below the number of vertices")]
    fn search(&self, root: usize, is_depth_first: bool, seen: &mut [bool]) -> Vec<(usize, i64)> {
        let (mut found, mut pending) = (Vec::new(), std::collections::VecDeque::from([(root, 0)]));
        while let Some((vertex, depth)) =
            if is_depth_first { pending.pop_back() } else { pending.pop_front() }
        {
            if !std::mem::replace(&mut seen[vertex], true) {
                found.push((vertex, depth));
                let new = self.edges_of[vertex]
                    .iter()
                    .filter(|&&it| !std::mem::replace(&mut seen[self.vertices() + it], true));
                pending.extend(new.flat_map(|&edge| &self.edges[edge]).map(|&next| (next, depth + 1)));
            }
        }
        found
    }

    /// All vertices, from a random one on and round.
    fn roots(&self, rng: &mut Rng) -> impl Iterator<Item = usize> + use<> {
        let first = rng.usize(..self.vertices().max(1));
        (first..self.vertices()).chain(0..first)
    }

    pub fn depth_first(&self, rng: &mut Rng) -> Vec<usize> {
        let mut seen = vec![false; self.vertices() + self.edges.len()];
        self.roots(rng).flat_map(|root| self.search(root, true, &mut seen)).map(|it| it.0).collect()
    }

    /// After Sloan (1986): from one end of each part to the other, next the vertex that is far from the goal,
    /// opens few edges and closes many.
    #[expect(clippy::arithmetic_side_effects, reason = "priorities count vertices and edges")]
    pub fn sloan(&self, rng: &mut Rng) -> Vec<usize> {
        let mut seen = [(); 2].map(|()| vec![false; self.vertices() + self.edges.len()]);
        let mut lacking: Vec<_> = self.edges.iter().map(<[_]>::len).collect();
        let (mut priority, mut is_placed) = (vec![0; self.vertices()], vec![false; self.vertices()]);
        let mut order = Vec::new();
        for root in self.roots(rng) {
            let Some(&(goal, _)) = self.search(root, false, &mut seen[0]).last() else { continue };
            let part = self.search(goal, false, &mut seen[1]);
            for &(it, depth) in part.iter() {
                priority[it] = depth - SLOAN_FRONT * self.edges_of[it].len() as i64;
            }
            let mut front = BinaryHeap::from([(0, part[part.len() - 1].0)]);
            while let Some((_, vertex)) = front.pop() {
                if std::mem::replace(&mut is_placed[vertex], true) {
                    continue;
                }
                order.push(vertex);
                for &edge in &self.edges_of[vertex] {
                    lacking[edge] -= 1;
                    let gain = i64::from(lacking[edge] + 1 == self.edges[edge].len())
                        + i64::from(lacking[edge] == 1);
                    for &other in
                        self.edges[edge].iter().take_while(|_| gain > 0).filter(|&&it| !is_placed[it])
                    {
                        priority[other] += SLOAN_FRONT * gain;
                        front.push((priority[other], other));
                    }
                }
            }
        }
        order
    }

    /// FORCE (Aloul, Markov and Sakallah, 2003): each vertex moves to the mean centre of its edges, again and
    /// again. Small edges pull harder. Returns the shortest order on the way.
    pub fn force(&self, mut order: Vec<usize>, limit: &Limit) -> Vec<usize> {
        let mut position = positions(&order);
        let mut best = (self.length(&position), order.clone());
        for _ in (0..FORCE_ROUNDS).take_while(|_| !limit.expired()) {
            let centre = |edge: &[usize]| {
                edge.iter().map(|&it| position[it]).sum::<usize>() as f64 / edge.len() as f64
            };
            let centres: Vec<f64> = self.edges.iter().map(centre).collect();
            let target = |vertex: usize| {
                let pulls = self.edges_of[vertex]
                    .iter()
                    .map(|&it| (centres[it], self.weights[it] / self.edges[it].len() as f64));
                let (sum, all) =
                    pulls.fold((0.0, 0.0), |(sum, all), (centre, pull)| (sum + centre * pull, all + pull));
                if all > 0.0 { sum / all } else { 0.0 }
            };
            let targets: Vec<f64> = (0..order.len()).map(target).collect();
            if order.is_sorted_by_key(|&vertex| targets[vertex]) {
                break;
            }
            order.sort_by(|&a, &b| targets[a].total_cmp(&targets[b]));
            position = positions(&order);
            let length = self.length(&position);
            if length < best.0 {
                best = (length, order.clone());
            }
        }
        best.1
    }
}
