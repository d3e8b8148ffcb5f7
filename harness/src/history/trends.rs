//! How each mode's time and answers have moved from run to run.

use anyhow::Result;

use super::Verdict;
use super::baseline::Group;
use super::night::{Night, Subject, by_mode};
use super::regression::Scope;
use super::steps;
use crate::report::plot::{Axis, Curve, Curves, Figure, Point};
use crate::report::table::{Cell, Table, row};

/// The stems of the figures' files, and their captions.
pub const TIME: (&str, &str) = ("trend-time", "Time of the median case, against the baseline");
pub const ANSWERS: (&str, &str) = ("trend-answers", "Answers");

pub fn figures(verdict: &Verdict) -> Result<Vec<Figure>> {
    let baseline = verdict.baseline();
    let time = |subjects: &[Subject]| {
        let (nights, levels) = Group::new(&baseline, subjects).levels(&verdict.nights);
        curve(subjects, nights.into_iter().zip(levels.iter().map(|level| 100.0 * level.exp())))
    };
    let answers = |subjects: &[Subject]| {
        curve(subjects, verdict.nights.iter().map(|night| (night, answered(night, subjects) as f64)))
    };
    Ok(vec![
        chart(verdict, "Time (% of the baseline)", by_mode(&verdict.subjects).map(time).collect())
            .draw(TIME.0, TIME.1)?,
        chart(verdict, "Answers", by_mode(&verdict.subjects).map(answers).collect())
            .draw(ANSWERS.0, ANSWERS.1)?,
    ])
}

fn answered(night: &Night, subjects: &[Subject]) -> usize {
    subjects.iter().filter_map(|subject| night.sample(subject)?.log_time()).count()
}

fn curve<'a>(subjects: &[Subject], values: impl Iterator<Item = (&'a Night, f64)>) -> Curve {
    let mode = &subjects[0].mode;
    let point = |(night, value): (&Night, f64)| Point {
        at: (night.id as f64, value),
        lines: [format!("{}, {}", night.name(), night.started), format!("{mode}: {value:.0}")],
    };
    Curve { name: mode.to_string(), points: values.map(point).collect() }
}

fn chart(verdict: &Verdict, title: &str, curves: Vec<Curve>) -> Curves {
    let highest = curves.iter().flat_map(|curve| &curve.points).map(|point| point.at.1).fold(1.0, f64::max);
    let x =
        Axis::linear("Run", verdict.nights[0].id as f64, verdict.tonight().id as f64, 10).padded(0.03, 0.03);
    Curves { x, y: Axis::linear(title, 0.0, 1.1 * highest, 7), curves, bars: false }
}

/// Each mode tonight, and the last step in its time.
pub fn table(verdict: &Verdict) -> Table {
    let (baseline, tonight) = (verdict.baseline(), verdict.tonight());
    let line = |subjects: &[Subject]| {
        let group = Group::new(&baseline, subjects);
        let time = group.level(&tonight.measurement, |_| true).map(|level| 100.0 * level.exp());
        let (nights, levels) = group.levels(verdict.nights.iter().filter(|night| baseline.is_like(night)));
        let step = steps::find(&levels, Scope::Mode.least_slowdown()).pop();
        let change = step.as_ref().map(|step| 100.0 * (step.to - step.from).exp_m1());
        let began = step.map_or_else(|| "none".into(), |step| nights[step.at].name());
        row![
            &*subjects[0].mode,
            subjects.len(),
            answered(tonight, subjects),
            Cell::decimal(time, 0),
            began,
            Cell::decimal(change, 0)
        ]
    };
    let columns = ["Mode", "Cases", "Answered", "Time (% of the baseline)", "Last step", "Its height (%)"];
    Table::new("trends", "Modes", &columns).with_rows(by_mode(&verdict.subjects).map(line))
}
