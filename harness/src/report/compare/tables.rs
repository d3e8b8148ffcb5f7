//! The tables of a comparison.

use super::{Comparison, disagree};
use crate::report::category::Categories;
use crate::report::grid::family;
use crate::report::stats::{self, Estimate};
use crate::report::table::{Cell, Table, row};
use crate::store::Row;

const COLUMNS: [&str; 11] = [
    "Mode",
    "Formulas",
    "Answered",
    "Unique",
    "PAR-2 (s)",
    "Against the baseline: Gained",
    "Against the baseline: Lost",
    "Against the baseline: Disagree",
    "Speed-up: Mean",
    "Speed-up: Low",
    "Speed-up: High",
];

impl Estimate {
    /// The value and the two ends of its interval.
    pub fn cells(estimate: Option<Self>) -> [Cell; 3] {
        let (low, high) = estimate.and_then(|estimate| estimate.interval).unzip();
        [estimate.map(|estimate| estimate.value), low, high].map(|value| Cell::decimal(value, 2))
    }
}

impl Comparison<'_> {
    pub fn overall(&self) -> Table {
        Table::new("comparison", &format!("Comparison with {}", self.names[0]), &COLUMNS)
            .with_rows(self.lines())
            .with_note(format!("PAR-2 is the mean time when a missing answer costs {} s.", 2.0 * self.limit))
            .with_note(
                "The speed-up is a geometric mean over the formulas that both answer, with its 95% interval.",
            )
    }

    pub fn by_category(&self, categories: &Categories) -> Table {
        let parts = self.split(|instance| categories.of(instance));
        grouped("Category", parts.into_iter().map(|(category, part)| (category.name(), part)))
            .with_note(format!("Categories are those of the rules {}.", categories.rules))
    }

    pub fn by_family(&self) -> Table {
        grouped("Family", self.split(|instance| family(instance).to_owned()).into_iter())
    }

    /// Each formula on which a contender differs from the baseline: disagreements, then losses, then gains.
    pub fn changes(&self) -> Table {
        let mut changes = Vec::new();
        for rows in &self.formulas {
            let base = rows[0];
            for (name, other) in self.names.iter().zip(rows).skip(1) {
                let Some((rank, kind)) = self.change(base, other) else { continue };
                changes.push((
                    rank,
                    row![kind, &*base.instance, &*base.formula, &**name, outcome(base), outcome(other)],
                ));
            }
        }
        changes.sort_by_key(|&(rank, _)| rank);
        let lines = changes.into_iter().map(|(_, line)| line);
        let columns = ["Change", "Instance", "Formula", "Mode", "Baseline", "Result"];
        Table::new("changes", &format!("Differences from {}", self.names[0]), &columns).with_rows(lines)
    }

    /// The kind of a difference, after its rank among the kinds.
    fn change(&self, base: &Row, other: &Row) -> Option<(usize, &'static str)> {
        let kinds = [
            (disagree(base, other), "disagrees"),
            (self.only_first_answers(base, other), "lost"),
            (self.only_first_answers(other, base), "gained"),
        ];
        kinds.iter().position(|&(applies, _)| applies).map(|rank| (rank, kinds[rank].1))
    }

    /// A line for each contender, and one for the virtual best.
    fn lines(&self) -> Vec<Vec<Cell>> {
        if self.formulas.is_empty() || self.names.len() < 2 {
            return Vec::new();
        }
        let formulas = self.formulas.len();
        let mut lines = Vec::new();
        for (contender, name) in self.names.iter().enumerate() {
            let score = self.score(contender);
            let mut line = row![&**name, formulas, score.answered, score.unique, Cell::seconds(score.par2)];
            if contender > 0 {
                line.extend(row![score.gained, score.lost, score.disagreements]);
                line.extend(Estimate::cells(score.speedup));
            }
            lines.push(line);
        }
        let best = self.formulas.iter().map(|rows| self.best_time(rows));
        let par2 = Cell::seconds(stats::par2(best.clone(), self.limit));
        lines.push(row!["virtual best", formulas, best.flatten().count(), Cell::Empty, par2]);
        lines.iter_mut().for_each(|line| line.resize(COLUMNS.len(), Cell::Empty));
        lines
    }
}

fn grouped<'a>(heading: &'static str, parts: impl Iterator<Item = (String, Comparison<'a>)>) -> Table {
    let lines = parts
        .flat_map(|(group, part)| part.lines().into_iter().map(move |line| [row![&*group], line].concat()));
    let subject = heading.to_lowercase();
    let columns = [&[heading][..], &COLUMNS].concat();
    Table::new(&format!("comparison-by-{subject}"), &format!("Comparison by {subject}"), &columns)
        .with_rows(lines)
}

fn outcome(row: &Row) -> String {
    match &row.verdict {
        Some(verdict) => format!("{verdict} in {:.3} s ({})", row.wall_s, row.status),
        None => row.status.to_string(),
    }
}
