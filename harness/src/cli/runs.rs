//! Commands that start, inspect and replay runs.

use std::io::{Write, stdout};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::exit::Exit;
use crate::report::{self, context::counts};
use crate::run::{self, Options, Replay, Rerun, Unfinished};
use crate::store::{Journal, Row, Run};

const RUN_EXAMPLES: &str = "\
Examples:
  petribench run configs/demo.yaml
  petribench run configs/paper.yaml --dry-run
  petribench run configs/paper.yaml --instances 'Kanban-PT-*' --wall 1s --cores 1
  petribench run experiment.yaml --rerun crash,out_of_memory";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Run an experiment; the same command again resumes it
    #[command(after_help = RUN_EXAMPLES)]
    Run {
        /// Only show the number of cases and the time that they take at worst
        #[arg(long)]
        dry_run: bool,
        #[command(flatten)]
        options: Box<Options>,
    },
    /// Show how far a run is, also while it goes on
    Status {
        #[arg(value_name = "RUN_DIR")]
        folder: PathBuf,
    },
    /// Show one case's command and log, and run it again without recording it
    #[command(after_help = "Example:\n  petribench replay results/runs/demo --mode plain --formula ID")]
    Replay(Replay),
    /// Show a formula of a run as text, its expected value, and the built-in checker's witness or proof
    #[command(after_help = "Example:\n  petribench explain results/runs/demo Kanban-PT-00005 RF-03")]
    Explain(run::Explain),
    /// Write a run's verified answers as oracle files, for a config's `oracles`
    #[command(after_help = "Example:\n  petribench export-oracle results/runs/proofs --out verified")]
    ExportOracle {
        #[arg(value_name = "RUN_DIR")]
        folder: PathBuf,
        /// The folder of the files. Values from earlier exports stay
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
}

impl Command {
    pub fn run(self) -> Result<Exit> {
        match self {
            Self::Run { options, dry_run: true } => {
                writeln!(stdout(), "{}", run::forecast(&options, report::check_inputs)?)?;
                Ok(Exit::Fine)
            }
            Self::Run { options, .. } => match run_and_report(&options) {
                Err(error) if error.is::<Unfinished>() => {
                    eprintln!("error: {error:#}\n{}", how_to_resume(&options));
                    Ok(Exit::Incomplete)
                }
                ended => ended,
            },
            Self::Status { folder } => status(&folder, &mut stdout()),
            Self::Replay(wanted) => run::replay(&wanted, &mut stdout()),
            Self::Explain(wanted) => run::explain(&wanted, &mut stdout()),
            Self::ExportOracle { folder, out } => {
                writeln!(stdout(), "{}", run::export_oracle(&Run::load(&folder)?, &out)?)?;
                Ok(Exit::Fine)
            }
        }
    }
}

fn run_and_report(options: &Options) -> Result<Exit> {
    let run = run::execute(options, report::check_inputs)?;
    report::publish(&run).context(Unfinished)?;
    if let Some(planned) = run.manifest.planned.filter(|_| !run.is_complete()) {
        eprintln!("{} left. {}", planned.without(run.ended()).are(), how_to_resume(options));
    }
    Ok(exit_of(&run))
}

fn how_to_resume(options: &Options) -> &'static str {
    if options.rerun.iter().all(|rerun| *rerun == Rerun::Changed) {
        "The same command resumes the run."
    } else {
        "The same command without --rerun resumes the run."
    }
}

fn exit_of(run: &Run) -> Exit {
    Exit::of(run.has_failed(), run.is_complete())
}

fn status(folder: &Path, out: &mut impl Write) -> Result<Exit> {
    let is_running = Journal::is_open(folder);
    let run = Run::load(folder)?;
    let manifest = &run.manifest;
    let state = match (run.is_complete(), is_running) {
        (true, _) => "complete",
        (false, true) => "running",
        (false, false) => "no coordinator is running",
    };
    writeln!(out, "{}: {} finished, {state}", manifest.name, run.progress())?;
    let width = manifest.modes.iter().map(|mode| mode.name.chars().count()).max().unwrap_or(0);
    for mode in &manifest.modes {
        let rows = run.rows.iter().filter(|row| *row.mode == *mode.name);
        let parts = [counts(rows.clone().map(|row| row.status)), counts(rows.filter_map(Row::finding))];
        writeln!(out, "  {:width$}  {}", mode.name, parts.join("; ").trim_end_matches("; "))?;
    }
    for line in report::context::crashed_modes(&run) {
        writeln!(out, "{line}")?;
    }
    Ok(exit_of(&run))
}
