//! The small invariants of a net: sums of places, with positive weights, that no transition changes.

use num_integer::Integer;
use petribench_net::{Atom, Net, Sparse, Tokens, sum, weight};

use crate::runtime::limit::Limit;
use crate::tuning::explain::{MOST_ARCS, MOST_SEMIFLOWS, WIDEST_SEMIFLOW};

/// A sum of places, and what each transition does to it.
struct Row {
    terms: Sparse,
    changes: Sparse,
}

/// Minimal ones, the smallest first, each with its value as the bound. It may miss some, and all on a large net.
///
/// Farkas's algorithm takes one transition after another, and adds each row that it raises to each that it lowers.
pub fn semiflows(net: &Net, limit: &Limit) -> Vec<Atom> {
    if net.arc_count().max(net.places.len()) > MOST_ARCS {
        return Vec::new();
    }
    let single = |place| Row { terms: Sparse::from_slice(&[(place, 1)]), changes: Sparse::new() };
    let mut rows = Vec::from_iter((0..net.places.len()).map(single));
    for (t, transition) in net.transitions.iter().enumerate() {
        transition.effect().into_iter().for_each(|(place, change)| rows[place].changes.push((t, change)));
    }
    while let Some(t) = cheapest(&rows, net.transitions.len()).filter(|_| !limit.expired()) {
        let changed: Vec<_> = rows.extract_if(.., |row| weight(&row.changes, t) != 0).collect();
        let (raised, lowered): (Vec<_>, Vec<_>) = changed.iter().partition(|row| weight(&row.changes, t) > 0);
        let sums = raised.iter().flat_map(|a| lowered.iter().filter_map(move |b| combined(a, b, t)));
        let mut sums = Vec::from_iter(sums.take_while(|_| !limit.expired()));
        sums.sort_by_key(|row| row.terms.len());
        for row in sums.into_iter().take(MOST_SEMIFLOWS.saturating_add(changed.len())) {
            let is_within = |other: &Row| other.terms.iter().all(|&(place, _)| weight(&row.terms, place) > 0);
            if rows.len() < net.places.len() + MOST_SEMIFLOWS && !rows.iter().any(is_within) {
                rows.push(row);
            }
        }
    }
    rows.retain(|row| row.changes.is_empty());
    rows.sort_by(|a, b| (a.terms.len(), &a.terms).cmp(&(b.terms.len(), &b.terms)));
    let initial = net.initial_marking();
    rows.into_iter().filter_map(|row| valued(row.terms, &initial)).collect()
}

/// The sum `terms`, with its value at `marking` as the bound. `None` if that is too large.
pub fn valued(terms: Sparse, marking: &[Tokens]) -> Option<Atom> {
    let atom = Some(Atom { terms, bound: 0 }).filter(Atom::fits)?;
    let bound =
        atom.value(marking).try_into().ok().filter(|bound: &Tokens| bound.unsigned_abs() < 1 << 62)?;
    Some(Atom { bound, ..atom })
}

/// Of the transitions that change some row, the one that makes the fewest new rows.
fn cheapest(rows: &[Row], transitions: usize) -> Option<usize> {
    let mut counts = vec![[0_usize; 2]; transitions];
    rows.iter().flat_map(|row| &row.changes).for_each(|&(t, change)| counts[t][usize::from(change > 0)] += 1);
    (0..transitions).filter(|&t| counts[t] != [0, 0]).min_by_key(|&t| counts[t][0] * counts[t][1])
}

/// The least multiples of two rows whose changes by `t` cancel. `None` on overflow, or if it has too many places.
fn combined(a: &Row, b: &Row, t: usize) -> Option<Row> {
    let factors = [weight(&b.changes, t).checked_neg()?, weight(&a.changes, t)];
    let add = |vectors: [&Sparse; 2]| {
        let scaled = vectors.into_iter().zip(factors).flat_map(|(vector, factor)| {
            vector.iter().map(move |&(index, k)| Some((index, k.checked_mul(factor)?)))
        });
        sum(scaled.collect::<Option<Vec<_>>>()?)
    };
    let mut row = Row { terms: add([&a.terms, &b.terms])?, changes: add([&a.changes, &b.changes])? };
    let divisor = row.terms.iter().fold(0, |divisor: Tokens, (_, k)| divisor.gcd(k));
    for (_, k) in row.terms.iter_mut().chain(&mut row.changes) {
        *k = k.checked_div(divisor)?;
    }
    (row.terms.len() <= WIDEST_SEMIFLOW).then_some(row)
}
