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
