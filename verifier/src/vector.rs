//! Sparse vectors with checked arithmetic. A vector is sorted by index, and has no repeated index and no zero.

use petribench_net::{Net, Sparse, Transition};

use crate::fault::{Checked, exact};

pub type Entry = (usize, i64);

pub fn get(vector: &[Entry], index: usize) -> i64 {
    vector.binary_search_by_key(&index, |entry| entry.0).map_or(0, |at| vector[at].1)
}

/// Adds up entries that come in any order.
pub fn collect(entries: impl IntoIterator<Item = Entry>) -> Checked<Sparse> {
    let mut entries = Sparse::from_iter(entries);
    entries.sort_unstable();
    let mut vector = Sparse::new();
    for same in entries.chunk_by(|a, b| a.0 == b.0) {
        let total = exact(same.iter().try_fold(0, |total: i64, entry| total.checked_add(entry.1)))?;
        if total != 0 {
            vector.push((same[0].0, total));
        }
    }
    Ok(vector)
}

/// The sum of some vectors, each times its factor.
pub fn combine<'a>(parts: impl IntoIterator<Item = (&'a [Entry], i64)>) -> Checked<Sparse> {
    let mut entries = Sparse::new();
    for (vector, factor) in parts {
        for &(index, value) in vector {
            entries.push((index, exact(value.checked_mul(factor))?));
        }
    }
    collect(entries)
}

/// The sum of `terms`, where `value` gives each variable.
pub fn dot(terms: &[Entry], value: impl Fn(usize) -> i64) -> Checked<i128> {
    let add =
        |sum: i128, &(index, k): &Entry| sum.checked_add(i128::from(k).checked_mul(value(index).into())?);
    exact(terms.iter().try_fold(0, add))
}

/// What one firing adds to each place.
pub fn effect(transition: &Transition) -> Checked<Sparse> {
    combine([(&transition.post[..], 1), (&transition.pre[..], -1)])
}

/// The same matrix by columns, of which there are `width`.
pub fn transpose<'a>(rows: impl IntoIterator<Item = &'a Sparse>, width: usize) -> Checked<Vec<Sparse>> {
    let mut columns = vec![Sparse::new(); width];
    for (index, row) in rows.into_iter().enumerate() {
        for &(column, value) in row {
            ensure!(column < width, "there is no place {column}");
            columns[column].push((index, value));
        }
    }
    Ok(columns)
}

/// The number of places, transitions and arcs.
pub fn size(net: &Net) -> usize {
    [net.places.len(), net.transitions.len(), net.arc_count()].iter().sum()
}
