//! Place invariants with small supports, as a guide for orders. Nothing else relies on them.
//!
//! An invariant that spans a level makes the nodes there remember its sum so far.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petribench_net::{PlaceId, Sparse, sum, weight};

use super::Order;
use crate::analysis::elimination::{cancel, with_distinct_ends};
use crate::analysis::incidence::Incidence;
use crate::tuning::analysis::diagram::FLOW_WORK;

/// A basis of the invariants, or none if it takes too long to find.
pub struct Flows {
    basis: Vec<Sparse>,
}

impl Flows {
    pub fn new(net: &Incidence) -> Self {
        let mut basis = eliminate(net).unwrap_or_default();
        shorten(&mut basis, net.places());
        Self { basis }
    }

    pub fn supports(&self) -> impl ExactSizeIterator<Item = Vec<PlaceId>> {
        self.basis.iter().map(|flow| flow.iter().map(|&(place, _)| place).collect())
    }

    /// For each level, the fewest invariants of any basis that have places both up to it and above it.
    ///
    /// That basis has distinct lowest levels and distinct highest ones, and elimination from either end finds them.
    pub fn profile(&self, order: &Order) -> Vec<usize> {
        let top = order.places.len().saturating_sub(1);
        let ends = |is_reversed: bool| {
            let turn = |level: usize| if is_reversed { top - level } else { level };
            let by_level = |flow: &Sparse| {
                let terms = flow.iter().map(|&(place, k)| (turn(order.level[place]), k));
                sum(terms).expect("the places differ")
            };
            let flows: Vec<_> = self.basis.iter().map(by_level).collect();
            let flows = with_distinct_ends(flows.clone(), FLOW_WORK).unwrap_or(flows);
            let mut counts = vec![0; top + 1];
            flows.iter().for_each(|flow| counts[turn(flow[flow.len() - 1].0)] += 1);
            counts
        };
        let mut open: usize = 0;
        let step = |(begin, end): (usize, usize)| {
            open = (open + begin).saturating_sub(end);
            open
        };
        ends(true).into_iter().zip(ends(false)).map(step).collect()
    }
}

/// Gaussian elimination on the rows of the places, each followed by the unit vector of its place.
///
/// The transition that touches the fewest rows goes next. Where it can, the pivot is the only row of its
/// sign, so that the invariants stay positive.
#[expect(clippy::arithmetic_side_effects, reason = "a weight is positive")]
fn eliminate(net: &Incidence) -> Option<Vec<Sparse>> {
    let offset = net.transitions();
    let row = |place: PlaceId| {
        let lowered = net.lowered_by[place].iter().map(|&(transition, k)| (transition, -k));
        sum(net.raised_by[place].iter().copied().chain(lowered).chain([(offset + place, 1)]))
    };
    let mut rows: Vec<Sparse> = (0..net.places()).map(row).collect::<Option<_>>()?;
    let mut users: Vec<Vec<_>> =
        net.effect.iter().map(|effect| effect.iter().map(|it| it.0).collect()).collect();
    let mut pending: BinaryHeap<_> = (0..offset).map(|t| Reverse((users[t].len(), t))).collect();
    let mut work = 0;
    while let Some(Reverse((expected, transition))) = pending.pop() {
        let mut own = std::mem::take(&mut users[transition]);
        own.sort_unstable();
        own.dedup();
        own.retain(|&row| weight(&rows[row], transition) != 0);
        if own.len() > expected {
            pending.push(Reverse((own.len(), transition)));
            users[transition] = own;
            continue;
        }
        let is_positive = |row: usize| weight(&rows[row], transition) > 0;
        let positives = own.iter().filter(|&&row| is_positive(row)).count();
        let alike = |row: usize| if is_positive(row) { positives } else { own.len() - positives };
        let Some(&pivot) = own.iter().min_by_key(|&&row| (alike(row) > 1, rows[row].len())) else { continue };
        let pivot_row = std::mem::take(&mut rows[pivot]);
        for row in own.into_iter().filter(|&row| row != pivot) {
            work += rows[row].len() + pivot_row.len();
            rows[row] = cancel(&rows[row], &pivot_row, transition).filter(|_| work < FLOW_WORK)?;
            pivot_row.iter().filter(|it| it.0 < offset).for_each(|&(other, _)| users[other].push(row));
        }
    }
    let flows = rows.into_iter().filter(|row| !row.is_empty());
    Some(flows.map(|row| row.into_iter().map(|(index, k)| (index - offset, k)).collect()).collect())
}

/// Replaces an invariant wherever a combination with another has fewer places.
fn shorten(basis: &mut [Sparse], places: usize) {
    let mut work = 0;
    loop {
        let mut holders = vec![Vec::new(); places];
        for (flow, terms) in basis.iter().enumerate() {
            terms.iter().for_each(|&(place, _)| holders[place].push(flow));
        }
        let mut is_shorter = false;
        for flow in 0..basis.len() {
            let met =
                basis[flow].iter().flat_map(|&(place, _)| holders[place].iter().map(move |&it| (it, place)));
            let mut met: Vec<_> = met.filter(|it| it.0 != flow).collect();
            met.sort_unstable();
            work += met.len();
            // It takes more than half of the other's places in common to gain anything.
            for common in met.chunk_by(|a, b| a.0 == b.0) {
                let (other, place) = common[common.len() / 2];
                if 2 * common.len() > basis[other].len()
                    && [flow, other].iter().all(|&it| weight(&basis[it], place) != 0)
                {
                    work += basis[flow].len() + basis[other].len();
                    if let Some(short) =
                        cancel(&basis[flow], &basis[other], place).filter(|it| it.len() < basis[flow].len())
                    {
                        (basis[flow], is_shorter) = (short, true);
                    }
                }
            }
            if work > FLOW_WORK {
                return;
            }
        }
        if !is_shorter {
            return;
        }
    }
}
