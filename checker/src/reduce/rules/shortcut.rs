//! SHORTCUT: a place `p` whose marking follows from that of others. `v p = sum of vq q + b`.
//!
//! The weights are `v > 0` and `vq >= 0`, and `b = v m0(p) - sum of vq m0(q) >= 0`. For every transition,
//! `v C(p, t) = sum of vq C(q, t)`, so the equation is an invariant, and
//! `v Pre(p, t) - sum of vq Pre(q, t) <= b`, so `p` has enough tokens whenever the others have.
//!
//! A linear program over the places near `p` finds the weights, which are then checked in integers.

use std::collections::{BTreeMap, VecDeque};

use num_integer::Integer;
use rustc_hash::FxHashSet;

use super::{Cost, Pass, Rule};
use crate::lp::{Side, Simplex, Solution};
use crate::net::{Net, PlaceId, Sparse, Tokens, TransitionId, weight};
use crate::reduce::equation::Definition;
use crate::reduce::graph::{Arc, Graph};
use crate::reduce::sample::Sample;
use crate::reduce::schedule::{Turn, Work};

pub const RULE: Rule = Rule {
    name: "shortcut",
    in_paper: true,
    limit: Some(100_000_000),
    passes: &[Pass { cost: Cost::Search, run }],
};

/// All places are tried with the first number of neighbours, then those still in doubt with the next.
const NEIGHBOURS: [usize; 3] = [16, 256, 8192];
/// What one coefficient of a program costs to set up, in the units of the simplex.
const SET_UP: usize = 8;

fn run(graph: &mut Graph, turn: &mut Turn) {
    let Some(view) = turn.work.view(graph) else { return };
    let arcs = view.place_arcs();
    let sample = Sample::new(&view, &arcs, &mut turn.work);
    let mut candidates: Vec<_> = (0..arcs.len()).filter(|&place| !sample.needed[place]).collect();
    let mut search = Search { net: &view.net, arcs: &arcs, sample, removed: vec![false; arcs.len()] };
    for most in NEIGHBOURS {
        candidates.retain(|&place| {
            let Some(others) = search.neighbours(place, most, &mut turn.work) else { return false };
            let found = search.solve(place, &others, &mut turn.work);
            let Some(mut definition) = found.filter(|found| search.check(found) == Some(true)) else {
                return others.len() >= most;
            };
            search.removed[place] = true;
            definition.variable = view.places[place];
            definition.terms.iter_mut().for_each(|(other, _)| *other = view.places[*other]);
            graph.remove_redundant(definition);
            turn.fired += 1;
            false
        });
    }
}

struct Search<'a> {
    net: &'a Net,
    arcs: &'a [Vec<Arc>],
    sample: Sample,
    removed: Vec<bool>,
}

/// What a place must do at a transition to be of use there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    Gain,
    Loss,
    Input,
}

impl Need {
    fn of(change: Tokens) -> Option<Self> {
        (change != 0).then_some(if change > 0 { Self::Gain } else { Self::Loss })
    }
}

impl Search<'_> {
    /// Up to `most` places that may have a weight, nearest first. `None` if no set of them can do.
    fn neighbours(&self, place: PlaceId, most: usize, work: &mut Work) -> Option<Vec<PlaceId>> {
        let mut needs = VecDeque::new();
        for arc in &self.arcs[place] {
            needs.extend(Need::of(arc.post - arc.pre).map(|need| (arc.node, need)));
            needs.extend((arc.pre > self.net.places[place].initial).then_some((arc.node, Need::Input)));
        }
        let can_be_met =
            |&(t, need): &_| work.spend(SET_UP) && self.providers(place, t, need).next().is_some();
        needs.iter().all(can_be_met).then_some(())?;
        let (mut others, mut taken, mut met) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
        while let Some((t, need)) = needs.pop_front().filter(|_| others.len() < most) {
            let transition = &self.net.transitions[t];
            if !met.insert((t, need)) {
                continue;
            }
            work.spend(SET_UP + transition.pre.len() + transition.post.len()).then_some(())?;
            for other in self.providers(place, t, need).filter(|&other| taken.insert(other)) {
                others.push(other);
                work.spend(SET_UP * self.arcs[other].len());
                let balance = |arc: &Arc| Some((arc.node, Need::of(arc.pre - arc.post)?));
                needs.extend(self.arcs[other].iter().filter_map(balance));
            }
        }
        Some(others)
    }

    fn providers(&self, place: PlaceId, t: TransitionId, need: Need) -> impl Iterator<Item = PlaceId> {
        let transition = &self.net.transitions[t];
        let (side, opposite) = match need {
            Need::Gain => (&transition.post, &transition.pre[..]),
            Need::Loss => (&transition.pre, &transition.post[..]),
            Need::Input => (&transition.pre, &[][..]),
        };
        let useful =
            side.iter().filter(move |&&(other, k)| k > weight(opposite, other)).map(|&(other, _)| other);
        useful
            .filter(move |&other| other != place && !self.removed[other] && self.sample.covers(place, other))
    }

    /// Solves for `vq / v`.
    fn solve(&self, place: PlaceId, others: &[PlaceId], work: &mut Work) -> Option<Definition> {
        let mut simplex = self.program(place, others, work);
        (work.solve(&mut simplex) == Solution::Feasible).then_some(())?;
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
    fn program(&self, place: PlaceId, others: &[PlaceId], work: &mut Work) -> Simplex {
        let mut simplex = Simplex::default();
        let initial = |place: PlaceId| self.net.places[place].initial;
        let changing = |place: PlaceId| self.arcs[place].iter().filter(|arc| arc.pre != arc.post);
        let mut rows: BTreeMap<_, _> =
            changing(place).map(|arc| (arc.node, (Sparse::new(), arc.post - arc.pre))).collect();
        for &other in others {
            let column = simplex.add_variable(1.0);
            changing(other)
                .for_each(|arc| rows.entry(arc.node).or_default().0.push((column, arc.post - arc.pre)));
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

    /// The rule's condition, on its own. `None` on overflow.
    fn check(&self, definition: &Definition) -> Option<bool> {
        let Definition { variable: place, scale, ref terms, constant } = *definition;
        let mut totals = BTreeMap::<TransitionId, (i128, i128)>::new();
        for (place, factor) in terms.iter().map(|&(other, k)| (other, -k)).chain([(place, scale)]) {
            for arc in &self.arcs[place] {
                let (pre, post) = totals.entry(arc.node).or_default();
                *pre = pre.checked_add(i128::from(factor) * i128::from(arc.pre))?;
                *post = post.checked_add(i128::from(factor) * i128::from(arc.post))?;
            }
        }
        let signs_hold = scale > 0 && constant >= 0 && terms.iter().all(|&(_, k)| k > 0);
        Some(signs_hold && totals.values().all(|&(pre, post)| pre == post && pre <= constant.into()))
    }
}
