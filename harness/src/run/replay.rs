//! Shows one case of a run, and runs it again without recording it.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::result::judged;
use crate::config::Config;
use crate::corpus::{Corpus, Selection};
use crate::executor::{Finished, Runner};
use crate::exit::Exit;
use crate::plan::Plan;
use crate::store::{Answer, Basis, Case, Evidence, Finding, Record, Reduced, Row, Run, Status};

/// The most cases that a message lists.
const SHOWN: usize = 10;

#[derive(clap::Args)]
pub struct Replay {
    #[arg(value_name = "RUN_DIR")]
    folder: PathBuf,
    #[arg(long, value_name = "NAME")]
    instance: Option<String>,
    /// The formula's id, or the short name that the report shows, such as RF-03
    #[arg(long, value_name = "ID")]
    formula: Option<String>,
    #[arg(long, value_name = "NAME")]
    mode: Option<String>,
    #[arg(long, value_name = "N", default_value = "1")]
    repeat: u32,
    /// The mode's reduction of the instance, in place of a formula
    #[arg(long, conflicts_with = "formula")]
    reduction: bool,
    /// Only show what was recorded
    #[arg(long)]
    recorded: bool,
}

pub fn replay(wanted: &Replay, out: &mut impl Write) -> Result<Exit> {
    let run = Run::load(&wanted.folder)?;
    let (case, entry) = wanted.find(&run)?;
    writeln!(out, "Recorded: {case}")?;
    show(&settled(run.record(entry)?, &run), out)?;
    if wanted.recorded {
        return Ok(Exit::Fine);
    }
    let plan = plan_of(&run, &case)?;
    if plan.unsupported(&case).is_some() {
        return Ok(Exit::Fine);
    }
    let changes = plan.basis.changes_since(&run.manifest.basis);
    for (key, change) in Basis::dependencies(&case).iter().filter_map(|key| changes.get_key_value(key)) {
        eprintln!("warning: since the run, {key}: {change}");
    }
    let record = judged(&plan, &super::on_runtime(run_once(&plan, &case, &run.folder))?);
    let record = settled(record, &run);
    writeln!(out, "\nReplayed:")?;
    show(&record, out)?;
    let mut findings = record.answers.iter().filter_map(|answer| Some(answer.evidence.as_ref()?.finding));
    let failed =
        record.statuses().any(|status| status == Status::Wrong) || findings.any(|it| it == Finding::Rejected);
    Ok(Exit::of(failed, true))
}

/// With the statuses that follow from all that is proven.
fn settled(record: Record, run: &Run) -> Record {
    let settle = |answer: &Answer| answer.clone().settled_by(run.proven(&record.case, &answer.formula));
    Record { answers: record.answers.iter().map(settle).collect(), ..record }
}

impl Replay {
    /// The one case that fits, and where it stands in the journal.
    fn find(&self, run: &Run) -> Result<(Case, u64)> {
        let fits = |wanted: &Option<String>, name: &str| wanted.as_ref().is_none_or(|wanted| wanted == name);
        let mut found = Vec::new();
        if self.reduction {
            let modes = run.manifest.modes.iter().filter(|mode| fits(&self.mode, &mode.name));
            let rules: Vec<_> = modes.filter_map(|mode| mode.reduce.as_deref()).collect();
            let all = run
                .reductions
                .iter()
                .filter(|r| fits(&self.instance, &r.instance) && rules.contains(&&*r.rules));
            found.extend(all.map(|r| (Case::reduction(r.instance.clone(), r.rules.clone()), r.entry)));
        } else {
            let is_wanted = |row: &&Row| {
                fits(&self.instance, &row.instance)
                    && self.formula.as_ref().is_none_or(|name| super::explain::is_called(row, name))
                    && fits(&self.mode, &row.mode)
            };
            let rows = run.rows.iter().filter(is_wanted).filter(|row| row.repeat == self.repeat);
            found.extend(rows.map(|row| (row.case(), row.entry)));
        }
        found.sort();
        found.dedup();
        match found.len() {
            0 => bail!("{} has no such finished case", run.folder.display()),
            1 => Ok(found.remove(0)),
            _ => {
                let some: String = found.iter().take(SHOWN).map(|(case, _)| format!("\n  {case}")).collect();
                bail!(
                    "more than one case fits; choose one with --instance, --formula and --mode. They include:{some}"
                )
            }
        }
    }
}

/// The run's plan, for the instance of `case` alone.
fn plan_of(run: &Run, case: &Case) -> Result<Plan> {
    let mut config: Config =
        serde_json::from_value(run.manifest.config.clone()).context("the run's config")?;
    config.modes.retain(|mode| {
        if case.is_reduction() {
            mode.reduction().as_deref() == Some(&case.mode)
        } else {
            *mode.name == *case.mode
        }
    });
    let corpus = Corpus::open(&config.corpus)?;
    let instances = corpus.select(&Selection::named(vec![case.instance.to_string()], Vec::new()))?;
    let plan = Plan::new(config, &corpus, instances)?;
    if !plan.cases().any(|planned| planned == *case) {
        bail!("the corpus no longer has {case}");
    }
    Ok(plan)
}

async fn run_once(plan: &Plan, case: &Case, folder: &Path) -> Result<Finished> {
    let runner = Runner::new(super::protected(&plan.config, folder)?).await?;
    let slots = runner.machine().slots(&plan.config.limits.of_check(), Some(1))?;
    runner.run(&plan.task(case, String::new()), &slots.cpus[0]).await
}

fn show(record: &Record, out: &mut impl Write) -> Result<()> {
    let Record { ending, wall_s, cpu_s, peak_mib, host, detail, .. } = record;
    let command = shlex::Quoter::new().allow_nul(true).join(detail.command.iter().map(String::as_str))?;
    writeln!(out, "$ {command}")?;
    detail.log.lines().try_for_each(|line| writeln!(out, "| {line}"))?;
    writeln!(out, "{ending} after {wall_s:.3} s on {host}; {cpu_s:.3} s of CPU time, {peak_mib:.1} MiB")?;
    if record.is_starved() {
        writeln!(out, "starved: it waited {:.3} s for a core", record.waited_s)?;
    }
    for answer in &record.answers {
        let [verdict, expected] =
            [&answer.verdict, &answer.expected].map(|value| value.as_deref().unwrap_or("none"));
        writeln!(out, "{}: {} (verdict {verdict}, expected {expected})", answer.formula, answer.status)?;
        if let Some(remark) = &answer.remark {
            writeln!(out, "  {remark}")?;
        }
        if let Some(Evidence { finding, reason, bytes, .. }) = answer.evidence.as_deref() {
            let colon = if reason.is_empty() { "" } else { ": " };
            writeln!(out, "  evidence of {bytes} bytes, {finding}{colon}{reason}")?;
        }
    }
    record.figures.iter().try_for_each(|(name, value)| writeln!(out, "{name} = {value}"))?;
    detail.notes.iter().try_for_each(|note| writeln!(out, "note: {note}"))?;
    if let Some(folder) = &detail.files {
        writeln!(out, "its files are in {}", folder.display())?;
    }
    if let Some(Reduced::Done(stats)) = &record.reduction {
        writeln!(out, "{} of {} places left", stats.after.places, stats.before.places)?;
    }
    Ok(())
}
