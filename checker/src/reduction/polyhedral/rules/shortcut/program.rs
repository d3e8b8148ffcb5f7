//! Finds the weights of a redundant place by a linear program over the places near it.

use std::collections::{BTreeMap, VecDeque};

use num_integer::Integer;
use petribench_net::{PlaceId, Sparse, Tokens, weight};
use rustc_hash::FxHashSet;

use super::{Need, Search};
use crate::reduction::polyhedral::equation::Definition;
use crate::reduction::polyhedral::graph::Arc;
use crate::reduction::polyhedral::schedule::Work;
use crate::solver::lp::{Side, Simplex, Solution};
use crate::tuning::reduction::rules::COEFFICIENT_WORK;

impl Search<'_> {
    /// Up to `most` places that may have a weight, nearest first. `None` if no set of them can do.
    pub(super) fn neighbours(&self, place: PlaceId, most: usize, work: &mut Work) -> Option<Vec<PlaceId>> {
        let mut needs = VecDeque::new();
        for arc in &self.arcs[place] {
            needs.extend(Need::of(arc.change()).map(|need| (arc.node, need)));
            if arc.pre > self.net.places[place].initial {
                needs.push_back((arc.node, Need::Input));
            }
        }
        let can_be_met =
            |&(t, need): &_| work.spend(COEFFICIENT_WORK) && self.providers(place, t, need).next().is_some();
        if !needs.iter().all(can_be_met) {
            return None;
        }
        let (mut others, mut taken, mut met) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
        while let Some((t, need)) = needs.pop_front().filter(|_| others.len() < most) {
            let transition = &self.net.transitions[t];
            if !met.insert((t, need)) {
                continue;
            }
            if !work.spend(COEFFICIENT_WORK + transition.pre.len() + transition.post.len()) {
                return None;
            }
            for other in self.providers(place, t, need).filter(|&other| taken.insert(other)) {
                others.push(other);
                work.spend(COEFFICIENT_WORK * self.arcs[other].len());
                let balance = |arc: &Arc| Some((arc.node, Need::of(arc.loss())?));
                needs.extend(self.arcs[other].iter().filter_map(balance));
            }
        }
        Some(others)
    }

    /// Solves for `vq / v`.
    #[expect(clippy::arithmetic_side_effects, reason = "the divisors are positive")]
    pub(super) fn solve(&self, place: PlaceId, others: &[PlaceId], work: &mut Work) -> Option<Definition> {
        let mut simplex = self.program(place, others, work);
        if work.solve(&mut simplex) != Solution::Feasible {
            return None;
        }
        let mut ratios = Vec::new();
        for (column, &other) in others.iter().enumerate() {
            let ratio = simplex.value(column);
            let divisor = ratio.numerator.gcd(&ratio.denominator);
            let lowest = |part: i128| Tokens::try_from(part / divisor).ok();
            ratios.push((other, lowest(ratio.numerator)?, lowest(ratio.denominator)?));
        }
        ratios.retain(|ratio| ratio.1 != 0);
        let scale =
            ratios.iter().try_fold(1, |all: Tokens, ratio| (all / all.gcd(&ratio.2)).checked_mul(ratio.2))?;
        let weights =
            ratios.iter().map(|&(other, above, below)| Some((other, above.checked_mul(scale / below)?)));
        let terms: Sparse = weights.collect::<Option<_>>()?;
        let initial = |place: PlaceId| self.net.places[place].initial;
        let constant = terms.iter().try_fold(scale.checked_mul(initial(place))?, |rest, &(other, k)| {
            rest.checked_sub(k.checked_mul(initial(other))?)
        })?;
        Some(Definition { variable: place, scale, terms, constant })
    }

    /// Column `i` is the weight of `others[i]`.
    #[expect(clippy::arithmetic_side_effects, reason = "a difference of naturals fits")]
    fn program(&self, place: PlaceId, others: &[PlaceId], work: &mut Work) -> Simplex {
        let mut simplex = Simplex::default();
        let initial = |place: PlaceId| self.net.places[place].initial;
        let changing = |place: PlaceId| self.arcs[place].iter().filter(|arc| arc.pre != arc.post);
        let mut rows: BTreeMap<_, _> =
            changing(place).map(|arc| (arc.node, (Sparse::new(), arc.change()))).collect();
        for &other in others {
            let column = simplex.add_variable(1.0);
            changing(other).for_each(|arc| rows.entry(arc.node).or_default().0.push((column, arc.change())));
        }
        let mut known = FxHashSet::default();
        let mut require = |terms: Sparse, bound: Tokens, sides: &[Side]| {
            if known.insert((terms.clone(), bound, sides.len())) {
                let row = simplex.add_row(terms);
                sides.iter().for_each(|&side| simplex.set_bound(row, side, Some(bound)));
            }
        };
        rows.into_values().for_each(|(terms, change)| require(terms, change, &[Side::Lower, Side::Upper]));
        // `b >= 0` is the condition on `Pre` for a transition that takes nothing.
        let consumers = self.arcs[place].iter().filter(|arc| arc.pre > 0);
        let demands = consumers.map(|arc| (&self.net.transitions[arc.node].pre[..], arc.pre));
        for (pre, own) in demands.chain([(&[][..], 0)]).take_while(|_| work.spend(others.len())) {
            let surplus = others.iter().map(|&other| weight(pre, other) - initial(other)).enumerate();
            require(surplus.filter(|&(_, k)| k != 0).collect(), own - initial(place), &[Side::Lower]);
        }
        simplex
    }
}
