//! The figures that the modes' `columns` and `# STATISTIC` lines give, summed up.

use rustc_hash::FxHashMap;

use super::grid::{Grid, processes};
use super::runs::Report;
use super::stats::{mean, quantile};
use super::table::{Cell, Table, row};
use crate::store::{Row, distinct};

/// The figures that the user asked for, and those that tools give unasked.
pub fn tables(report: &Report) -> [Table; 2] {
    let asked = report.columns();
    let all = report.parts.iter().flat_map(|part| &part.run.columns).map(|column| &**column);
    let others = distinct(all.filter(|column| !asked.contains(column)));
    [
        table(report.grid(), "columns", "Figures from the output", &asked),
        table(report.grid(), "statistics", "The tools' own statistics", &others),
    ]
}

/// The value of each of the `processes` that has one, with its row.
pub fn values<'a>(processes: &[&'a Row], column: &str) -> Vec<(f64, &'a Row)> {
    processes.iter().filter_map(|&row| Some((row.figure(column)?, row))).collect()
}

fn table(grid: &Grid, name: &str, title: &str, columns: &[&str]) -> Table {
    let headings = [
        "Figure",
        "Mode",
        "Processes",
        "Least",
        "Median",
        "Mean",
        "Most",
        "Total",
        "Against the first: Processes",
        "Against the first: Ratio",
    ];
    let mut table = Table::new(name, title, &headings)
        .with_note("A process counts once, however many formulas it had.")
        .with_note(
            "The ratio is a geometric mean over the processes in which both modes give a positive value.",
        );
    if columns.is_empty() {
        return table;
    }
    let processes = Vec::from_iter((0..grid.modes().len()).map(|mode| processes(grid.results(mode))));
    for &column in columns {
        let mut first = None;
        for (name, processes) in grid.modes().zip(&processes) {
            let values = values(processes, column);
            if values.is_empty() {
                continue;
            }
            let mut numbers = Vec::from_iter(values.iter().map(|&(value, _)| value));
            numbers.sort_unstable_by(f64::total_cmp);
            let [least, median, most] = [0.0, 0.5, 1.0].map(|share| quantile(&numbers, share));
            let figures = [least, median, mean(numbers.iter().copied()), most, Some(numbers.iter().sum())];
            let mut line = row![column, name, numbers.len()];
            line.extend(figures.map(Cell::figure));
            match &first {
                Some(first) => line.extend(ratio(&values, first)),
                None => {
                    first = Some(FxHashMap::from_iter(values.iter().map(|&(value, row)| (task(row), value))))
                }
            }
            line.resize(headings.len(), Cell::Empty);
            table.rows.push(line);
        }
    }
    table
}

/// What a process was asked.
type Task<'a> = (&'a str, &'a str, Option<u32>);

fn task(row: &Row) -> Task<'_> {
    (&row.instance, &row.examination, row.index)
}

/// The number of processes that compare with those of the `first` mode, and the mean ratio on them.
fn ratio(values: &[(f64, &Row)], first: &FxHashMap<Task, f64>) -> [Cell; 2] {
    let log_ratio = |&(value, row): &(f64, &Row)| {
        let base = *first.get(&task(row))?;
        (value > 0.0 && base > 0.0).then(|| value.ln() - base.ln())
    };
    let logs = Vec::from_iter(values.iter().filter_map(log_ratio));
    [logs.len().into(), Cell::figure(mean(logs).map(f64::exp))]
}
