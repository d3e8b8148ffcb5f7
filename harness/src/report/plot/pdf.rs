//! One page of vector graphics, for `\includegraphics`.
//!
//! Letters are drawn as outlines, so the file has no font that a publisher could miss.

use std::collections::BTreeSet;
use std::io::{self, Write};

use ab_glyph::{OutlineCurve, Point};
use flate2::write::ZlibEncoder;
use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref};
use plotters_backend::{BackendColor, BackendCoord, BackendStyle};

use super::DOTS_PER_INCH;

const POINTS_PER_PIXEL: f32 = 72.0 / DOTS_PER_INCH as f32;
/// How far the control points of a quarter circle lie from its ends, as a share of the radius.
const KAPPA: f32 = 0.5523;

/// It takes the pixels of the bitmap, counted from the top left.
pub struct Page {
    content: Content,
    size: [f32; 2],
    /// Those that are used, in percent. The page must declare each.
    opacities: BTreeSet<u8>,
}

impl Page {
    pub fn new((width, height): (u32, u32)) -> Self {
        let size = [width, height].map(|pixels| pixels as f32 * POINTS_PER_PIXEL);
        let mut content = Content::new();
        content.transform([POINTS_PER_PIXEL, 0.0, 0.0, -POINTS_PER_PIXEL, 0.0, size[1]]);
        content.set_line_join(LineJoinStyle::RoundJoin);
        Self { content, size, opacities: BTreeSet::new() }
    }

    /// Fills or strokes the path that `trace` makes.
    fn paint(&mut self, style: &impl BackendStyle, fill: bool, trace: impl FnOnce(&mut Content)) {
        let BackendColor { alpha, rgb } = style.color();
        let [red, green, blue] = <[u8; 3]>::from(rgb).map(|part| f32::from(part) / 255.0);
        let opacity = (alpha * 100.0).round() as u8;
        self.opacities.insert(opacity);
        self.content.set_parameters(Name(state_name(opacity).as_bytes()));
        if fill {
            trace(self.content.set_fill_rgb(red, green, blue));
            self.content.fill_nonzero();
        } else {
            trace(self.content.set_stroke_rgb(red, green, blue).set_line_width(style.stroke_width() as f32));
            self.content.stroke();
        }
    }

    /// A line through the points, or the polygon within them.
    pub fn path(&mut self, points: &[BackendCoord], style: &impl BackendStyle, fill: bool) {
        let [(x, y), rest @ ..] = points else { return };
        self.paint(style, fill, |content| {
            content.move_to(*x as f32, *y as f32);
            for &(x, y) in rest {
                content.line_to(x as f32, y as f32);
            }
        });
    }

    pub fn rectangle(&mut self, from: BackendCoord, to: BackendCoord, style: &impl BackendStyle, fill: bool) {
        let [x, y, width, height] = [from.0, from.1, to.0 - from.0, to.1 - from.1].map(|it| it as f32);
        self.paint(style, fill, |content| _ = content.rect(x, y, width, height));
    }

    pub fn circle(&mut self, centre: BackendCoord, radius: u32, style: &impl BackendStyle, fill: bool) {
        let (x, y) = (centre.0 as f32, centre.1 as f32);
        self.paint(style, fill, |content| {
            let (mut dx, mut dy) = (radius as f32, 0.0);
            content.move_to(x + dx, y);
            for _ in 0..4 {
                let (kx, ky) = (KAPPA * dx, KAPPA * dy);
                content.cubic_to(x + dx - ky, y + dy + kx, x - dy + kx, y + dx + ky, x - dy, y + dx);
                (dx, dy) = (-dy, dx);
            }
            content.close_path();
        });
    }

    /// `matrix` takes the font's units to pixels.
    pub fn letter(&mut self, curves: &[OutlineCurve], matrix: [f32; 6], color: BackendColor) {
        self.content.save_state().transform(matrix);
        self.paint(&color, true, |content| {
            let mut pen = None;
            for curve in curves {
                let [start, a, b, end] = cubic(curve);
                if pen.replace(end) != Some(start) {
                    content.move_to(start.x, start.y);
                }
                content.cubic_to(a.x, a.y, b.x, b.y, end.x, end.y);
            }
        });
        self.content.restore_state();
    }

    pub fn finish(self) -> io::Result<Vec<u8>> {
        let [catalog, pages, only, content] = [1, 2, 3, 4].map(Ref::new);
        let mut pdf = Pdf::new();
        // pdfLaTeX warns of a version above 1.5. Transparency came with 1.4.
        pdf.set_version(1, 4);
        pdf.catalog(catalog).pages(pages);
        pdf.pages(pages).kids([only]).count(1);
        let mut page = pdf.page(only);
        page.parent(pages).media_box(Rect::new(0.0, 0.0, self.size[0], self.size[1])).contents(content);
        let mut resources = page.resources();
        let mut states = resources.ext_g_states();
        for opacity in self.opacities {
            let alpha = f32::from(opacity) / 100.0;
            let state = states.insert(Name(state_name(opacity).as_bytes()));
            state
                .start::<pdf_writer::writers::ExtGraphicsState>()
                .stroking_alpha(alpha)
                .non_stroking_alpha(alpha);
        }
        states.finish();
        resources.finish();
        page.finish();
        let mut packed = ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(&self.content.finish())?;
        pdf.stream(content, &packed.finish()?).filter(Filter::FlateDecode);
        Ok(pdf.finish())
    }
}

fn state_name(opacity: u8) -> String {
    format!("A{opacity}")
}

/// The same curve, by the four points that PDF needs.
fn cubic(curve: &OutlineCurve) -> [Point; 4] {
    let towards = |from: Point, to: Point| {
        ab_glyph::point(((from.x + 2.0 * to.x) / 3.0).round(), ((from.y + 2.0 * to.y) / 3.0).round())
    };
    match *curve {
        OutlineCurve::Line(start, end) => [start, start, end, end],
        OutlineCurve::Quad(start, control, end) => {
            [start, towards(start, control), towards(end, control), end]
        }
        OutlineCurve::Cubic(start, a, b, end) => [start, a, b, end],
    }
}
