//! The part of a diagram that satisfies a predicate.

use petribench_net::{Atom, Predicate, Tokens, weight};
use rustc_hash::FxHashMap;

use super::backward::{Backward, Memo, Operation};
use super::forest::{EMPTY, Edges, Forest, Node};
use super::order::Order;
use super::relation::{LocalEffect, Relation};
use crate::runtime::limit::Stop;
use crate::tuning::analysis::diagram::MANY_GUARDS;

pub struct Filter<'a> {
    forest: &'a mut Forest,
    order: &'a Order,
    /// For the current atom: a node and what the levels above left to reach, and the result.
    known: FxHashMap<(Node, i128), Node>,
    /// For the current atom: the least and the most that the members of a node add to its sum.
    ranges: FxHashMap<Node, [i128; 2]>,
}

impl<'a> Filter<'a> {
    pub fn new(forest: &'a mut Forest, order: &'a Order) -> Self {
        Self { forest, order, known: FxHashMap::default(), ranges: FxHashMap::default() }
    }

    /// `set` is a node of the top level.
    pub fn keep(&mut self, set: Node, predicate: &Predicate) -> Result<Node, Stop> {
        match predicate {
            _ if set == EMPTY => Ok(EMPTY),
            Predicate::Constant(value) => Ok(if *value { set } else { EMPTY }),
            Predicate::Atom(atom) => self.keep_atom(set, atom),
            Predicate::And(parts) => {
                let (excluded, mut parts) = self.keep_guards(set, parts, false)?;
                let set = self.forest.difference(set, excluded)?;
                // From the top down, so that the parts which are cheap to apply shrink the set first.
                parts.sort_by_cached_key(|part| std::cmp::Reverse(self.lowest_level(part)));
                parts.into_iter().try_fold(set, |set, part| self.keep(set, part))
            }
            Predicate::Or(parts) => {
                let (enabling, parts) = self.keep_guards(set, parts, true)?;
                parts.into_iter().try_fold(enabling, |all, part| {
                    let kept = if all == set { all } else { self.keep(set, part)? };
                    self.forest.union(all, kept)
                })
            }
        }
    }

    /// If many parts have the value `wanted` exactly where some transition would be enabled: the members of `set` where
    /// one of them has it, and the other parts. As a relation, thousands of them take one pass.
    fn keep_guards<'p>(
        &mut self,
        set: Node,
        parts: &'p [Predicate],
        wanted: bool,
    ) -> Result<(Node, Vec<&'p Predicate>), Stop> {
        let (mut guards, mut others) = (FxHashMap::default(), Vec::new());
        for part in parts {
            let guard = if wanted { self.as_guard(part) } else { self.as_guard(&part.negated()) };
            match guard {
                Some(guard) => _ = guards.insert(guard, 0),
                None => others.push(part),
            }
        }
        if guards.len() < MANY_GUARDS {
            return Ok((EMPTY, parts.iter().collect()));
        }
        let relation = &Relation::from_effects(self.order.places.len(), guards);
        let (memo, operation) = (&mut Memo::default(), Operation::Predecessors);
        Ok((Backward { forest: self.forest, relation, memo, operation }.apply(set, set)?, others))
    }

    /// A conjunction of lower bounds on places, as a transition that only reads them.
    fn as_guard(&self, predicate: &Predicate) -> Option<Vec<LocalEffect>> {
        let mut effects = Vec::new();
        for conjunct in predicate.conjuncts() {
            let Predicate::Atom(Atom { terms, bound }) = conjunct else { return None };
            let [(place, 1)] = terms[..] else { return None };
            effects.push(LocalEffect {
                level: self.order.level[place] as u32,
                needs: (*bound).try_into().ok()?,
                change: 0,
            });
        }
        // Of several bounds on one place, the highest comes first and stays.
        effects.sort_unstable_by(|a, b| b.cmp(a));
        effects.dedup_by_key(|effect| effect.level);
        Some(effects)
    }

    fn lowest_level(&self, predicate: &Predicate) -> Option<usize> {
        predicate.atoms().flat_map(|atom| &atom.terms).map(|&(place, _)| self.order.level[place]).min()
    }

    fn keep_atom(&mut self, set: Node, atom: &Atom) -> Result<Node, Stop> {
        let terms = self.order.by_level(&atom.terms);
        self.known.clear();
        self.ranges.clear();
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
        if terms.len() > 1 {
            let [least, most] = self.range(node, height, terms)?;
            if bound <= least || bound > most {
                return Ok(if bound <= least { node } else { EMPTY });
            }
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

    #[expect(
        clippy::arithmetic_side_effects,
        reason = "128 bits hold the sums of 64-bit weights times 32-bit tokens"
    )]
    fn range(&mut self, node: Node, height: usize, terms: &[(usize, Tokens)]) -> Result<[i128; 2], Stop> {
        if terms[0].0 >= height {
            return Ok([0; 2]);
        }
        if let Some(&known) = self.ranges.get(&node) {
            return Ok(known);
        }
        self.forest.spend(self.forest.edges(node).len())?;
        if self.forest.lacks_room_for(&self.ranges) {
            return Err(Stop::TooLarge);
        }
        let (k, mut range) = (i128::from(weight(terms, height - 1)), [i128::MAX, i128::MIN]);
        for position in self.forest.positions(node) {
            let (tokens, below) = self.forest.edge(position);
            let [least, most] =
                self.range(below, height - 1, terms)?.map(|rest| rest + k * i128::from(tokens));
            range = [range[0].min(least), range[1].max(most)];
        }
        self.ranges.insert(node, range);
        Ok(range)
    }
}
