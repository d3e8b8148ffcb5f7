//! The statistics that reports rest on.

use std::f64::consts::FRAC_PI_2;

/// The quantile of some values, interpolated linearly between neighbours.
pub fn quantile(values: &[f64], share: f64) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let position = share * sorted.len().checked_sub(1)? as f64;
    let (below, above) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
    Some(below + (above - below) * position.fract())
}

pub fn median(values: &[f64]) -> Option<f64> {
    quantile(values, 0.5)
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The mean time when a missing answer costs twice the limit.
pub fn par2(times: impl IntoIterator<Item = Option<f64>>, limit: f64) -> Option<f64> {
    mean(times.into_iter().map(|time| time.unwrap_or(2.0 * limit)))
}

/// The logarithm of a time. Nothing below a millisecond is more than the noise of starting a process.
pub fn log_time(seconds: f64) -> f64 {
    seconds.max(0.001).ln()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// At 95% confidence; `None` for a single observation.
    pub interval: Option<(f64, f64)>,
}

/// The geometric mean of ratios, given as logarithms in clusters, none of them empty.
///
/// The formulas of one instance rise and fall together, so taking them as independent would make the
/// interval far too narrow. This is Student's interval with the cluster-robust standard error (CR1).
pub fn geometric_mean(clusters: &[Vec<f64>]) -> Option<Estimate> {
    if let [only] = clusters
        && only.len() > 1
    {
        return geometric_mean(&only.iter().map(|&log| vec![log]).collect::<Vec<_>>());
    }
    let centre = mean(clusters.iter().flatten().copied())?;
    let interval = (clusters.len() > 1).then(|| {
        let residual = |cluster: &Vec<f64>| cluster.iter().map(|log| log - centre).sum::<f64>();
        let squares: f64 = clusters.iter().map(|cluster| residual(cluster).powi(2)).sum();
        let (groups, count) = (clusters.len() as f64, clusters.iter().map(Vec::len).sum::<usize>() as f64);
        let margin = student_95(clusters.len() - 1) * (squares * groups / (groups - 1.0)).sqrt() / count;
        ((centre - margin).exp(), (centre + margin).exp())
    });
    Some(Estimate { value: centre.exp(), interval })
}

/// The `t` for which Student's distribution has 95% of its mass in `[-t, t]`.
fn student_95(freedom: usize) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..50 {
        let middle = f64::midpoint(low, high);
        *(if student_mass(middle, freedom) < 0.95 { &mut low } else { &mut high }) = middle;
    }
    low.tan() * (freedom as f64).sqrt()
}

/// The mass of `[-t, t]` for `t = tan(angle) sqrt(freedom)`, which is a finite series in the cosine.
fn student_mass(angle: f64, freedom: usize) -> f64 {
    let (sin, cos) = angle.sin_cos();
    let odd = freedom % 2;
    let (mut term, mut sum) = (cos.powi(odd as i32), 0.0);
    for power in (odd..freedom - 1).step_by(2) {
        sum += term;
        term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
    }
    if odd == 1 { (angle + sin * sum) / FRAC_PI_2 } else { sin * sum }
}

/// The expected values come from NumPy, SciPy and statsmodels, by the calls that are named.
#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_close(actual: f64, expected: f64) {
        assert!((actual / expected - 1.0).abs() < 1e-9, "{actual} is not {expected}");
    }

    #[track_caller]
    fn assert_mean(clusters: &[&[f64]], expected: [f64; 3]) {
        let logs =
            Vec::from_iter(clusters.iter().map(|ratios| ratios.iter().map(|ratio| ratio.ln()).collect()));
        let Estimate { value, interval } = geometric_mean(&logs).unwrap();
        let (low, high) = interval.unwrap();
        [value, low, high]
            .into_iter()
            .zip(expected)
            .for_each(|(actual, expected)| assert_close(actual, expected));
    }

    /// `numpy.quantile`
    #[test]
    fn quantiles() {
        let values = [7.0, 1.0, 3.5, 12.0, 4.0, 9.0];
        assert_eq!(
            [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| quantile(&values, share).unwrap()),
            [1.0, 3.625, 5.5, 8.5, 12.0]
        );
        assert_eq!(median(&[]), None);
    }

    /// `scipy.stats.t.ppf(0.975, freedom)`
    #[test]
    fn students_distribution() {
        assert_close(student_95(1), 12.706204736174694);
        assert_close(student_95(2), 4.302652729749462);
        assert_close(student_95(3), 3.1824463052837078);
        assert_close(student_95(4), 2.7764451051977934);
        assert_close(student_95(39), 2.022690920036761);
        assert_close(student_95(425), 1.9655614588324626);
    }

    /// `OLS(logs, ones).fit(cov_type="cluster", cov_kwds={"groups": groups}, use_t=True).conf_int()`
    #[test]
    fn the_interval_respects_clusters() {
        let clusters: [&[f64]; 4] = [&[2.0, 3.0, 2.5], &[0.8], &[10.0, 14.0], &[1.2, 0.9, 1.1, 1.5]];
        assert_mean(&clusters, [2.2264948665095283, 0.44518334813524124, 11.1353657124824]);
    }

    /// `scipy.stats.ttest_1samp(logs, 0).confidence_interval()`
    #[test]
    fn a_single_cluster_is_taken_apart() {
        assert_mean(&[&[2.0, 3.0, 2.5, 0.8]], [1.8612097182041991, 0.7315833708922939, 4.735074296334369]);
    }

    #[test]
    fn one_ratio_has_no_interval_and_none_has_no_mean() {
        assert_eq!(geometric_mean(&[vec![0.0]]), Some(Estimate { value: 1.0, interval: None }));
        assert_eq!(geometric_mean(&[]), None);
    }

    #[test]
    fn a_missing_answer_costs_twice_the_limit() {
        assert_eq!(par2([Some(1.0), None, Some(3.0)], 10.0), Some(8.0));
    }
}
