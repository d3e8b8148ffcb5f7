//! Nightly tracking: runs a config, judges it against earlier runs, and adds it to their history.

mod assessment;
mod baseline;
mod columns;
mod commit;
mod database;
mod group;
mod junit;
mod load;
mod night;
mod regression;
mod slowdown;
mod steps;
mod summary;
#[cfg(test)]
mod tests;
mod trends;

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, bail};

use self::assessment::Assessment;
use self::database::{Database, Series};
use crate::config::Flags;
use crate::exit::Exit;
use crate::lock::{Lock, Refusal};
use crate::report;
use crate::run::{self, Unfinished};
use crate::sandbox::Machine;
use crate::store::{self, Case, Run};

const DATABASE: &str = "history.sqlite";
const SUMMARY: &str = "summary.md";
const JUNIT: &str = "junit.xml";

#[derive(clap::Args)]
pub struct Nightly {
    /// The experiment's YAML file
    config: PathBuf,
    /// The folder of the history, the runs and the latest summary
    #[arg(long, value_name = "DIR", default_value = "results/runs/history")]
    out: PathBuf,
    /// The version of the tool under test [default: the commit of the repository that holds it]
    #[arg(long, value_name = "REV")]
    commit: Option<String>,
    /// A name for this machine, where host names change from run to run [default: the host name]
    #[arg(long, value_name = "NAME")]
    machine: Option<String>,
    /// How many processes run at once; more than one adds noise
    #[arg(long, short, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,
    #[command(flatten)]
    flags: Box<Flags>,
}

impl Nightly {
    pub fn run(self) -> Result<Exit> {
        let _lock = self.prepare_folder()?;
        let mut database = Database::open(&self.out.join(DATABASE))?;
        let (run, load) = self.measure(self.fresh_folder(), Vec::new())?;
        let path = report::save(&run)?;
        let assessment = self.judge(&mut database, &run, load)?;

        let plots = [trends::plots(&assessment)?, columns::plots(&assessment)?];
        for (name, contents) in plots.iter().flatten().flat_map(|plot| plot.files()) {
            store::write(&self.out.join(name), contents)?;
        }
        store::write(&self.out.join(SUMMARY), summary::markdown(&assessment, path.strip_prefix(&self.out)?))?;
        store::write(&self.out.join(JUNIT), junit::xml(&assessment))?;
        let paths = vec![
            format!("Summary: {}", self.out.join(SUMMARY).display()),
            format!("Report: {}", path.display()),
        ];
        report::print(
            &summary::tables(&assessment),
            &[assessment.notes.clone(), vec![summary::headline(&assessment)], paths].concat(),
        )?;
        Ok(if assessment.regressions.is_empty() { Exit::Fine } else { Exit::Failed })
    }

    /// Locks the folder, and removes the last assessment, which must not pass for tonight's.
    fn prepare_folder(&self) -> Result<Lock> {
        let folder = self.out.display();
        fs::create_dir_all(&self.out).with_context(|| format!("cannot write to {folder}"))?;
        if !self.out.join(DATABASE).exists() {
            for entry in fs::read_dir(&self.out).with_context(|| format!("cannot read {folder}"))? {
                let name = entry?.file_name().to_string_lossy().into_owned();
                if [SUMMARY, JUNIT].contains(&&*name) || name.starts_with("trend-") {
                    bail!("{folder} holds {name} but no history; choose another folder with --out");
                }
            }
        }
        let lock = match Lock::take(&self.out.join("lock")) {
            Err(Refusal::InUse) => bail!("another nightly run is at work in {folder}"),
            taken => taken.with_context(|| format!("cannot use {folder}"))?,
        };
        for stale in [SUMMARY, JUNIT].map(|name| self.out.join(name)).iter().filter(|path| path.exists()) {
            fs::remove_file(stale).with_context(|| format!("cannot remove {}", stale.display()))?;
        }
        Ok(lock)
    }

    /// Never that of an interrupted night, whose tool may have changed since.
    fn fresh_folder(&self) -> PathBuf {
        let now = humantime::format_rfc3339_millis(SystemTime::now()).to_string();
        self.out.join("runs").join(now.replace(':', ""))
    }

    /// Runs the config, or only some of its cases, and tells how busy others kept the machine meanwhile.
    fn measure(&self, folder: PathBuf, only: Vec<Case>) -> Result<(Run, f64)> {
        let (config, flags) = (self.config.clone(), Flags::clone(&self.flags));
        let options = run::Options {
            config,
            flags,
            out: Some(folder),
            jobs: Some(self.jobs),
            only,
            ..Default::default()
        };
        let counters = load::Counters::start();
        let run = run::execute(&options, report::check_inputs)?;
        if !run.is_complete() {
            return Err(
                anyhow::anyhow!("{} was not added to the history", run.folder.display()).context(Unfinished)
            );
        }
        let load = counters.foreign_load(&run);
        Ok((run, load))
    }

    fn judge(&self, database: &mut Database, run: &Run, load: f64) -> Result<Assessment> {
        let Machine { name, processor, .. } = Machine::detect()?;
        let series = Series {
            config: run.manifest.name.clone(),
            machine: self.machine.clone().unwrap_or(name),
            processor,
            limits: Some(run.manifest.limits()),
        };
        let commit = self.commit.clone().or_else(|| commit::of_tool(&run.manifest));
        Assessment::make(database, series, commit, (run, load), |number, cases| {
            eprintln!("Running the suspect cases again");
            self.measure(run.folder.join(format!("rerun-{number}")), cases)
        })
    }
}

/// Makes a run, by default the latest, the start of its series' baseline.
pub fn accept(folder: &Path, run: Option<i64>) -> Result<()> {
    let path = folder.join(DATABASE);
    if !path.exists() {
        bail!("{} has no {DATABASE}: give the folder that `petribench nightly` wrote", folder.display());
    }
    let (id, series) = Database::open(&path)?.accept(run)?;
    report::print([], &[format!("The baseline of {series} now starts at run {id}.")])
}
