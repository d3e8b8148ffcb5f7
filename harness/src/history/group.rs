//! Sums up the times of several subjects in one number for each night: their *level*.
//!
//! The level is the logarithm of how many times longer than usual the median subject took: 0 on a usual night,
//! and 0.69 when times have doubled. Noise is proportional to a time, so logarithms make short and long cases
//! compare, and the median ignores the few whose search went another way.

use super::baseline::{Baseline, WINDOW};
use super::night::{Measurement, Sample, Subject, total_seconds};
use crate::report::stats::median;

/// Shorter times are mostly the start of a process, and would hide that the search has slowed.
const SHORTEST_USED_S: f64 = 0.01;
/// The short times are left out only if this many others remain to take a median of.
const FEWEST_LONG: usize = 5;
/// How many recent nights show how times follow the machine's pace.
const PACED_RUNS: usize = 30;
/// The ridge term of that fit: one change of the pace by 10%, squared. While the pace has changed by less
/// than that, the fit cannot tell its effect from noise, and times are hardly corrected.
const RIDGE: f64 = 0.01;

pub struct Group<'a> {
    /// Each with the logarithm of its usual time.
    members: Vec<(&'a Subject, f64)>,
    pace: Option<Pace>,
}

/// How a group's times depend on the machine's speed, which a fixed piece of work measures between cases.
#[derive(Clone, Copy)]
struct Pace {
    /// The logarithm of the time that this work usually takes.
    usual: f64,
    /// 1 if the group's times change in step with it, and 0 for a tool that stops by the clock.
    slope: f64,
}

impl<'a> Group<'a> {
    /// Of those subjects that have a usual time, which is the median of their answers in the baseline.
    pub fn new(baseline: &Baseline, subjects: impl IntoIterator<Item = &'a Subject>) -> Self {
        let usual = |subject| {
            let times = Vec::from_iter(baseline.samples(subject).into_iter().filter_map(Sample::log_time));
            Some((subject, median(&times)?))
        };
        let all = Vec::from_iter(subjects.into_iter().filter_map(usual));
        let long = Vec::from_iter(all.iter().copied().filter(|(_, usual)| usual.exp() >= SHORTEST_USED_S));
        let members = if long.len() >= FEWEST_LONG { long } else { all };
        let uncorrected = Self { members, pace: None };
        Self { pace: uncorrected.fit_pace(baseline), ..uncorrected }
    }

    /// Fits the level against the pace by least squares. It takes the changes from one night to the next and
    /// not the values, so that a step in the tool's own speed spoils only one point.
    fn fit_pace(&self, baseline: &Baseline) -> Option<Pace> {
        let points = baseline.recent(PACED_RUNS, |night| {
            Some((self.log_pace(&night.measurement)?, self.sound_level(&night.measurement)?))
        });
        let changes = points.windows(2).map(|pair| (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1));
        let (variance, covariance) =
            changes.fold((RIDGE, 0.0), |sums, (pace, level)| (sums.0 + pace * pace, sums.1 + pace * level));
        let usual = median(&Vec::from_iter(points.iter().take(WINDOW).map(|point| point.0)))?;
        Some(Pace { usual, slope: (covariance / variance).clamp(0.0, 1.0) })
    }

    /// The machine's pace while the members ran.
    fn log_pace(&self, measurement: &Measurement) -> Option<f64> {
        let paces = self.subjects().filter_map(|subject| measurement.samples.get(&subject.id)?.pace);
        median(&Vec::from_iter(paces)).map(f64::ln)
    }

    pub fn subjects(&self) -> impl ExactSizeIterator<Item = &'a Subject> {
        self.members.iter().map(|&(subject, _)| subject)
    }

    /// How long the members usually take together.
    pub fn usual_seconds(&self) -> f64 {
        total_seconds(self.members.iter().map(|&(subject, usual)| (subject, usual.exp())))
    }

    /// The level as it would have been at the usual pace. `None` unless half of the members have a time.
    pub fn level(&self, measurement: &Measurement) -> Option<f64> {
        self.level_of(measurement, |_| true)
    }

    /// The same without the samples that were part of a regression, which must not come to pass for usual.
    pub fn sound_level(&self, measurement: &Measurement) -> Option<f64> {
        self.level_of(measurement, |sample| !sample.regressed)
    }

    fn level_of(&self, measurement: &Measurement, counts: fn(&Sample) -> bool) -> Option<f64> {
        let excess = |(subject, usual): &(&Subject, f64)| {
            let sample = measurement.samples.get(&subject.id).filter(|sample| counts(sample))?;
            Some(sample.log_time_at_least()? - usual)
        };
        let excesses = Vec::from_iter(self.members.iter().filter_map(excess));
        let level = median(&excesses).filter(|_| 2 * excesses.len() >= self.members.len())?;
        let drift =
            self.pace.zip(self.log_pace(measurement)).map(|(fit, pace)| fit.slope * (pace - fit.usual));
        Some(level - drift.unwrap_or(0.0))
    }
}
