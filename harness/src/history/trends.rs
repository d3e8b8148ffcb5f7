//! How each mode's time and answers have moved from run to run.

use anyhow::Result;

use super::Assessment;
use super::baseline::Baseline;
use super::group::Group;
use super::night::{Night, Subject, by_mode, total_seconds};
use super::slowdown::Scope;
use super::steps;
use crate::report::plot::{Axis, Curve, Curves, Plot, Point, Rings};
use crate::report::stats::median;
use crate::report::table::{Cell, Table, row};
use crate::store::Status;

/// One number for a mode on a night.
pub struct Trend {
    /// The stem of its plot's files.
    pub name: &'static str,
    pub caption: &'static str,
    axis: &'static str,
    value: fn(&Tracked, &Night) -> Option<f64>,
}

pub const TRENDS: [Trend; 3] = [
    Trend {
        name: "trend-time",
        caption: "Total time, against the baseline",
        axis: "Total time (% of the baseline)",
        value: |mode, night| mode.total_percent(night),
    },
    Trend {
        name: "trend-median",
        caption: "Time of the median case, against the baseline",
        axis: "Median case (% of the baseline)",
        value: |mode, night| mode.median_percent(night),
    },
    Trend {
        name: "trend-answers",
        caption: "Answers",
        axis: "Answers",
        value: |mode, night| Some(mode.answered(night) as f64),
    },
];

/// A mode's subjects, with what is usual for them.
struct Tracked<'a> {
    subjects: &'a [Subject],
    /// The median time of each in the baseline, with or without an answer; tonight's for one that is new.
    usual: Vec<f64>,
    group: Group<'a>,
}

impl<'a> Tracked<'a> {
    fn all(assessment: &'a Assessment, baseline: &Baseline) -> Vec<Self> {
        let usual = |subject: &Subject| {
            let times = Vec::from_iter(baseline.samples(subject).iter().map(|sample| sample.seconds));
            median(&times).unwrap_or(assessment.tonight().measurement.samples[&subject.id].seconds)
        };
        let track = |subjects: &'a [Subject]| Self {
            subjects,
            usual: subjects.iter().map(usual).collect(),
            group: Group::new(baseline, subjects),
        };
        by_mode(&assessment.subjects).map(track).collect()
    }

    fn answered(&self, night: &Night) -> usize {
        self.subjects.iter().filter_map(|subject| night.sample(subject)?.log_time()).count()
    }

    fn seconds(&self, night: &Night) -> f64 {
        total_seconds(
            self.subjects.iter().filter_map(|subject| Some((subject, night.sample(subject)?.seconds))),
        )
    }

    /// Against the usual time of just the subjects that ran that night.
    fn total_percent(&self, night: &Night) -> Option<f64> {
        let usual = self.subjects.iter().zip(self.usual.iter().copied());
        let usual = total_seconds(usual.filter(|(subject, _)| night.sample(subject).is_some()));
        (usual > 0.0).then(|| 100.0 * self.seconds(night) / usual)
    }

    fn median_percent(&self, night: &Night) -> Option<f64> {
        self.group.level(&night.measurement).map(|level| 100.0 * level.exp())
    }

    fn failed(&self, night: &Night) -> bool {
        let mut samples = self.subjects.iter().filter_map(|subject| night.sample(subject));
        samples.any(|sample| sample.regressed || sample.status == Status::Wrong)
    }
}

pub fn plots(assessment: &Assessment) -> Result<Vec<Plot>> {
    let modes = Tracked::all(assessment, &assessment.baseline());
    TRENDS.iter().map(|trend| trend.chart(assessment, &modes).draw(trend.name, trend.caption)).collect()
}

impl Trend {
    fn chart(&self, assessment: &Assessment, modes: &[Tracked]) -> Curves {
        let (mut curves, mut rings) = (Vec::new(), Rings { name: "regression", at: Vec::new() });
        for mode in modes {
            let name = mode.subjects[0].mode.to_string();
            let point = |night: &Night| {
                let (at, failed) = ((night.id as f64, (self.value)(mode, night)?), mode.failed(night));
                rings.at.extend(failed.then_some(at));
                let value = format!("{name}: {:.0}{}", at.1, if failed { ", with a regression" } else { "" });
                Some(Point { at, lines: [night.label(), value], cases: String::new() })
            };
            let points = assessment.nights.iter().filter_map(point).collect();
            curves.push(Curve { name, points });
        }
        over_runs(assessment, self.axis, curves, rings)
    }
}

/// A chart with the history's runs from left to right. Its other axis is named `axis`, and includes zero.
pub fn over_runs(assessment: &Assessment, axis: &str, curves: Vec<Curve>, rings: Rings) -> Curves {
    let values = || curves.iter().flat_map(|curve| &curve.points).map(|point| point.at.1);
    let (lowest, highest) = (values().fold(0.0, f64::min), values().fold(0.0, f64::max));
    let x = Axis::linear("Run", assessment.nights[0].id as f64, assessment.tonight().id as f64, 10);
    let y = Axis::fitting(axis, 1.05 * lowest, 1.05 * highest);
    Curves { x: x.padded(0.03, 0.03), y, curves, bars: false, rings }
}

/// Each mode tonight, and the last step in its total time.
pub fn table(assessment: &Assessment) -> Table {
    let (baseline, tonight) = (assessment.baseline(), assessment.tonight());
    let line = |mode: &Tracked| {
        let log_total = |night| Some((night, mode.total_percent(night).filter(|&it| it > 0.0)?.ln()));
        let (nights, totals): (Vec<&Night>, Vec<_>) = assessment.nights.iter().filter_map(log_total).unzip();
        let step = steps::find(&totals, Scope::Mode.least_slowdown()).pop();
        let change = step.as_ref().map(|step| 100.0 * (step.to - step.from).exp_m1());
        row![
            &*mode.subjects[0].mode,
            mode.subjects.len(),
            mode.answered(tonight),
            Cell::seconds(mode.seconds(tonight)),
            Cell::decimal(mode.total_percent(tonight), 0),
            Cell::decimal(mode.median_percent(tonight), 0),
            step.map_or_else(|| "none".into(), |step| nights[step.at].name()),
            Cell::decimal(change, 0)
        ]
    };
    let columns = [
        "Mode",
        "Cases",
        "Answered",
        "Time (s)",
        "% of the baseline: Total",
        "% of the baseline: Median case",
        "Last step in the total: At",
        "Last step in the total: Change (%)",
    ];
    let table = Table::new("trends", "Modes", &columns)
        .with_rows(Tracked::all(assessment, &baseline).iter().map(line));
    if assessment.subjects.iter().any(|subject| subject.case.is_reduction()) {
        table.with_note("The lines that start with reduce count reductions, not cases.")
    } else {
        table
    }
}
