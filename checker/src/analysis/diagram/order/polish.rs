//! Shortens the edges of a laid-out hypergraph by moving whole stretches of it.
//!
//! Moving one vertex at a time gets stuck as soon as each lies among its neighbours, though whole components may
//! still be in the wrong place or the wrong way round.

use std::ops::Range;

use fastrand::Rng;

use super::graph::Graph;
use super::positions;
use crate::runtime::limit::Limit;
use crate::tuning::analysis::diagram::FUTILE_MOVES_A_VERTEX;

/// A smaller gain may be an error of rounding.
const LEAST_GAIN: f64 = 1e-6;

/// Gap `g` lies before position `g`.
struct Line<'a> {
    graph: &'a Graph,
    order: Vec<usize>,
    position: Vec<usize>,
    /// For each gap, the weight of the edges that cross it.
    crossing: Vec<f64>,
    /// For each edge, the last move that has met it.
    met: Vec<usize>,
    moves: usize,
    work: usize,
}

/// An edge with vertices both in the stretch that moves and outside it.
struct Tie {
    weight: f64,
    /// Its first and last position within the stretch.
    inside: (usize, usize),
    /// The same outside, on the line without the stretch.
    outside: (usize, usize),
}

/// Moves random stretches of `order` to their best gaps, until that has long gained nothing, or it has looked at `work`
/// positions.
pub fn polish(graph: &Graph, order: Vec<usize>, work: usize, limit: &Limit, rng: &mut Rng) -> Vec<usize> {
    let (count, position) = (order.len(), positions(&order));
    let mut crossing = vec![0.0; count + 1];
    add_over(&mut crossing, graph.extents(&position));
    let mut line =
        Line { graph, order, position, crossing, met: vec![0; graph.edges.len()], moves: 0, work: 0 };
    let mut futile = 0;
    while count > 2 && futile < FUTILE_MOVES_A_VERTEX * count && line.work < work {
        if line.moves.is_multiple_of(64) && limit.expired() {
            break;
        }
        let stretch = line.draw_stretch(rng);
        futile = if line.improve(stretch) { 0 } else { futile + 1 };
    }
    line.order
}

impl Line<'_> {
    /// Short ones are likelier, so that all lengths get about the same time. Each end slides to a nearby gap that few
    /// edges cross, which is where a component ends.
    fn draw_stretch(&self, rng: &mut Rng) -> Range<usize> {
        let count = self.order.len();
        let length = ((count as f64).powf(rng.f64().powi(2)) as usize).clamp(1, count - 1);
        let start = rng.usize(..=count - length);
        let slide = |gap: usize| {
            let near = gap.saturating_sub(length / 3)..=(gap + length / 3).min(count);
            near.min_by(|&a, &b| self.crossing[a].total_cmp(&self.crossing[b])).unwrap_or(gap)
        };
        slide(start)..slide(start + length)
    }

    /// Moves `stretch`, turned round if that is better, to where the edges are shortest. False if it is there already.
    fn improve(&mut self, stretch: Range<usize>) -> bool {
        let (ties, length) = (self.ties(&stretch), stretch.len());
        // Only the gaps from its first neighbour to its last are tried. They are counted from `first` on.
        let first = ties.iter().map(|tie| tie.outside.0).fold(stretch.start, usize::min);
        let last = ties.iter().map(|tie| tie.outside.1 + 1).fold(stretch.start, usize::max);
        let (current, window) = (stretch.start - first, first..last + length);
        self.work += window.len();

        let mut others = self.crossing[window.start..=window.end].to_vec();
        add_over(&mut others, ties.iter().map(|tie| (tie.extent(stretch.start, length, first), -tie.weight)));
        let inner: Vec<f64> = others.drain(current + 1..=current + length).collect();
        let [ahead, turned] = [false, true].map(|is_turned| costs(&ties, &others, length, first, is_turned));
        let mut best = (ahead[current] - LEAST_GAIN, None);
        for (costs, is_turned) in [(ahead, false), (turned, true)] {
            for (gap, cost) in costs.into_iter().enumerate() {
                if cost < best.0 {
                    best = (cost, Some((gap, is_turned)));
                }
            }
        }
        let Some((gap, is_turned)) = best.1 else { return false };

        // The edges that lie wholly within the stretch go with it.
        let mut inner: Vec<f64> =
            inner[..length - 1].iter().map(|it| it - others[current] + others[gap]).collect();
        let mut ties = ties;
        if is_turned {
            self.order[stretch.clone()].reverse();
            inner.reverse();
            ties.iter_mut().for_each(|tie| tie.inside = tie.turned(length));
        }
        let to = first + gap;
        let moved = to.min(stretch.start)..to.max(stretch.start) + length;
        if to < stretch.start {
            self.order[moved.clone()].rotate_right(length);
        } else {
            self.order[moved.clone()].rotate_left(length);
        }
        moved.for_each(|at| self.position[self.order[at]] = at);
        inner.push(others[gap]);
        others.splice(gap + 1..gap + 1, inner);
        add_over(&mut others, ties.iter().map(|tie| (tie.extent(to, length, first), tie.weight)));
        self.crossing[window.start..=window.end].copy_from_slice(&others);
        true
    }

    fn ties(&mut self, stretch: &Range<usize>) -> Vec<Tie> {
        const NONE: (usize, usize) = (usize::MAX, 0);
        let (graph, mut ties) = (self.graph, Vec::new());
        self.moves += 1;
        for &edge in self.order[stretch.clone()].iter().flat_map(|&vertex| &graph.edges_of[vertex]) {
            if std::mem::replace(&mut self.met[edge], self.moves) == self.moves {
                continue;
            }
            self.work += graph.edges[edge].len();
            let (mut inside, mut outside) = (NONE, NONE);
            for at in graph.edges[edge].iter().map(|&vertex| self.position[vertex]) {
                let (side, at) = match at {
                    _ if at < stretch.start => (&mut outside, at),
                    _ if at < stretch.end => (&mut inside, at - stretch.start),
                    _ => (&mut outside, at - stretch.len()),
                };
                *side = (side.0.min(at), side.1.max(at));
            }
            if outside != NONE {
                ties.push(Tie { weight: graph.weights[edge], inside, outside });
            }
        }
        ties
    }
}

impl Tie {
    fn turned(&self, length: usize) -> (usize, usize) {
        (length - 1 - self.inside.1, length - 1 - self.inside.0)
    }

    /// Its first and last position, counted from `first`, if the stretch is put into `gap`.
    fn extent(&self, gap: usize, length: usize, first: usize) -> (usize, usize) {
        let (low, high) = self.outside;
        let low = if gap <= low { gap + self.inside.0 } else { low };
        let high = if gap <= high { high + length } else { gap + self.inside.1 };
        (low - first, high - first)
    }
}

/// For each gap from `first` on, the length of all edges with the stretch there, but for a constant. `others` has the
/// weight of the other edges that cross each gap, which all grow by the `length` of the stretch.
fn costs(ties: &[Tie], others: &[f64], length: usize, first: usize, is_turned: bool) -> Vec<f64> {
    // A tie shrinks while the stretch comes towards its outer vertices, and grows once it is past them.
    let (mut jumps_and_bends, mut slope, mut total) = (vec![(0.0, 0.0); others.len()], 0.0, 0.0);
    for tie in ties {
        let (low, high) = if is_turned { tie.turned(length) } else { tie.inside };
        (total, slope) = (total - tie.weight * low as f64, slope - tie.weight);
        let jumps = [low as f64 + 1.0, (high + 1) as f64 - length as f64];
        for (end, jump) in [tie.outside.0, tie.outside.1].into_iter().zip(jumps) {
            let past = &mut jumps_and_bends[end + 1 - first];
            *past = (past.0 + tie.weight * jump, past.1 + tie.weight);
        }
    }
    let cost = |(crossing, (jump, bend)): (&f64, (f64, f64))| {
        let here = total + jump;
        slope += bend;
        total = here + slope;
        here + crossing * length as f64
    };
    others.iter().zip(jumps_and_bends).map(cost).collect()
}

/// Adds each weight to the gaps between its two positions.
fn add_over(gaps: &mut [f64], extents: impl Iterator<Item = ((usize, usize), f64)>) {
    let (mut steps, mut level) = (vec![0.0; gaps.len()], 0.0);
    for ((low, high), weight) in extents {
        steps[low + 1] += weight;
        steps[high + 1] -= weight;
    }
    for (gap, step) in gaps.iter_mut().zip(steps) {
        level += step;
        *gap += level;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretch_goes_to_the_best_gap_between_its_neighbours() {
        let mut moved = 0;
        for seed in 0..300 {
            let rng = &mut Rng::with_seed(seed);
            let count = rng.usize(3..12);
            let mut edges =
                Vec::from_iter((0..12).map(|_| Vec::from_iter((0..3).map(|_| rng.usize(..count)))));
            // With this one, every gap lies between neighbours.
            edges.push((0..count).collect());
            let graph = Graph::new(count, edges.into_iter().map(|edge| (edge, 1.0 + rng.f64())));
            let crossing = |position: &[usize]| {
                let mut crossing = vec![0.0; count + 1];
                add_over(&mut crossing, graph.extents(position));
                crossing
            };
            let length = |order: &[usize]| crossing(&positions(order)).iter().sum::<f64>();
            let (order, met) = (Vec::from_iter(0..count), vec![0; graph.edges.len()]);
            let (position, moves, work) = (order.clone(), 0, 0);
            let mut line =
                Line { graph: &graph, crossing: crossing(&order), order, position, met, moves, work };
            for _ in 0..5 {
                let (stretch, mut rest) = (line.draw_stretch(rng), line.order.clone());
                let own: Vec<_> = rest.drain(stretch.clone()).collect();
                let sides = [own.clone(), own.into_iter().rev().collect()];
                let all = (0..=rest.len()).flat_map(|gap| sides.iter().map(move |own| (gap, own)));
                let lengths = all.map(|(gap, own)| length(&[&rest[..gap], own, &rest[gap..]].concat()));
                let best = lengths.fold(f64::MAX, f64::min);
                moved += usize::from(line.improve(stretch));
                assert!((length(&line.order) - best).abs() < 1e-4, "seed {seed}");
                let kept = line.crossing.iter().zip(crossing(&line.position));
                assert!(
                    kept.into_iter().all(|(kept, true_one)| (kept - true_one).abs() < 1e-6),
                    "seed {seed}"
                );
            }
        }
        assert!(moved > 300, "{moved}");
    }
}
