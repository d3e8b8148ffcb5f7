//! Colours and shapes that stay apart in grey print and for colour-blind readers.

use anyhow::Result;
use plotters::prelude::*;

use super::Area;

/// Okabe and Ito's palette, without its yellow, which is too light for lines.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// The corners of each shape, at radius 1; none for the circle.
const SHAPES: [&[(f64, f64)]; 5] = [
    &[],
    &[(0.0, -1.3), (1.2, 0.8), (-1.2, 0.8)],
    &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    &[(0.0, -1.3), (1.1, 0.0), (0.0, 1.3), (-1.1, 0.0)],
    &[(0.0, 1.3), (1.2, -0.8), (-1.2, -0.8)],
];

#[derive(Clone, Copy)]
pub struct Marker {
    pub colour: RGBColor,
    corners: &'static [(f64, f64)],
}

impl Marker {
    /// The first 35 markers all differ.
    pub const fn nth(index: usize) -> Self {
        Self { colour: COLOURS[index % COLOURS.len()], corners: SHAPES[index % SHAPES.len()] }
    }

    pub fn draw(self, area: &Area, (x, y): (i32, i32), radius: f64, opacity: f64) -> Result<()> {
        let style = self.colour.mix(opacity).filled();
        let corner =
            |&(dx, dy): &(f64, f64)| (x + (dx * radius).round() as i32, y + (dy * radius).round() as i32);
        match self.corners {
            [] => area.draw(&Circle::new((x, y), radius as u32, style))?,
            corners => area.draw(&Polygon::new(Vec::from_iter(corners.iter().map(corner)), style))?,
        }
        Ok(())
    }
}
