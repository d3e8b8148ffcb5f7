//! Plots, each drawn once into an SVG, a PDF and a PNG.

mod axis;
pub mod cactus;
mod canvas;
pub mod columns;
mod curves;
mod legend;
mod marker;
mod pdf;
pub mod ratios;
pub mod scatter;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub use self::axis::Axis;
use self::canvas::Canvas;
pub use self::curves::{Curve, Curves, Point, Rings};
use super::escape;

/// Sizes are in pixels at this resolution.
const DOTS_PER_INCH: u32 = 360;
/// Eight points, in the unit of plotters.
const FONT_SIZE: f64 = 50.0;
const GRID: RGBColor = RGBColor(228, 228, 228);
const FAINT: RGBColor = RGBColor(110, 110, 110);

type Area<'a> = DrawingArea<Canvas<'a>, Shift>;
type Chart<'a> = ChartContext<'a, Canvas<'a>, Cartesian2d<Axis, Axis>>;

pub struct Plot {
    /// The stem of its files.
    pub name: String,
    pub caption: String,
    /// The SVG without its tooltips, and the tooltips as a group of invisible circles.
    pub drawing: String,
    pub tooltips: String,
    png: Vec<u8>,
    pdf: Vec<u8>,
}

/// A place in a plot, and the lines that hovering over it shows.
struct Tooltip {
    at: (i32, i32),
    lines: [String; 2],
    /// The filter of the cases that it stands for.
    cases: String,
}

impl Plot {
    fn draw(
        name: &str,
        caption: &str,
        size: (u32, u32),
        paint: impl FnOnce(&Area) -> Result<Vec<Tooltip>>,
    ) -> Result<Self> {
        let (mut svg, mut pixels) = (String::new(), vec![0; (size.0 * size.1 * 3) as usize]);
        let mut page = pdf::Page::new(size);
        let area = Canvas::new(&mut svg, &mut pixels, &mut page, size).into_drawing_area();
        area.fill(&WHITE)?;
        let tooltips = paint(&area)?;
        area.present()?;
        drop(area);
        let (drawing, tooltips, png) =
            (size_for_print(&svg, size), tooltip_group(&tooltips), encode_png(&pixels, size)?);
        Ok(Self { name: name.into(), caption: caption.into(), drawing, tooltips, png, pdf: page.finish()? })
    }

    pub fn svg(&self) -> String {
        self.drawing.replacen("</svg>", &format!("{}</svg>", self.tooltips), 1)
    }

    /// The names and the contents of its files.
    pub fn files(&self) -> [(String, Vec<u8>); 3] {
        [("svg", self.svg().into()), ("pdf", self.pdf.clone()), ("png", self.png.clone())]
            .map(|(extension, bytes)| (format!("{}.{extension}", self.name), bytes))
    }
}

/// Replaces the opening tag, in which plotters gives the size in pixels.
fn size_for_print(svg: &str, (width, height): (u32, u32)) -> String {
    let [across, down] = [width, height].map(|pixels| pixels * 72 / DOTS_PER_INCH);
    let body = svg.split_once('\n').map_or("", |(_, body)| body);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{across}pt\" height=\"{down}pt\" \
         viewBox=\"0 0 {width} {height}\">\n{body}"
    )
}

fn tooltip_group(tooltips: &[Tooltip]) -> String {
    let circle = |Tooltip { at: (x, y), lines, cases }: &Tooltip| {
        let title = lines.each_ref().map(|line| escape::xml(line)).join("\n");
        format!(
            "<circle cx=\"{x}\" cy=\"{y}\" r=\"12\" data-cases=\"{}\"><title>{title}</title></circle>\n",
            escape::xml(cases)
        )
    };
    let circles: String = tooltips.iter().map(circle).collect();
    format!("<g class=\"points\" fill=\"none\" pointer-events=\"all\">\n{circles}</g>\n")
}

fn encode_png(pixels: &[u8], (width, height): (u32, u32)) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    let per_metre = (f64::from(DOTS_PER_INCH) / 0.0254).round() as u32;
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    encoder.set_filter(png::FilterType::Up);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(bytes)
}

fn font(scale: f64) -> TextStyle<'static> {
    ("DejaVu Sans, Helvetica, Arial, sans-serif", FONT_SIZE * scale).into_font().color(&BLACK)
}

/// Text that is centred on its position vertically.
fn anchored(scale: f64, horizontal: HPos) -> TextStyle<'static> {
    font(scale).pos(Pos::new(horizontal, VPos::Center))
}

/// The room that the labels of the axes take, to the left of a chart and below it.
const LABELS: (u32, u32) = (200, 130);

/// A framed chart with its grid and labels, filling the area.
fn chart<'a>(area: &Area<'a>, x: &Axis, y: &Axis) -> Result<Chart<'a>> {
    let mut chart = ChartBuilder::on(area)
        .y_label_area_size(LABELS.0)
        .x_label_area_size(LABELS.1)
        .build_cartesian_2d(x.clone(), y.clone())?;
    chart
        .configure_mesh()
        .bold_line_style(GRID.stroke_width(2))
        .axis_style(BLACK.stroke_width(2))
        .set_all_tick_mark_size(12)
        .label_style(font(1.0))
        .axis_desc_style(font(1.0))
        .x_desc(&x.title)
        .y_desc(&y.title)
        .draw()?;
    let frame = [(x.low, y.high), (x.high, y.high), (x.high, y.low)];
    chart.draw_series(LineSeries::new(frame, BLACK.stroke_width(2)))?;
    Ok(chart)
}

/// A name that is short enough for a legend or an axis.
fn shorten(name: &str, most: usize) -> String {
    let letters: Vec<char> = escape::line(name).chars().collect();
    if letters.len() <= most {
        return String::from_iter(letters);
    }
    let kept = (most - 1) / 2;
    letters[..kept].iter().chain(&['…']).chain(&letters[letters.len() - kept..]).collect()
}

/// The names, shortened so that those that differ still do: by what follows their common start, or else by a number.
fn labels(names: &[&str], most: usize) -> Vec<String> {
    let short = Vec::from_iter(names.iter().map(|name| shorten(name, most)));
    let rivals = |labels: &[String], at: usize| {
        Vec::from_iter(
            (0..names.len()).filter(|&other| labels[other] == labels[at] && names[other] != names[at]),
        )
    };
    let from_difference = |at: usize| {
        let common =
            |&other: &usize| names[at].chars().zip(names[other].chars()).take_while(|(a, b)| a == b).count();
        let Some(common) = rivals(&short, at).iter().map(common).min() else { return short[at].clone() };
        // A few letters before the difference show what it is part of.
        let rest = String::from_iter(names[at].chars().skip(common.saturating_sub(most / 4)));
        format!("…{}", shorten(&rest, most - 1))
    };
    let labels = Vec::from_iter((0..names.len()).map(from_difference));
    let numbered = |at: usize| {
        if rivals(&labels, at).is_empty() {
            labels[at].clone()
        } else {
            format!("{} #{}", shorten(names[at], most - 4), at + 1)
        }
    };
    (0..names.len()).map(numbered).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_differ_where_names_do() {
        let nights = ["nightly-2026-03-01T0300:tiny-bfs", "nightly-2026-03-02T0300:tiny-bfs", "short"];
        assert_eq!(labels(&nights, 21), ["…-03-01T0300:tiny-bfs", "…-03-02T0300:tiny-bfs", "short"]);
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let name = |_| {
                String::from_iter(
                    (0..random.usize(18..50)).map(|_| if random.u8(..12) == 0 { 'é' } else { 'a' }),
                )
            };
            let names = std::collections::BTreeSet::from_iter((0..8).map(name));
            let labels = labels(&Vec::from_iter(names.iter().map(String::as_str)), 21);
            assert!(labels.iter().all(|label| label.chars().count() <= 21), "{labels:?}");
            assert_eq!(std::collections::BTreeSet::from_iter(&labels).len(), names.len(), "{labels:?}");
        }
    }
}
