//! Tables in GitHub's Markdown.

use super::{Cell, Table};
use crate::report::escape::markdown;

impl Table {
    pub fn markdown(&self) -> String {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let mut text = format!("### {}\n\n", markdown(&self.title));
        text += &line(self.columns.iter().map(|column| markdown(&column.title())).collect());
        text += &line(self.numeric().iter().map(|&right| if right { "--:" } else { "---" }.into()).collect());
        for row in self.rows.iter().chain(&self.footer) {
            text += &line(row.iter().map(cell).collect());
        }
        if !self.notes.is_empty() {
            text += &format!("\n{}\n", markdown(&self.notes.join(" ")));
        }
        text
    }
}

fn cell(cell: &Cell) -> String {
    let text = markdown(&cell.shown());
    if matches!(cell, Cell::Bold(_)) { format!("**{}**", text.trim()) } else { text }
}
