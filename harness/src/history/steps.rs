//! Finds where a series of measurements steps to another level.
//!
//! The series is fitted with constant pieces, by least absolute error plus a price for each piece.
//! The price grows with the noise, so that an outlier is cheaper to bear than to fit.

use crate::report::stats::median;

#[derive(Debug, PartialEq)]
pub struct Step {
    /// The position of the first value at the new level.
    pub at: usize,
    pub from: f64,
    pub to: f64,
}

/// The steps of at least the `smallest` height, in order.
pub fn find(values: &[f64], smallest: f64) -> Vec<Step> {
    let changes = Vec::from_iter(values.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
    let noise = median(&changes).unwrap_or(0.0);
    let bounds = fit(values, (2.0 * noise * (values.len() as f64).ln()).max(smallest / 2.0));
    let level = |start: usize, end: usize| median(&values[start..end]).unwrap_or(0.0);
    let steps = bounds.windows(3).map(|b| Step { at: b[1], from: level(b[0], b[1]), to: level(b[1], b[2]) });
    steps.filter(|step| (step.to - step.from).abs() >= smallest).collect()
}

/// The bounds of the pieces of the cheapest fit, from 0 to the length.
fn fit(values: &[f64], price: f64) -> Vec<usize> {
    // For each prefix: the cost of its best fit, and where the last piece of that fit starts.
    let mut best = vec![(0.0, 0)];
    for end in 1..=values.len() {
        let options = (0..end).map(|start| (best[start].0 + price + error(&values[start..end]), start));
        best.extend(options.min_by(|a, b| a.0.total_cmp(&b.0)));
    }
    let starts = std::iter::successors(Some(values.len()), |&end| (end > 0).then(|| best[end].1));
    Vec::from_iter(starts).into_iter().rev().collect()
}

fn error(piece: &[f64]) -> f64 {
    let level = median(piece).unwrap_or(0.0);
    piece.iter().map(|value| (value - level).abs()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn positions(values: &[f64]) -> Vec<usize> {
        find(values, 0.1).iter().map(|step| step.at).collect()
    }

    #[test]
    fn steps_are_found_where_they_begin() {
        assert_eq!(find(&[1.0, 1.0, 1.0, 1.5, 1.5], 0.1), [Step { at: 3, from: 1.0, to: 1.5 }]);
        assert_eq!(positions(&[0.0, 0.01, -0.01, 0.0, 0.02, 0.2]), [5]);
        assert_eq!(positions(&[0.0, 0.02, 0.01, 0.3, 0.31, 0.29, 0.3, 0.0, 0.01, 0.0]), [3, 7]);
    }

    #[test]
    fn noise_an_outlier_and_a_low_step_are_none() {
        assert_eq!(positions(&[0.0, 0.2, -0.1, 0.1, -0.2, 0.15, 0.0, -0.15]), [0; 0]);
        assert_eq!(positions(&[0.0, 0.03, 0.0, 0.03, 0.2, 0.0, 0.03, 0.0, 0.03]), [0; 0]);
        assert_eq!(positions(&[0.0, 0.0, 0.0, 0.05, 0.05, 0.05]), [0; 0]);
        assert_eq!(positions(&[]), [0; 0]);
    }

    #[test]
    fn the_fit_is_the_cheapest_of_all() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50 {
            let values = Vec::from_iter((0..8).map(|_| random.f64()));
            let price = random.f64() / 2.0;
            let cost =
                |bounds: &[usize]| bounds.windows(2).map(|b| price + error(&values[b[0]..b[1]])).sum::<f64>();
            let cuts = |set: u32| Vec::from_iter((0..=8).filter(|at| at % 8 == 0 || set >> at & 1 == 1));
            let cheapest = (0..256).map(|set| cost(&cuts(set))).fold(f64::INFINITY, f64::min);
            assert!(cost(&fit(&values, price)) < cheapest + 1e-9);
        }
    }
}
