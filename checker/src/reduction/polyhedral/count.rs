//! The size of the original net's state space, from the equations and the diagram of the reduced net.
//!
//! The idea is that of Berthomieu, Le Botlan and Dal Zilio ("Petri Net Reductions for Counting Markings",
//! 2018). The equations become one linear system over groups of original places (`system`). Its independent
//! parts multiply. A part with many tokens that does not touch the reduced net is counted by a formula
//! (`cones`, `optimum`). All the rest is added to the diagram as weighted levels (`layout`, `extend`).
//! Where that is slow, the diagram's own invariants can take its place, so that the formula counts it too (`hull`).

mod cones;
mod extend;
mod hull;
mod layout;
mod optimum;
mod series;
mod system;

use hull::Hull;
use num_bigint::BigUint;
use petribench_net::{Net, PlaceId, Sparse, Tokens, sum};
use system::{Markings, System};

use super::Reduction;
use crate::analysis::diagram::{Diagram, Guard, Layers};
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::reduction::count::{FEW_TOKENS, MOST_PLACES};

/// One of the four numbers that describe a state space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Measure {
    /// The reachable markings.
    Markings,
    /// The pairs of a reachable marking and a transition that it enables.
    Edges,
    /// The most tokens that one place ever holds.
    TokensInPlace,
    /// The most tokens that one marking holds.
    TokensInMarking,
}

impl Measure {
    pub const ALL: [Self; 4] = [Self::Markings, Self::Edges, Self::TokensInPlace, Self::TokensInMarking];
}

/// The reachable markings of the original net, in a form that can be counted.
pub struct Counter {
    solutions: Solutions,
    /// Those of them that are not reachable.
    excess: Option<Solutions>,
}

/// The markings of the original net that stand for some of the reduced net.
struct Solutions {
    system: System,
    /// The groups of each part that a formula counts.
    formulas: Vec<Vec<usize>>,
    /// The markings of those parts together.
    factor: BigUint,
    /// The other groups, one at each level.
    layers: Layers,
    levels: Vec<Option<usize>>,
    sizes: Vec<u32>,
    /// For each transition, what it needs at the levels, and the markings of the other parts that enable it.
    guards: Vec<Guard>,
}

impl Counter {
    /// `reduction` is of `net`, and `diagram` of its reduced net. Another `seed` lays the levels out otherwise.
    ///
    /// It does not apply if the equations hold firing counts, which a marking need not determine.
    pub fn new(
        net: &Net,
        reduction: &Reduction,
        diagram: &Diagram,
        limit: &Limit,
        seed: u64,
    ) -> Result<Self, Stop> {
        Self::with_formulas_above(FEW_TOKENS, net, reduction, diagram, limit, seed)
    }

    pub(super) fn with_formulas_above(
        few_tokens: Tokens,
        net: &Net,
        reduction: &Reduction,
        diagram: &Diagram,
        limit: &Limit,
        seed: u64,
    ) -> Result<Self, Stop> {
        let (layers, places) = diagram.layers();
        let system = System::new(net, reduction, (Markings::Listed(layers), places), limit)?;
        let solutions = Solutions::new(few_tokens, net, system, layers, limit, seed)?;
        Ok(Self { solutions: solutions.expect("the initial marking is a solution"), excess: None })
    }

    /// The same by way of the diagram's [`Hull`]. It applies to small nets with many tokens.
    pub fn by_hull(
        net: &Net,
        reduction: &Reduction,
        diagram: &Diagram,
        limit: &Limit,
        seed: u64,
    ) -> Result<Self, Stop> {
        let (layers, places) = diagram.layers();
        if !(1..=MOST_PLACES).contains(&places.len()) {
            return Err(Stop::DoesNotApply);
        }
        let solve = |markings, layers: &Layers| {
            let system = System::new(net, reduction, (markings, places), limit)?;
            Solutions::new(FEW_TOKENS, net, system, layers, limit, seed)
        };
        let hull = Hull::of(layers, limit)?;
        let excess = hull.excess(layers, limit)?;
        if excess.as_ref().is_some_and(|excess| excess.edge_count() >= layers.edge_count()) {
            return Err(Stop::DoesNotApply);
        }
        let solutions = solve(Markings::Solving(&hull), layers)?.expect("the initial marking is a solution");
        let excess = excess.as_ref().map(|excess| solve(Markings::Listed(excess), excess));
        Ok(Self { solutions, excess: excess.transpose()?.flatten() })
    }

    /// A maximum does not apply if the excess has it too, since no reachable marking may then have it.
    pub fn measure(&self, measure: Measure, limit: &Limit) -> Result<BigUint, Stop> {
        let all = self.solutions.measure(measure, limit)?;
        let Some(excess) = &self.excess else { return Ok(all) };
        match (measure, excess.measure(measure, limit)?) {
            (Measure::Markings | Measure::Edges, excess) => Ok(all - excess),
            (_, excess) if excess < all => Ok(all),
            _ => Err(Stop::DoesNotApply),
        }
    }
}

impl Solutions {
    /// `reduced` has the levels that `system` speaks of. `None` if there is no solution.
    fn new(
        few_tokens: Tokens,
        net: &Net,
        system: System,
        reduced: &Layers,
        limit: &Limit,
        seed: u64,
    ) -> Result<Option<Self>, Stop> {
        let needs: Vec<_> = net.transitions.iter().map(|t| system.needs(&t.pre)).collect::<Result<_, _>>()?;
        let mut factors = vec![BigUint::from(1u32); needs.len()];
        let (mut formulas, mut factor, mut rest) = (Vec::new(), BigUint::from(1u32), Vec::new());
        for part in system.parts() {
            let groups = || part.iter().map(|&group| &system.groups[group]);
            // A single group has one value, whose weight is a formula already.
            let suits = (part.len() > 1 || groups().any(|group| group.bound > u32::MAX.into()))
                && groups().all(|group| group.level.is_none())
                && groups().any(|group| group.bound > few_tokens)
                && groups().map(|group| group.size as usize).sum::<usize>() <= MOST_PLACES;
            match if suits {
                cones::count(&system, &part, &needs, limit, seed)
            } else {
                Err(Stop::DoesNotApply)
            } {
                Ok((markings, enabling)) => {
                    factor *= markings;
                    factors.iter_mut().zip(enabling).for_each(|(factor, enabling)| *factor *= enabling);
                    formulas.push(part);
                }
                Err(Stop::OutOfTime) => return Err(Stop::OutOfTime),
                Err(_) => rest.extend(part),
            }
        }
        let order = layout::top_down(&system, &rest, seed);
        let Some(layers) = extend::extend(&system, &order, reduced, limit)? else { return Ok(None) };
        let mut levels = vec![None; system.groups.len()];
        order.iter().rev().enumerate().for_each(|(level, &group)| levels[group] = Some(level));
        let sizes = order.iter().rev().map(|&group| system.groups[group].size).collect();
        let guards = needs.iter().map(|needs| by_level(&levels, needs)).zip(factors).collect();
        Ok(Some(Self { system, formulas, factor, layers, levels, sizes, guards }))
    }

    #[expect(
        clippy::arithmetic_side_effects,
        reason = "128 bits hold the sums of 64-bit weights times 32-bit tokens"
    )]
    fn measure(&self, measure: Measure, limit: &Limit) -> Result<BigUint, Stop> {
        let markings = || self.layers.markings(&self.sizes, limit);
        let tokens = match measure {
            Measure::Markings => return Ok(markings()? * &self.factor),
            Measure::Edges => return self.layers.covering(&self.sizes, &self.guards, &markings()?, limit),
            Measure::TokensInPlace => self.tokens_in_place(limit)?,
            Measure::TokensInMarking => {
                let derived = self.system.derived.iter();
                let kept = self.system.kept_places().map(|place| (place, 1));
                let terms = sum(kept.chain(derived.clone().flat_map(|(terms, _)| terms.iter().copied())));
                let constant: i128 = derived.map(|&(_, constant)| i128::from(constant)).sum();
                self.largest(&terms.ok_or(Stop::Overflow)?, limit)? + constant
            }
        };
        Ok(BigUint::try_from(tokens).expect("tokens are not negative"))
    }

    #[expect(clippy::arithmetic_side_effects, reason = "128 bits hold a product of two 64-bit numbers")]
    fn tokens_in_place(&self, limit: &Limit) -> Result<i128, Stop> {
        let mut most = 0;
        let mut bounds = vec![0; self.system.groups.len()];
        for (index, group) in self.system.groups.iter().enumerate().filter(|(_, group)| group.has_places) {
            bounds[index] = group.bound.into();
            if bounds[index] > most {
                bounds[index] = self.largest_of_groups(&[(index, 1)], limit)?;
                most = most.max(bounds[index]);
            }
        }
        for (terms, constant) in &self.system.derived {
            let terms = self.system.best_weights(terms);
            let bound = terms
                .iter()
                .fold(0, |sum: i128, &(group, k)| sum.saturating_add(bounds[group] * i128::from(k)));
            if bound > most - i128::from(*constant) {
                most = most.max(self.largest_of_groups(&terms, limit)? + i128::from(*constant));
            }
        }
        Ok(most)
    }

    fn largest(&self, terms: &[(PlaceId, Tokens)], limit: &Limit) -> Result<i128, Stop> {
        self.largest_of_groups(&self.system.best_weights(terms), limit)
    }

    /// The parts are independent, so each has its own largest share of a sum.
    #[expect(clippy::arithmetic_side_effects, reason = "each share is below 2^63")]
    fn largest_of_groups(&self, terms: &[(usize, Tokens)], limit: &Limit) -> Result<i128, Stop> {
        let first = self.layers.largest(&by_level(&self.levels, terms), limit)?;
        self.formulas
            .iter()
            .try_fold(first, |sum, part| Ok(sum + optimum::largest(&self.system, part, terms, limit)?))
    }
}

/// The terms whose groups have a level.
fn by_level(levels: &[Option<usize>], terms: &[(usize, Tokens)]) -> Sparse {
    sum(terms.iter().filter_map(|&(group, k)| Some((levels[group]?, k)))).expect("the levels differ")
}
