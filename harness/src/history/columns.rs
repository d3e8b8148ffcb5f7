//! How the figures of the modes' `columns` have moved from run to run. They explain a change, and raise no alarm.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;
use rustc_hash::FxHashSet;

use super::Assessment;
use super::baseline::WINDOW;
use super::night::Night;
use super::trends;
use crate::report::plot::{Curve, Plot, Point, Rings};
use crate::report::stats::median;
use crate::report::table::{Cell, Table, row};
use crate::store::Run;

/// By the mode's name and the column's.
pub type Means = BTreeMap<(Arc<str>, Arc<str>), Mean>;

/// Over the processes that gave a figure.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean {
    pub value: f64,
    pub processes: u32,
}

pub fn means(run: &Run) -> Means {
    let (mut means, mut seen) = (Means::new(), FxHashSet::default());
    for row in run.rows.iter().filter(|row| !row.figures.is_empty() && seen.insert(row.entry)) {
        for (name, figure) in row.figures.iter() {
            let Mean { value, processes } = means.entry((row.mode.clone(), name.clone())).or_default();
            *processes += 1;
            *value += (figure - *value) / f64::from(*processes);
        }
    }
    means
}

/// Tonight's columns, each with the stem of its plot's files and its caption.
pub fn captions(assessment: &Assessment) -> impl Iterator<Item = (&Arc<str>, String, String)> {
    let names = BTreeSet::from_iter(assessment.tonight().measurement.means.keys().map(|(_, name)| name));
    names.into_iter().map(|name| (name, format!("trend-column-{name}"), format!("Mean of {name}")))
}

pub fn plots(assessment: &Assessment) -> Result<Vec<Plot>> {
    let draw = |(name, stem, caption): (&Arc<str>, String, String)| {
        let keys = assessment.tonight().measurement.means.keys().filter(|key| key.1 == *name);
        let curve = |key: &(Arc<str>, Arc<str>)| {
            let point = |night: &Night| {
                let Mean { value, processes } = *night.measurement.means.get(key)?;
                let value_line =
                    format!("{}: {} in {processes} processes", key.0, Cell::figure(value).shown());
                Some(Point {
                    at: (night.id as f64, value),
                    lines: [night.label(), value_line],
                    cases: String::new(),
                })
            };
            Curve { name: key.0.to_string(), points: assessment.nights.iter().filter_map(point).collect() }
        };
        trends::over_runs(assessment, &caption, keys.map(curve).collect(), Rings::default())
            .draw(&stem, &caption)
    };
    captions(assessment).map(draw).collect()
}

pub fn table(assessment: &Assessment) -> Table {
    let baseline = assessment.baseline();
    let line = |(key, tonight): (&(Arc<str>, Arc<str>), &Mean)| {
        let earlier = baseline.recent(WINDOW, |night| night.measurement.means.get(key));
        let usual = |part: fn(&Mean) -> f64| median(&Vec::from_iter(earlier.iter().map(|mean| part(mean))));
        let (value, processes) = (usual(|mean| mean.value), usual(|mean| mean.processes.into()));
        let change = value.filter(|&it| it != 0.0).map(|it| 100.0 * (tonight.value - it) / it.abs());
        let count = tonight.processes as usize;
        row![
            &*key.0,
            &*key.1,
            Cell::figure(tonight.value),
            Cell::figure(value),
            Cell::decimal(change, 0),
            count,
            Cell::decimal(processes, 0)
        ]
    };
    let columns = [
        "Mode",
        "Column",
        "Mean: Tonight",
        "Mean: Baseline",
        "Mean: Change (%)",
        "Processes: Tonight",
        "Processes: Baseline",
    ];
    Table::new("columns", "Columns", &columns)
        .with_rows(assessment.tonight().measurement.means.iter().map(line))
        .with_note("A mean is over the processes that gave the figure.")
}
