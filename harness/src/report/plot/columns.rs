//! A plot for each of the figures that the modes' `columns` take from their output.

use anyhow::Result;

use super::{Axis, Curve, Curves, Plot, shorten};
use crate::report::columns::values;
use crate::report::grid::{label, processes};
use crate::report::html::link;
use crate::report::runs::Report;
use crate::report::table::Cell;

/// Beyond these magnitudes, the arithmetic of an axis could overflow.
const DRAWN: std::ops::Range<f64> = 1e-300..1e300;

pub fn plots(report: &Report) -> Result<Vec<Plot>> {
    report.columns().into_iter().filter_map(|column| plot(report, column)).collect()
}

fn plot(report: &Report, column: &str) -> Option<Result<Plot>> {
    let grid = report.grid();
    let curve = |(mode, name): (usize, &str)| {
        let mut values = values(&processes(grid.results(mode)), column);
        values.retain(|(value, _)| *value == 0.0 || DRAWN.contains(&value.abs()));
        Curve::sorted(name, values, |value, row| {
            let (process, cases) = match row.index {
                Some(_) => (label(row), link::formula(row)),
                None => (format!("{} {}", row.instance, row.examination), link::examination(row)),
            };
            (
                [process, format!("{name}: {}", Cell::figure(value).shown())],
                format!("{cases} {}", link::term("mode", name)),
            )
        })
    };
    // A mode without the figure keeps its place, so that each has the same colour in every plot.
    let curves = Vec::from_iter(grid.modes().enumerate().map(curve));
    let points = curves.iter().flat_map(|curve| &curve.points).map(|point| point.at);
    let (most, high) = points.clone().reduce(|a, b| (a.0.max(b.0), a.1.max(b.1)))?;
    let low = points.map(|(_, value)| value).fold(high, f64::min);
    let x = Axis::linear("Processes, by rising value", 0.0, most * 1.03, 5);
    let y = Axis::fitting(&shorten(column, 30), low, high);
    let caption =
        format!("Each mode's values of {column}, one for each process that gave it, with their number.");
    let stem = column.replace(|c: char| !c.is_alphanumeric() && !"_-".contains(c), "_");
    Some(Curves { x, y, curves, bars: false, rings: Default::default() }.draw_distinct(
        &format!("column-{stem}"),
        &caption,
        0.0,
    ))
}
