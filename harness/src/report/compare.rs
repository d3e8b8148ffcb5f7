//! Sets modes against a baseline, within one run or between two.

mod runs;
mod tables;

pub use runs::{between_runs, within_run};

use super::grid::{self, Grid};
use super::stats::{self, Estimate};
use crate::store::{Row, Status};

/// Several contenders on the formulas that all of them have finished. The first is the baseline.
pub struct Comparison<'a> {
    pub names: Vec<String>,
    /// For each formula, the result of each contender. Those of one instance stand together.
    pub formulas: Vec<Vec<&'a Row>>,
    limit: f64,
    /// The limits differed, so answers that came after the shorter one do not count.
    truncated: bool,
}

/// How one contender fares, alone and against the baseline.
#[derive(Debug)]
pub struct Score {
    pub answered: usize,
    pub wrong: usize,
    /// Answers that no other contender has.
    pub unique: usize,
    pub par2: Option<f64>,
    pub gained: usize,
    pub lost: usize,
    pub disagreements: usize,
    /// The baseline's time over the contender's, on the formulas that both answered.
    pub speedup: Option<Estimate>,
}

impl<'a> Comparison<'a> {
    pub fn of_modes(grid: &Grid<'a>, modes: &[usize]) -> Self {
        let names = modes.iter().map(|&mode| grid.name(mode).to_owned()).collect();
        let limits = modes.iter().map(|&mode| grid.run(mode).manifest.wall_s);
        let limit = limits.clone().fold(f64::INFINITY, f64::min);
        Self {
            names,
            formulas: grid.shared(modes),
            limit,
            truncated: limits.into_iter().any(|it| it != limit),
        }
    }

    pub fn of_all(grid: &Grid<'a>) -> Self {
        Self::of_modes(grid, &Vec::from_iter(0..grid.modes().len()))
    }

    pub fn time(&self, row: &Row) -> Option<f64> {
        grid::time(row).filter(|&seconds| !self.truncated || seconds <= self.limit)
    }

    /// What a reader must know if the limits differed.
    pub fn truncation(&self) -> Option<String> {
        self.truncated
            .then(|| format!("Only answers within the shortest limit, {} s, count here.", self.limit))
    }

    /// The time of an oracle that always picks the fastest contender.
    fn best_time(&self, results: &[&Row]) -> Option<f64> {
        results.iter().filter_map(|row| self.time(row)).min_by(f64::total_cmp)
    }

    fn only_first_answers(&self, first: &Row, second: &Row) -> bool {
        self.time(first).is_some() && self.time(second).is_none()
    }

    pub fn score(&self, contender: usize) -> Score {
        let count = |holds: &dyn Fn(&[&Row]) -> bool| self.formulas.iter().filter(|rows| holds(rows)).count();
        let answers = |rows: &[&Row]| self.time(rows[contender]).is_some();
        Score {
            answered: count(&answers),
            wrong: count(&|rows| rows[contender].status == Status::Wrong),
            unique: count(&|rows| answers(rows) && rows.iter().filter_map(|row| self.time(row)).count() == 1),
            par2: stats::par2(self.formulas.iter().map(|rows| self.time(rows[contender])), self.limit),
            gained: count(&|rows| self.only_first_answers(rows[contender], rows[0])),
            lost: count(&|rows| self.only_first_answers(rows[0], rows[contender])),
            disagreements: count(&|rows| disagree(rows[0], rows[contender])),
            speedup: self.speedup(contender),
        }
    }

    fn speedup(&self, contender: usize) -> Option<Estimate> {
        let log_time = |row| self.time(row).map(stats::log_time);
        let log_ratio = |rows: &Vec<&'a Row>| Some(log_time(rows[0])? - log_time(rows[contender])?);
        let instances = self.formulas.chunk_by(|a, b| a[0].instance == b[0].instance);
        let clusters = instances.map(|formulas| Vec::from_iter(formulas.iter().filter_map(log_ratio)));
        stats::geometric_mean(&Vec::from_iter(clusters.filter(|cluster| !cluster.is_empty())))
    }

    /// The comparison on each group, in the groups' order. One examination of one instance is never divided.
    pub fn split<K: Ord>(&self, group: impl Fn(&'a Row) -> K) -> Vec<(K, Self)> {
        let mut groups = std::collections::BTreeMap::<K, Vec<_>>::new();
        for formulas in self.formulas.chunk_by(|a, b| grid::same_examination(a[0], b[0])) {
            groups.entry(group(formulas[0][0])).or_default().extend_from_slice(formulas);
        }
        groups.into_iter().map(|(key, formulas)| (key, self.on(formulas))).collect()
    }

    /// The same contenders on other formulas.
    pub fn on(&self, formulas: Vec<Vec<&'a Row>>) -> Self {
        Self { names: self.names.clone(), formulas, ..*self }
    }
}

pub fn disagree(a: &Row, b: &Row) -> bool {
    a.status.answered() && b.status.answered() && a.verdict != b.verdict
}
