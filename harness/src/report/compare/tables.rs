//! The tables of a comparison.

use std::collections::BTreeSet;

use super::{Comparison, disagree};
use crate::report::breakdown::Facet;
use crate::report::category::Categories;
use crate::report::modes::{COST, cost};
use crate::report::stats::{self, Estimate};
use crate::report::table::{Best, Cell, Table, row};
use crate::store::Row;

const COLUMNS: [&str; 14] = [
    "Mode",
    "Formulas",
    "Answered",
    "Wrong",
    "Unique",
    "PAR-2 (s)",
    "Against the baseline: Gained",
    "Against the baseline: Lost",
    "Against the baseline: Disagree",
    "Speed-up: Mean",
    "Speed-up: Low",
    "Speed-up: High",
    COST[0],
    COST[1],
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
        let baseline = self.names.first().map_or("", String::as_str);
        Table::new("comparison", &format!("Comparison with {baseline}"), &COLUMNS)
            .with_rows(self.lines())
            .with_note(format!("PAR-2 is the mean time when a missing answer costs {} s.", 2.0 * self.limit))
            .with_note(
                "The speed-up is a geometric mean over the formulas that both answer, with its 95% interval.",
            )
    }

    /// The two contenders of each comparison, without their virtual best.
    pub fn of_pairs(pairs: &[Self]) -> Table {
        let mut table = Table::new("runs", "Each mode against itself in the first run", &COLUMNS)
            .with_rows(pairs.iter().flat_map(|pair| pair.lines().into_iter().take(2)));
        table.notes.extend(BTreeSet::from_iter(pairs.iter().filter_map(Self::truncation)));
        table
    }

    pub fn by_category(&self, categories: &Categories) -> Table {
        let parts = self.split(|row| categories.of(&row.instance));
        grouped("Category", parts.iter().map(|(category, part)| (categories.name(*category), part)))
            .with_note(categories.origin())
    }

    /// `groups` are the facet's parts of a comparison.
    pub fn by(facet: Facet, groups: &[(&str, Self)]) -> Table {
        grouped(facet.heading(), groups.iter().map(|(name, part)| (name.to_string(), part)))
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
            let mut line =
                row![&**name, formulas, score.answered, score.wrong, score.unique, Cell::seconds(score.par2)];
            if contender > 0 {
                line.extend(row![score.gained, score.lost, score.disagreements]);
                line.extend(Estimate::cells(score.speedup));
            }
            line.resize(COLUMNS.len() - COST.len(), Cell::Empty);
            line.extend(cost(self.formulas.iter().map(|rows| rows[contender])));
            lines.push(line);
        }
        for (heading, best) in [("Answered", Best::Most), ("Unique", Best::Most), ("PAR-2 (s)", Best::Least)]
        {
            let column = COLUMNS.iter().position(|it| *it == heading).expect("the table has this column");
            best.mark(lines.iter_mut().map(|line| &mut line[column]));
        }
        let best = self.formulas.iter().map(|rows| self.best_time(rows));
        let par2 = Cell::seconds(stats::par2(best.clone(), self.limit));
        lines.push(row!["virtual best", formulas, best.flatten().count(), Cell::Empty, Cell::Empty, par2]);
        lines.iter_mut().for_each(|line| line.resize(COLUMNS.len(), Cell::Empty));
        lines
    }
}

fn grouped<'a>(heading: &str, parts: impl Iterator<Item = (String, &'a Comparison<'a>)>) -> Table {
    let lines = parts
        .flat_map(|(group, part)| part.lines().into_iter().map(move |line| [row![&*group], line].concat()));
    let noun = heading.to_lowercase();
    let columns = [&[heading][..], &COLUMNS].concat();
    Table::new(&format!("comparison-by-{noun}"), &format!("Comparison by {noun}"), &columns).with_rows(lines)
}

fn outcome(row: &Row) -> String {
    match &row.verdict {
        Some(verdict) => format!("{verdict} in {:.3} s ({})", row.wall_s, row.status),
        None => row.status.to_string(),
    }
}
