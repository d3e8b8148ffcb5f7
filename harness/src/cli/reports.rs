//! Commands that turn run folders into tables, plots and alarms.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};

use crate::exit::Exit;
use crate::history;
use crate::report::{self, Filter, Options, compare};
use crate::run::{self, Unfinished};
use crate::store::{Manifest, Run};

/// How many rows of a table `compare` prints; `--out` has the rest.
const ROWS_ON_SCREEN: usize = 40;

/// Below a run's folder: where a report of a part of it goes, so that the whole one stays.
const FILTERED: &str = "filtered";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make the tables, plots and report.html of one run or of several, also of unfinished ones
    #[command(after_help = "Examples:
  petribench report results/runs/demo
  petribench report results/runs/demo --examinations RC --modes plain,best
  petribench report results/runs/mine --published raw-result-analysis.csv.zip
  petribench report last-month today --out both")]
    Report(Report),
    /// Compare two runs, or the modes of one
    #[command(
        after_help = "Examples:\n  petribench compare before after\n  petribench compare results/runs/demo --modes plain,reduced"
    )]
    Compare(Compare),
    /// Run a config, add it to a history, and fail on a regression
    #[command(after_help = "Example:\n  petribench nightly configs/nightly.yaml --out ~/nightly")]
    Nightly(history::Nightly),
    /// Take a nightly run as the new baseline, with whatever it lost
    #[command(after_help = "Example:\n  petribench accept ~/nightly")]
    Accept {
        /// The folder that `nightly` wrote
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// The run's number [default: the latest]
        #[arg(long, value_name = "N")]
        run: Option<i64>,
    },
}

#[derive(clap::Args)]
pub struct Report {
    /// The first run is the baseline. Runs that are parts of one experiment are joined
    #[arg(value_name = "RUN_DIR", required = true)]
    folders: Vec<PathBuf>,
    /// Where to write; several runs need it [default: RUN_DIR, or RUN_DIR/filtered for a part of it]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    filter: Filter,
    #[command(flatten)]
    options: Options,
}

#[derive(clap::Args)]
pub struct Compare {
    /// The baseline
    #[arg(value_name = "RUN_DIR_A")]
    before: PathBuf,
    /// The run to judge; without it, the modes of the first are compared
    #[arg(value_name = "RUN_DIR_B")]
    after: Option<PathBuf>,
    /// The modes to compare, the baseline first [default: all]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    modes: Vec<String>,
    /// Also write the whole tables there, as CSV, Markdown and LaTeX
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Command {
    pub fn run(self) -> Result<Exit> {
        match self {
            Self::Report(report) => report.run(),
            Self::Compare(compare) => compare.run(),
            Self::Nightly(nightly) => match nightly.run() {
                Err(error) if error.is::<Unfinished>() => {
                    eprintln!("error: {error:#}");
                    Ok(Exit::Incomplete)
                }
                ended => ended,
            },
            Self::Accept { folder, run } => history::accept(&folder, run).map(|()| Exit::Fine),
        }
    }
}

impl Report {
    fn run(self) -> Result<Exit> {
        let out = self.out()?;
        let runs = self.folders.iter().map(|folder| run::load_and_rejudge(folder));
        let runs = labels(&self.folders).into_iter().zip(runs.collect::<Result<Vec<_>>>()?).collect();
        report::publish_all(runs, &self.filter, &self.options, &out)
    }

    /// A run's own folder takes only the report of that whole run: its `results.csv` must stay whole.
    fn out(&self) -> Result<PathBuf> {
        let is_whole = self.filter.describe().is_none();
        match (&self.folders[..], &self.out) {
            ([only], None) => Ok(if is_whole { only.clone() } else { only.join(FILTERED) }),
            (_, None) => bail!("a report of several runs needs a folder of its own: add --out DIR"),
            ([only], Some(out))
                if is_whole
                    && only.canonicalize().is_ok_and(|it| out.canonicalize().is_ok_and(|out| it == out)) =>
            {
                Ok(only.clone())
            }
            (_, Some(out)) => {
                ensure!(
                    !Manifest::exists(out),
                    "--out: {} holds a run, whose results this report would replace",
                    out.display()
                );
                Ok(out.clone())
            }
        }
    }
}

/// What a report calls each run: its folder's name, or the nearest folder above in which the paths differ,
/// or else a letter.
fn labels(folders: &[PathBuf]) -> Vec<String> {
    let paths =
        Vec::from_iter(folders.iter().map(|it| std::path::absolute(it).unwrap_or_else(|_| it.clone())));
    let names = |up: usize| -> Option<Vec<String>> {
        paths
            .iter()
            .map(|path| Some(path.ancestors().nth(up)?.file_name()?.to_string_lossy().into()))
            .collect()
    };
    let distinct = (0..).map_while(names).find(|names| BTreeSet::from_iter(names).len() == names.len());
    let letter =
        |number: usize| ('A'..='Z').nth(number).map_or_else(|| (number + 1).to_string(), String::from);
    distinct.unwrap_or_else(|| (0..folders.len()).map(letter).collect())
}

impl Compare {
    fn run(self) -> Result<Exit> {
        let before = Run::load(&self.before)?;
        let after = self.after.as_deref().map(Run::load).transpose()?;
        let outcome = match &after {
            Some(after) => compare::between_runs(&before, after, &self.modes)?,
            None => compare::within_run(&before, &self.modes)?,
        };
        if let Some(out) = &self.out {
            let mut tables = outcome.tables.clone();
            for caveat in [&before].into_iter().chain(&after).flat_map(report::context::caveats) {
                tables.iter_mut().for_each(|table| table.notes.push(caveat.clone()));
            }
            report::save_tables(&tables, out)?;
        }
        let folders = after
            .iter()
            .map(|after| format!("A is {}; B is {}.", before.folder.display(), after.folder.display()));
        let lines = Vec::from_iter(folders.chain(outcome.warnings).chain(outcome.failures.iter().cloned()));
        report::print(
            &Vec::from_iter(outcome.tables.iter().map(|table| table.head(ROWS_ON_SCREEN))),
            &lines,
        )?;
        Ok(Exit::of(
            !outcome.failures.is_empty(),
            before.is_complete() && after.is_none_or(|run| run.is_complete()),
        ))
    }
}
