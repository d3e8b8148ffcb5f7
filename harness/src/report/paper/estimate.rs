//! The paper's table as a draw of formulas estimates it, with 95% intervals.
//!
//! These are the usual estimators for a stratified sample, with the finite population correction. The gain's interval
//! comes from the delta method on its logarithm. For the intervals, half a formula is added to each of the four
//! outcomes, as Agresti and Min (2005) do for matched pairs: else a category without a miss would seem certain. That pulls
//! a gain towards 1, so the margin of error is laid around both the plain and the adjusted value.

use std::collections::BTreeSet;

use super::{Experiment, published_together};
use crate::report::category::{Categories, Category};
use crate::report::context::{self, join};
use crate::report::grid::time;
use crate::report::table::{Cell, Table, row};
use crate::store::{Bands, Stratum};

const Z_95: f64 = 1.959_964;

/// What is known of one stratum. The outcomes of a formula are: no mode answers it, only the one without reductions,
/// only the one with them, and both.
#[derive(Clone, Copy)]
struct Observed {
    population: usize,
    outcomes: [usize; 4],
}

/// What each outcome adds to a total.
type Weights = [f64; 4];
const WITHOUT: Weights = [0.0, 1.0, 0.0, 1.0];
const WITH: Weights = [0.0, 0.0, 1.0, 1.0];

/// A value, and the two ends of its interval.
type Interval = [f64; 3];

impl Observed {
    fn size(&self) -> usize {
        self.outcomes.iter().sum()
    }

    fn sum(&self, weights: Weights) -> f64 {
        self.outcomes.iter().zip(weights).map(|(&count, weight)| count as f64 * weight).sum()
    }

    fn total(&self, weights: Weights) -> f64 {
        self.sum(weights) * self.population as f64 / self.size() as f64
    }

    /// The total and its variance, with the half formulas. Only the formulas that were not run are uncertain.
    fn adjusted(&self, weights: Weights) -> (f64, f64) {
        let (size, unseen) = (self.size() as f64 + 2.0, self.population.saturating_sub(self.size()) as f64);
        let mean = |weights: Weights| (self.sum(weights) + weights.iter().sum::<f64>() / 2.0) / size;
        let variance = mean(weights.map(|weight| weight * weight)) - mean(weights).powi(2);
        (self.sum(weights) + unseen * mean(weights), variance * unseen * (unseen + size) / size)
    }
}

fn total(strata: &[Observed], weights: Weights) -> f64 {
    strata.iter().map(|stratum| stratum.total(weights)).sum()
}

/// The adjusted total, and its margin of error.
fn adjusted(strata: &[Observed], weights: Weights) -> (f64, f64) {
    let (totals, variances): (Vec<_>, Vec<_>) =
        strata.iter().map(|stratum| stratum.adjusted(weights)).unzip();
    (totals.iter().sum(), Z_95 * variances.iter().sum::<f64>().sqrt())
}

fn percent(strata: &[Observed], weights: Weights) -> Interval {
    let population = strata.iter().map(|stratum| stratum.population).sum::<usize>() as f64;
    let (value, (centre, margin)) = (total(strata, weights), adjusted(strata, weights));
    [value, value.min(centre) - margin, value.max(centre) + margin]
        .map(|total| 100.0 * (total / population).clamp(0.0, 1.0))
}

fn gain(strata: &[Observed]) -> Interval {
    let [with, without] = [WITH, WITHOUT].map(|weights| adjusted(strata, weights).0);
    let margin = adjusted(strata, [0, 1, 2, 3].map(|at| WITH[at] / with - WITHOUT[at] / without)).1;
    let (value, centre) = (total(strata, WITH) / total(strata, WITHOUT), with / without);
    [value, value.min(centre) / margin.exp(), value.max(centre) * margin.exp()]
}

impl Experiment<'_> {
    /// `None` unless the run's formulas were drawn, and each stratum has a result.
    pub fn estimates(&self) -> Option<Table> {
        let draw = self.run.manifest.draw.as_ref()?;
        let bands = Bands::of_draw(draw);
        let categories = Categories::from_file(&bands);
        let observe = |stratum: &Stratum| {
            let mut observed = Observed { population: stratum.population, outcomes: [0; 4] };
            for pair in self.pairs.iter().filter(|pair| stratum.drawn.contains_key(&*pair[0].instance)) {
                let [without, with] = pair.map(|row| usize::from(time(row).is_some()));
                observed.outcomes[without + 2 * with] += 1;
            }
            let category = categories.of(stratum.drawn.keys().next()?);
            (observed.size() > 0).then_some((category, observed))
        };
        let strata: Vec<_> = draw.strata.iter().map(observe).collect::<Option<_>>()?;
        let present = Vec::from_iter(BTreeSet::from_iter(strata.iter().map(|&(category, _)| category)));
        let overlapped = categories.overlapped();

        let mut rows = vec![("All".to_owned(), present.clone())];
        rows.extend(present.iter().map(|&category| (categories.name(category), vec![category])));
        if !overlapped.is_empty() && overlapped.iter().all(|category| present.contains(category)) {
            let names = Vec::from_iter(overlapped.iter().map(|&category| categories.name(category)));
            rows.push((names.join(" and "), overlapped.clone()));
        }
        let lines = rows.iter().map(|(name, members)| {
            let own = Vec::from_iter(strata.iter().filter(|it| members.contains(&it.0)).map(|it| it.1));
            let shared = overlapped.iter().filter(|category| members.contains(category)).count();
            let compares = [0, overlapped.len()].contains(&shared)
                && members.iter().all(|it| Category::PAPER.contains(it));
            line(name, &own, published_together(members).filter(|_| compares))
        });
        let mut columns = Vec::from(["Category", "Formulas: All", "Formulas: Run"].map(String::from));
        for group in ["With reductions (%)", "Without (%)", "Gain"] {
            columns.extend(
                ["Estimate", "Low", "High", "Published"].map(|heading| format!("{group}: {heading}")),
            );
        }
        columns.push("Differs in".into());
        let columns = Vec::from_iter(columns.iter().map(String::as_str));
        let mut table =
            Table::new("paper-estimates", "Estimated answers with and without reductions", &columns)
                .with_rows(lines);
        table.notes.extend(
            context::draw(self.run)
                .map(|draw| format!("Drawn: {draw}. Each category weighs as many formulas as it has.")),
        );
        table.notes.push("Low and High bound a 95% interval, for the chance of the draw alone. A row differs where the published value lies outside.".into());
        table.notes.extend(
            (!overlapped.is_empty())
                .then(|| "Categories whose borders are not the paper's compare only together.".into()),
        );
        table.notes.extend(self.differences().into_iter().take(2).chain([self.wrong_verdicts()]));
        Some(table)
    }
}

fn line(name: &str, strata: &[Observed], published: Option<[usize; 3]>) -> Vec<Cell> {
    let published = published.map(|counts| counts.map(|count| count as f64));
    let published =
        published.map(|[all, with, without]| [100.0 * with / all, 100.0 * without / all, with / without]);
    let population: usize = strata.iter().map(|stratum| stratum.population).sum();
    let mut line = row![name, population, strata.iter().map(Observed::size).sum::<usize>()];
    let estimates = [
        ("with", percent(strata, WITH), 1),
        ("without", percent(strata, WITHOUT), 1),
        ("gain", gain(strata), 2),
    ];
    let mut differing = Vec::new();
    for (at, (name, [value, low, high], decimals)) in estimates.into_iter().enumerate() {
        let published = published.map(|values| values[at]);
        line.extend([Some(value), Some(low), Some(high), published].map(|it| Cell::decimal(it, decimals)));
        differing.extend(published.is_some_and(|it| it < low || it > high).then_some(name));
    }
    line.push(
        published.map(|_| if differing.is_empty() { "nothing".into() } else { join(differing) }).into(),
    );
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Outcomes that add up to the paper's table.
    const PAPER: [[usize; 4]; 4] =
        [[2899, 25, 337, 1325], [1631, 16, 488, 688], [1697, 10, 1090, 501], [1, 0, 1567, 990]];

    fn census(outcomes: [usize; 4]) -> Observed {
        Observed { population: outcomes.iter().sum(), outcomes }
    }

    fn all_three(strata: &[Observed]) -> [Interval; 3] {
        [percent(strata, WITH), percent(strata, WITHOUT), gain(strata)]
    }

    #[test]
    fn a_census_is_certain() {
        let expected = [698_600.0 / 13_265.0, 355_500.0 / 13_265.0, 6_986.0 / 3_555.0];
        for (interval, expected) in all_three(&PAPER.map(census)).into_iter().zip(expected) {
            assert!(interval.iter().all(|it| (it - expected).abs() < 1e-9), "{interval:?} {expected}");
        }
    }

    #[test]
    fn about_95_of_100_intervals_hold_the_true_value() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut draw = |whole: &Observed| {
            let (mut left, mut outcomes) = (whole.outcomes, [0; 4]);
            for _ in 0..50 {
                let pick = random.usize(..left.iter().sum::<usize>());
                let outcome = (0..4).find(|&at| pick < left[..=at].iter().sum()).unwrap();
                left[outcome] -= 1;
                outcomes[outcome] += 1;
            }
            Observed { outcomes, ..*whole }
        };
        let paper = PAPER.map(census);
        for strata in paper.chunks(1).chain([&paper[..]]) {
            let (truth, mut held) = (all_three(strata), [0; 3]);
            for _ in 0..2000 {
                let intervals = all_three(&Vec::from_iter(strata.iter().map(&mut draw)));
                for (at, [_, low, high]) in intervals.into_iter().enumerate() {
                    held[at] += usize::from((low..=high).contains(&truth[at][0]));
                }
            }
            for (held, [truth, ..]) in held.into_iter().zip(truth) {
                assert!(held >= 1860 && (held <= 1970 || truth > 99.0), "{held} of 2000 hold {truth}");
            }
        }
    }
}
