//! The legend below a chart of curves.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::text_width;
use super::curves::{LINE_WIDTH, draw_ring};
use super::marker::Marker;
use super::{Area, FONT_SIZE, anchored, labels};

const LINE: u32 = 54;
/// The length of the piece of a curve that stands before its name.
const SAMPLE: i32 = 70;
const GAP: u32 = 16;
/// A name of this length fills a line.
const LONGEST_NAME: usize = 44;

/// The names in as many columns as fit.
pub struct Legend {
    /// Those of the curves, and then that of the rings if there are any.
    names: Vec<String>,
    curves: usize,
    columns: usize,
    column_width: u32,
    left: u32,
}

impl Legend {
    pub fn new<'a>(
        curves: impl ExactSizeIterator<Item = &'a str>,
        rings: Option<&'a str>,
        width: u32,
    ) -> Self {
        let count = curves.len();
        let names = labels(&Vec::from_iter(curves.chain(rings)), LONGEST_NAME);
        let longest = names.iter().map(|name| text_width(name, FONT_SIZE)).max().unwrap_or(0);
        let column_width = SAMPLE as u32 + longest + 3 * GAP;
        let columns = ((width / column_width) as usize).min(names.len()).max(1);
        let left = width.saturating_sub(column_width * columns as u32) / 2 + GAP;
        Self { names, curves: count, columns, column_width, left }
    }

    pub fn height(&self) -> u32 {
        self.names.len().div_ceil(self.columns) as u32 * LINE + GAP
    }

    pub fn draw(&self, area: &Area, top: u32) -> Result<()> {
        for (index, name) in self.names.iter().enumerate() {
            let x = (self.left + self.column_width * (index % self.columns) as u32) as i32;
            let y = (top + LINE * (index / self.columns) as u32 + LINE / 2) as i32;
            area.draw_text(name, &anchored(1.0, HPos::Left), (x + SAMPLE + GAP as i32, y))?;
            if index == self.curves {
                return draw_ring(area, (x + SAMPLE / 2, y));
            }
            let marker = Marker::nth(index);
            area.draw(&PathElement::new([(x, y), (x + SAMPLE, y)], marker.colour.stroke_width(LINE_WIDTH)))?;
            marker.draw(area, (x + SAMPLE / 2, y), 12.0, 1.0)?;
        }
        Ok(())
    }
}
