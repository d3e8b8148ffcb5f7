//! Tables and figures, made from run folders alone.

mod category;
pub mod compare;
pub mod context;
pub mod escape;
mod findings;
pub mod grid;
mod html;
mod modes;
mod paper;
pub mod plot;
pub mod stats;
pub mod table;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod variants;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rayon::prelude::*;

use self::category::Categories;
use self::compare::Comparison;
use self::grid::Grid;
use self::paper::Experiment;
use self::plot::Figure;
use self::table::Table;
use crate::store::Run;

/// Draws the figures of one kind that a run has the data for.
type Plot = fn(&Grid) -> Result<Vec<Figure>>;

const PLOTS: [Plot; 3] = [plot::scatter::figures, plot::cactus::figures, plot::ratios::figures];

/// The terminal shows this many rows of a list of failures.
const FAILURES_ON_SCREEN: usize = 20;

/// A run's tables, in the order in which a reader needs them. Some have no rows.
struct Tables {
    failures: Vec<Table>,
    summary: Vec<Table>,
    details: Vec<Table>,
}

impl Tables {
    fn new(grid: &Grid) -> Self {
        let experiment = Experiment::find(grid);
        let comparison = Comparison::of_modes(grid, &Vec::from_iter(0..grid.modes().count()));
        let mut summary = vec![modes::answers(grid), variants::ratios(grid.run), variants::rules(grid)];
        summary.extend(experiment.as_ref().map(Experiment::table));
        let mut details = Vec::from_iter(experiment.as_ref().map(Experiment::facts));
        details.extend([modes::methods(grid), comparison.overall()]);
        details.extend(Categories::of_run(grid.run).map(|categories| comparison.by_category(&categories)));
        details.extend([comparison.by_family(), findings::beyond_oracle(grid)]);

        let mut tables = Self { failures: findings::failures(grid.run), summary, details };
        // A table that is copied elsewhere must not pass for the final one.
        for table in [&mut tables.failures, &mut tables.summary, &mut tables.details].into_iter().flatten() {
            table.notes.extend(context::unfinished(grid.run));
        }
        tables
    }

    fn all(&self) -> impl Iterator<Item = &Table> {
        self.failures.iter().chain(&self.summary).chain(&self.details)
    }
}

/// Writes a run's report, and prints its failures, its main tables and the report's path.
pub fn publish(run: &Run) -> Result<()> {
    let grid = Grid::new(run);
    let tables = Tables::new(&grid);
    let path = save_with(&grid, &tables)?;
    let failures = Vec::from_iter(tables.failures.iter().map(|table| table.head(FAILURES_ON_SCREEN)));
    let lines = [context::warnings(run), vec![format!("Report: {}", path.display())]].concat();
    print(failures.iter().chain(&tables.summary), &lines)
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

/// Writes `tables/`, `plots/` and `report.html` into a run's folder, and returns the path of the last.
pub fn save(run: &Run) -> Result<PathBuf> {
    let grid = Grid::new(run);
    save_with(&grid, &Tables::new(&grid))
}

fn save_with(grid: &Grid, tables: &Tables) -> Result<PathBuf> {
    let folder = &grid.run.folder;
    tables.all().try_for_each(|table| table.save(&folder.join("tables")))?;
    let figures: Vec<Vec<Figure>> = PLOTS.par_iter().map(|draw| draw(grid)).collect::<Result<_>>()?;
    let figures = Vec::from_iter(figures.into_iter().flatten());
    figures.iter().try_for_each(|figure| figure.save(&folder.join("plots")))?;
    let path = folder.join("report.html");
    write(&path, html::page(grid.run, tables, &figures)?)?;
    Ok(path)
}

/// Writes a file, and the folders above it.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let written = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, contents));
    written.with_context(|| format!("cannot write {}", path.display()))
}
