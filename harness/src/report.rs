//! Tables and plots, made from run folders alone.

mod breakdown;
mod category;
mod columns;
pub mod compare;
mod contents;
mod contest;
pub mod context;
mod differences;
pub mod escape;
mod evidence;
mod filter;
mod findings;
mod folder;
pub mod grid;
mod html;
mod modes;
mod output;
mod paper;
pub mod plot;
mod runs;
pub mod stats;
pub mod table;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod variants;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use self::contents::Contents;
pub use self::filter::Filter;
pub use self::output::save_tables;
pub use self::runs::Options;
use self::runs::{Inputs, Report};
use self::table::Table;
use crate::exit::Exit;
use crate::store::{self, Run};

/// The terminal shows this many rows of a list of failures, and this many of any other table.
const FAILURES_ON_SCREEN: usize = 20;
const ROWS_ON_SCREEN: usize = 100;

/// Writes a run's report into its folder, and prints its failures, its main tables and the report's path.
pub fn publish(run: &Run) -> Result<()> {
    let inputs = Inputs::read(&[run], &Options::default())?;
    write(&[("", run)], &inputs, &run.folder)?.show()
}

/// The same for labelled runs, joined where they belong together and cut down by a filter, into any folder.
/// The status is that of what is left.
pub fn publish_all(
    runs: Vec<(String, Run)>,
    filter: &Filter,
    options: &Options,
    folder: &Path,
) -> Result<Exit> {
    let inputs = Inputs::read(&Vec::from_iter(runs.iter().map(|(_, run)| run)), options)?;
    let inputs = Inputs { filter: filter.describe(), ..inputs };
    let mut runs = store::join(runs);
    filter.apply(&mut runs)?;
    if runs[0].1.folder == folder {
        runs[0].1.write_tables()?;
    }
    let labelled = runs.iter().map(|(label, run)| (if runs.len() > 1 { &**label } else { "" }, run));
    let written = write(&Vec::from_iter(labelled), &inputs, folder)?;
    written.show()?;
    let failed = written.contents.runs_disagree || runs.iter().any(|(_, run)| run.has_failed());
    Ok(Exit::of(failed, runs.iter().all(|(_, run)| run.is_complete() && run.missing_parts().is_empty())))
}

/// Writes a run's report into its folder, and returns the path of its page.
pub fn save(run: &Run) -> Result<PathBuf> {
    let inputs = Inputs::read(&[run], &Options::default())?;
    Ok(write(&[("", run)], &inputs, &run.folder)?.page)
}

/// Refuses a config's `published` and `score` before a run starts, if its report could not use them.
pub fn check_inputs(published: Option<&Path>, score: &BTreeMap<String, f64>) -> Result<()> {
    contest::Rules::with(score)?;
    published.map_or(Ok(()), |file| contest::Published::read(file).map(drop))
}

struct Written {
    contents: Contents,
    caveats: Vec<String>,
    page: PathBuf,
}

fn write(runs: &[(&str, &Run)], inputs: &Inputs, folder: &Path) -> Result<Written> {
    let shown = runs::with_labels(runs);
    let report = Report::new(&Vec::from_iter(shown.iter().map(|(label, run)| (*label, &**run))), inputs);
    let mut contents = Contents::new(&report);
    if report.inputs.contest.is_none() && folder.join("tables/ranking.csv").exists() {
        contents
            .warnings
            .push("Unlike the last report here, this one has no ranking: that needs --published.".into());
    }
    let page = output::save(&report, &contents, runs, folder)?;
    Ok(Written { contents, caveats: report.caveats(), page })
}

impl Written {
    fn show(&self) -> Result<()> {
        let Self { contents, caveats, page } = self;
        let failures = contents.failures.iter().map(|table| table.head(FAILURES_ON_SCREEN));
        let summary = contents.summary.iter().map(|table| table.head(ROWS_ON_SCREEN));
        let mut tables = Vec::from_iter(failures.chain(summary));
        // What holds for all tables is said once, among the warnings.
        tables.iter_mut().for_each(|table| table.notes.retain(|note| !caveats.contains(note)));
        print(&tables, &[&contents.warnings[..], &[format!("Report: {}", page.display())]].concat())
    }
}

/// Prints the tables that have rows, then the lines. A reader who has left changes no exit status.
pub fn print<'a>(tables: impl IntoIterator<Item = &'a Table>, lines: &[String]) -> Result<()> {
    let tables = tables.into_iter().filter(|table| !table.rows.is_empty()).map(Table::to_string);
    let text: String =
        tables.chain(lines.iter().map(|line| escape::line(line))).map(|part| part + "\n").collect();
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error).context("cannot print"),
        _ => Ok(()),
    }
}
