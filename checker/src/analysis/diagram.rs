//! All reachable markings as one decision diagram, and the questions that it answers.
//!
//! A diagram has one level for each place, and one path for each marking. [`Builder`] races several orders
//! of the levels, each built by saturation (Ciardo, Lüttgen and Siminiceanu, 2001).

mod backward;
mod count;
mod ctl;
mod filter;
mod forest;
mod frontier;
mod layers;
mod liveness;
mod ltl;
mod order;
mod race;
mod relation;
mod saturate;
mod sets;
mod shelves;
#[cfg(test)]
mod tests;
mod witness;

pub use count::Guard;
pub use ctl::Ctl;
use filter::Filter;
pub use forest::child;
use forest::{EMPTY, Node};
pub use layers::Layers;
pub use liveness::Liveness;
use order::Order;
use petribench_net::{PlaceId, Predicate, Tokens, Trace};
pub use race::Builder;
use saturate::Saturation;
use sets::Progress;

use crate::analysis::incidence::Incidence;
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::table::Table;

/// The reachable markings of a net.
pub struct Diagram {
    order: Order,
    saturation: Saturation,
    reachable: Node,
    layers: Layers,
    /// For each transition, the tokens that it needs by level, from the bottom.
    guards: Table<(usize, Tokens)>,
    progress: Option<Progress>,
}

impl Diagram {
    fn new(net: &Incidence, order: Order, saturation: Saturation, reachable: Node) -> Self {
        let layers = Layers::new(&saturation.forest, reachable, net.places());
        let guards = net.pre.iter().map(|pre| order.by_level(pre)).collect();
        Self { order, saturation, reachable, layers, guards, progress: None }
    }

    /// A trace to a marking that satisfies `goal`, or `None` if no reachable marking does.
    pub fn witness(&mut self, goal: &Predicate, limit: &Limit) -> Result<Option<Trace>, Stop> {
        self.begin(limit, &mut []);
        // Filtering by a sum takes a copy of the diagram for each of its partial values, and its maximum one pass.
        if let Predicate::Atom(atom) = goal
            && atom.terms.len() > 1
        {
            let (most, marking) = self.peak(&atom.terms, limit)?;
            return (most >= atom.bound.into()).then(|| self.saturation.trace_to(marking)).transpose();
        }
        let found = Filter::new(&mut self.saturation.forest, &self.order).keep(self.reachable, goal)?;
        (found != EMPTY).then(|| self.trace_into(found)).transpose()
    }

    /// The most tokens that each place ever holds.
    pub fn place_bounds(&self) -> Vec<Tokens> {
        self.order.level.iter().map(|&level| self.layers.bound(level).into()).collect()
    }

    /// The largest value of a weighted sum of places.
    pub fn maximum(&self, terms: &[(PlaceId, Tokens)], limit: &Limit) -> Result<i128, Stop> {
        Ok(self.peak(terms, limit)?.0)
    }

    /// The same, and a marking by level that has it.
    #[expect(
        clippy::arithmetic_side_effects,
        reason = "128 bits hold the sums of 64-bit weights times 32-bit tokens"
    )]
    fn peak(&self, terms: &[(PlaceId, Tokens)], limit: &Limit) -> Result<(i128, Vec<u32>), Stop> {
        let mut weights = vec![0; self.order.places.len()];
        terms.iter().for_each(|&(place, k)| weights[self.order.level[place]] += i128::from(k));
        self.layers.maximum(&weights, limit)
    }

    /// For each transition, whether some reachable marking enables it.
    pub fn enabled(&mut self, limit: &Limit) -> Result<Vec<bool>, Stop> {
        self.layers.covers(&self.guards, limit)
    }

    /// The diagram itself, and the place at each of its levels.
    pub fn layers(&self) -> (&Layers, &[PlaceId]) {
        (&self.layers, &self.order.places)
    }

    fn trace_into(&mut self, set: Node) -> Result<Trace, Stop> {
        self.saturation.trace_to(self.saturation.forest.any_member(set))
    }

    /// Starts an operation under `limit`. Nodes other than the diagram's own and `kept` may be freed.
    fn begin(&mut self, limit: &Limit, kept: &mut [&mut Node]) {
        self.saturation.forest.allow(limit, u64::MAX);
        if self.saturation.is_crowded() {
            self.collect(kept);
        }
    }

    fn collect(&mut self, kept: &mut [&mut Node]) {
        let mut roots: Vec<_> = kept.iter_mut().map(|node| &mut **node).collect();
        roots.push(&mut self.reachable);
        roots.extend(self.progress.iter_mut().flat_map(Progress::roots));
        self.saturation.forest.memo_bytes = 0;
        self.saturation.collect(&mut roots);
    }
}
