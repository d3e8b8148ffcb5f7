//! Guesses the sequential processes of a net: sets of places among which one token moves.
//!
//! Contest files name them as NUPN units, but reduced nets and most users' nets do not. A wrong guess only
//! makes a worse order.

use petribench_net::{PlaceId, weight};
use rustc_hash::FxHashSet;

use crate::analysis::incidence::Incidence;
use crate::runtime::table::Table;
use crate::tuning::analysis::diagram::WIDEST_MOVE;

/// A partition of the places. Each unit is sorted, and the units are in the order of their middle places.
///
/// An input and an output of a transition are joined, unless some transition would then take from two places
/// of the unit or give to two. The plainest transitions go first, and then neighbours in the file.
#[expect(clippy::arithmetic_side_effects, reason = "the sum is an arc's weight")]
pub fn find(net: &Incidence) -> Table<PlaceId> {
    // For each unit, the sides of transitions that it is on. The initial marking counts as one more side.
    let mut sides = vec![FxHashSet::default(); net.places()];
    for place in (0..net.places()).filter(|&place| net.initial[place] > 0) {
        sides[place].insert(usize::MAX);
    }
    let mut moves = Vec::new();
    for (transition, (pre, effect)) in net.pre.iter().zip(net.effect.iter()).enumerate() {
        pre.iter().for_each(|&(place, _)| _ = sides[place].insert(2 * transition));
        let marked = pre.iter().chain(effect).filter(|it| weight(pre, it.0) + weight(effect, it.0) > 0);
        marked.for_each(|&(place, _)| _ = sides[place].insert(2 * transition + 1));
        let changed = |sign| effect.iter().filter(move |it| it.1.signum() == sign).map(|it| it.0);
        let choices = changed(-1).count().min(changed(1).count());
        let ranked =
            |(from, to): (PlaceId, PlaceId)| (effect.len() > 2, from.abs_diff(to) * choices, from, to);
        if effect.len() <= WIDEST_MOVE {
            moves.extend(changed(-1).flat_map(|from| changed(1).map(move |to| (from, to))).map(ranked));
        } else if changed(-1).count() == changed(1).count() {
            moves.extend(changed(-1).zip(changed(1)).map(ranked));
        }
    }
    moves.sort_unstable();
    moves.dedup();
    let mut unit_of: Vec<_> = (0..net.places()).collect();
    let mut units: Vec<_> = (0..net.places()).map(|place| vec![place]).collect();
    let mut refused = FxHashSet::default();
    for (.., from, to) in moves {
        let mut pair = [unit_of[from], unit_of[to]];
        pair.sort_by_key(|&unit| sides[unit].len());
        let [small, large] = pair;
        if small == large || refused.contains(&pair) || !sides[small].is_disjoint(&sides[large]) {
            refused.insert(pair);
            continue;
        }
        let (places, own) = (std::mem::take(&mut units[small]), std::mem::take(&mut sides[small]));
        places.iter().for_each(|&place| unit_of[place] = large);
        units[large].extend(places);
        sides[large].extend(own);
    }
    units.retain(|unit| !unit.is_empty());
    units.iter_mut().for_each(|unit| unit.sort_unstable());
    units.sort_by_key(|unit| unit[unit.len() / 2]);
    units.into_iter().collect()
}
