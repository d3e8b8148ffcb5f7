//! What each mode answered, and by which methods.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::grid::{Grid, time};
use super::table::{Cell, Table, row};
use crate::store::Status;

pub fn answers(grid: &Grid) -> Table {
    let columns = [
        "Mode",
        "Formulas",
        "Answered: Total",
        "Answered: Within 1 s",
        "Answered: Unchecked",
        "Wrong",
        "Open: Total",
        "Open: Timeout",
        "Open: Memory",
        "Open: Unknown",
        "Open: Crash",
        "Open: Unsupported",
    ];
    let causes = [Status::Timeout, Status::OutOfMemory, Status::Unknown, Status::Crash, Status::Unsupported];
    let line = |(mode, name): (usize, &str)| {
        let count = |status| grid.results(mode).filter(|row| row.status == status).count();
        let times = grid.results(mode).filter_map(time);
        let (formulas, answered) = (grid.results(mode).count(), times.clone().count());
        let quick = times.filter(|&seconds| seconds <= 1.0).count();
        let open = causes.map(count);
        let mut line = row![name, formulas, answered, quick, count(Status::Unchecked), count(Status::Wrong)];
        line.extend([open.iter().sum()].into_iter().chain(open).map(Cell::from));
        (formulas > 0).then_some(line)
    };
    let table =
        Table::new("modes", "Answers by mode", &columns).with_rows(grid.modes().enumerate().filter_map(line));
    match grid.run.manifest.repeats {
        0 | 1 => table,
        repeats => {
            table.with_note(format!("Each formula counts once, by the median of its {repeats} repeats."))
        }
    }
}

pub fn methods(grid: &Grid) -> Table {
    let lines = |(mode, name): (usize, &str)| {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for row in grid.results(mode).filter(|row| time(row).is_some()) {
            *counts.entry(row.method.as_deref().unwrap_or("(not named)")).or_default() += 1;
        }
        let answered = counts.values().sum();
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|&(_, count)| Reverse(count));
        Vec::from_iter(
            counts.iter().map(|&(method, count)| row![name, method, count, Cell::percent(count, answered)]),
        )
    };
    Table::new("methods", "Answers by deciding method", &["Mode", "Method", "Answers", "Share (%)"])
        .with_rows(grid.modes().enumerate().flat_map(lines))
}
