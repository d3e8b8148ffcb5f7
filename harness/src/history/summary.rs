//! A night's assessment in words, for the terminal and as Markdown.

use std::path::Path;

use super::night::{Subject, by_mode};
use super::{Assessment, columns, trends};
use crate::report::escape;
use crate::report::table::{Table, counted, row};
use crate::store::Status;

/// More regressions than these help nobody; the JUnit file has all.
const MOST_LISTED: usize = 50;

pub fn markdown(assessment: &Assessment, report: &Path) -> String {
    let mut parts = vec![format!("## {}\n", escape::markdown(&headline(assessment)))];
    parts.extend(assessment.notes.iter().map(|note| escape::markdown(note) + "\n"));
    parts.extend(tables(assessment).iter().map(Table::markdown));
    parts.extend(trends::TRENDS.map(|trend| format!("![{}]({}.svg)\n", trend.caption, trend.name)));
    parts.extend(
        columns::captions(assessment)
            .map(|(_, stem, caption)| format!("![{}]({stem}.svg)\n", escape::markdown(&caption))),
    );
    parts.push(format!("[The run's report]({})\n", report.display()));
    parts.join("\n")
}

pub fn headline(assessment: &Assessment) -> String {
    let found = match assessment.regressions.len() {
        0 => "No regression".into(),
        count => counted(count, "regression"),
    };
    let doubts = if assessment.regressions.is_empty() { doubts(assessment) } else { Vec::new() };
    let but = if doubts.is_empty() { String::new() } else { format!(", but {}", doubts.join(" and ")) };
    format!("{found} in {} of {}{but}", assessment.tonight().name(), assessment.series)
}

/// What is amiss tonight, though it is nothing new.
fn doubts(assessment: &Assessment) -> Vec<String> {
    let status = |subject: &Subject| assessment.tonight().measurement.samples[&subject.id].status;
    let crashed = |noun| {
        let count =
            assessment.subjects.iter().filter(|it| it.noun() == noun && status(it) == Status::Crash).count();
        (count > 0).then(|| format!("{} crashed", counted(count, noun)))
    };
    let unanswering =
        by_mode(&assessment.subjects).filter(|subjects| !subjects.iter().any(|it| status(it).answered()));
    let unanswering = unanswering.map(|subjects| format!("{} answered nothing", subjects[0].mode));
    ["case", "reduction"].into_iter().filter_map(crashed).chain(unanswering).collect()
}

pub fn tables(assessment: &Assessment) -> Vec<Table> {
    let rows =
        assessment.regressions.iter().map(|r| row![r.kind.name(), &*r.mode, &*r.name, &*r.detail, &*r.since]);
    let regressions = Table::new("regressions", "Regressions", &["Kind", "Mode", "Where", "Result", "Since"])
        .with_rows(rows)
        .with_note("If this is intended, petribench accept makes it the new baseline.");
    let mut tables =
        vec![regressions.head(MOST_LISTED), trends::table(assessment), columns::table(assessment)];
    tables.retain(|table| !table.rows.is_empty());
    tables
}
