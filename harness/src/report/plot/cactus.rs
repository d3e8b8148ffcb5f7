//! The cactus plot: how many formulas each mode answers within a given time.

use anyhow::Result;

use super::{Axis, Curve, Curves, Plot};
use crate::report::grid::{Grid, label, time};
use crate::report::html::link;
use crate::report::runs::Report;

/// With more curves than these, colours repeat, and curves that cover each other cannot be told apart.
const CROWD: usize = 7;
/// As a share of the time axis. Curves that are closer than this cover each other.
const MARKER_RADIUS: f64 = 0.015;

pub fn plots(report: &Report) -> Result<Vec<Plot>> {
    let grid = report.grid();
    let curves: Vec<Curve> = grid.modes().enumerate().map(|(mode, name)| curve(grid, mode, name)).collect();
    let points = curves.iter().flat_map(|curve| &curve.points);
    let Some(fastest) = points.clone().map(|point| point.at.1).min_by(f64::total_cmp) else {
        return Ok(Vec::new());
    };
    let limit = grid.limit();
    let floor = 10f64.powf(fastest.max(0.001).min(limit / 10.0).log10().floor());
    let most = points.map(|point| point.at.0).fold(0.0, f64::max);
    let x = Axis::linear("Formulas answered", 0.0, most * 1.03, 5);
    let y = Axis::logarithmic("Time to the answer (s)", floor, limit);
    let tolerance = if curves.len() > CROWD { MARKER_RADIUS } else { 0.0 };
    let caption = "Each mode's answers, sorted by their time, with their number. Further right is better.";
    Ok(vec![
        Curves { x, y, curves, bars: false, rings: Default::default() }
            .draw_distinct("cactus", caption, tolerance)?,
    ])
}

fn curve(grid: &Grid, mode: usize, name: &str) -> Curve {
    let answers = grid.results(mode).filter_map(|row| Some((time(row)?.max(f64::MIN_POSITIVE), row)));
    Curve::sorted(name, answers.collect(), |seconds, row| {
        (
            [label(row), format!("{name}: {seconds:.3} s")],
            format!("{} {}", link::formula(row), link::term("mode", name)),
        )
    })
}
