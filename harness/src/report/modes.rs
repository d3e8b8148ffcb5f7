//! What each mode answered, at what cost, and by which methods.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::grid::{Grid, processes, time};
use super::table::{Best, Cell, Table, row};
use crate::store::{Row, Status};

/// An answer within this time is counted apart.
const QUICK_S: f64 = 1.0;

/// The headings of what [`cost`] gives.
pub const COST: [&str; 2] = ["Cost: CPU (s)", "Cost: Peak (MiB)"];

/// The CPU time of all processes behind a mode's results, answered or not, and the most memory that one took.
pub fn cost<'a>(results: impl Iterator<Item = &'a Row>) -> [Cell; 2] {
    let processes = processes(results);
    let peak = processes.iter().map(|row| row.peak_mib).reduce(f64::max);
    [Cell::decimal(peak.map(|_| processes.iter().map(|row| row.cpu_s).sum()), 2), Cell::decimal(peak, 0)]
}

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
        COST[0],
        COST[1],
    ];
    let causes = [Status::Timeout, Status::OutOfMemory, Status::Unknown, Status::Crash, Status::Unsupported];
    let line = |(mode, name): (usize, &str)| {
        let count = |status| grid.results(mode).filter(|row| row.status == status).count();
        let times = grid.results(mode).filter_map(time);
        let (formulas, answered) = (grid.results(mode).count(), times.clone().count());
        let quick = times.filter(|&seconds| seconds <= QUICK_S).count();
        let open = causes.map(count);
        let mut line = row![name, formulas, answered, quick, count(Status::Unchecked), count(Status::Wrong)];
        line.extend([open.iter().sum()].into_iter().chain(open).map(Cell::from));
        line.extend(cost(grid.results(mode)));
        (formulas > 0).then_some(line)
    };
    let mut table =
        Table::new("modes", "Answers by mode", &columns).with_rows(grid.modes().enumerate().filter_map(line));
    // Answers compare only among equally many formulas.
    if table.rows.windows(2).all(|pair| pair[0][1] == pair[1][1]) {
        for answered in [2, 3] {
            Best::Most.mark(table.rows.iter_mut().map(|line| &mut line[answered]));
        }
    }
    if grid.limit() <= QUICK_S {
        table = table.only_in_csv("Answered: Within 1 s");
    }
    if (0..grid.modes().len()).any(|mode| grid.run(mode).manifest.verifies) {
        table = table.with_note("The cost includes making the evidence.");
    }
    let repeats = BTreeSet::from_iter((0..grid.modes().len()).map(|mode| grid.run(mode).manifest.repeats));
    if repeats.last().is_some_and(|&most| most > 1) {
        let repeats = Vec::from_iter(repeats.iter().map(u32::to_string)).join(" or ");
        table = table.with_note(format!("Each formula counts once, by the median of its {repeats} repeats."));
    }
    table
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
