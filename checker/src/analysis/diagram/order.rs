//! Orders of the places as levels, on which a diagram's size depends more than on anything else.
//!
//! No heuristic wins on all nets (Amparore and others, 2018), so there are several recipes. Each chooses which places
//! should stay close, how a first arrangement is found, and how far that is improved.

mod flows;
mod graph;
mod polish;
mod units;

use std::cell::OnceCell;

use fastrand::Rng;
use graph::Graph;
use petribench_net::{PlaceId, Tokens};
use polish::polish;
use rustc_hash::FxHashMap;

use crate::analysis::incidence::Incidence;
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::table::Table;
use crate::tuning::analysis::diagram::{FLOW_RANK, FLOW_SHARE, POLISHING_WORK, WIDE_WEIGHT, WIDEST_MOVE};

#[derive(Clone, PartialEq, Eq)]
pub struct Order {
    /// The place at each level.
    pub places: Vec<PlaceId>,
    /// The level of each place.
    pub level: Vec<usize>,
}

impl Order {
    pub fn new(places: Vec<PlaceId>) -> Self {
        Self { level: positions(&places), places }
    }

    pub fn reversed(&self) -> Self {
        Self::new(self.places.iter().rev().copied().collect())
    }

    /// The same terms by level, from the bottom.
    pub fn by_level(&self, terms: &[(PlaceId, Tokens)]) -> Vec<(usize, Tokens)> {
        let mut terms: Vec<_> = terms.iter().map(|&(place, k)| (self.level[place], k)).collect();
        terms.sort_unstable();
        terms
    }
}

/// The inverse of a permutation.
fn positions(items: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; items.len()];
    items.iter().enumerate().for_each(|(at, &item)| positions[item] = at);
    positions
}

/// Which places should stay close.
#[derive(Clone, Copy)]
enum Ties {
    /// Any two of one transition, and the more so the fewer other transitions they have. A place that all share would
    /// otherwise pull the processes into one another, though it costs little wherever it lies.
    Pairs,
    /// All those of a transition.
    Transitions,
    /// Those, and all those of an invariant.
    Flows,
}

#[derive(Clone, Copy)]
enum Start {
    /// Authors and generators tend to write related places together.
    File,
    Sloan,
    DepthFirst,
    /// Sloan's order of whole sequential processes, polished as such.
    Units,
}

/// Each improvement follows those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Effort {
    None,
    Force,
    Polish,
}

type Recipe = (Ties, Start, Effort);

/// The first is cheap, and will do for most small nets. Of the others, those that win most often come first.
const RECIPES: &[Recipe] = &[
    (Ties::Transitions, Start::File, Effort::Force),
    (Ties::Pairs, Start::Sloan, Effort::Polish),
    (Ties::Transitions, Start::Units, Effort::Polish),
    (Ties::Flows, Start::Sloan, Effort::Polish),
    (Ties::Pairs, Start::File, Effort::Polish),
    (Ties::Transitions, Start::File, Effort::None),
    (Ties::Transitions, Start::Sloan, Effort::Polish),
    (Ties::Pairs, Start::Units, Effort::None),
    (Ties::Flows, Start::DepthFirst, Effort::Polish),
    (Ties::Pairs, Start::Units, Effort::Polish),
    (Ties::Transitions, Start::Sloan, Effort::None),
    (Ties::Pairs, Start::DepthFirst, Effort::Polish),
];

/// An endless supply of orders for one net. Each is followed by its reverse.
#[derive(Default)]
pub struct Orders {
    structure: Structure,
    made: usize,
    reverse: Option<Order>,
}

impl Orders {
    pub fn next(&mut self, net: &Incidence, limit: &Limit, rng: &mut Rng) -> Result<Order, Stop> {
        if let Some(reverse) = self.reverse.take() {
            return Ok(reverse);
        }
        // A large net needs more polishing than its first orders can wait for.
        let work = POLISHING_WORK << (self.made / RECIPES.len()).min(8);
        let order = self.structure.order(net, RECIPES[self.made % RECIPES.len()], work, limit, rng);
        // An order that was cut short would stand in for a good one for ever.
        limit.check()?;
        (self.made, self.reverse) = (self.made + 1, Some(order.reversed()));
        Ok(order)
    }

    /// A guess at the cost of an order, as a logarithm: the less, the better.
    ///
    /// It multiplies the lengths of the ties with a guess at the nodes. Those of a level grow exponentially with the
    /// invariants that span it, whose sums they must remember (after iRank; Amparore and others, 2019).
    pub fn rank(&self, net: &Incidence, order: &Order) -> f64 {
        let length = |ties| self.structure.graph(net, ties).length(&order.level).ln_1p();
        let spanning = self.structure.flows(net).profile(order);
        let most = spanning.iter().copied().max().unwrap_or(0);
        let nodes: f64 = spanning.iter().map(|&it| (-0.5 * (most - it) as f64).exp2()).sum();
        length(Ties::Pairs) + length(Ties::Transitions) + FLOW_RANK * (nodes.log2() + 0.5 * most as f64)
    }
}

/// What orders are made from, and judged by. Each part is made when it is first needed.
#[derive(Default)]
struct Structure {
    /// By [`Ties`].
    graphs: [OnceCell<Graph>; 3],
    flows: OnceCell<flows::Flows>,
    units: OnceCell<Table<PlaceId>>,
}

impl Structure {
    fn flows(&self, net: &Incidence) -> &flows::Flows {
        self.flows.get_or_init(|| flows::Flows::new(net))
    }

    fn graph(&self, net: &Incidence, ties: Ties) -> &Graph {
        self.graphs[ties as usize].get_or_init(|| match ties {
            Ties::Transitions => {
                let touched = |t: usize| net.pre[t].iter().chain(&net.effect[t]).map(|it| it.0).collect();
                let moving = (0..net.transitions()).filter(|&t| !net.effect[t].is_empty());
                Graph::new(net.places(), moving.map(|t| (touched(t), 1.0)))
            }
            Ties::Pairs => pairs(self.graph(net, Ties::Transitions)),
            Ties::Flows => {
                let (plain, flows) = (self.graph(net, Ties::Transitions), self.flows(net).supports());
                let weight =
                    FLOW_SHARE * plain.weights.iter().sum::<f64>().max(1.0) / flows.len().max(1) as f64;
                let edges = plain.edges.iter().map(<[_]>::to_vec).zip(plain.weights.iter().copied());
                Graph::new(net.places(), edges.chain(flows.map(|flow| (flow, weight))))
            }
        })
    }

    /// The best that `recipe` finds with so much `work`, before `limit` expires.
    fn order(&self, net: &Incidence, recipe: Recipe, work: usize, limit: &Limit, rng: &mut Rng) -> Order {
        let (ties, start, effort) = recipe;
        let graph = self.graph(net, ties);
        let mut places = match start {
            Start::File => (0..net.places()).collect(),
            Start::Sloan => graph.sloan(rng),
            Start::DepthFirst => graph.depth_first(rng),
            Start::Units => {
                let units = self.units.get_or_init(|| units::find(net));
                let coarse = graph.merged(units);
                let arranged = polish(&coarse, coarse.force(coarse.sloan(rng), limit), work / 2, limit, rng);
                arranged.into_iter().flat_map(|unit| &units[unit]).copied().collect()
            }
        };
        if effort >= Effort::Force && !matches!(start, Start::Units) {
            places = graph.force(places, limit);
        }
        if effort >= Effort::Polish {
            places = polish(graph, places, work, limit, rng);
        }
        // Saturation does best when transitions start low.
        let order = Order::new(places);
        let height = |((low, high), weight)| ((low + high + 1) as f64 - net.places() as f64) * weight;
        let heights = self.graph(net, Ties::Transitions).extents(&order.level).map(height);
        if heights.sum::<f64>() > 0.0 { order.reversed() } else { order }
    }
}

/// The graph of [`Ties::Pairs`], from that of the transitions.
fn pairs(transitions: &Graph) -> Graph {
    let (mut pairs, mut wide) = (FxHashMap::<_, f64>::default(), Vec::new());
    for edge in transitions.edges.iter() {
        if edge.len() > WIDEST_MOVE {
            wide.push((edge.to_vec(), WIDE_WEIGHT));
            continue;
        }
        for (at, &one) in edge.iter().enumerate() {
            for &other in &edge[..at] {
                let degree = transitions.edges_of[one].len().max(transitions.edges_of[other].len());
                *pairs.entry([one, other]).or_default() += 1.0 / ((edge.len() - 1) * degree) as f64;
            }
        }
    }
    let pairs = pairs.into_iter().map(|(pair, weight)| (pair.into(), weight));
    Graph::new(transitions.edges_of.len(), pairs.chain(wide))
}
