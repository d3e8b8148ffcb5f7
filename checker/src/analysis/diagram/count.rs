//! Counts the markings of a diagram in which a level may stand for several places.
//!
//! `n` tokens can be spread over `k` places in `C(n + k - 1, k - 1)` ways, which is the weight of an edge.
//! A transition that needs `d` of them in given places is enabled in as many ways as `n - d` tokens can be spread.

use std::ops::{AddAssign, Mul};

use num_bigint::BigUint;
use num_traits::{One, Zero};
use petribench_net::{Sparse, Tokens};
use rustc_hash::FxHashMap;

use super::Layers;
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

/// What a guard still asks from one level down. Guards that ask the same are counted together from there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Demand {
    level: usize,
    tokens: Tokens,
    rest: usize,
}

/// The index of the demand that asks nothing more.
const MET: usize = 0;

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

    /// One pass from the top, which keeps the paths of each demand that is open at the current level.
    #[expect(clippy::arithmetic_side_effects, reason = "the type is chosen to hold every number")]
    fn add_up<N: Number>(&self, sizes: &[u32], guards: &[Guard], limit: &Limit) -> Result<BigUint, Stop> {
        let (demands, mut starting) = demands::<N>(guards, self.levels.len());
        let mut all: Paths<N> = vec![(0, N::one())];
        let mut open: Vec<(usize, Paths<N>)> = Vec::new();
        let unguarded = guards.iter().filter(|(guard, _)| guard.is_empty()).map(|(_, factor)| factor).sum();
        open.push((MET, vec![(0, convert(unguarded))]));
        let mut sums = Vec::new();
        for (level, nodes) in self.levels.iter().enumerate().rev() {
            let width = level.checked_sub(1).map_or(1, |below| self.levels[below].len());
            sums.resize(width, N::zero());
            let starting = std::mem::take(&mut starting[level]);
            let old = open.iter().map(|(demand, paths)| (*demand, paths, None));
            let new = starting
                .iter()
                .map(|(demand, factor)| (*demand, &all, Some(factor).filter(|it| !it.is_one())));
            let step = |(demand, paths, factor): (usize, _, _)| match demands[demand] {
                Demand { level: own, tokens, rest } if demand != MET && own == level => {
                    (rest, tokens, paths, factor)
                }
                _ => (demand, 0, paths, factor),
            };
            let mut steps: Vec<_> = old.chain(new).map(step).collect();
            steps.sort_by_key(|step| step.0);

            let mut spreads = Spreads::<N>::new(sizes[level]);
            let mut descend = |steps: &[(usize, Tokens, &Paths<N>, Option<&N>)]| {
                let mut touched = Vec::new();
                for &(_, needs, paths, factor) in steps {
                    limit.check()?;
                    for (node, count) in paths {
                        let scaled = factor.map(|factor| count.clone() * factor.clone());
                        let enough = nodes[*node as usize]
                            .iter()
                            .rev()
                            .take_while(|edge| Tokens::from(edge.0) >= needs);
                        for &(tokens, child) in enough {
                            let spare = tokens - needs as u32;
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
            for same in steps.chunk_by(|a, b| a.0 == b.0) {
                next.extend(Some((same[0].0, descend(same)?)).filter(|(_, paths)| !paths.is_empty()));
            }
            if demands.len() > 1 {
                all = descend(&[(MET, 0, &all, None)])?;
            }
            open = next;
        }
        Ok(open.into_iter().flat_map(|(_, paths)| paths).map(|(_, count)| count.into()).sum())
    }
}

/// All demands, and for each level those of the guards that start there, with their factors.
fn demands<N: Number>(guards: &[Guard], levels: usize) -> (Vec<Demand>, Vec<Vec<(usize, N)>>) {
    let (mut demands, mut known) = (vec![Demand { level: 0, tokens: 0, rest: MET }], FxHashMap::default());
    let mut factors = FxHashMap::<usize, BigUint>::default();
    for (guard, factor) in guards.iter().filter(|(guard, _)| !guard.is_empty()) {
        let whole = guard.iter().fold(MET, |rest, &(level, tokens)| {
            *known.entry(Demand { level, tokens, rest }).or_insert_with_key(|&demand| {
                demands.push(demand);
                demands.len() - 1
            })
        });
        *factors.entry(whole).or_default() += factor;
    }
    let mut starting = vec![Vec::new(); levels];
    for (demand, factor) in factors {
        starting[demands[demand].level].push((demand, convert(factor)));
    }
    (demands, starting)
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
