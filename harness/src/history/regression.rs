//! Decides what is a regression.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::baseline::{Baseline, FEWEST_RUNS, Group, WINDOW};
use super::night::{Id, Measurement, Night, Sample, Subject, by_mode};
use super::steps;
use crate::report::grid::family;
use crate::report::stats::{median, quantile};
use crate::report::table::counted;
use crate::store::{Case, Status};

/// A slowdown must add at least this much to the time of its cases together.
const FLOOR_S: f64 = 0.05;
const SMALLEST_GROUP: usize = 3;

/// Whether an answer comes so early that noise cannot push it past the limit.
pub fn is_well_inside(seconds: f64, limit: f64) -> bool {
    seconds <= limit / 2.0
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    WrongVerdict,
    NewCrash,
    LostAnswer,
    Slower(Scope),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    Mode,
    Family,
    Single,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::WrongVerdict => "wrong verdict",
            Self::NewCrash => "new crash",
            Self::LostAnswer => "lost answer",
            Self::Slower(_) => "slowdown",
        }
    }
}

impl Scope {
    /// The logarithm of the least factor that counts. The more cases, the less their median varies.
    pub fn least_slowdown(self) -> f64 {
        f64::ln(match self {
            Self::Mode => 1.1,
            Self::Family => 1.25,
            Self::Single => 1.5,
        })
    }

    /// How many runs show its noise. Of many families and cases, some would look steady by chance.
    fn fewest_runs(self) -> usize {
        if self == Self::Mode { FEWEST_RUNS } else { 2 * FEWEST_RUNS }
    }

    /// Tukey's fence, in interquartile ranges. Single cases are many, so they get the outer one.
    fn fence(self) -> f64 {
        if self == Self::Single { 3.0 } else { 1.5 }
    }
}

#[derive(Clone, Debug)]
pub struct Regression {
    pub kind: Kind,
    pub mode: Arc<str>,
    /// The formula, the family, or all cases.
    pub name: String,
    pub detail: String,
    /// The run in which it began.
    pub since: String,
    /// Set if it is about a single subject.
    pub subject: Option<Id>,
}

/// A regression that reruns have yet to confirm.
pub struct Suspect<'a> {
    kind: Kind,
    name: String,
    subjects: Vec<&'a Subject>,
    baseline: &'a Baseline<'a>,
    timing: Option<Timing<'a>>,
}

/// The test of a group's time.
struct Timing<'a> {
    group: Group<'a>,
    /// The usual level, and the highest one that is no slowdown.
    centre: f64,
    threshold: f64,
    has_few_runs: bool,
}

impl<'a> Timing<'a> {
    fn new(baseline: &Baseline, group: Group<'a>, scope: Scope) -> Option<Self> {
        let level = |night: &&Night| group.level(&night.measurement, |sample| !sample.regressed);
        let mut levels = Vec::from_iter(baseline.nights.iter().rev().filter_map(level).take(WINDOW));
        // Runs from before a speed-up would pass for noise, and hide its loss.
        if let Some(step) = steps::find(&levels, scope.least_slowdown()).first()
            && step.at >= FEWEST_RUNS
        {
            levels.truncate(step.at);
        }
        let (centre, lower, upper) = (median(&levels)?, quantile(&levels, 0.25)?, quantile(&levels, 0.75)?);
        let least = scope.least_slowdown().max((FLOOR_S / (group.seconds() * centre.exp())).ln_1p());
        let threshold = (upper + scope.fence() * (upper - lower)).max(centre + least);
        Some(Self { group, centre, threshold, has_few_runs: levels.len() < scope.fewest_runs() })
    }

    fn factor(&self, measurement: &Measurement) -> f64 {
        self.group.level(measurement, |_| true).map_or(1.0, |level| (level - self.centre).exp())
    }
}

/// Everything that looks like a regression in tonight's measurement.
pub fn suspects<'a>(
    baseline: &'a Baseline,
    subjects: &'a [Subject],
    tonight: &Measurement,
    limit: f64,
) -> Vec<Suspect<'a>> {
    let limit = baseline.calm_limit(tonight, limit);
    let failed = |subject: &'a Subject| {
        let kind = failure(&baseline.samples(subject), tonight.samples[&subject.id].status, limit)?;
        Some(Suspect { kind, name: subject.name.clone(), subjects: vec![subject], baseline, timing: None })
    };
    let slower = |(scope, name, members): (Scope, String, Vec<&'a Subject>)| {
        let group = Group::new(baseline, members);
        let subjects = Vec::from_iter(group.subjects());
        let is_tested = match scope {
            Scope::Single => subjects.iter().all(|subject| failed(subject).is_none()),
            _ => subjects.len() >= SMALLEST_GROUP,
        };
        let timing = Timing::new(baseline, group, scope).filter(|_| is_tested)?;
        Some(Suspect { kind: Kind::Slower(scope), name, subjects, baseline, timing: Some(timing) })
    };
    let slowdowns = by_mode(subjects).flat_map(groups).filter_map(slower);
    subjects.iter().filter_map(failed).chain(slowdowns).filter(|suspect| suspect.shows_in(tonight)).collect()
}

fn failure(recent: &[&Sample], status: Status, limit: f64) -> Option<Kind> {
    let early = |sample: &&&Sample| sample.log_time().is_some() && is_well_inside(sample.seconds, limit);
    match status {
        Status::Wrong => Some(Kind::WrongVerdict),
        Status::Correct | Status::Unchecked => None,
        _ if recent.is_empty() => None,
        Status::Crash if recent.iter().all(|sample| sample.status != Status::Crash) => Some(Kind::NewCrash),
        _ => (4 * recent.iter().filter(early).count() >= 3 * recent.len()).then_some(Kind::LostAnswer),
    }
}

/// The groups of a mode's subjects whose time is tested, with their names.
fn groups(subjects: &[Subject]) -> Vec<(Scope, String, Vec<&Subject>)> {
    let mut families = BTreeMap::<&str, Vec<_>>::new();
    for subject in subjects {
        families.entry(family(&subject.case.instance)).or_default().push(subject);
    }
    let mut groups = vec![(Scope::Mode, "all cases".into(), Vec::from_iter(subjects))];
    groups.extend(
        families.into_iter().map(|(name, members)| (Scope::Family, format!("family {name}"), members)),
    );
    groups.extend(subjects.iter().map(|subject| (Scope::Single, subject.name.clone(), vec![subject])));
    groups
}

impl Suspect<'_> {
    /// None for a wrong verdict or a crash: to have happened once is enough.
    pub fn cases_to_rerun(&self) -> Vec<Case> {
        let certain = matches!(self.kind, Kind::WrongVerdict | Kind::NewCrash);
        self.subjects.iter().filter(|_| !certain).map(|subject| subject.case.clone()).collect()
    }

    pub fn shows_in(&self, measurement: &Measurement) -> bool {
        match (&self.timing, self.kind) {
            (Some(Timing { group, threshold, has_few_runs, .. }), _) => {
                let threshold = threshold + self.baseline.leeway(measurement, *has_few_runs);
                group.level(measurement, |_| true).is_some_and(|level| level > threshold)
            }
            (None, Kind::LostAnswer) => measurement
                .samples
                .get(&self.subjects[0].id)
                .is_some_and(|sample| sample.log_time().is_none()),
            (None, _) => true,
        }
    }

    /// Whether this is no more than a part of a wider slowdown.
    fn is_part_of(&self, wider: &Self, tonight: &Measurement) -> bool {
        let (Some(own), Some(whole)) = (&self.timing, &wider.timing) else { return false };
        let [subject, other] = [self, wider].map(|suspect| suspect.subjects[0]);
        let same_family = family(&subject.case.instance) == family(&other.case.instance);
        wider.kind < self.kind
            && subject.mode == other.mode
            && (wider.kind == Kind::Slower(Scope::Mode) || same_family)
            && own.factor(tonight) < whole.factor(tonight) * Scope::Single.least_slowdown().exp()
    }

    fn describe(&self, tonight: &Night) -> Regression {
        let subject = self.subjects[0];
        let detail = match &self.timing {
            Some(timing) => {
                let (factor, usual) =
                    (timing.factor(&tonight.measurement), timing.group.seconds() * timing.centre.exp());
                format!(
                    "{factor:.2} times the usual {usual:.3} s of {}",
                    counted(self.subjects.len(), "case")
                )
            }
            None => tonight.measurement.samples[&subject.id].status.to_string(),
        };
        let is_single = !matches!(self.kind, Kind::Slower(Scope::Mode | Scope::Family));
        let (kind, mode, name) = (self.kind, subject.mode.clone(), self.name.clone());
        Regression {
            kind,
            mode,
            name,
            detail,
            since: self.began(tonight).name(),
            subject: is_single.then_some(subject.id),
        }
    }

    /// The run of the last step up, or else the first of those that have failed in a row.
    fn began<'n>(&'n self, tonight: &'n Night) -> &'n Night {
        if let (Some(timing), Kind::Slower(scope)) = (&self.timing, self.kind) {
            let (nights, levels) = timing.group.levels(self.baseline.nights.iter().copied().chain([tonight]));
            let last = steps::find(&levels, scope.least_slowdown()).pop();
            if let Some(step) = last.filter(|step| step.to > step.from.max(timing.threshold)) {
                return nights[step.at];
            }
        }
        let failed = |night: &&Night| {
            self.subjects.iter().all(|s| night.sample(s).is_some_and(|sample| sample.regressed))
        };
        self.baseline.since_accepted.iter().rev().take_while(failed).last().unwrap_or(tonight)
    }
}

/// Keeps the confirmed suspects out of later baselines, and describes them, worst first.
pub fn conclude(mut confirmed: Vec<Suspect>, tonight: &mut Night) -> Vec<Regression> {
    for subject in confirmed.iter().flat_map(|suspect| &suspect.subjects) {
        tonight.measurement.samples.entry(subject.id).and_modify(|sample| sample.regressed = true);
    }
    confirmed.sort_by_key(|suspect| suspect.kind);
    let wide = &confirmed[..confirmed.partition_point(|suspect| suspect.kind < Kind::Slower(Scope::Single))];
    let is_news =
        |suspect: &&Suspect| !wide.iter().any(|wider| suspect.is_part_of(wider, &tonight.measurement));
    confirmed.iter().filter(is_news).map(|suspect| suspect.describe(tonight)).collect()
}
