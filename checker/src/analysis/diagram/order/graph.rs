//! Lays out a hypergraph on a line, so that its edges are short. A vertex is a block of places.

use std::collections::BinaryHeap;

use fastrand::Rng;
use petribench_net::PlaceId;

use super::positions;
use crate::runtime::limit::Limit;
use crate::runtime::table::Table;
use crate::tuning::analysis::diagram::{FLOW_SHARE, FORCE_ROUNDS, SIFTING_WORK, SLOAN_FRONT};

pub struct Graph {
    edges: Table<usize>,
    weights: Vec<f64>,
    edges_of: Table<usize>,
}

impl Graph {
    pub fn new<'a>(
        blocks: &Table<PlaceId>,
        transitions: impl Iterator<Item = &'a [PlaceId]>,
        flows: impl Iterator<Item = Vec<PlaceId>>,
    ) -> Self {
        let mut block_of = vec![0; blocks.iter().map(<[_]>::len).sum()];
        (0..blocks.len()).for_each(|block| blocks[block].iter().for_each(|&place| block_of[place] = block));
        let edge = |places: &[PlaceId]| {
            let mut edge: Vec<_> = places.iter().map(|&place| block_of[place]).collect();
            edge.sort_unstable();
            edge.dedup();
            Some(edge).filter(|edge| edge.len() > 1)
        };
        let mut all: Vec<_> = transitions.filter_map(edge).collect();
        all.sort_unstable();
        // Many transitions between the same blocks tie them more than one does, but far from in proportion.
        let mut all: Vec<_> =
            all.chunk_by(|a, b| a == b).map(|it| (it[0].clone(), (it.len() as f64).sqrt())).collect();
        let flows: Vec<_> = flows.filter_map(|places| edge(&places)).collect();
        let flow_weight =
            FLOW_SHARE * all.iter().map(|it| it.1).sum::<f64>().max(1.0) / flows.len().max(1) as f64;
        all.extend(flows.into_iter().map(|flow| (flow, flow_weight)));
        let (edges, weights): (Vec<_>, _) = all.into_iter().unzip();
        let pins =
            edges.iter().enumerate().flat_map(|(at, edge)| edge.iter().map(move |&vertex| (vertex, at)));
        let edges_of = Table::grouped(blocks.len(), pins);
        Self { edges: edges.into_iter().collect(), weights, edges_of }
    }

    fn vertices(&self) -> usize {
        self.edges_of.len()
    }

    /// The first and the last position of `vertices`, which are not empty.
    fn extent(vertices: impl Iterator<Item = usize>, position: &[usize]) -> (usize, usize) {
        vertices.fold((usize::MAX, 0), |(low, high), vertex| {
            (low.min(position[vertex]), high.max(position[vertex]))
        })
    }

    fn length(&self, position: &[usize]) -> f64 {
        let extents = self.edges.iter().map(|edge| Self::extent(edge.iter().copied(), position));
        extents.zip(&self.weights).map(|((low, high), weight)| (high - low) as f64 * weight).sum()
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

    /// Moves one vertex after the other to where the edges are shortest, until none moves.
    pub fn sift(&self, order: &mut Vec<usize>, limit: &Limit, rng: &mut Rng) {
        let mut position = positions(order);
        // Gap `g` lies before position `g`. For each, the weight of the edges that cross it.
        let mut crossing = vec![0.0; order.len() + 1];
        let extents = self.edges.iter().map(|edge| Self::extent(edge.iter().copied(), &position));
        add_over(&mut crossing, extents.zip(self.weights.iter().copied()));
        let (mut vertices, mut work, mut has_moved) = (order.clone(), 0, true);
        while std::mem::take(&mut has_moved) {
            rng.shuffle(&mut vertices);
            for &vertex in &vertices {
                let own = &self.edges_of[vertex];
                work += order.len() + own.iter().map(|&edge| self.edges[edge].len()).sum::<usize>();
                if work > SIFTING_WORK || limit.expired() {
                    return;
                }
                let extents = |position: &[usize], without: Option<usize>, sign: f64| -> Vec<_> {
                    let rest =
                        |edge: usize| self.edges[edge].iter().copied().filter(move |&it| Some(it) != without);
                    own.iter()
                        .map(|&edge| (Self::extent(rest(edge), position), sign * self.weights[edge]))
                        .collect()
                };
                let from = position[vertex];
                add_over(&mut crossing, extents(&position, None, -1.0).into_iter());
                crossing.remove(from);
                order.remove(from);
                order[from..].iter().for_each(|&later| position[later] -= 1);
                let to = best_gap(&crossing, &extents(&position, Some(vertex), 1.0), from);
                order[to..].iter().for_each(|&later| position[later] += 1);
                order.insert(to, vertex);
                position[vertex] = to;
                crossing.insert(to, crossing[to]);
                add_over(&mut crossing, extents(&position, None, 1.0).into_iter());
                has_moved |= to != from;
            }
        }
    }
}

/// Adds each weight to the gaps within its extent.
fn add_over(gaps: &mut [f64], extents: impl Iterator<Item = ((usize, usize), f64)>) {
    let mut changes = vec![0.0; gaps.len()];
    for ((low, high), weight) in extents {
        changes[low + 1] += weight;
        changes[high + 1] -= weight;
    }
    gaps.iter_mut().zip(changes).fold(0.0, |sum, (gap, change)| {
        *gap += sum + change;
        sum + change
    });
}

/// Where a vertex costs least: it lengthens the other edges that cross its gap, and its own reach out to it.
fn best_gap(crossing: &[f64], own: &[((usize, usize), f64)], current: usize) -> usize {
    /// A smaller gain may be an error of rounding.
    const LEAST_GAIN: f64 = 1e-6;
    // One gap further, an edge is shorter while the vertex is before it, and longer once it is beyond.
    let mut bends = vec![0.0; crossing.len()];
    for &((low, high), weight) in own {
        bends[low] += weight;
        bends[high + 1] += weight;
    }
    let (mut slope, mut length) = (-own.iter().map(|it| it.1).sum::<f64>(), 0.0);
    let cost = |(crossing, bend): (&f64, f64)| {
        let cost = crossing + length;
        slope += bend;
        length += slope;
        cost
    };
    let costs: Vec<f64> = crossing.iter().zip(bends).map(cost).collect();
    (0..costs.len()).fold(current, |best, gap| if costs[gap] < costs[best] - LEAST_GAIN { gap } else { best })
}
