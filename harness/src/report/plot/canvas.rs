//! A plotters back end that draws an SVG, a PDF and a bitmap at once.
//!
//! It sets the bitmap's text itself: plotters ignores the bearings of glyphs, which spaces letters unevenly.

use std::io;
use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, Glyph, PxScale, ScaleFont};
use plotters::prelude::{BitMapBackend, SVGBackend};
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
};

use super::pdf::Page;

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is valid"));

type Drawn<T = ()> = Result<T, DrawingErrorKind<io::Error>>;

pub struct Canvas<'a> {
    svg: SVGBackend<'a>,
    bitmap: BitMapBackend<'a>,
    pdf: &'a mut Page,
}

impl<'a> Canvas<'a> {
    pub fn new(svg: &'a mut String, pixels: &'a mut [u8], pdf: &'a mut Page, size: (u32, u32)) -> Self {
        Self {
            svg: SVGBackend::with_string(svg, size),
            bitmap: BitMapBackend::with_buffer(pixels, size),
            pdf,
        }
    }
}

fn as_io(error: impl std::error::Error) -> DrawingErrorKind<io::Error> {
    DrawingErrorKind::DrawingError(io::Error::other(error.to_string()))
}

impl DrawingBackend for Canvas<'_> {
    type ErrorType = io::Error;

    fn get_size(&self) -> (u32, u32) {
        self.svg.get_size()
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        self.svg.present()
    }

    fn draw_pixel(&mut self, at: BackendCoord, color: BackendColor) -> Drawn {
        self.pdf.rectangle(at, (at.0 + 1, at.1 + 1), &color, true);
        self.svg.draw_pixel(at, color)?;
        self.bitmap.draw_pixel(at, color).map_err(as_io)
    }

    fn draw_line<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S) -> Drawn {
        self.draw_path([from, to], style)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        self.pdf.rectangle(from, to, style, fill);
        self.svg.draw_rect(from, to, style, fill)?;
        self.bitmap.draw_rect(from, to, style, fill).map_err(as_io)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        let mut path = Vec::from_iter(path);
        path.dedup();
        // Drawn whole, a thick path with short segments gets spikes and holes.
        for segment in path.windows(2) {
            self.bitmap.draw_line(segment[0], segment[1], style).map_err(as_io)?;
        }
        for &joint in path.iter().skip(1).take(path.len().saturating_sub(2)) {
            self.bitmap.draw_circle(joint, style.stroke_width() / 2, style, true).map_err(as_io)?;
        }
        self.pdf.path(&path, style, false);
        self.svg.draw_path(path, style)
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        centre: BackendCoord,
        radius: u32,
        style: &S,
        fill: bool,
    ) -> Drawn {
        self.pdf.circle(centre, radius, style, fill);
        self.svg.draw_circle(centre, radius, style, fill)?;
        self.bitmap.draw_circle(centre, radius, style, fill).map_err(as_io)
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn {
        let mut corners = Vec::from_iter(corners);
        corners.dedup();
        self.pdf.path(&corners, style, true);
        self.svg.fill_polygon(corners.clone(), style)?;
        self.bitmap.fill_polygon(corners, style).map_err(as_io)
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn {
        let (glyphs, width) = typeset(text, style.size());
        let left = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => -width / 2.0,
            HPos::Right => -width,
        };
        // The same offsets as in the SVG.
        let baseline = em(style.size())
            * match style.anchor().v_pos {
                VPos::Top => 0.76,
                VPos::Center => 0.27,
                VPos::Bottom => -0.27,
            };
        let scale = em(style.size()) / units_per_em();
        let [(a, b), (c, d)] = [(1, 0), (0, 1)].map(|(x, y)| style.transform().transform(x, y));
        let [a, b, c, d] = [a, b, c, d].map(|entry| entry as f32);
        for glyph in &glyphs {
            let Some(outline) = FONT.outline(glyph.id) else { continue };
            let along = left + glyph.position.x;
            let (x, y) = (at.0 as f32 + a * along + c * baseline, at.1 as f32 + b * along + d * baseline);
            self.pdf.letter(
                &outline.curves,
                [a * scale, b * scale, -c * scale, -d * scale, x, y],
                style.color(),
            );
        }
        let mut ink = Vec::new();
        for outline in glyphs.into_iter().filter_map(|glyph| FONT.outline_glyph(glyph)) {
            let corner = outline.px_bounds().min;
            let (x0, y0) = ((corner.x + left.round()) as i32, (corner.y + baseline.round()) as i32);
            outline.draw(|x, y, coverage| ink.push((x0 + x as i32, y0 + y as i32, coverage)));
        }
        for (x, y, coverage) in ink {
            let (x, y) = style.transform().transform(x, y);
            let color = BackendColor { alpha: f64::from(coverage), ..style.color() };
            self.bitmap.draw_pixel((at.0 + x, at.1 + y), color).map_err(as_io)?;
        }
        self.svg.draw_text(text, style, at)
    }

    fn estimate_text_size<S: BackendTextStyle>(&self, text: &str, style: &S) -> Drawn<(u32, u32)> {
        Ok((text_width(text, style.size()), em(style.size()) as u32))
    }
}

pub fn text_width(text: &str, size: f64) -> u32 {
    typeset(text, size).1.ceil() as u32
}

/// What plotters' SVG makes of a font size.
fn em(size: f64) -> f32 {
    size as f32 / 1.24
}

fn units_per_em() -> f32 {
    FONT.units_per_em().unwrap_or(2048.0)
}

/// The glyphs of a line along its baseline, and its width.
fn typeset(text: &str, size: f64) -> (Vec<Glyph>, f32) {
    let font = FONT.as_scaled(PxScale::from(em(size) * FONT.height_unscaled() / units_per_em()));
    let (mut glyphs, mut width) = (Vec::<Glyph>::new(), 0.0);
    for mut glyph in text.chars().map(|letter| font.scaled_glyph(letter)) {
        width += glyphs.last().map_or(0.0, |last| font.kern(last.id, glyph.id));
        glyph.position.x = width;
        width += font.h_advance(glyph.id);
        glyphs.push(glyph);
    }
    (glyphs, width)
}
