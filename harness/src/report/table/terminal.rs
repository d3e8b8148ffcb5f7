//! Tables as aligned plain text.

use std::fmt;

use super::{Cell, Table};
use crate::report::escape;

const GAP: &str = "  ";

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if !self.shown().into_iter().eq(0..self.columns.len()) {
            return self.head(usize::MAX).fmt(f);
        }
        let headings: Vec<String> = self.headings().map(escape::line).collect();
        let rows = self.rows.iter().chain(&self.footer);
        let rows: Vec<Vec<String>> = rows.map(|row| row.iter().map(cell).collect()).collect();
        let longest = |column: usize| {
            rows.iter().chain([&headings]).map(|row| row[column].chars().count()).max().unwrap_or(0)
        };
        let mut widths: Vec<usize> = (0..headings.len()).map(longest).collect();

        writeln!(f, "{}", escape::line(&self.title))?;
        if let Some(groups) = self.group_line(&mut widths) {
            writeln!(f, "{}", groups.trim_end())?;
        }
        let rule = widths.iter().map(|&width| "-".repeat(width)).collect();
        let numeric = self.numeric();
        let (body, footer) = rows.split_at(self.rows.len());
        let footer = (!footer.is_empty()).then_some(&rule).into_iter().chain(footer);
        for row in [&headings, &rule].into_iter().chain(body).chain(footer) {
            let cells = row.iter().zip(&widths).zip(&numeric).map(|((text, &width), &right)| {
                if right { format!("{text:>width$}") } else { format!("{text:width$}") }
            });
            writeln!(f, "{}", cells.collect::<Vec<_>>().join(GAP).trim_end())?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "{}", escape::line(note)))
    }
}

impl Table {
    /// The line of common headings. Widens the columns that are too narrow for theirs.
    fn group_line(&self, widths: &mut [usize]) -> Option<String> {
        let (mut cells, mut first) = (Vec::new(), 0);
        for (group, span) in self.groups() {
            let spanned = widths[first..first + span].iter().sum::<usize>() + GAP.len() * (span - 1);
            let label = if group.is_empty() { String::new() } else { format!(" {} ", escape::line(group)) };
            let width = spanned.max(label.chars().count());
            widths[first] += width - spanned;
            cells.push(if group.is_empty() { " ".repeat(width) } else { format!("{label:-^width$}") });
            first += span;
        }
        (!cells.is_empty()).then(|| cells.join(GAP))
    }
}

/// A name that stands out gets a mark. A number does not, since its digits would leave their column.
fn cell(cell: &Cell) -> String {
    match cell {
        Cell::Bold(inner) if matches!(**inner, Cell::Text(_)) => format!("» {}", cell.shown()),
        _ => cell.shown(),
    }
}
