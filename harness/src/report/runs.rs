//! What a report is about: one run or several, and what they are set beside.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::contest::{Published, Rules};
use super::context;
use super::differences;
use super::grid::Grid;
use super::paper::Experiment;
use super::table::Table;
use crate::store::{Bands, Run, distinct};

/// The flags that take the place of a config's keys of the same names.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "What to add")]
pub struct Options {
    /// Rank the modes among the entrants in the contest's raw-result-analysis.csv, plain or packed
    #[arg(long, value_name = "FILE")]
    pub published: Option<PathBuf>,
    /// Constants of the contest's score, such as wrong_penalty=2
    #[arg(long, value_name = "KEY=NUMBER", value_delimiter = ',', value_parser = setting)]
    pub score: Vec<(String, f64)>,
    /// Take the categories of the paper's table from this CSV file
    #[arg(long, value_name = "FILE")]
    pub categories: Option<PathBuf>,
    /// Treat these statistics like a mode's `columns`: summary, plot and list of cases
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub columns: Vec<String>,
}

fn setting(text: &str) -> Result<(String, f64)> {
    let (key, value) = text.split_once('=').context("expected KEY=NUMBER")?;
    Ok((key.trim().into(), value.trim().parse().with_context(|| format!("`{value}` is not a number"))?))
}

/// What a report needs besides results, read from the flags or else from the first run that has it.
#[derive(Default)]
pub struct Inputs {
    pub bands: Option<Bands>,
    pub contest: Option<(Published, Rules)>,
    pub columns: Vec<String>,
    /// The columns that readers get of some tables.
    pub tables: BTreeMap<String, Vec<String>>,
    /// The flags that have cut the runs down.
    pub filter: Option<String>,
}

impl Inputs {
    pub fn read(runs: &[&Run], options: &Options) -> Result<Self> {
        let bands = match &options.categories {
            Some(file) => Some(Bands::read(file)?),
            None => runs.iter().find_map(|run| run.bands().transpose()).transpose()?,
        };
        let stored = runs.iter().find_map(|run| Some(run.folder.join(run.manifest.published.as_ref()?)));
        let published =
            options.published.clone().or(stored).map(|file| Published::read(&file)).transpose()?;
        ensure!(
            published.is_some() || options.score.is_empty(),
            "--score needs the contest's results: add --published"
        );
        let mut settings: BTreeMap<_, _> =
            runs.iter().rev().flat_map(|run| run.manifest.score.clone()).collect();
        settings.extend(options.score.iter().cloned());
        let contest =
            published.map(|published| anyhow::Ok((published, Rules::with(&settings)?))).transpose()?;

        let known = std::collections::BTreeSet::from_iter(
            runs.iter().flat_map(|run| &run.columns).map(|name| &**name),
        );
        for column in &options.columns {
            let all = if known.is_empty() { "none".into() } else { context::join(&known) };
            ensure!(known.contains(&**column), "--columns: no case has a figure `{column}`; there are {all}");
        }
        let tables = runs.iter().rev().flat_map(|run| run.manifest.tables.clone()).collect();
        Ok(Self { bands, contest, columns: options.columns.clone(), tables, filter: None })
    }
}

/// The runs, with each mode under its `label`. A label from any of the runs holds in all, so namesakes stay namesakes.
pub fn with_labels<'a>(runs: &[(&'a str, &'a Run)]) -> Vec<(&'a str, Cow<'a, Run>)> {
    let modes = runs.iter().rev().flat_map(|(_, run)| &run.manifest.modes);
    let modes = modes.filter(|mode| mode.renamed_from.is_none());
    let labels = BTreeMap::from_iter(modes.filter_map(|mode| Some((&mode.name, mode.label.as_ref()?))));
    let mut runs = Vec::from_iter(runs.iter().map(|&(label, run)| (label, Cow::Borrowed(run))));
    for (_, run) in &mut runs {
        for (name, label) in &labels {
            let has = |name: &str| run.manifest.modes.iter().any(|mode| mode.name == name);
            if has(name) && !has(label) {
                run.to_mut().rename_mode(name, label);
            }
        }
    }
    runs
}

pub struct Report<'a> {
    pub parts: Vec<Part<'a>>,
    pub inputs: &'a Inputs,
    /// `None` for a single run, whose own grid serves.
    joined: Option<Grid<'a>>,
}

/// One run of a report.
pub struct Part<'a> {
    /// Empty if it is the only one.
    pub label: &'a str,
    pub run: &'a Run,
    pub grid: Grid<'a>,
    pub experiment: Option<Experiment<'a>>,
}

impl Part<'_> {
    /// What stands before the names of its modes.
    pub fn prefix(&self) -> String {
        if self.label.is_empty() { String::new() } else { format!("{}:", self.label) }
    }
}

impl<'a> Report<'a> {
    /// Of one or more labelled runs.
    pub fn new(runs: &[(&'a str, &'a Run)], inputs: &'a Inputs) -> Self {
        let part = |&(label, run): &(&'a str, &'a Run)| {
            let grid = Grid::new(run);
            let experiment = Experiment::find(run, &grid, inputs.bands.as_ref());
            Part { label: if runs.len() > 1 { label } else { "" }, run, grid, experiment }
        };
        let parts = Vec::from_iter(runs.iter().map(part));
        let joined = (parts.len() > 1)
            .then(|| Grid::join(&Vec::from_iter(parts.iter().map(|it| (it.prefix(), &it.grid)))));
        Self { parts, inputs, joined }
    }

    /// The modes of all runs, side by side.
    pub fn grid(&self) -> &Grid<'a> {
        self.joined.as_ref().unwrap_or(&self.parts[0].grid)
    }

    pub fn runs(&self) -> Vec<&'a Run> {
        self.parts.iter().map(|part| part.run).collect()
    }

    pub fn name(&self) -> String {
        match &self.parts[..] {
            [only] => only.run.manifest.name.clone(),
            parts => context::join(parts.iter().map(|part| part.label)),
        }
    }

    /// A table that is made of each run apart, with a first column for the run if there are several.
    pub fn of_each(&self, table: impl Fn(&Part<'a>) -> Option<Table>) -> Option<Table> {
        let mut tables =
            Vec::from_iter(self.parts.iter().filter_map(|part| Some((part.label, table(part)?))));
        if self.joined.is_some() && !tables.is_empty() {
            Some(Table::stack(tables))
        } else {
            Some(tables.pop()?.1)
        }
    }

    /// Each mode of a later run that has a namesake in the first, after that namesake; by their numbers.
    pub fn namesakes(&self) -> Vec<[usize; 2]> {
        let first = &self.parts[0].run.manifest.modes;
        let all = self.parts.iter().flat_map(|part| &part.run.manifest.modes).enumerate().skip(first.len());
        all.filter_map(|(number, mode)| Some([first.iter().position(|it| it.name == mode.name)?, number]))
            .collect()
    }

    /// The figures that the user asked for.
    pub fn columns(&self) -> Vec<&'a str> {
        let declared =
            self.parts.iter().flat_map(|part| &part.run.manifest.modes).flat_map(|mode| &mode.columns);
        distinct(declared.chain(&self.inputs.columns).map(String::as_str))
    }

    /// What each table must say, since it may be copied elsewhere: that it is of a part, or of unlike runs.
    pub fn caveats(&self) -> Vec<String> {
        let mut caveats = self.of_parts(context::caveats);
        caveats.extend(self.filter());
        caveats.extend(
            (!differences::warnings(&self.parts).is_empty())
                .then(|| "The runs differ in their limits, machines or files.".into()),
        );
        caveats
    }

    pub fn warnings(&self) -> Vec<String> {
        [Vec::from_iter(self.filter()), differences::warnings(&self.parts), self.of_parts(context::warnings)]
            .concat()
    }

    fn filter(&self) -> Option<String> {
        self.inputs.filter.as_ref().map(|flags| format!("Only a part of the results: {flags}."))
    }

    fn of_parts(&self, sentences: impl Fn(&Run) -> Vec<String>) -> Vec<String> {
        let labelled = |part: &Part, text: String| {
            if part.label.is_empty() { text } else { format!("{}: {text}", part.label) }
        };
        self.parts
            .iter()
            .flat_map(|part| sentences(part.run).into_iter().map(|text| labelled(part, text)))
            .collect()
    }
}
