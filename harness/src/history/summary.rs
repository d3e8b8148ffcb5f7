//! A night's verdict in words, for the terminal and as Markdown.

use std::path::Path;

use super::{Verdict, trends};
use crate::report::escape;
use crate::report::table::{Table, counted, row};

/// More regressions than these help nobody; the JUnit file has all.
const MOST_LISTED: usize = 50;

pub fn markdown(verdict: &Verdict, report: &Path) -> String {
    let mut parts = vec![format!("## {}\n", escape::markdown(&headline(verdict)))];
    parts.extend(verdict.notes.iter().map(|note| escape::markdown(note) + "\n"));
    parts.extend(tables(verdict).iter().map(Table::markdown));
    parts
        .extend([trends::TIME, trends::ANSWERS].map(|(name, caption)| format!("![{caption}]({name}.svg)\n")));
    parts.push(format!("[The run's report]({})\n", report.display()));
    parts.join("\n")
}

pub fn headline(verdict: &Verdict) -> String {
    let found = match verdict.regressions.len() {
        0 => "No regression".into(),
        count => counted(count, "regression"),
    };
    format!("{found} in {} of {}", verdict.tonight().name(), verdict.series)
}

pub fn tables(verdict: &Verdict) -> Vec<Table> {
    let rows =
        verdict.regressions.iter().map(|r| row![r.kind.name(), &*r.mode, &*r.name, &*r.detail, &*r.since]);
    let regressions = Table::new("regressions", "Regressions", &["Kind", "Mode", "Where", "Result", "Since"])
        .with_rows(rows)
        .with_note("If this is intended, petribench accept makes it the new baseline.");
    let mut tables = vec![regressions.head(MOST_LISTED), trends::table(verdict)];
    tables.retain(|table| !table.rows.is_empty());
    tables
}
