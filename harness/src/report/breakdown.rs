//! Where each mode wins: its answers by examination, kind of net and family, and formula by formula.

use super::compare::Comparison;
use super::contest::Standing;
use super::grid::{Grid, Nets, family, time};
use super::table::{Best, Cell, Table, row};
use crate::corpus::Examination;
use crate::store::{Row, Run};

/// A way to divide the formulas into groups.
#[derive(Clone, Copy, PartialEq)]
pub enum Facet {
    Examination,
    Nets,
    Family,
}

impl Facet {
    pub const ALL: [Self; 3] = [Self::Examination, Self::Nets, Self::Family];

    pub fn heading(self) -> &'static str {
        match self {
            Self::Examination => "Examination",
            Self::Nets => "Nets",
            Self::Family => "Family",
        }
    }

    /// Each group's name, with its part of the comparison. Examinations keep their usual order.
    pub fn split<'a>(self, comparison: &Comparison<'a>, runs: &[&Run]) -> Vec<(&'a str, Comparison<'a>)> {
        let group = |row: &'a Row| match self {
            Self::Examination => (row.examination.parse::<Examination>().ok(), &*row.examination),
            Self::Nets => {
                (None, runs.iter().map(|run| Nets::of(run, &row.instance)).max().map_or("", Nets::name))
            }
            Self::Family => (None, family(&row.instance)),
        };
        comparison.split(group).into_iter().map(|((_, name), part)| (name, part)).collect()
    }

    /// A row for each of the `groups`, and a column for each mode and each entrant.
    pub fn answers(
        self,
        modes: &[String],
        groups: &[(&str, Comparison)],
        standing: Option<&Standing>,
    ) -> Table {
        let noun = self.heading().to_lowercase();
        let title = format!("Answers by {}", if self == Self::Nets { "kind of net" } else { &noun });
        let mut table = Table::new(&format!("by-{noun}"), &title, &[self.heading(), "Formulas"]);
        for mode in modes {
            table = table.with_column("Answered", mode, format!("answered:{mode}"));
        }
        table = table.with_column("", "Most", "most".into());
        let entrants = standing.map_or(&[][..], Standing::entrants);
        for (_, name) in entrants {
            table = table.with_column("Published, under other limits", name, format!("published:{name}"));
        }
        let (mut totals, mut wrong) = (vec![None; 1 + modes.len() + entrants.len()], vec![0; modes.len()]);
        let line = |name: &str, counts: &[Option<usize>]| {
            let of_modes = 1..=modes.len();
            let mut cells = Vec::from_iter(counts.iter().copied().map(Cell::from));
            Best::Most.mark(&mut cells[of_modes.clone()]);
            cells.insert(1 + modes.len(), leader(modes, &counts[of_modes]).into());
            [row![name], cells].concat()
        };
        for (name, part) in groups {
            let mut counts = vec![Some(part.formulas.len())];
            for (mode, wrong) in wrong.iter_mut().enumerate() {
                let score = part.score(mode);
                counts.push(Some(score.answered));
                *wrong += score.wrong;
            }
            counts.extend(standing.iter().flat_map(|standing| standing.right_values(part)));
            for (total, count) in totals.iter_mut().zip(&counts) {
                *total = total.iter().chain(count).copied().reduce(|a, b| a + b);
            }
            table.rows.push(line(name, &counts));
        }
        let totals = line("Total", &totals);
        let mut wrong =
            [row!["Wrong verdicts", Cell::Empty], wrong.into_iter().map(Cell::from).collect()].concat();
        wrong.resize(totals.len(), Cell::Empty);
        table.footer = vec![totals, wrong];
        if modes.len() < 2 { table.only_in_csv("Most") } else { table }
    }
}

/// The mode with the most answers, if no other has as many.
fn leader<'a>(modes: &'a [String], counts: &[Option<usize>]) -> &'a str {
    let most = counts.iter().max();
    let mut leaders = modes.iter().zip(counts).filter(|&(_, count)| Some(count) == most);
    match (leaders.next(), leaders.next()) {
        (Some((mode, _)), None) => mode,
        _ => "(a tie)",
    }
}

/// A row for each formula, with the status and the time of each mode. One mode has `results.csv` for that.
pub fn formulas(grid: &Grid) -> Table {
    let columns = ["Instance", "Examination", "Formula", "Expected", "Fastest"];
    let mut table = Table::new("formulas", "The modes on each formula", &columns);
    if grid.modes().len() < 2 {
        return table;
    }
    for mode in grid.modes() {
        table = table.with_column(mode, "Status", format!("status:{mode}"));
        table = table.with_column(mode, "Time (s)", format!("wall_s:{mode}"));
    }
    let mut statuses = rustc_hash::FxHashMap::default();
    let line = |(row, results): (&Row, &[Option<&Row>])| {
        let times = results.iter().enumerate().filter_map(|(mode, row)| Some((mode, time((*row)?)?)));
        let fastest = times.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(mode, _)| grid.name(mode));
        let expected = results.iter().flatten().find_map(|row| row.expected.as_deref());
        let mut line = Vec::with_capacity(columns.len() + 2 * results.len());
        line.extend(row![&*row.instance, &*row.examination, &*row.formula, expected, fastest]);
        for result in results {
            let status = result
                .map(|row| statuses.entry(row.status).or_insert_with(|| row.status.to_string()).clone());
            let seconds = result.filter(|row| row.status.answered()).map(|row| row.wall_s);
            line.extend([status.into(), Cell::seconds(seconds)]);
        }
        line
    };
    table.with_rows(grid.formulas().map(line))
}
