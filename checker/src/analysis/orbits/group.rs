//! The renamings of colours that keep a coloured net and its initial marking, and the orbits that they make.
//!
//! A marking's orbit is named by a canonical member, which is found as for graphs (McKay, 1981). The colours are ranked
//! by the tokens that they are part of. Where that leaves a tie, each way to break it is tried, and the least result
//! counts. The numberings that give it differ by renamings that keep the marking, so their number gives the size of
//! the orbit.
//!
//! Most ties are among *twins*: colours that can trade places without changing the marking. Those need no trying.

use std::collections::hash_map::Entry;
use std::hash::BuildHasher;
use std::sync::Arc;

use num_bigint::BigUint;
use petribench_net::colour::{Anonymous, Coloured, Game, Heap, Step};
use petribench_net::{Tokens, fingerprint};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::runtime::limit::{Limit, Stop};
use crate::runtime::table::Table;

/// For each colour, how many rank before it. Equal ranks are a tie.
type Ranks = Vec<usize>;

pub struct Group {
    net: Arc<Coloured>,
    anonymous: Anonymous,
    /// The twins of the initial marking are tied. The group has every renaming within these ties.
    ranks: Ranks,
    /// The colours in that order.
    order: Vec<usize>,
    size: BigUint,
}

/// The least fingerprint of a marking under some numberings, and how many of them give it.
type Least = (u128, BigUint);

/// A marking, by the colours of its tokens.
pub struct Marking<'a> {
    group: &'a Group,
    heaps: Vec<Heap>,
    counts: FxHashMap<usize, Tokens>,
    heaps_of: Table<usize>,
    limit: &'a Limit,
}

impl Group {
    /// It does not apply if no two colours can be renamed.
    pub fn new(net: &Arc<Coloured>, limit: &Limit) -> Result<(Self, Game), Stop> {
        let anonymous = Anonymous::of(net).ok_or(Stop::TooLarge)?;
        let ranks = anonymous.firsts();
        if ranks.is_empty() {
            return Err(Stop::DoesNotApply);
        }
        let (game, order) = (Game::new(net.clone()), Vec::from_iter(0..ranks.len()));
        let whole = Self { net: net.clone(), anonymous, ranks, order, size: BigUint::ZERO };
        let twins = whole.marking(&game, limit).all_twins()?;
        let mut order = whole.order.clone();
        order.sort_by_key(|&colour| twins[colour][0]);
        let mut ranks = vec![0; order.len()];
        order.iter().enumerate().rev().for_each(|(at, &colour)| ranks[twins[colour][0]] = at);
        let ranks: Ranks = twins.iter().map(|twins| ranks[twins[0]]).collect();
        let ties = ties(&ranks);
        let group = Self { size: arrangements(&ties), ranks, order, ..whole };
        if ties.is_empty() { Err(Stop::DoesNotApply) } else { Ok((group, game)) }
    }

    pub fn marking<'a>(&'a self, game: &Game, limit: &'a Limit) -> Marking<'a> {
        let heaps = self.anonymous.heaps(&self.net, game);
        let parts =
            heaps.iter().enumerate().flat_map(|(at, heap)| heap.parts.iter().map(move |it| (it.0, at)));
        let heaps_of = Table::grouped(self.ranks.len(), parts);
        let counts = heaps.iter().map(|heap| (heap.index, heap.count)).collect();
        Marking { group: self, heaps, counts, heaps_of, limit }
    }
}

impl Marking<'_> {
    /// The [`fingerprint`] of the orbit's canonical member, and the number of its members.
    pub fn orbit(&self) -> Result<(u128, BigUint), Stop> {
        let (least, numberings) = self.least(self.group.ranks.clone())?;
        Ok((least, &self.group.size / numberings))
    }

    /// The most tokens of one colour in one place.
    pub fn fullest(&self) -> Tokens {
        self.heaps.iter().map(|heap| heap.count).max().unwrap_or(0)
    }

    /// Of `steps` that differ only in twins, and so lead to one orbit, keeps the one that uses twins in their order.
    pub fn thin_out(&self, steps: &mut Vec<Step>) -> Result<(), Stop> {
        let twins = self.all_twins()?;
        steps.retain(|step| {
            let mut used = SmallVec::<[usize; 8]>::new();
            self.group.anonymous.bound(step).all(|colour| {
                let is_next = || twins[colour].iter().find(|twin| !used.contains(twin)) == Some(&colour);
                let is_in_order = used.contains(&colour) || is_next();
                used.push(colour);
                is_in_order
            })
        });
        Ok(())
    }

    /// For each colour, itself and its twins in order.
    fn all_twins(&self) -> Result<Vec<Arc<[usize]>>, Stop> {
        let mut ranks = self.group.ranks.clone();
        self.refine(&mut ranks)?;
        let mut all = Vec::from_iter((0..ranks.len()).map(|colour| Arc::from([colour])));
        for tie in ties(&ranks) {
            for twins in self.twins_among(&tie)?.into_iter().map(Arc::<[usize]>::from) {
                twins.iter().for_each(|&colour| all[colour] = twins.clone());
            }
        }
        Ok(all)
    }

    /// Over all ways to break the ties of `ranks`.
    ///
    /// If two ways give the same marking even once, a renaming that keeps the marking takes one to the other. They
    /// then have the same result, which is worked out only for the first.
    fn least(&self, mut ranks: Ranks) -> Result<Least, Stop> {
        let choices = self.choices(&mut ranks)?;
        if choices.is_empty() {
            return Ok((self.fingerprint(&ranks), arrangements(&ties(&ranks))));
        }
        let (mut tried, mut best) = (FxHashMap::<u128, Least>::default(), (u128::MAX, BigUint::ZERO));
        for twins in choices {
            let ranks = put_first(&ranks, &twins);
            let sample = self.first(ranks.clone())?;
            if let Entry::Vacant(entry) = tried.entry(sample) {
                entry.insert(self.least(ranks)?);
            }
            match &tried[&sample] {
                (least, numberings) if *least == best.0 => best.1 += numberings,
                other if other.0 < best.0 => best = other.clone(),
                _ => {}
            }
        }
        Ok(best)
    }

    /// The fingerprint under the first way to break the ties.
    fn first(&self, mut ranks: Ranks) -> Result<u128, Stop> {
        while let Some(twins) = self.choices(&mut ranks)?.first() {
            ranks = put_first(&ranks, twins);
        }
        Ok(self.fingerprint(&ranks))
    }

    /// Refines `ranks`, and gives the sets of twins in the first tie that has several.
    fn choices(&self, ranks: &mut Ranks) -> Result<Vec<Vec<usize>>, Stop> {
        self.refine(ranks)?;
        let ties = ties(ranks);
        let is_mixed = |tie: &&Vec<usize>| tie[1..].iter().any(|&other| !self.are_twins(tie[0], other));
        ties.iter().find(is_mixed).map_or(Ok(Vec::new()), |tie| self.twins_among(tie))
    }

    /// Breaks ties by the tokens that each colour is part of, with their other parts known by rank alone. So a renamed
    /// marking gets the renamed ranks, whatever the hashes do.
    fn refine(&self, ranks: &mut Ranks) -> Result<(), Stop> {
        let Group { anonymous, order: by_rank, .. } = self.group;
        loop {
            self.limit.check()?;
            let mut keys =
                Vec::from_iter(ranks.iter().enumerate().map(|(colour, &rank)| (rank, 0u64, colour)));
            for heap in &self.heaps {
                let shape = anonymous.index(heap, |colour| by_rank[ranks[colour]]);
                for &(colour, stride) in &heap.parts {
                    let hash = FxBuildHasher.hash_one((shape, heap.count, stride));
                    keys[colour].1 = keys[colour].1.wrapping_add(hash.wrapping_mul(hash | 1));
                }
            }
            keys.sort_unstable();
            let (mut rank, mut is_finer) = (0, false);
            for tie in keys.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                is_finer |= tie[0].0 != rank;
                tie.iter().for_each(|key| ranks[key.2] = rank);
                rank += tie.len();
            }
            if !is_finer {
                return Ok(());
            }
        }
    }

    /// Being twins is an equivalence, so one of each set stands for it.
    fn twins_among(&self, tie: &[usize]) -> Result<Vec<Vec<usize>>, Stop> {
        let mut sets: Vec<Vec<usize>> = Vec::new();
        for &colour in tie {
            match sets.iter_mut().find(|set| self.are_twins(set[0], colour)) {
                Some(set) => set.push(colour),
                None => self.limit.check().map(|()| sets.push(vec![colour]))?,
            }
        }
        Ok(sets)
    }

    fn are_twins(&self, one: usize, other: usize) -> bool {
        let swap = |colour| {
            if colour == one {
                other
            } else if colour == other {
                one
            } else {
                colour
            }
        };
        self.heaps_of[one]
            .iter()
            .chain(&self.heaps_of[other])
            .map(|&at| &self.heaps[at])
            .all(|heap| self.counts.get(&self.group.anonymous.index(heap, swap)) == Some(&heap.count))
    }

    /// That of the marking with its colours renamed in the order of `ranks`, which tie only twins.
    fn fingerprint(&self, ranks: &Ranks) -> u128 {
        let mut free = Vec::from_iter(0..ranks.len());
        let take = |&rank: &usize| {
            free[rank] += 1;
            self.group.order[free[rank] - 1]
        };
        let renamed: Vec<usize> = ranks.iter().map(take).collect();
        let index = |heap| self.group.anonymous.index(heap, |colour| renamed[colour]);
        self.heaps.iter().fold(0, |sum, heap| fingerprint(sum, index(heap), heap.count))
    }
}

/// The sets of several colours with one rank, in the order of the ranks.
fn ties(ranks: &Ranks) -> Vec<Vec<usize>> {
    let by_rank = Table::grouped(ranks.len(), ranks.iter().copied().zip(0..));
    by_rank.iter().filter(|tie| tie.len() > 1).map(<[_]>::to_vec).collect()
}

/// The ways to order each of `ties`.
fn arrangements(ties: &[Vec<usize>]) -> BigUint {
    ties.iter().flat_map(|tie| 2..=tie.len()).product()
}

/// `ranks` with `twins` before the rest of their tie.
fn put_first(ranks: &Ranks, twins: &[usize]) -> Ranks {
    let tied = ranks[twins[0]];
    let mut ranks: Ranks = ranks.iter().map(|&it| if it == tied { tied + twins.len() } else { it }).collect();
    twins.iter().for_each(|&colour| ranks[colour] = tied);
    ranks
}
