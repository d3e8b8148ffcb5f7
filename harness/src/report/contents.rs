//! Which tables a report has, and in what order.

use anyhow::Result;

use super::breakdown::{self, Facet};
use super::category::Categories;
use super::compare::Comparison;
use super::contest::Standing;
use super::paper::Experiment;
use super::runs::Report;
use super::table::{Table, counted};
use super::{columns, differences, evidence, findings, modes, variants};
use crate::config::matching;
use crate::store::Run;

/// A table with a column for each of more modes is too wide for a terminal.
const MODES_ON_SCREEN: usize = 6;

/// The tables, in the order in which a reader needs them. Some have no rows.
#[derive(Default)]
pub struct Contents {
    pub warnings: Vec<String>,
    pub failures: Vec<Table>,
    /// The terminal shows these too.
    pub summary: Vec<Table>,
    pub breakdown: Vec<Table>,
    pub details: Vec<Table>,
    /// The page has its own view of these, so they only become files.
    pub files: Vec<Table>,
    /// A verdict of one run contradicts one of another.
    pub runs_disagree: bool,
}

impl Contents {
    pub fn new(report: &Report) -> Self {
        let mut contents = Self { warnings: report.warnings(), ..Self::default() };
        let grid = report.grid();
        let comparison = Comparison::of_all(grid);
        let of_runs = |table: fn(&Run) -> Table| report.of_each(|part| Some(table(part.run)));
        let [columns, statistics] = columns::tables(report);

        contents.failures.extend(findings::FAILURES.into_iter().filter_map(of_runs));
        let contradictions = differences::contradictions(report);
        contents.runs_disagree = !contradictions.rows.is_empty();
        contents.failures.insert(1, contradictions);

        contents.summary.extend([differences::table(report), modes::answers(grid), namesakes(report)]);
        contents.add_breakdown(report, &comparison);
        contents.summary.push(columns);
        contents.summary.extend(
            [evidence::shares, evidence::overruled, variants::ratios].into_iter().filter_map(of_runs),
        );
        contents.summary.extend(report.of_each(|part| Some(variants::rules(part.run, &part.grid))));
        contents.summary.extend(report.of_each(|part| part.experiment.as_ref().map(Experiment::table)));
        contents.summary.extend(report.of_each(|part| part.experiment.as_ref()?.estimates()));

        let mut details =
            Vec::from_iter(report.of_each(|part| part.experiment.as_ref().map(Experiment::facts)));
        details.extend([modes::methods(grid), statistics, within_limit(comparison.overall(), &comparison)]);
        let bands = report.inputs.bands.as_ref();
        let categories = report.parts.iter().find_map(|part| Categories::of_run(part.run, bands));
        details.extend(categories.map(|it| within_limit(comparison.by_category(&it), &comparison)));
        details.append(&mut contents.details);
        details.extend(report.of_each(|part| Some(findings::beyond_oracle(part.run, &part.grid))));
        details.extend([evidence::supplied, evidence::unverified].into_iter().filter_map(of_runs));
        contents.details = details;
        contents.files.push(breakdown::formulas(grid));

        let caveats = report.caveats();
        contents.all_mut().for_each(|table| table.notes.extend_from_slice(&caveats));
        for (name, columns) in &report.inputs.tables {
            if let Err(error) = contents.choose(name, columns) {
                contents.warnings.push(format!("Warning: tables.{name} of the config is not used: {error}"));
            }
        }
        contents
    }

    fn choose(&mut self, name: &str, columns: &[String]) -> Result<()> {
        let names = Vec::from_iter(self.all().map(|table| table.name.clone()));
        let names = matching(&[name.into()], &names, |name| vec![name.clone()])?;
        self.all_mut().filter(|table| names.contains(&table.name)).try_for_each(|table| table.choose(columns))
    }

    fn all_mut(&mut self) -> impl Iterator<Item = &mut Table> {
        let Self { failures, summary, breakdown, details, files, .. } = self;
        [failures, summary, breakdown, details, files].into_iter().flatten()
    }

    /// The tables by examination, kind of net and family, and those with the contest's entrants.
    fn add_breakdown(&mut self, report: &Report, comparison: &Comparison) {
        let runs = report.runs();
        let (all, shared) = (report.grid().formulas().count(), comparison.formulas.len());
        let partial = (shared < all).then(|| {
            format!(
                "Modes are compared on the {} that all of them have, of {all}.",
                counted(shared, "formula")
            )
        });
        // One run lacks results only while it is unfinished, and then says so.
        self.warnings.extend(partial.clone().filter(|_| runs.len() > 1));

        let contest = report.inputs.contest.as_ref();
        let standing =
            contest.map(|(published, rules)| Standing::new(published, rules, report.grid(), comparison));
        self.warnings.extend(standing.iter().flat_map(Standing::warnings));
        let standing = standing.filter(|standing| !standing.comparison.formulas.is_empty());
        if let Some(standing) = &standing {
            self.summary.push(standing.ranking());
            self.breakdown.push(standing.ranking_by_examination());
        }
        for facet in Facet::ALL {
            let groups = facet.split(comparison, &runs);
            if groups.len() > 1 {
                self.details.push(within_limit(Comparison::by(facet, &groups), comparison));
            }
            let groups =
                standing.as_ref().map_or(groups, |standing| facet.split(&standing.comparison, &runs));
            let mut table =
                within_limit(facet.answers(&comparison.names, &groups, standing.as_ref()), comparison);
            table.notes.extend(partial.clone().into_iter().chain(standing.iter().flat_map(Standing::notes)));
            match facet {
                Facet::Examination | Facet::Nets if groups.len() < 2 => self.files.push(table),
                Facet::Examination | Facet::Nets if comparison.names.len() <= MODES_ON_SCREEN => {
                    self.summary.push(table)
                }
                _ => self.breakdown.push(table),
            }
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &Table> {
        [&self.failures, &self.summary, &self.breakdown, &self.details, &self.files].into_iter().flatten()
    }
}

fn within_limit(mut table: Table, comparison: &Comparison) -> Table {
    table.notes.extend(comparison.truncation());
    table
}

/// Last month against today: each mode of a later run against its namesake in the first.
fn namesakes(report: &Report) -> Table {
    let pairs =
        Vec::from_iter(report.namesakes().iter().map(|pair| Comparison::of_modes(report.grid(), pair)));
    Comparison::of_pairs(&pairs)
}
