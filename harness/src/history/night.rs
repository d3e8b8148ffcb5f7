//! What the history knows of one run.

use std::sync::Arc;

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::database::Database;
use crate::report::grid::{Grid, label};
use crate::report::stats;
use crate::store::{Case, Reduction, Row, Run, Status};

/// The number of a subject in the database.
pub type Id = i64;

/// What is tracked from night to night: a mode on a formula, or a rule set on an instance.
#[derive(Clone, Debug)]
pub struct Subject {
    pub id: Id,
    /// The mode's name, or `reduce RULES`.
    pub mode: Arc<str>,
    /// The formula's label, or the instance's name.
    pub name: String,
    pub case: Case,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub status: Status,
    pub seconds: f64,
    /// The seconds that a fixed load took at about the same time.
    pub pace: Option<f64>,
    /// Part of a regression that nobody has accepted, and therefore of no baseline.
    pub regressed: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Measurement {
    pub samples: FxHashMap<Id, Sample>,
    /// The share of the machine's processors that other work took meanwhile.
    pub load: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Night {
    pub id: i64,
    pub started: String,
    pub commit: Option<String>,
    /// A baseline starts here.
    pub accepted: bool,
    pub measurement: Measurement,
}

impl Sample {
    /// `None` without an answer: a timeout is no time.
    pub fn log_time(&self) -> Option<f64> {
        matches!(self.status, Status::Correct | Status::Unchecked).then(|| stats::log_time(self.seconds))
    }

    /// The time, or what a timeout shows of it. A slowdown that rests on this can only be understated.
    pub fn log_time_at_least(&self) -> Option<f64> {
        self.log_time().or((self.status == Status::Timeout).then(|| stats::log_time(self.seconds)))
    }
}

impl Night {
    pub fn sample(&self, subject: &Subject) -> Option<&Sample> {
        self.measurement.samples.get(&subject.id)
    }

    /// `run 12 (4f2a9c1)`.
    pub fn name(&self) -> String {
        self.commit
            .as_ref()
            .map_or_else(|| format!("run {}", self.id), |commit| format!("run {} ({commit})", self.id))
    }
}

impl Measurement {
    /// The subjects of a run, mode by mode, and what it measured of them.
    pub fn of(run: &Run, load: f64, database: &mut Database) -> Result<(Vec<Subject>, Self)> {
        let grid = Grid::new(run);
        let formulas = (0..grid.modes().count()).flat_map(|mode| grid.results(mode));
        let mut reductions = Vec::from_iter(&run.reductions);
        reductions.sort_by_key(|reduction| &reduction.rules);
        let (mut subjects, samples): (Vec<_>, Vec<_>) =
            formulas.map(|row| of_formula(run, row)).chain(reductions.into_iter().map(of_reduction)).unzip();
        database.identify(&mut subjects)?;
        let samples = subjects.iter().map(|subject| subject.id).zip(samples).collect();
        Ok((subjects, Self { samples, load }))
    }
}

/// A crash in any repeat counts, though the typical repeat may have answered.
fn of_formula(run: &Run, row: &Row) -> (Subject, Sample) {
    let status = match row.status {
        Status::Wrong => Status::Wrong,
        _ if row.disputed => Status::Wrong,
        _ if repeats(run, row).any(|repeat| repeat.status == Status::Crash) => Status::Crash,
        status => status,
    };
    let subject =
        Subject { id: 0, mode: row.mode.clone(), name: label(row), case: Case { repeat: 1, ..row.case() } };
    (subject, Sample { status, seconds: row.wall_s, pace: row.pace_s, regressed: false })
}

fn repeats<'a>(run: &'a Run, row: &'a Row) -> impl Iterator<Item = &'a Row> {
    let first = run.rows.partition_point(|other| other.question() < row.question());
    let formula = run.rows[first..].iter().take_while(|other| other.question() == row.question());
    formula.filter(|other| other.mode == row.mode)
}

/// The times of formulas leave out the reduction, so a slower reducer shows only here.
fn of_reduction(reduction: &Reduction) -> (Subject, Sample) {
    let (mode, name) = (format!("reduce {}", reduction.rules).into(), reduction.instance.to_string());
    let case = Case::reduction(reduction.instance.clone(), reduction.rules.clone());
    let status = reduction.stats.as_ref().map_or_else(|&status| status, |_| Status::Unchecked);
    (
        Subject { id: 0, mode, name, case },
        Sample { status, seconds: reduction.wall_s, pace: reduction.pace_s, regressed: false },
    )
}

/// The subjects of each mode.
pub fn by_mode(subjects: &[Subject]) -> impl Iterator<Item = &[Subject]> {
    subjects.chunk_by(|a, b| a.mode == b.mode)
}
