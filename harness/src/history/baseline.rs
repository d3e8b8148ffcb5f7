//! The earlier nights against which tonight is judged, and how far they can be trusted.

use super::night::{Measurement, Night, Sample, Subject};
use crate::report::table::counted;

/// How many recent nights make a baseline: enough for quartiles, and few enough to follow a tool that improves.
pub const WINDOW: usize = 10;
/// Fewer nights than these say little about their noise.
pub const FEWEST_RUNS: usize = 3;
/// A machine counts as busier when others leave less than this part of what they used to leave of it.
const BUSIER: f64 = 0.85;
/// Where times are in doubt, they may be this many times longer on top of the usual thresholds.
const LEEWAY: f64 = 2.0;

pub struct Baseline<'a> {
    /// Every earlier night, oldest first.
    pub history: &'a [Night],
    /// The end of the history, from the last accepted night on.
    since_accepted: &'a [Night],
    /// The share of the machine that other work takes tonight.
    load: f64,
}

impl<'a> Baseline<'a> {
    pub fn new(history: &'a [Night], load: f64) -> Self {
        let since_accepted = &history[history.iter().rposition(|night| night.accepted).unwrap_or(0)..];
        Self { history, since_accepted, load }
    }

    /// What `pick` finds in the `most` latest nights in which it finds anything, latest first.
    ///
    /// Nights on which the machine was busier than tonight are passed over, since their times would hide a
    /// slowdown. They stand in only if no other night has anything, or a regression would be forgotten when
    /// the machine calms down.
    pub fn recent<T>(&self, most: usize, pick: impl Fn(&'a Night) -> Option<T>) -> Vec<T> {
        let latest_first = self.since_accepted.iter().rev();
        let calm = latest_first.clone().filter(|night| !is_busier(night.measurement.load, self.load));
        let found = Vec::from_iter(calm.filter_map(&pick).take(most));
        if found.is_empty() { latest_first.filter_map(pick).take(most).collect() } else { found }
    }

    /// A subject's recent samples that were part of no regression, latest first.
    pub fn samples(&self, subject: &Subject) -> Vec<&'a Sample> {
        self.recent(WINDOW, |night| night.sample(subject).filter(|sample| !sample.regressed))
    }

    /// Whether the machine was busier than on the calmest recent night. That night counts, because a few busy
    /// nights among calm ones leave the usual times those of a calm machine.
    pub fn is_busier(&self, measurement: &Measurement) -> bool {
        let loads = self.recent(WINDOW, |night| Some(night.measurement.load));
        is_busier(measurement.load, loads.into_iter().min_by(f64::total_cmp).unwrap_or(self.load))
    }

    /// The logarithm of the factor by which thresholds widen for a measurement.
    pub fn leeway(&self, measurement: &Measurement, has_few_runs: bool) -> f64 {
        if has_few_runs || self.is_busier(measurement) { LEEWAY.ln() } else { 0.0 }
    }

    /// The time limit as a calm machine would have felt it.
    pub fn calm_limit(&self, measurement: &Measurement, limit: f64) -> f64 {
        if self.is_busier(measurement) { limit / LEEWAY } else { limit }
    }

    /// What limits the judgement of a measurement.
    pub fn notes(&self, measurement: &Measurement) -> Vec<String> {
        let nights = self.recent(FEWEST_RUNS, Some);
        let Some(last) = nights.first() else {
            return vec!["This is the first run of its config on this machine under these limits, so it has no baseline.".into()];
        };
        let mut notes = Vec::new();
        let only_large = "so only slowdowns of more than twofold count";
        if self.is_busier(measurement) {
            let percent = 100.0 * measurement.load;
            notes.push(format!(
                "Other work took {percent:.0}% of this machine, more than usual, {only_large}."
            ));
        } else if nights.len() < FEWEST_RUNS {
            notes.push(format!("The baseline has fewer than {FEWEST_RUNS} runs, {only_large}."));
        }
        let gone = last.measurement.samples.keys().filter(|id| !measurement.samples.contains_key(id)).count();
        notes.extend(
            (gone > 0)
                .then(|| format!("This run lacks {} that {} had.", counted(gone, "result"), last.name())),
        );
        notes
    }
}

/// From a load of 70% to 85% the time of a case doubles, so what counts is the share that is left.
fn is_busier(load: f64, usual: f64) -> bool {
    1.0 - load < BUSIER * (1.0 - usual)
}
