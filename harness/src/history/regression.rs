//! Decides what is a regression, and in which night it began.
//!
//! Tonight's measurement first gives *suspects*. Those that their reruns confirm become regressions, and their
//! samples stay out of every later baseline, so a night keeps failing until the tool is mended or the change
//! is accepted.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::baseline::Baseline;
use super::group::Group;
use super::night::{Id, Measurement, Night, Sample, Subject, by_mode};
use super::slowdown::{Scope, Timing};
use crate::report::grid::{family, is_well_inside};
use crate::report::table::counted;
use crate::store::{Case, Status};

/// The median of fewer subjects is no steadier than a single one, which has its own, wider threshold.
const SMALLEST_GROUP: usize = 3;
/// An answer can be lost only if this share of the baseline had it early. Others come and go by chance.
const RELIABLE_SHARE: f64 = 0.75;

/// From the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    WrongVerdict,
    NewCrash,
    LostAnswer,
    Slower(Scope),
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
    /// One, unless it is the slowdown of a group.
    subjects: Vec<&'a Subject>,
    baseline: &'a Baseline<'a>,
    /// Set if it is a slowdown.
    timing: Option<Timing<'a>>,
}

/// Everything that looks like a regression in tonight's measurement. `limit` is the wall limit in seconds.
pub fn suspects<'a>(
    baseline: &'a Baseline,
    subjects: &'a [Subject],
    tonight: &Measurement,
    limit: f64,
) -> Vec<Suspect<'a>> {
    let limit = baseline.calm_limit(tonight, limit);
    let mut suspects = Vec::new();
    for subjects in by_mode(subjects) {
        let status = |subject: &Subject| tonight.samples[&subject.id].status;
        let mode_answers = subjects.iter().any(|subject| status(subject).answered());
        let only_crashes =
            subjects.iter().all(|it| matches!(status(it), Status::Crash | Status::Unsupported));
        let failure = |subject: &Subject| match status(subject) {
            // Like a wrong verdict, this cannot be accepted.
            Status::Crash if only_crashes => Some(Kind::NewCrash),
            status => failure(&baseline.samples(subject), status, limit, mode_answers),
        };
        suspects.extend(subjects.iter().filter_map(|subject| {
            let (kind, name) = (failure(subject)?, subject.name.clone());
            Some(Suspect { kind, name, subjects: vec![subject], baseline, timing: None })
        }));
        suspects.extend(groups(subjects).into_iter().filter_map(|(scope, name, members)| {
            let group = Group::new(baseline, members);
            let subjects = Vec::from_iter(group.subjects());
            let is_timed = match scope {
                // The timeout of a lost answer is not a slowdown as well.
                Scope::Single => subjects.iter().all(|subject| failure(subject).is_none()),
                _ => subjects.len() >= SMALLEST_GROUP,
            };
            let timing =
                Timing::new(baseline, group, scope).filter(|it| is_timed && it.fails(baseline, tonight))?;
            Some(Suspect { kind: Kind::Slower(scope), name, subjects, baseline, timing: Some(timing) })
        }));
    }
    suspects
}

/// What kind of regression tonight's `status` is, if any, after the `recent` samples of its subject.
fn failure(recent: &[&Sample], status: Status, limit: f64, mode_answers: bool) -> Option<Kind> {
    let is_early = |sample: &&&Sample| sample.log_time().is_some() && is_well_inside(sample.seconds, limit);
    let was_reliable = recent.iter().filter(is_early).count() as f64 >= RELIABLE_SHARE * recent.len() as f64;
    match status {
        Status::Wrong => Some(Kind::WrongVerdict),
        Status::Correct | Status::Unchecked => None,
        // A tool may start out with some crashes. One that answers nothing is broken, and would be a baseline
        // against which nothing can fail.
        Status::Crash if recent.is_empty() => (!mode_answers).then_some(Kind::NewCrash),
        _ if recent.is_empty() => None,
        Status::Crash if recent.iter().all(|sample| sample.status != Status::Crash) => Some(Kind::NewCrash),
        _ => was_reliable.then_some(Kind::LostAnswer),
    }
}

/// The groups of a mode's subjects whose time is tested, with their names: all, each family, and each one alone.
fn groups(subjects: &[Subject]) -> Vec<(Scope, String, Vec<&Subject>)> {
    let mut families = BTreeMap::<&str, Vec<_>>::new();
    for subject in subjects {
        families.entry(family(&subject.case.instance)).or_default().push(subject);
    }
    let mut groups = vec![(Scope::Mode, format!("all {}s", subjects[0].noun()), Vec::from_iter(subjects))];
    groups.extend(
        families.into_iter().map(|(name, members)| (Scope::Family, format!("family {name}"), members)),
    );
    groups.extend(subjects.iter().map(|subject| (Scope::Single, subject.name.clone(), vec![subject])));
    groups
}

impl<'a> Suspect<'a> {
    /// To have happened once is enough for a wrong verdict or a crash. The rest may be noise.
    fn is_certain(&self) -> bool {
        matches!(self.kind, Kind::WrongVerdict | Kind::NewCrash)
    }

    pub fn cases_to_rerun(&self) -> Vec<Case> {
        self.subjects.iter().filter(|_| !self.is_certain()).map(|subject| subject.case.clone()).collect()
    }

    pub fn is_confirmed_by(&self, rerun: &Measurement) -> bool {
        let is_lost = || rerun.samples.get(&self.subjects[0].id).is_some_and(|it| it.log_time().is_none());
        self.is_certain() || self.timing.as_ref().map_or_else(is_lost, |it| it.fails(self.baseline, rerun))
    }

    /// Whether a wider slowdown explains this one: it covers these subjects, and what is left over would
    /// not count as the slowdown of a single case.
    fn is_part_of(&self, wider: &Self, tonight: &Measurement) -> bool {
        let (Some(own), Some(whole)) = (&self.timing, &wider.timing) else { return false };
        let [subject, other] = [self, wider].map(|suspect| suspect.subjects[0]);
        let same_family = family(&subject.case.instance) == family(&other.case.instance);
        wider.kind < self.kind
            && subject.mode == other.mode
            && (wider.kind == Kind::Slower(Scope::Mode) || same_family)
            && own.factor(tonight) < whole.factor(tonight) * Scope::Single.least_slowdown().exp()
    }

    fn describe(&self, tonight: &'a Night) -> Regression {
        let (subject, measurement) = (self.subjects[0], &tonight.measurement);
        let is_single = !matches!(self.kind, Kind::Slower(Scope::Mode | Scope::Family));
        let detail = match self.timing.as_ref().map(|it| (it.factor(measurement), it.seconds(measurement))) {
            None => match &subject.rejection {
                Some(reason) => format!("rejected evidence: {reason}"),
                None => measurement.samples[&subject.id].status.to_string(),
            },
            Some((factor, (_, usual))) if is_single => format!("{factor:.2} times the usual {usual:.3} s"),
            Some((factor, (seconds, usual))) => format!(
                "{factor:.2} times the usual in the median of {}; {seconds:.3} s in all, usually {usual:.3} s",
                counted(self.subjects.len(), subject.noun())
            ),
        };
        let (kind, mode, name) = (self.kind, subject.mode.clone(), self.name.clone());
        let since = self.began(tonight).name();
        Regression { kind, mode, name, detail, since, subject: is_single.then_some(subject.id) }
    }

    /// The night whose commit is to blame: the first of those that have shown this very regression without a
    /// break, or that of a slowdown's step if it is earlier. Nights that did not run these subjects are no break.
    fn began(&self, tonight: &'a Night) -> &'a Night {
        let step = self.timing.as_ref().and_then(|timing| timing.last_step_up(self.baseline, tonight));
        let earlier = self.baseline.history.iter().rev();
        let ran = earlier.filter(|night| self.subjects.iter().any(|subject| night.sample(subject).is_some()));
        ran.take_while(|night| self.showed_in(night))
            .chain(step)
            .min_by_key(|night| night.id)
            .unwrap_or(tonight)
    }

    /// To have failed in some other way is not enough: an answer that was slow on Monday was not lost on Monday.
    fn showed_in(&self, night: &Night) -> bool {
        let all =
            |holds: fn(&Sample) -> bool| self.subjects.iter().filter_map(|it| night.sample(it)).all(holds);
        match self.kind {
            // Accepting a night clears its flags, but not a wrong verdict.
            Kind::WrongVerdict => all(|sample| sample.status == Status::Wrong),
            Kind::NewCrash => all(|sample| sample.regressed && sample.status == Status::Crash),
            Kind::LostAnswer => all(|sample| sample.regressed && !sample.status.answered()),
            Kind::Slower(_) => {
                let was_slow = |timing: &Timing| timing.fails(self.baseline, &night.measurement);
                all(|sample| sample.regressed) && self.timing.as_ref().is_some_and(was_slow)
            }
        }
    }
}

/// Keeps the confirmed suspects out of later baselines, and describes them, worst first. A slowdown that a
/// wider one explains is not listed.
pub fn conclude(mut confirmed: Vec<Suspect>, tonight: &mut Night) -> Vec<Regression> {
    for subject in confirmed.iter().flat_map(|suspect| &suspect.subjects) {
        tonight.measurement.samples.entry(subject.id).and_modify(|sample| sample.regressed = true);
    }
    confirmed.sort_by_key(|suspect| suspect.kind);
    let is_wide = |suspect: &&Suspect| matches!(suspect.kind, Kind::Slower(Scope::Mode | Scope::Family));
    let wide = Vec::from_iter(confirmed.iter().filter(is_wide));
    let is_news =
        |suspect: &&Suspect| !wide.iter().any(|wider| suspect.is_part_of(wider, &tonight.measurement));
    confirmed.iter().filter(is_news).map(|suspect| suspect.describe(tonight)).collect()
}
