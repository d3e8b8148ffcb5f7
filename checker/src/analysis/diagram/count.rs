//! Counts the markings of a diagram in which a level may stand for several places.
//!
//! `n` tokens can be spread over `k` places in `C(n + k - 1, k - 1)` ways, which is the weight of an edge.
//! A transition that needs `d` of them in given places is enabled in as many ways as `n - d` tokens can be spread.

use std::ops::{AddAssign, Mul};

use num_bigint::BigUint;
use num_traits::{One, Zero};
use petribench_net::Sparse;
use rustc_hash::FxHashMap;

use super::Layers;
use super::relation::{Action, Branch, LocalEffect, NOTHING, Relation};
use crate::runtime::limit::{Limit, Stop};

/// The least tokens by level, and what each marking that has them counts for.
pub type Guard = (Sparse, BigUint);

trait Number: Clone + PartialEq + Zero + One + TryFrom<BigUint> + Into<BigUint> {
    fn add_product(&mut self, value: &Self, factor: Option<&Self>);
}

impl<N> Number for N
where
    N: Clone + PartialEq + Zero + One + TryFrom<BigUint> + Into<BigUint> + for<'a> AddAssign<&'a N>,
    for<'a> &'a N: Mul<&'a N, Output = N>,
{
    #[inline]
    #[expect(clippy::arithmetic_side_effects, reason = "the type is chosen to hold every number")]
    fn add_product(&mut self, value: &Self, factor: Option<&Self>) {
        match factor {
            None => *self += value,
            Some(factor) => *self += &(value * factor),
        }
    }
}

/// For some nodes of one level, the weighted number of paths that lead to them.
type Paths<N> = Vec<(u32, N)>;

impl Layers {
    /// The number of markings. `sizes` has the number of places of each level.
    pub fn markings(&self, sizes: &[u32], limit: &Limit) -> Result<BigUint, Stop> {
        self.add_up::<BigUint>(sizes, &[(Sparse::new(), BigUint::one())], limit)
    }

    /// The sum over `guards` of the markings that cover each, out of `markings` in all.
    pub fn covering(
        &self,
        sizes: &[u32],
        guards: &[Guard],
        markings: &BigUint,
        limit: &Limit,
    ) -> Result<BigUint, Stop> {
        // Every node lies on a path, so no number on the way is larger than this.
        let most = markings * (guards.iter().map(|(_, factor)| factor).sum::<BigUint>() + 1u32);
        if most.bits() <= 128 {
            self.add_up::<u128>(sizes, guards, limit)
        } else {
            self.add_up::<BigUint>(sizes, guards, limit)
        }
    }

    /// One pass from the top. It keeps the paths by what the guards still ask of them below, as an action of their
    /// relation. Guards that agree from the top down, or from the bottom up, are so counted together.
    #[expect(clippy::arithmetic_side_effects, reason = "the type is chosen to hold every number")]
    fn add_up<N: Number>(&self, sizes: &[u32], guards: &[Guard], limit: &Limit) -> Result<BigUint, Stop> {
        let (relation, factors) = as_relation::<N>(guards, self.levels.len());
        let mut all: Paths<N> = vec![(0, N::one())];
        let unguarded = guards.iter().filter(|(guard, _)| guard.is_empty()).map(|(_, factor)| factor).sum();
        let mut open: Vec<(Action, Paths<N>)> = vec![(NOTHING, vec![(0, convert(unguarded))])];
        let mut sums = Vec::new();
        for (level, nodes) in self.levels.iter().enumerate().rev() {
            let width = level.checked_sub(1).map_or(1, |below| self.levels[below].len());
            sums.resize(width, N::zero());
            let mut steps: Vec<_> = relation.starting[level].iter().map(|&branch| (branch, &all)).collect();
            for (action, paths) in &open {
                let branches = (0..).map_while(|index| relation.branch(*action, level, index));
                steps.extend(branches.map(|branch| (branch, paths)));
            }
            steps.sort_by_key(|(branch, _)| branch.below);

            let mut spreads = Spreads::<N>::new(sizes[level]);
            let mut descend = |steps: &[(Branch, &Paths<N>)]| {
                let mut touched = Vec::new();
                for &(Branch { needs, change, .. }, paths) in steps {
                    let factor = Some(&factors[change as usize]).filter(|factor| !factor.is_one());
                    limit.check()?;
                    for (node, count) in paths {
                        let scaled = factor.map(|factor| count.clone() * factor.clone());
                        let enough = nodes[*node as usize].iter().rev().take_while(|edge| edge.0 >= needs);
                        for &(tokens, child) in enough {
                            let spare = tokens - needs;
                            let is_weighted = sizes[level] > 1 && spare > 0;
                            let weight = is_weighted.then(|| spreads.of(spare, limit)).transpose()?;
                            let sum = &mut sums[child as usize];
                            if sum.is_zero() {
                                touched.push(child);
                            }
                            sum.add_product(scaled.as_ref().unwrap_or(count), weight);
                        }
                    }
                }
                let taken = touched
                    .into_iter()
                    .map(|node| (node, std::mem::replace(&mut sums[node as usize], N::zero())));
                Ok(taken.filter(|(_, count)| !count.is_zero()).collect::<Paths<N>>())
            };
            let mut next = Vec::new();
            for same in steps.chunk_by(|a, b| a.0.below == b.0.below) {
                next.extend(Some((same[0].0.below, descend(same)?)).filter(|(_, paths)| !paths.is_empty()));
            }
            if level > relation.lowest_start {
                all = descend(&[(Branch::default(), &all)])?;
            }
            open = next;
        }
        Ok(open.into_iter().flat_map(|(_, paths)| paths).map(|(_, count)| count.into()).sum())
    }
}

/// The guards as transitions that only read. The lowest effect of each has, for its change, the index of its factor
/// in the list. Index 0 is the factor 1.
fn as_relation<N: Number>(guards: &[Guard], height: usize) -> (Relation, Vec<N>) {
    let mut totals = FxHashMap::<&Sparse, BigUint>::default();
    for (guard, factor) in guards.iter().filter(|(guard, _)| !guard.is_empty()) {
        *totals.entry(guard).or_default() += factor;
    }
    let (mut factors, mut indices) = (vec![N::one()], FxHashMap::from_iter([(BigUint::one(), 0)]));
    // No level holds more tokens than fit in 32 bits, so a guard that needs more is never met.
    let as_effects = |(guard, total): (&Sparse, BigUint)| {
        let read = |&(level, tokens): &(usize, _)| {
            Some(LocalEffect { level: level as u32, needs: u32::try_from(tokens).ok()?, change: 0 })
        };
        let mut effects: Vec<_> = guard.iter().rev().map(read).collect::<Option<_>>()?;
        effects.last_mut()?.change = *indices.entry(total).or_insert_with_key(|total| {
            factors.push(convert(total.clone()));
            (factors.len() - 1) as i32
        });
        Some((effects, 0))
    };
    (Relation::from_effects(height, totals.into_iter().filter_map(as_effects).collect()), factors)
}

fn convert<N: Number>(number: BigUint) -> N {
    N::try_from(number).ok().expect("the type was chosen to hold every number")
}

/// In how many ways tokens can be spread over some number of places.
struct Spreads<N> {
    places: u64,
    known: FxHashMap<u32, N>,
}

impl<N: Number> Spreads<N> {
    fn new(places: u32) -> Self {
        Self { places: places.into(), known: FxHashMap::default() }
    }

    /// The edges of a node tend to have consecutive counts, and a neighbour's number gives this one in a step.
    fn of(&mut self, tokens: u32, limit: &Limit) -> Result<&N, Stop> {
        if !self.known.contains_key(&tokens) {
            limit.check()?;
            let (n, bars) = (u64::from(tokens), self.places - 1);
            let known = |tokens: Option<u32>| self.known.get(&tokens?).cloned().map(Into::<BigUint>::into);
            let ways = match (known(tokens.checked_sub(1)), known(tokens.checked_add(1))) {
                (Some(fewer), _) => fewer * (n + bars) / n,
                (_, Some(more)) => more * (n + 1) / (n + 1 + bars),
                _ => (1..=n.min(bars)).fold(BigUint::one(), |ways, step| ways * (n.max(bars) + step) / step),
            };
            self.known.insert(tokens, convert(ways));
        }
        Ok(&self.known[&tokens])
    }
}
