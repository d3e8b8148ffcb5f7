//! Tables for programs and spreadsheets.

use std::borrow::Cow;

use anyhow::Result;

use super::{Cell, Table};
use crate::report::escape;
use crate::store::spreadsheet_text;

impl Table {
    pub fn csv(&self) -> Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(self.columns.iter().map(|column| text(&column.csv_name)))?;
        for row in &self.rows {
            writer.write_record(row.iter().map(field))?;
        }
        Ok(String::from_utf8(writer.into_inner()?)?)
    }
}

/// `Ratio: Mean (%)` as `ratio_mean_percent`.
pub(super) fn identifier(column: &str) -> String {
    let column = column.to_lowercase().replace('%', "percent");
    let words = column.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_")
}

fn text(words: &str) -> String {
    spreadsheet_text(&escape::line(words))
}

fn field(cell: &Cell) -> Cow<'_, [u8]> {
    // Nearly all of a large table is names that need no change.
    let is_plain = |words: &str| {
        words.starts_with(|c: char| c.is_ascii_alphanumeric())
            && words.bytes().all(|byte| byte.is_ascii_graphic())
    };
    let text = match cell {
        Cell::Text(words) if is_plain(words) => return words.as_bytes().into(),
        Cell::Bold(cell) => return field(cell),
        Cell::Empty => String::new(),
        Cell::Text(words) => text(words),
        Cell::Integer(number) => number.to_string(),
        Cell::Decimal(value, _) if value.abs() >= 1e15 => format!("{value:e}"),
        Cell::Decimal(value, _) => ((value * 1e6).round() / 1e6).to_string(),
    };
    text.into_bytes().into()
}
