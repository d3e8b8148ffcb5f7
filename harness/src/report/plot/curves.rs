//! A chart of named curves, with its legend below it.

use anyhow::Result;
use plotters::prelude::*;

use super::legend::Legend;
use super::marker::Marker;
use super::{Area, Axis, Chart, Plot, Tooltip, chart};
use crate::report::stats::mean;

/// As wide as a scatter plot: on a phone, its labels are then still 11 pixels high.
const CHART: (u32, u32) = (1278, 960);
const MARGIN: u32 = 36;
pub(super) const LINE_WIDTH: u32 = 5;
const MARKERS_PER_CURVE: usize = 8;
/// More points than the chart has columns of pixels would not show.
const POINTS_PER_CURVE: usize = 1000;
const TOOLTIPS_PER_PLOT: usize = 3000;
const RING: (u32, RGBColor) = (23, RGBColor(200, 0, 0));

pub struct Curves {
    pub x: Axis,
    pub y: Axis,
    pub curves: Vec<Curve>,
    /// Each point stands for a bar of width 1 that ends at it, and the area below the first curve is filled.
    pub bars: bool,
    pub rings: Rings,
}

/// Points that stand out, and what the legend calls them.
#[derive(Default)]
pub struct Rings {
    pub name: &'static str,
    pub at: Vec<(f64, f64)>,
}

pub struct Curve {
    pub name: String,
    /// From left to right.
    pub points: Vec<Point>,
}

pub struct Point {
    pub at: (f64, f64),
    /// What it stands for, and its value in words.
    pub lines: [String; 2],
    /// The filter of its cases in the page, if it has any.
    pub cases: String,
}

impl Curve {
    /// The values in rising order, each at its rank. The name gets their number.
    /// `describe` gives a point's lines and its cases.
    pub fn sorted<T>(
        name: &str,
        mut values: Vec<(f64, T)>,
        describe: impl Fn(f64, &T) -> ([String; 2], String),
    ) -> Self {
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        let stride = values.len().div_ceil(POINTS_PER_CURVE).max(1);
        let shown =
            values.iter().enumerate().filter(|(rank, _)| rank % stride == 0 || rank + 1 == values.len());
        let point = |(rank, (value, of)): (usize, &(f64, T))| {
            let (lines, cases) = describe(*value, of);
            Point { at: ((rank + 1) as f64, *value), lines, cases }
        };
        Self { name: format!("{name} ({})", values.len()), points: shown.map(point).collect() }
    }

    /// Whether it ends where the other does, and lies on average within this share of the axis `y` of it.
    fn coincides(&self, other: &Self, y: &Axis, tolerance: f64) -> bool {
        let [own, others] = [self, other].map(|curve| curve.points.iter().map(|point| point.at));
        let distances = own.clone().zip(others.clone()).map(|(a, b)| (y.share(a.1) - y.share(b.1)).abs());
        own.map(|at| at.0).eq(others.map(|at| at.0)) && mean(distances).is_some_and(|mean| mean <= tolerance)
    }
}

impl Curves {
    /// Curves that coincide are drawn once, since all but one would be hidden. The caption names them.
    /// Measured times never coincide exactly: `tolerance` is the share of the axis that they may differ by.
    pub fn draw_distinct(mut self, name: &str, caption: &str, tolerance: f64) -> Result<Plot> {
        let mut distinct: Vec<(Curve, Vec<String>)> = Vec::new();
        for curve in std::mem::take(&mut self.curves) {
            match distinct.iter_mut().find(|(first, _)| first.coincides(&curve, &self.y, tolerance)) {
                Some((_, others)) => others.push(curve.name),
                None => distinct.push((curve, Vec::new())),
            }
        }
        let likeness = if tolerance > 0.0 { "very nearly" } else { "also" };
        let mut caption = caption.to_owned();
        for (mut curve, others) in distinct {
            if !others.is_empty() {
                caption +=
                    &format!(" The curve of {} is {likeness} that of {}.", curve.name, others.join(", "));
                curve.name += &format!(" and {} more", others.len());
            }
            self.curves.push(curve);
        }
        self.draw(name, &caption)
    }

    pub fn draw(&self, name: &str, caption: &str) -> Result<Plot> {
        let rings = (!self.rings.at.is_empty()).then_some(self.rings.name);
        let legend = Legend::new(self.curves.iter().map(|curve| &*curve.name), rings, CHART.0);
        Plot::draw(name, caption, (CHART.0, CHART.1 + legend.height()), |area| {
            let chart_area = area.split_vertically(CHART.1).0.margin(MARGIN, 12, 12, 2 * MARGIN);
            let mut chart = chart(&chart_area, &self.x, &self.y)?;
            self.draw_lines(&mut chart)?;
            if self.curves.len() > 1 || !self.bars {
                self.draw_markers(area, &chart)?;
            }
            self.rings.at.iter().try_for_each(|at| draw_ring(area, chart.backend_coord(at)))?;
            legend.draw(area, CHART.1)?;
            Ok(self.tooltips(&chart))
        })
    }

    fn path(&self, curve: &Curve) -> Vec<(f64, f64)> {
        let points = curve.points.iter().map(|point| point.at);
        if self.bars { points.flat_map(|(x, y)| [(x - 1.0, y), (x, y)]).collect() } else { points.collect() }
    }

    fn draw_lines(&self, chart: &mut Chart) -> Result<()> {
        if let Some(first) = self.curves.first().filter(|_| self.bars) {
            chart.draw_series(AreaSeries::new(self.path(first), 0.0, Marker::nth(0).colour.mix(0.18)))?;
        }
        for (index, curve) in self.curves.iter().enumerate().rev() {
            let style = Marker::nth(index).colour.stroke_width(LINE_WIDTH);
            chart.draw_series(LineSeries::new(self.path(curve), style))?;
        }
        Ok(())
    }

    /// The markers are staggered, so that curves which coincide still show each of theirs.
    fn draw_markers(&self, area: &Area, chart: &Chart) -> Result<()> {
        let count = (5 * MARKERS_PER_CURVE / self.curves.len().max(1)).clamp(3, MARKERS_PER_CURVE);
        for (index, curve) in self.curves.iter().enumerate().filter(|(_, curve)| !curve.points.is_empty()) {
            let phase = (index as f64 + 0.5) / self.curves.len() as f64;
            let is_short = !self.bars && curve.points.len() <= 4 * MARKERS_PER_CURVE;
            let count = if is_short { curve.points.len() } else { count };
            for nth in 0..count {
                let position = (nth as f64 + phase) / count as f64 * curve.points.len() as f64;
                let (x, y) = curve.points[position as usize].at;
                let x = if self.bars { x - 1.0 + position.fract() } else { x };
                Marker::nth(index).draw(area, chart.backend_coord(&(x, y)), 12.0, 1.0)?;
            }
        }
        Ok(())
    }

    fn tooltips(&self, chart: &Chart) -> Vec<Tooltip> {
        let total: usize = self.curves.iter().map(|curve| curve.points.len()).sum();
        let stride = total.div_ceil(TOOLTIPS_PER_PLOT).max(1);
        let shift = if self.bars { 0.5 } else { 0.0 };
        let points = self.curves.iter().flat_map(|curve| curve.points.iter().rev().step_by(stride));
        points
            .map(|Point { at: (x, y), lines, cases }| Tooltip {
                at: chart.backend_coord(&(x - shift, *y)),
                lines: lines.clone(),
                cases: cases.clone(),
            })
            .collect()
    }
}

pub(super) fn draw_ring(area: &Area, at: (i32, i32)) -> Result<()> {
    Ok(area.draw(&Circle::new(at, RING.0, RING.1.stroke_width(LINE_WIDTH)))?)
}
