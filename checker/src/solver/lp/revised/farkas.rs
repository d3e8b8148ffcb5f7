//! Turns a floating-point combination of rows into an exact proof that some bounds contradict each other.

use rustc_hash::FxHashMap;

use super::Revised;
use crate::solver::lp::{Side, Variable};
use crate::tuning::solver::revised::{LARGEST_SCALE, NEGLIGIBLE_ROW, WHOLE};

/// The bounds that contradict the rows combined by `factors`, if they really do, each with its weight in that.
///
/// The factors are scaled and rounded to integers, and all that follows is exact. The combined rows say that
/// a sum of variables is zero. If that sum, or its negative, is positive even with each variable on its most
/// favourable bound, no solution exists (Farkas's lemma).
#[expect(clippy::arithmetic_side_effects, reason = "128 bits hold a product of two i64")]
pub fn conflict(lp: &Revised, factors: &[f64]) -> Option<Vec<(Variable, Side, u128)>> {
    assert_eq!(factors.len(), lp.rows.len(), "there is one factor for each row");
    let largest = factors.iter().fold(0.0, |largest: f64, factor| largest.max(factor.abs()));
    let used =
        || factors.iter().copied().enumerate().filter(|(_, factor)| factor.abs() > NEGLIGIBLE_ROW * largest);
    let scale = used().try_fold(1.0, |scale, (_, factor)| {
        Some(scale * denominator(factor * scale)?).filter(|&it| it < LARGEST_SCALE)
    })?;
    // Any integers will do here: each row sums to zero, and so does every combination of them.
    let mut combination: FxHashMap<Variable, i128> = FxHashMap::default();
    for (row, factor) in used() {
        let factor = i128::from((factor * scale).round() as i64);
        for &(variable, k) in lp.rows[row].iter().chain(&[(lp.columns + row, -1)]) {
            let sum = combination.entry(variable).or_default();
            *sum = sum.checked_add(factor * i128::from(k))?;
        }
    }
    combination.retain(|_, k| *k != 0);
    [1, -1].into_iter().find_map(|sign: i128| {
        let side = |k: i128| if k.signum() == sign { Side::Lower } else { Side::Upper };
        let least = combination.iter().try_fold(0, |least: i128, (&variable, &k)| {
            least.checked_add(k.checked_mul(sign * i128::from(lp.bound(variable, side(k))?))?)
        })?;
        (least > 0).then(|| {
            combination.iter().map(|(&variable, &k)| (variable, side(k), k.unsigned_abs())).collect()
        })
    })
}

/// The denominator of the first continued fraction that matches `value`.
fn denominator(value: f64) -> Option<f64> {
    let (mut rest, mut previous, mut denominator) = (value.abs(), 0.0, 1.0);
    while denominator < LARGEST_SCALE {
        let scaled = value * denominator;
        if (scaled - scaled.round()).abs() < WHOLE[0] + WHOLE[1] * scaled.abs() && scaled.abs() > 0.5 {
            return Some(denominator);
        }
        rest = 1.0 / rest.fract();
        (previous, denominator) = (denominator, rest.floor() * denominator + previous);
    }
    None
}
