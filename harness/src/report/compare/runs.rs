//! Chooses what to compare in one run folder or in two.

use anyhow::{Context, Result, ensure};

use super::{Comparison, disagree};
use crate::report::breakdown::Facet;
use crate::report::category::Categories;
use crate::report::context::{self, join};
use crate::report::grid::{self, Grid, is_well_inside};
use crate::report::runs::{Inputs, Report};
use crate::report::table::{Table, counted};
use crate::report::{findings, variants};
use crate::store::{Row, Run, Status, file_name};

pub struct Compared {
    pub warnings: Vec<String>,
    pub tables: Vec<Table>,
    /// Why the comparison fails, if it does.
    pub failures: Vec<String>,
}

/// Compares the named modes, or else all of them, with the first.
pub fn within_run(run: &Run, names: &[String]) -> Result<Compared> {
    let grid = Grid::new(run);
    let modes: Vec<usize> = match names {
        [] => (0..run.manifest.modes.len()).collect(),
        names => names.iter().map(|name| find_mode(run, name)).collect::<Result<_>>()?,
    };
    ensure!(modes.len() > 1, "one mode leaves nothing to compare: give two modes or two run folders");
    let comparison = Comparison::of_modes(&grid, &modes);
    let mut tables = comparison.tables(run)?;
    tables.push(variants::rules(run, &grid));
    let failures = Vec::from_iter(failure(run));
    tables.splice(0..0, findings::failures(run));
    Ok(Compared { warnings: context::warnings(run), tables, failures })
}

/// Compares each mode of `after` with its namesake in `before`; or the two named modes, one from each run.
pub fn between_runs(before: &Run, after: &Run, names: &[String]) -> Result<Compared> {
    let inputs = Inputs::default();
    let report = Report::new(&[("A", before), ("B", after)], &inputs);
    let grid = report.grid();
    let mut result = Compared { warnings: report.warnings(), tables: vec![], failures: vec![] };
    let mut compared = 0;
    for modes in pair_modes(before, after, names)? {
        let comparison = Comparison::of_modes(grid, &[modes[0], before.manifest.modes.len() + modes[1]]);
        compared += comparison.formulas.len();
        result.warnings.extend(comparison.caveats(grid.results(modes[0]).count()));
        let suffix = file_name(&after.manifest.modes[modes[1]].name);
        let tables = comparison.tables(before)?.into_iter();
        result.tables.extend(tables.map(|mut table| {
            table.name += &format!("-{suffix}");
            table
        }));
        result.failures.extend(comparison.regressions());
    }
    result.failures.extend(failure(after));
    result.tables.splice(0..0, findings::failures(after));
    result.tables.push(variants::changed_ratios(before, after));
    let reduced_only = before.rows.is_empty() && after.rows.is_empty();
    ensure!(
        compared > 0 || reduced_only || !before.is_complete() || !after.is_complete(),
        "{} and {} have no formula in common",
        before.folder.display(),
        after.folder.display()
    );
    Ok(result)
}

fn failure(run: &Run) -> Option<String> {
    let cause =
        if run.has_wrong_verdict() { "a wrong or disputed verdict" } else { "a mode that only crashes" };
    run.has_failed().then(|| format!("{} has {cause}.", run.folder.display()))
}

fn find_mode(run: &Run, name: &str) -> Result<usize> {
    let mode = run.manifest.modes.iter().position(|mode| mode.name == name);
    mode.with_context(|| format!("{} has no mode {name}; it has {}", run.folder.display(), mode_names(run)))
}

fn mode_names(run: &Run) -> String {
    join(run.manifest.modes.iter().map(|mode| &mode.name))
}

fn pair_modes(before: &Run, after: &Run, names: &[String]) -> Result<Vec<[usize; 2]>> {
    let pair = |first: &str, second: &str| anyhow::Ok([find_mode(before, first)?, find_mode(after, second)?]);
    match names {
        [both] => return Ok(vec![pair(both, both)?]),
        [first, second] => return Ok(vec![pair(first, second)?]),
        _ => {
            ensure!(names.is_empty(), "with two run folders, --modes takes one mode, or one for each folder")
        }
    }
    if before.manifest.modes.len() == 1 && after.manifest.modes.len() == 1 {
        return Ok(vec![[0, 0]]);
    }
    let pairs: Vec<_> = before.manifest.modes.iter().flat_map(|mode| pair(&mode.name, &mode.name)).collect();
    ensure!(
        !pairs.is_empty(),
        "the runs have no mode in common ({}; {}): name one of each with --modes A,B",
        mode_names(before),
        mode_names(after)
    );
    Ok(pairs)
}

impl Comparison<'_> {
    fn tables(&self, run: &Run) -> Result<Vec<Table>> {
        let bands = run.bands()?;
        let mut tables = vec![self.overall()];
        tables
            .extend(Categories::of_run(run, bands.as_ref()).map(|categories| self.by_category(&categories)));
        for facet in Facet::ALL {
            let groups = facet.split(self, &[run]);
            if groups.len() > 1 {
                tables.push(Self::by(facet, &groups));
            }
        }
        tables.push(self.changes());
        Ok(tables)
    }

    fn caveats(&self, baseline_formulas: usize) -> Vec<String> {
        let missing = baseline_formulas - self.formulas.len();
        let left_out =
            format!("Left out: {} of {}, with no result in B.", counted(missing, "formula"), self.names[0]);
        let processors =
            self.tally("another processor, so times may not compare,", context::on_different_processors);
        processors.into_iter().chain(self.truncation()).chain((missing > 0).then_some(left_out)).collect()
    }

    /// The regressions that need no knowledge of the machine's noise.
    fn regressions(&self) -> impl Iterator<Item = String> + use<> {
        // Where the baseline is known to be wrong, to disagree is no fault.
        let contradicts = |old: &Row, new: &Row| old.status != Status::Wrong && disagree(old, new);
        let crashes = |old: &Row, new: &Row| new.status == Status::Crash && old.status != Status::Crash;
        let lost = |old: &Row, new: &Row| {
            !new.status.answered()
                && grid::time(old).is_some_and(|seconds| is_well_inside(seconds, self.limit))
        };
        let found = [
            self.tally("another verdict", contradicts),
            self.tally("a new crash", crashes),
            self.tally("an answer lost well inside the limit", lost),
        ];
        found.into_iter().flatten()
    }

    /// A sentence on how many formulas something holds of, from their results in the two runs.
    fn tally(&self, finding: &str, holds: impl Fn(&Row, &Row) -> bool) -> Option<String> {
        let count = self.formulas.iter().filter(|rows| holds(rows[0], rows[1])).count();
        (count > 0).then(|| format!("{}: {finding} on {}.", self.names[1], counted(count, "formula")))
    }
}
