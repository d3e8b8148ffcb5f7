//! Runs as one result for each formula and mode, whatever the number of repeats.

use std::collections::BTreeMap;

use crate::store::{Row, Run, Status};

#[derive(Clone)]
pub struct Grid<'a> {
    /// For each mode, its name in the report and its run.
    modes: Vec<(String, &'a Run)>,
    /// For each formula, the typical result of each mode that has one. They are sorted as a run's rows are.
    formulas: Vec<Vec<Option<&'a Row>>>,
}

impl<'a> Grid<'a> {
    pub fn new(run: &'a Run) -> Self {
        let results = |rows: &'a [Row]| {
            let mut results = vec![None; run.manifest.modes.len()];
            for repeats in rows.chunk_by(|a, b| a.mode == b.mode) {
                if let Some(mode) = run.manifest.modes.iter().position(|mode| mode.name == *repeats[0].mode) {
                    results[mode] = Some(typical(repeats));
                }
            }
            results
        };
        Self {
            modes: run.manifest.modes.iter().map(|mode| (mode.name.clone(), run)).collect(),
            formulas: run.rows.chunk_by(|a, b| a.question() == b.question()).map(results).collect(),
        }
    }

    /// The modes of several grids side by side. Each grid comes with the prefix of its modes' names.
    pub fn join(grids: &[(String, &Self)]) -> Self {
        let width = grids.iter().map(|(_, grid)| grid.modes.len()).sum();
        let (mut modes, mut formulas) = (Vec::new(), BTreeMap::new());
        for (prefix, grid) in grids {
            for (row, results) in grid.formulas() {
                let joined = formulas.entry(row.question()).or_insert_with(|| vec![None; width]);
                joined[modes.len()..][..results.len()].copy_from_slice(results);
            }
            modes.extend(grid.modes.iter().map(|&(ref name, run)| (format!("{prefix}{name}"), run)));
        }
        Self { modes, formulas: formulas.into_values().collect() }
    }

    /// The names of the modes, in the order of their numbers.
    pub fn modes(&self) -> impl ExactSizeIterator<Item = &str> {
        self.modes.iter().map(|(name, _)| name.as_str())
    }

    pub fn name(&self, mode: usize) -> &str {
        &self.modes[mode].0
    }

    pub fn run(&self, mode: usize) -> &'a Run {
        self.modes[mode].1
    }

    /// The longest time limit of any mode.
    pub fn limit(&self) -> f64 {
        self.modes.iter().map(|(_, run)| run.manifest.wall_s).fold(0.0, f64::max)
    }

    /// For each formula: one of its results, to tell which it is, and the result of each mode.
    pub fn formulas(&self) -> impl Iterator<Item = (&'a Row, &[Option<&'a Row>])> {
        self.formulas.iter().filter_map(|results| Some((*results.iter().flatten().next()?, &results[..])))
    }

    /// The position among [`Self::formulas`] of the formula that `row` is about.
    pub fn number(&self, row: &Row) -> usize {
        let is_before = |results: &Vec<Option<&Row>>| {
            results.iter().flatten().next().is_some_and(|it| it.question() < row.question())
        };
        self.formulas.partition_point(is_before)
    }

    pub fn results(&self, mode: usize) -> impl Iterator<Item = &'a Row> + Clone {
        self.formulas.iter().filter_map(move |results| results[mode])
    }

    pub fn all_results(&self) -> impl Iterator<Item = &'a Row> {
        self.formulas.iter().flatten().flatten().copied()
    }

    /// The results of the given modes, on each formula that all of them have finished.
    pub fn shared(&self, modes: &[usize]) -> Vec<Vec<&'a Row>> {
        self.formulas.iter().filter_map(|results| modes.iter().map(|&mode| results[mode]).collect()).collect()
    }
}

/// One row for each process behind a mode's results, so that what belongs to a whole process counts once.
///
/// With repeats, the typical results of one examination can come from several processes. The median by
/// CPU time then stands for them.
pub fn processes<'a>(results: impl Iterator<Item = &'a Row>) -> Vec<&'a Row> {
    let mut ran = Vec::from_iter(results.filter(|row| !row.host.is_empty()));
    let median = |rows: &mut [&'a Row]| {
        *rows.select_nth_unstable_by(rows.len() / 2, |a, b| a.cpu_s.total_cmp(&b.cpu_s)).1
    };
    ran.chunk_by_mut(|a, b| a.index == b.index && same_examination(a, b)).map(median).collect()
}

pub fn same_examination(a: &Row, b: &Row) -> bool {
    a.instance == b.instance && a.examination == b.examination
}

/// A wrong repeat if there is one, or else the median one. Missing answers rank last, so the
/// formula counts as answered only if most repeats answered it.
fn typical(repeats: &[Row]) -> &Row {
    if let [only] = repeats {
        return only;
    }
    let mut ranked: Vec<&Row> = repeats.iter().collect();
    let rank = |row: &Row| time(row).unwrap_or(f64::INFINITY);
    ranked.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    repeats.iter().find(|row| row.status == Status::Wrong).unwrap_or(ranked[ranked.len() / 2])
}

/// The time to an answer. A timeout, like any case without an answer or with a wrong one, has none.
pub fn time(row: &Row) -> Option<f64> {
    matches!(row.status, Status::Correct | Status::Unchecked).then_some(row.wall_s)
}

/// Whether an answer comes so early that noise cannot push it past the limit.
pub fn is_well_inside(seconds: f64, limit: f64) -> bool {
    seconds <= limit / 2.0
}

/// The formula's id, after the instance's name unless the id starts with it.
pub fn label(row: &Row) -> String {
    if row.formula.starts_with(&*row.instance) {
        row.formula.to_string()
    } else {
        format!("{} {}", row.instance, row.formula)
    }
}

/// The formula's id without the name of its instance, with which the contest's ids start.
pub fn short_id<'a>(instance: &str, formula: &'a str) -> &'a str {
    let rest = formula.strip_prefix(instance).and_then(|rest| rest.strip_prefix('-'));
    rest.filter(|rest| !rest.is_empty()).unwrap_or(formula)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Nets {
    /// Place/transition nets
    Pt,
    #[value(alias = "colored", alias = "col")]
    Coloured,
}

impl Nets {
    /// An older run folder does not say which instances are coloured, so there the contest's names decide.
    pub fn of(run: &Run, instance: &str) -> Self {
        let listed = run.manifest.coloured.as_ref().map(|names| names.iter().any(|name| name == instance));
        if listed.unwrap_or_else(|| instance.contains("-COL-")) { Self::Coloured } else { Self::Pt }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Pt => "P/T",
            Self::Coloured => "coloured",
        }
    }
}

/// The model that an instance comes from: `Kanban` for `Kanban-PT-00005`.
pub fn family(instance: &str) -> &str {
    let marker = ["-PT-", "-COL-"].iter().find_map(|marker| instance.find(marker));
    let unnumbered = || instance.trim_end_matches(|c: char| c.is_ascii_digit() || "-_ ".contains(c));
    Some(marker.map_or_else(unnumbered, |end| &instance[..end]))
        .filter(|name| !name.is_empty())
        .unwrap_or(instance)
}
