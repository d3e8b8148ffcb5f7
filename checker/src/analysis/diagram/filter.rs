//! The part of a diagram that satisfies a predicate.

use petribench_net::{Atom, Predicate, Tokens, weight};
use rustc_hash::FxHashMap;

use super::forest::{EMPTY, Edges, Forest, Node};
use super::order::Order;
use crate::runtime::limit::Stop;

pub struct Filter<'a> {
    forest: &'a mut Forest,
    order: &'a Order,
    /// For the current atom: a node and what the levels above left to reach, and the result.
    known: FxHashMap<(Node, i128), Node>,
}

impl<'a> Filter<'a> {
    pub fn new(forest: &'a mut Forest, order: &'a Order) -> Self {
        Self { forest, order, known: FxHashMap::default() }
    }

    /// `set` is a node of the top level.
    pub fn keep(&mut self, set: Node, predicate: &Predicate) -> Result<Node, Stop> {
        match predicate {
            _ if set == EMPTY => Ok(EMPTY),
            Predicate::Constant(value) => Ok(if *value { set } else { EMPTY }),
            Predicate::Atom(atom) => self.keep_atom(set, atom),
            Predicate::And(parts) => {
                // From the top down, so that the parts which are cheap to apply shrink the set first.
                let mut parts: Vec<&Predicate> = parts.iter().collect();
                parts.sort_by_cached_key(|part| std::cmp::Reverse(self.lowest_level(part)));
                parts.into_iter().try_fold(set, |set, part| self.keep(set, part))
            }
            Predicate::Or(parts) => parts.iter().try_fold(EMPTY, |all, part| {
                let kept = if all == set { all } else { self.keep(set, part)? };
                self.forest.union(all, kept)
            }),
        }
    }

    fn lowest_level(&self, predicate: &Predicate) -> Option<usize> {
        predicate.atoms().flat_map(|atom| &atom.terms).map(|&(place, _)| self.order.level[place]).min()
    }

    fn keep_atom(&mut self, set: Node, atom: &Atom) -> Result<Node, Stop> {
        let terms = self.order.by_level(&atom.terms);
        self.known.clear();
        self.keep_sum(set, self.order.places.len(), &terms, atom.bound.into())
    }

    /// The members of `node`, which spans `height` levels, whose sum over `terms` is at least `bound`.
    #[expect(
        clippy::arithmetic_side_effects,
        reason = "128 bits hold the sums of 64-bit weights times 32-bit tokens"
    )]
    fn keep_sum(
        &mut self,
        node: Node,
        height: usize,
        terms: &[(usize, Tokens)],
        bound: i128,
    ) -> Result<Node, Stop> {
        if terms.first().is_none_or(|&(lowest, _)| lowest >= height) {
            return Ok(if bound <= 0 { node } else { EMPTY });
        }
        if let Some(&known) = self.known.get(&(node, bound)) {
            return Ok(known);
        }
        self.forest.spend(self.forest.edges(node).len())?;
        if self.forest.lacks_room_for(&self.known) {
            return Err(Stop::TooLarge);
        }
        let (k, mut edges) = (i128::from(weight(terms, height - 1)), Edges::new());
        for at in 0..self.forest.edges(node).len() {
            let (tokens, below) = self.forest.edges(node)[at];
            let kept = self.keep_sum(below, height - 1, terms, bound - k * i128::from(tokens))?;
            if kept != EMPTY {
                edges.push((tokens, kept));
            }
        }
        let kept = self.forest.node(&edges);
        self.known.insert((node, bound), kept);
        Ok(kept)
    }
}
