//! Writes a report's files into a folder.

use std::path::{Path, PathBuf};

use anyhow::Result;
use rayon::prelude::*;

use super::contents::Contents;
use super::folder::{self, Files, Owner};
use super::html;
use super::plot::{self, Plot};
use super::runs::Report;
use super::table::Table;
use crate::store::{self, Run};

const PAGE: &str = "report.html";

/// Draws the plots of one kind that a report has the data for.
type Draw = fn(&Report) -> Result<Vec<Plot>>;

const PLOTS: [Draw; 4] =
    [plot::scatter::plots, plot::cactus::plots, plot::ratios::plots, plot::columns::plots];

pub fn plots(report: &Report) -> Result<Vec<Plot>> {
    let plots: Vec<Vec<Plot>> = PLOTS.par_iter().map(|draw| draw(report)).collect::<Result<_>>()?;
    Ok(plots.into_iter().flatten().collect())
}

/// Writes `tables/`, `plots/` and `report.html`, and returns the path of the last. A report that has a folder of
/// its own also gets `results.csv` and `reductions.csv`, of the `runs` whose modes still have their names.
pub fn save(report: &Report, contents: &Contents, runs: &[(&str, &Run)], folder: &Path) -> Result<PathBuf> {
    let (tables, plots) =
        rayon::join(|| contents.all().map(Table::files).collect::<Result<Vec<_>>>(), || plots(report));
    let plots = plots?;
    let mut files = Files::from([(PAGE.into(), html::page(report, contents, &plots)?.into())]);
    files.extend(tables?.into_iter().flatten().map(|(name, text)| (format!("tables/{name}"), text)));
    files.extend(plots.iter().flat_map(Plot::files).map(|(name, bytes)| (format!("plots/{name}"), bytes)));
    let owner = if runs[0].1.folder == folder { Owner::Run } else { Owner::Report };
    if owner == Owner::Report {
        files.extend(store::csv_files(runs)?);
    }
    folder::save(folder, owner, &files, |_| true).map(|()| folder.join(PAGE))
}

/// Writes the tables of a comparison. Those of other comparisons stay.
pub fn save_tables(tables: &[Table], folder: &Path) -> Result<()> {
    let files = tables.iter().map(Table::files).collect::<Result<Vec<_>>>()?;
    let is_outdated =
        |file: &str| tables.iter().any(|table| Path::new(file).with_extension("") == Path::new(&table.name));
    folder::save(folder, Owner::Compare, &files.into_iter().flatten().collect(), is_outdated)
}
