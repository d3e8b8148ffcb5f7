//! The paper's Fig. 10: the times of two modes against each other, with their histograms.

use std::borrow::Cow;
use std::collections::BTreeMap;

use anyhow::Result;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use rayon::prelude::*;

use super::canvas::text_width;
use super::marker::Marker;
use super::{Area, Axis, Chart, FAINT, FONT_SIZE, LABELS, Plot, Tooltip, anchored, chart, labels, shorten};
use crate::report::category::Category;
use crate::report::context::join;
use crate::report::grid::{Grid, label, time};
use crate::report::html::link;
use crate::report::paper::{Experiment, TRIVIAL_S, is_trivial};
use crate::report::runs::Report;
use crate::report::table::thousands;
use crate::store::{Row, Status};

const SQUARE: u32 = 840;
const HISTOGRAM: u32 = 170;
/// More room on the right, where a count stands beside its bar.
const COUNT: u32 = 56;
const HEADER: u32 = 130;
/// The header grows by this much for the legend of wrong verdicts.
const LEGEND_LINE: u32 = 56;
const BINS: usize = 20;
/// The room between the time limit and the border, where missing answers sit, as a share of the axis.
const BORDER: f64 = 0.06;
/// Beyond this, close points are merged, so that a browser stays quick.
const MOST_POINTS: usize = 2500;
/// A run with many modes gets a panel for the first few only.
const MOST_PANELS: usize = 4;
const SMALL: f64 = 0.8;
const BOTH: Marker = Marker::nth(0);
const ONE: Marker = Marker::nth(1);
const WRONG: Marker = Marker::nth(3);

struct Panel<'a> {
    name: String,
    title: String,
    axes: [String; 2],
    modes: [String; 2],
    pairs: Vec<[&'a Row; 2]>,
    /// The time limits of the two modes.
    limits: [f64; 2],
}

/// For one run with the paper's experiment, a panel for each category. For any other, one for each mode
/// against the first. For several runs, one for each mode against its namesake in the first run, or else
/// against the first mode.
pub fn plots(report: &Report) -> Result<Vec<Plot>> {
    let mut panels = match &report.parts[..] {
        [only] => only.experiment.as_ref().map(|it| by_category(it, only.grid.limit())).unwrap_or_default(),
        _ => Vec::new(),
    };
    if panels.is_empty() {
        panels = by_mode(report);
    }
    panels.retain(|panel| !panel.pairs.is_empty());
    panels.par_iter().map(|panel| panel.draw(report.grid())).collect()
}

fn by_category<'a>(experiment: &Experiment<'a>, limit: f64) -> Vec<Panel<'a>> {
    let panel = |category: Category| {
        let (name, ratios) = (experiment.categories.name(category), experiment.categories.ratios(category));
        let (stem, title) = match category {
            Category::Other(position) => (format!("category-{}", position + 1), shorten(&name, 42)),
            Category::Full => (name.to_lowercase(), format!("{name}: r = {ratios}")),
            _ => (name.to_lowercase(), format!("{name}: r ∈ {ratios}")),
        };
        Panel {
            name: format!("scatter-{stem}"),
            title,
            axes: ["Time without reductions (s)".into(), "Time with reductions (s)".into()],
            modes: experiment.modes().map(String::from),
            pairs: experiment.pairs(&[category]),
            limits: [limit; 2],
        }
    };
    let drawn =
        experiment.present().into_iter().filter(|it| ![Category::None, Category::Unknown].contains(it));
    drawn.take(MOST_PANELS).map(panel).collect()
}

fn by_mode<'a>(report: &Report<'a>) -> Vec<Panel<'a>> {
    let grid = report.grid();
    let names = labels(&Vec::from_iter(grid.modes()), 21);
    let panel = |[base, mode]: [usize; 2]| Panel {
        name: format!("scatter-{mode}"),
        title: format!("{} against {}", names[mode], names[base]),
        axes: [base, mode].map(|mode| format!("Time of {} (s)", names[mode])),
        modes: [base, mode].map(|mode| grid.name(mode).to_owned()),
        pairs: grid.shared(&[base, mode]).iter().map(|rows| [rows[0], rows[1]]).collect(),
        limits: [base, mode].map(|mode| grid.run(mode).manifest.wall_s),
    };
    let mut pairs = report.namesakes();
    if pairs.is_empty() {
        pairs.extend((1..names.len()).map(|mode| [0, mode]));
    }
    pairs.into_iter().take(MOST_PANELS).map(panel).collect()
}

/// Where times lie along either axis.
struct Scale {
    times: Axis,
}

impl Scale {
    fn axis(&self, title: &str) -> Axis {
        let mut axis = self.times.clone().padded(0.025, BORDER);
        axis.title = title.into();
        axis
    }

    /// A wrong verdict lies at the time of its arrival: the border is for no verdict at all.
    fn position(&self, row: &Row) -> f64 {
        (row.status.answered().then_some(row.wall_s))
            .map_or(self.times.at(1.0 + BORDER), |seconds| seconds.clamp(self.times.low, self.times.high))
    }

    /// The counts of the answers in each bin, and last of the missing ones. A wrong verdict is neither.
    fn histogram<'a>(&self, rows: impl Iterator<Item = &'a Row>) -> [usize; BINS + 1] {
        let mut counts = [0; BINS + 1];
        for row in rows.filter(|row| row.status != Status::Wrong) {
            let bin = ((self.times.share(self.position(row)) * BINS as f64) as usize).min(BINS - 1);
            counts[if time(row).is_some() { bin } else { BINS }] += 1;
        }
        counts
    }

    fn bin_edges(&self, bin: usize) -> [f64; 2] {
        let shares = if bin == BINS {
            [1.01, 1.0 + BORDER]
        } else {
            [bin, bin + 1].map(|edge| edge as f64 / BINS as f64)
        };
        shares.map(|share| self.times.at(share))
    }
}

impl Panel<'_> {
    fn draw(&self, grid: &Grid) -> Result<Plot> {
        let (limit, limits_differ) = (self.limits[0].min(self.limits[1]), self.limits[0] != self.limits[1]);
        // As in the tables, an answer after the shorter limit is none.
        let in_time = |row| match time(row) {
            Some(seconds) if limits_differ && seconds > limit => {
                Cow::Owned(Row { status: Status::Timeout, ..row.clone() })
            }
            _ => Cow::Borrowed(row),
        };
        let pairs = Vec::from_iter(self.pairs.iter().map(|pair| pair.map(in_time)));
        let pairs = Vec::from_iter(pairs.iter().map(|[a, b]| [&**a, &**b]));
        let scale = Scale { times: Axis::logarithmic("", TRIVIAL_S.min(limit / 10.0), limit) };
        let is_open = |pair: &[&Row; 2]| pair.iter().all(|row| !row.status.answered());
        let shown: Vec<_> =
            pairs.iter().copied().filter(|pair| !is_trivial(pair) && !is_open(pair)).collect();
        let mut caption = format!(
            "{}. {} formulas; left out are {} trivial ones and {} that neither answers. \
             Missing answers sit on the borders, and times below the axis at its start.",
            self.title,
            thousands(self.pairs.len()),
            thousands(pairs.iter().filter(|pair| is_trivial(pair)).count()),
            thousands(pairs.iter().filter(|pair| is_open(pair)).count()),
        );
        if limits_differ {
            caption += &format!(" Only answers within the shorter limit, {limit} s, count here.");
        }
        let header = HEADER + if shown.iter().any(has_wrong) { LEGEND_LINE } else { 0 };
        let size = (12 + LABELS.0 + SQUARE + HISTOGRAM + COUNT, header + HISTOGRAM + SQUARE + LABELS.1 + 12);
        Plot::draw(&self.name, &caption, size, |area| {
            let square = area.margin(header + HISTOGRAM, 12, 12, HISTOGRAM + COUNT);
            let mut chart = chart(&square, &scale.axis(&self.axes[0]), &scale.axis(&self.axes[1]))?;
            self.draw_header(area, &shown, &scale.times)?;
            draw_histograms(area, &chart, &scale, &shown)?;
            let tooltips = draw_points(area, &chart, &scale, &shown, &self.modes, grid)?;
            draw_guides(area, &mut chart, &scale.times)?;
            Ok(tooltips)
        })
    }

    fn draw_header(&self, area: &Area, shown: &[[&Row; 2]], times: &Axis) -> Result<()> {
        let centre = (12 + LABELS.0 + SQUARE / 2) as i32;
        area.draw_text(&self.title, &anchored(1.0, HPos::Center), (centre, 36))?;
        let both = shown.iter().filter(|pair| both_answer(pair)).count();
        let wrong = shown.iter().filter(|pair| has_wrong(pair)).count();
        let mut entries = vec![
            (Some(BOTH), format!("both answer ({})", thousands(both))),
            (Some(ONE), format!("one answers ({})", thousands(shown.len() - both - wrong))),
        ];
        let guides = join(speedups(times).map(|factor| format!("×{factor}")));
        entries.extend((!guides.is_empty()).then_some((None, guides)));
        draw_legend(area, &entries, (centre, 100))?;
        let entry = (wrong > 0).then(|| (Some(WRONG), format!("a wrong verdict ({})", thousands(wrong))));
        draw_legend(area, entry.as_slice(), (centre, 100 + LEGEND_LINE as i32))
    }
}

/// One centred line. An entry without a marker gets a dashed line.
fn draw_legend(area: &Area, entries: &[(Option<Marker>, String)], (centre, y): (i32, i32)) -> Result<()> {
    let width = |(_, text): &(_, String)| 80 + text_width(text, FONT_SIZE * SMALL) as i32;
    let mut x = centre - entries.iter().map(width).sum::<i32>() / 2;
    for entry in entries {
        match entry.0 {
            Some(marker) => marker.draw(area, (x + 44, y), 10.0, 1.0)?,
            None => {
                area.draw(&DashedPathElement::new([(x + 14, y), (x + 57, y)], 14, 14, FAINT.stroke_width(3)))?
            }
        }
        area.draw_text(&entry.1, &anchored(SMALL, HPos::Left), (x + 66, y))?;
        x += width(entry);
    }
    Ok(())
}

/// The speed-ups whose lines have room between the axes.
fn speedups(times: &Axis) -> impl Iterator<Item = f64> {
    [10.0, 100.0].into_iter().filter(|factor| times.low * factor * 1.5 < times.high)
}

fn both_answer(pair: &[&Row; 2]) -> bool {
    pair.iter().all(|row| time(row).is_some())
}

fn has_wrong(pair: &[&Row; 2]) -> bool {
    pair.iter().any(|row| row.status == Status::Wrong)
}

/// The time limit, the diagonal, and the lines of a tenfold and a hundredfold speed-up.
fn draw_guides(area: &Area, chart: &mut Chart, times: &Axis) -> Result<()> {
    let Axis { low, high, .. } = *times;
    let start = times.at(-0.025);
    chart
        .draw_series(LineSeries::new([(start, high), (high, high), (high, start)], FAINT.stroke_width(2)))?;
    chart.draw_series(DashedLineSeries::new([(low, low), (high, high)], 22, 14, BLACK.stroke_width(3)))?;
    for factor in speedups(times) {
        let ends = [(low * factor, low), (high, high / factor)];
        chart.draw_series(DashedLineSeries::new(ends, 14, 14, FAINT.stroke_width(3)))?;
    }
    let band = times.at(1.0 + BORDER / 2.0 - 0.003);
    let style = anchored(0.7, HPos::Left).color(&FAINT);
    area.draw_text("no answer", &style, chart.backend_coord(&(times.at(0.02), band)))?;
    Ok(())
}

/// Both histograms have one scale, which the count at the longest bar of each gives.
fn draw_histograms(area: &Area, chart: &Chart, scale: &Scale, shown: &[[&Row; 2]]) -> Result<()> {
    let histograms = [0, 1].map(|side| scale.histogram(shown.iter().map(|pair| pair[side])));
    let most = histograms.iter().flatten().copied().max().unwrap_or(0);
    let border = scale.times.at(1.0 + BORDER);
    let (right, top) = chart.backend_coord(&(border, border));
    for (side, counts) in histograms.iter().enumerate() {
        let longest = (0..=BINS).max_by_key(|&bin| counts[bin]);
        for (bin, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
            let length = (count * (HISTOGRAM as usize - 64)).div_ceil(most).max(2) as i32;
            let [from, to] = scale.bin_edges(bin).map(|edge| chart.backend_coord(&(edge, edge)));
            let (corners, count_at, font) = if side == 0 {
                let tip = top - 18 - length;
                (
                    [(from.0 + 2, tip), (to.0 - 2, top - 18)],
                    (from.0.midpoint(to.0), tip - 22),
                    anchored(0.7, HPos::Center),
                )
            } else {
                let tip = right + 18 + length;
                let font = anchored(0.7, HPos::Left);
                ([(right + 18, to.1 + 2), (tip, from.1 - 2)], (tip + 8, from.1.midpoint(to.1)), font)
            };
            area.draw(&Rectangle::new(
                corners,
                if bin == BINS { ONE } else { BOTH }.colour.mix(0.7).filled(),
            ))?;
            if Some(bin) == longest || bin == BINS {
                area.draw_text(&thousands(count), &font, count_at)?;
            }
        }
    }
    Ok(())
}

fn draw_points<'a>(
    area: &Area,
    chart: &Chart,
    scale: &Scale,
    shown: &[[&'a Row; 2]],
    modes: &[String; 2],
    grid: &Grid,
) -> Result<Vec<Tooltip>> {
    let place = |pair: &[&Row; 2]| chart.backend_coord(&(scale.position(pair[0]), scale.position(pair[1])));
    let radius = if shown.len() > MOST_POINTS / 3 { 5.0 } else { 8.0 };
    // Wrong verdicts are merged only with each other, and are drawn last, so that nothing hides them.
    let (wrong, sound): (Vec<_>, Vec<_>) = shown.iter().partition(|pair| has_wrong(pair));
    let merged = |pairs: &[&[&'a Row; 2]]| {
        let pixels = Vec::from_iter(pairs.iter().copied().map(place));
        let point =
            |members: Vec<usize>| (pixels[members[0]], Vec::from_iter(members.iter().map(|&at| *pairs[at])));
        Vec::from_iter(merge(&pixels).into_iter().map(point))
    };
    let mut tooltips = Vec::new();
    for (at, members) in [merged(&sound), merged(&wrong)].concat() {
        let (pair, count) = (members[0], members.len());
        let opacity = 1.0 - 0.5f64.powi(count.min(8) as i32);
        match (has_wrong(&pair), both_answer(&pair)) {
            (true, _) => WRONG.draw(area, at, 13.0, 1.0)?,
            (false, true) => BOTH.draw(area, at, radius, opacity)?,
            (false, false) => ONE.draw(area, at, radius, opacity)?,
        }
        let [x, y] = [0, 1].map(|side| (pair[side], &modes[side])).map(|(row, mode)| match time(row) {
            Some(seconds) => format!("{mode}: {seconds:.3} s"),
            None if row.status == Status::Wrong => format!("{mode}: wrong after {:.3} s", row.wall_s),
            None => format!("{mode}: {}", row.status),
        });
        let others =
            if count > 1 { format!(" (and {} more here)", thousands(count - 1)) } else { String::new() };
        let cases = if count > 1 {
            link::formulas(members.iter().map(|pair| grid.number(pair[0])))
        } else {
            link::formula(pair[0])
        };
        tooltips.push(Tooltip { at, lines: [label(pair[0]), format!("{x}, {y}{others}")], cases });
    }
    Ok(tooltips)
}

/// One point for each occupied cell of the finest grid that leaves few enough: the indices that it stands for.
fn merge(pixels: &[(i32, i32)]) -> Vec<Vec<usize>> {
    let mut side = 1;
    loop {
        let mut cells = BTreeMap::<_, Vec<_>>::new();
        for (index, (x, y)) in pixels.iter().enumerate() {
            cells.entry((x / side, y / side)).or_default().push(index);
        }
        if cells.len() <= MOST_POINTS {
            return cells.into_values().collect();
        }
        side += 1 + side / 2;
    }
}
