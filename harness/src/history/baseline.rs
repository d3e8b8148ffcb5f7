//! What is usual for a subject, or for a group of them, in the recent runs.

use super::night::{Measurement, Night, Sample, Subject};
use crate::report::stats::median;
use crate::report::table::counted;

/// How many recent runs make a baseline.
pub const WINDOW: usize = 10;
/// Fewer runs than these say little about their noise.
pub const FEWEST_RUNS: usize = 3;
/// A machine counts as busier when others leave less than this part of what they used to leave of it.
const BUSIER: f64 = 0.85;
/// Where times are in doubt, they may be this many times longer on top of the usual thresholds.
const LEEWAY: f64 = 2.0;
/// Shorter times are mostly the start of a process, and would hide that the search has slowed.
const TELLING_S: f64 = 0.01;
const FEWEST_TELLING: usize = 5;
/// How many recent runs show how times follow the machine's pace.
const PACED_RUNS: usize = 30;
/// A sum of squared changes in the pace's logarithm. While they add up to less, times are hardly corrected.
const LITTLE_CHANGE: f64 = 0.01;

pub struct Baseline<'a> {
    /// From the last accepted run on, oldest first, without those on a busier machine.
    pub nights: Vec<&'a Night>,
    /// The same with the busier ones.
    pub since_accepted: &'a [Night],
    load: f64,
}

impl<'a> Baseline<'a> {
    /// The baseline for a run under the given load.
    pub fn new(history: &'a [Night], load: f64) -> Self {
        let since_accepted = &history[history.iter().rposition(|night| night.accepted).unwrap_or(0)..];
        let mut nights =
            Vec::from_iter(since_accepted.iter().filter(|night| !is_busier(night.measurement.load, load)));
        if nights.is_empty() {
            nights.extend(since_accepted);
        }
        let loads = Vec::from_iter(nights.iter().rev().take(WINDOW).map(|night| night.measurement.load));
        // The calmest run counts: busy runs among calm ones leave the usual times those of a calm machine.
        Self { nights, since_accepted, load: loads.into_iter().min_by(f64::total_cmp).unwrap_or(load) }
    }

    /// A subject's recent samples that were part of no regression, latest first. Busier nights stand in
    /// if there is none, or a regression would be forgotten when the machine calms down.
    pub fn samples(&self, subject: &Subject) -> Vec<&'a Sample> {
        let sound = |night: &'a Night| night.sample(subject).filter(|sample| !sample.regressed);
        let calm = Vec::from_iter(self.nights.iter().rev().copied().filter_map(sound).take(WINDOW));
        if !calm.is_empty() {
            return calm;
        }
        self.since_accepted.iter().rev().filter_map(sound).take(WINDOW).collect()
    }

    /// Whether a night was about as calm as the baseline.
    pub fn is_like(&self, night: &Night) -> bool {
        !self.is_busier(&night.measurement)
    }

    fn is_busier(&self, measurement: &Measurement) -> bool {
        is_busier(measurement.load, self.load)
    }

    /// The logarithm of the factor by which thresholds widen for a measurement.
    pub fn leeway(&self, measurement: &Measurement, has_few_runs: bool) -> f64 {
        if self.is_busier(measurement) || has_few_runs { LEEWAY.ln() } else { 0.0 }
    }

    /// The limit as a calm machine would have felt it.
    pub fn calm_limit(&self, measurement: &Measurement, limit: f64) -> f64 {
        if self.is_busier(measurement) { limit / LEEWAY } else { limit }
    }

    /// What limits the judgement of a measurement.
    pub fn notes(&self, measurement: &Measurement) -> Vec<String> {
        let Some(last) = self.nights.last() else {
            return vec!["This is the first run of its series: only a wrong verdict can fail it.".into()];
        };
        let mut notes = Vec::new();
        let only_large = "so only slowdowns of more than twofold count";
        if self.is_busier(measurement) {
            let percent = 100.0 * measurement.load;
            notes.push(format!(
                "Other work took {percent:.0}% of this machine, more than usual, {only_large}."
            ));
        } else if self.nights.len() < FEWEST_RUNS {
            notes.push(format!("The baseline has fewer than {FEWEST_RUNS} runs, {only_large}."));
        }
        let gone = last.measurement.samples.keys().filter(|id| !measurement.samples.contains_key(id)).count();
        notes.extend(
            (gone > 0).then(|| format!("This run lacks {} that {} had.", counted(gone, "case"), last.name())),
        );
        notes
    }
}

/// From a load of 70% to 85% the time of a case doubles, so what counts is the share that is left.
fn is_busier(load: f64, usual: f64) -> bool {
    1.0 - load < BUSIER * (1.0 - usual)
}

/// Subjects whose times are judged together.
pub struct Group<'a> {
    /// Each with the logarithm of its usual time.
    members: Vec<(&'a Subject, f64)>,
    /// The baseline's pace, and how far the times follow it: 1 for fixed work, 0 for work that goes by the clock.
    pace: Option<(f64, f64)>,
}

impl<'a> Group<'a> {
    /// Those of the subjects that have a usual time.
    pub fn new(baseline: &Baseline, subjects: impl IntoIterator<Item = &'a Subject>) -> Self {
        let usual = |subject| {
            let times = Vec::from_iter(baseline.samples(subject).into_iter().filter_map(Sample::log_time));
            Some((subject, median(&times)?))
        };
        let all = Vec::from_iter(subjects.into_iter().filter_map(usual));
        let telling = Vec::from_iter(all.iter().copied().filter(|(_, usual)| usual.exp() >= TELLING_S));
        let raw = Self { members: if telling.len() >= FEWEST_TELLING { telling } else { all }, pace: None };
        Self { pace: raw.fit_pace(baseline), ..raw }
    }

    /// Regresses the changes from run to run, so that a step in the tool's speed spoils only one of them.
    fn fit_pace(&self, baseline: &Baseline) -> Option<(f64, f64)> {
        let point = |night: &&Night| {
            Some((
                self.log_pace(&night.measurement)?,
                self.level(&night.measurement, |sample| !sample.regressed)?,
            ))
        };
        let (paces, levels): (Vec<f64>, Vec<f64>) =
            baseline.nights.iter().rev().filter_map(point).take(PACED_RUNS).unzip();
        let changes = paces.windows(2).zip(levels.windows(2)).map(|(x, y)| (x[1] - x[0], y[1] - y[0]));
        let (xx, xy) = changes.fold((LITTLE_CHANGE, 0.0), |(xx, xy), (x, y)| (xx + x * x, xy + x * y));
        Some((median(&paces[..paces.len().min(WINDOW)])?, (xy / xx).clamp(0.0, 1.0)))
    }

    /// The machine's pace while the members ran.
    fn log_pace(&self, measurement: &Measurement) -> Option<f64> {
        let paces = self.subjects().filter_map(|subject| measurement.samples.get(&subject.id)?.pace);
        median(&Vec::from_iter(paces)).map(f64::ln)
    }

    pub fn subjects(&self) -> impl ExactSizeIterator<Item = &'a Subject> {
        self.members.iter().map(|&(subject, _)| subject)
    }

    /// The sum of the usual times.
    pub fn seconds(&self) -> f64 {
        self.members.iter().map(|(_, usual)| usual.exp()).sum()
    }

    /// The logarithm of how many times longer than usual the median member took, at the usual pace.
    /// `None` unless at least half of the members have a time that `counts`.
    pub fn level(&self, measurement: &Measurement, counts: fn(&Sample) -> bool) -> Option<f64> {
        let excess = |(subject, usual): &(&Subject, f64)| {
            Some(
                measurement.samples.get(&subject.id).filter(|sample| counts(sample))?.log_time_at_least()?
                    - usual,
            )
        };
        let excesses = Vec::from_iter(self.members.iter().filter_map(excess));
        let level = median(&excesses).filter(|_| 2 * excesses.len() >= self.members.len())?;
        let drift = self
            .pace
            .zip(self.log_pace(measurement))
            .map(|((usual, follows), pace)| follows * (pace - usual));
        Some(level - drift.unwrap_or(0.0))
    }

    /// The nights on which the group has a level, and those levels.
    pub fn levels<'n>(&self, nights: impl IntoIterator<Item = &'n Night>) -> (Vec<&'n Night>, Vec<f64>) {
        nights
            .into_iter()
            .filter_map(|night| Some((night, self.level(&night.measurement, |_| true)?)))
            .unzip()
    }
}
