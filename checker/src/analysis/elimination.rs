//! Gaussian elimination on sparse rows of whole numbers.

use std::cmp::Reverse;

use num_integer::Integer;
use petribench_net::{Sparse, Tokens, weight};

/// Rows with the same span as `rows`, no two of which end at the same index. `None` on overflow, or if that
/// takes more than `most_work` entries.
///
/// The rows that begin latest are the pivots, so that a combination begins no earlier than the row it replaces.
pub fn with_distinct_ends(mut rows: Vec<Sparse>, most_work: usize) -> Option<Vec<Sparse>> {
    rows.sort_by_key(|row| (Reverse(row.first().map(|it| it.0)), row.len()));
    let size = rows.iter().filter_map(|row| row.last()).map(|it| it.0 + 1).max().unwrap_or(0);
    let (mut ending, mut work) = (vec![Sparse::new(); size], 0);
    for mut row in rows {
        while let Some(&(last, _)) = row.last() {
            if ending[last].is_empty() {
                ending[last] = row;
                break;
            }
            work += row.len() + ending[last].len();
            row = cancel(&row, &ending[last], last).filter(|_| work < most_work)?;
        }
    }
    ending.retain(|row| !row.is_empty());
    Some(ending)
}

/// The combination of `row` and `pivot` that is 0 at `index`, in lowest terms. `None` on overflow.
#[expect(clippy::arithmetic_side_effects, reason = "it negates a sign, and divides by a positive number")]
pub fn cancel(row: &Sparse, pivot: &Sparse, index: usize) -> Option<Sparse> {
    let (own, other) = (weight(row, index), weight(pivot, index));
    let factors = [other.checked_abs()?, own.checked_mul(-other.signum())?];
    let (mut result, mut left, mut right) =
        (Sparse::with_capacity(row.len() + pivot.len()), &row[..], &pivot[..]);
    while let Some(next) = left.first().into_iter().chain(right.first()).map(|it| it.0).min() {
        let mut value: Tokens = 0;
        for (side, factor) in [&mut left, &mut right].into_iter().zip(factors) {
            if let Some((&(_, k), rest)) = side.split_first().filter(|(first, _)| first.0 == next) {
                (value, *side) =
                    (k.checked_mul(factor)?.checked_add(value).filter(|&it| it > Tokens::MIN)?, rest);
            }
        }
        if value != 0 {
            result.push((next, value));
        }
    }
    let divisor =
        result.iter().fold(0, |divisor: Tokens, it| if divisor == 1 { 1 } else { divisor.gcd(&it.1) });
    if divisor > 1 {
        result.iter_mut().for_each(|it| it.1 /= divisor);
    }
    Some(result)
}
