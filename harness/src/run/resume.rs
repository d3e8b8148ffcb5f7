//! Sets a plan against what a run folder already holds.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fs;
use std::path::Path;
use std::str::FromStr;
use std::time::SystemTime;

use anyhow::{Context, Result, bail};
use clap::ValueEnum;

use super::rejudge::{self, Rejudged, Rejudging};
use super::{Options, tally};
use crate::config::Mode;
use crate::plan::Plan;
use crate::store::{
    self, Answer, Basis, Case, Entry, Finding, Journal, JournalState, Manifest, ModeInfo, Row, Run, Status,
    Tally,
};

/// The most changes that a message lists.
const SHOWN: usize = 10;

/// What a run replaces or removes in its folder.
const RESERVED: [&str; 11] = [
    "journal.jsonl",
    "results.csv",
    "reductions.csv",
    "report.html",
    "tables",
    "plots",
    "evidence",
    "files",
    "slurm",
    "inputs/categories",
    "inputs/published",
];

/// Results to discard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rerun {
    All,
    /// Those whose config, tool or input has changed.
    Changed,
    Starved,
    With(Status),
    /// Those whose evidence was found so.
    Found(Finding),
}

impl FromStr for Rerun {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "all" => Ok(Self::All),
            "changed" => Ok(Self::Changed),
            "starved" => Ok(Self::Starved),
            "rejected" => Ok(Self::Found(Finding::Rejected)),
            "unverified" => Ok(Self::Found(Finding::Unverified)),
            _ => Status::from_str(text, true).map(Self::With).map_err(|_| {
                let statuses: Vec<_> = Status::value_variants().iter().map(Status::to_string).collect();
                format!("expected changed, all, starved, rejected, unverified, {}", statuses.join(", "))
            }),
        }
    }
}

/// What is left to do.
pub struct Remaining {
    pub cases: Vec<Case>,
    /// How many processes the run has in all, and what they hold.
    pub total: usize,
    pub planned: Tally,
    /// The statuses of the results that stay.
    pub counts: BTreeMap<Status, usize>,
    /// How often each case's result was discarded, this time included.
    pub discards: HashMap<Case, u32>,
    discarded: Vec<Case>,
    rejudged: Rejudged,
}

/// Takes the run folder, and brings its journal and manifest in line with the plan.
pub fn open(plan: &mut Plan, options: &Options, folder: &Path) -> Result<(Journal, Remaining)> {
    refuse_foreign(folder)?;
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let journal = Journal::open(folder)?;
    let mut remaining = remaining(plan, options, folder)?;
    if !remaining.discarded.is_empty() {
        // Before the manifest changes, or a power cut could leave old results under new settings.
        journal.append(&Entry::Discard(std::mem::take(&mut remaining.discarded)))?;
        journal.sync()?;
    }
    rejudge::record(std::mem::take(&mut remaining.rejudged), &journal)?;
    let mut manifest = Manifest { part: options.flags.part, ..manifest(plan, &remaining, folder)? };
    if let Some(old) = earlier(folder)? {
        plan.basis.inherit(old.basis);
        (manifest.started, manifest.basis) = (old.started, plan.basis.clone());
    }
    manifest.write(folder)?;
    Ok((journal, remaining))
}

/// Refuses a folder in which a run would overwrite somebody's files.
pub fn refuse_foreign(folder: &Path) -> Result<()> {
    if earlier(folder)?.is_none()
        && let Some(name) = RESERVED.iter().find(|name| store::is_taken(&folder.join(name)))
    {
        bail!("{} holds {name} but is not a run folder; choose another with --out", folder.display());
    }
    Ok(())
}

/// Changes nothing in the folder.
pub fn remaining(plan: &Plan, options: &Options, folder: &Path) -> Result<Remaining> {
    let mut rejudging = Rejudging::new(&plan.instances);
    let mut state = JournalState::read(folder, |entry| rejudging.observe(entry))?;
    let mut rejudged = rejudging.found;
    rejudged.iter().for_each(|(case, (answers, _))| state.rejudge(case, answers));
    let verified = earlier(folder)?.filter(|old| old.verifies).map(|_| Run::load(folder)).transpose()?;
    let verified = verified.unwrap_or_default();
    apply_proofs(&verified, &rejudged, &mut state);
    if state.damaged > 0 {
        eprintln!("warning: the journal has {} damaged lines, which are passed over", state.damaged);
    }
    let only: HashSet<_> = options.only.iter().map(|case| Case { repeat: 1, ..case.clone() }).collect();
    let is_wanted = |case: &Case| only.is_empty() || only.contains(&Case { repeat: 1, ..case.clone() });
    let mut cases: Vec<_> = plan.cases().filter(is_wanted).collect();
    let (total, planned) = (cases.len(), tally(plan, &cases));

    let mut discarded = outdated(plan, options, folder, &state)?;
    discarded.extend(cases.iter().filter(|case| is_asked_again(case, options, &state)).cloned());
    let is_asked = |finding| options.rerun.contains(&Rerun::Found(finding));
    let doubted = HashSet::<Case>::from_iter(
        verified.rows.iter().filter(|row| row.finding().is_some_and(is_asked)).map(Row::case),
    );
    discarded.extend(cases.iter().filter(|case| doubted.contains(case)).cloned());
    let never_started = cases.iter().filter(|case| state.never_started.contains(case));
    let freed =
        never_started.filter(|case| plan.reduction_of(case).is_some_and(|it| discarded.contains(&it)));
    discarded.extend(freed.cloned().collect::<Vec<_>>());
    let discarded = Vec::from_iter(discarded);
    state.discard(&discarded);
    rejudged.retain(|case, _| state.finished.contains_key(case));

    // From here on, the state holds only what is no longer planned.
    let mut counts = BTreeMap::new();
    cases.retain(|case| {
        let Some(statuses) = state.finished.remove(case) else { return true };
        if !case.is_reduction() {
            for status in statuses {
                *counts.entry(status).or_default() += 1;
            }
        }
        false
    });
    if !state.finished.is_empty() {
        let unplanned = held(&state, state.finished.keys()).are();
        eprintln!("note: {unplanned} finished but no longer in the config, and kept in the journal only");
    }
    Ok(Remaining { cases, total, planned, counts, discards: state.discards, discarded, rejudged })
}

/// The journal has the oracle's judgements. This gives `state` those that the user sees, which follow the proofs.
fn apply_proofs(run: &Run, rejudged: &Rejudged, state: &mut JournalState) {
    let mut statuses = HashMap::<Case, Vec<Status>>::new();
    run.rows.iter().for_each(|row| statuses.entry(row.case()).or_default().push(row.status));
    state.finished.extend(statuses);
    for (case, (answers, _)) in rejudged {
        let settled = |answer: &Answer| answer.clone().settled_by(run.proven(case, &answer.formula));
        state.rejudge(case, &Vec::from_iter(answers.iter().map(settled)));
    }
}

/// What finished processes held, whatever the plan is now.
fn held<'a>(state: &JournalState, processes: impl IntoIterator<Item = &'a Case>) -> Tally {
    let (reductions, checks): (Vec<_>, Vec<_>) = processes.into_iter().partition(|case| case.is_reduction());
    Tally { cases: checks.iter().map(|case| state.finished[*case].len()).sum(), reductions: reductions.len() }
}

fn is_asked_again(case: &Case, options: &Options, state: &JournalState) -> bool {
    let Some(statuses) = state.finished.get(case) else { return false };
    options.rerun.iter().any(|rerun| match rerun {
        Rerun::All => true,
        Rerun::Changed | Rerun::Found(_) => false,
        Rerun::Starved => state.starved.contains(case),
        Rerun::With(status) => statuses.contains(status),
    })
}

/// The finished cases whose config, tool or input has changed since. Without leave to discard them, an error.
fn outdated(plan: &Plan, options: &Options, folder: &Path, state: &JournalState) -> Result<BTreeSet<Case>> {
    let Some(old) = earlier(folder)? else { return Ok(BTreeSet::new()) };
    let changes = plan.basis.changes_since(&old.basis);
    let (mut cases, mut causes) = (BTreeSet::new(), BTreeSet::new());
    for case in state.finished.keys().filter(|_| !changes.is_empty()) {
        let changed: Vec<_> =
            Basis::dependencies(case).iter().filter_map(|s| changes.get_key_value(s)).collect();
        if !changed.is_empty() {
            cases.insert(case.clone());
        }
        causes.extend(changed);
    }
    if cases.is_empty() {
        return Ok(cases);
    }
    let mut message = format!("{} out of date in {}:", held(state, &cases).are(), folder.display());
    message.extend(causes.iter().take(SHOWN).map(|(key, change)| format!("\n  {key}: {change}")));
    message.extend((causes.len() > SHOWN).then(|| format!("\n  and {} more changes", causes.len() - SHOWN)));
    if !options.rerun.iter().any(|rerun| matches!(rerun, Rerun::Changed | Rerun::All)) {
        bail!("{message}\nRun them again with --rerun changed, or start afresh with another --out.");
    }
    eprintln!("{message}");
    Ok(cases)
}

fn earlier(folder: &Path) -> Result<Option<Manifest>> {
    Manifest::exists(folder).then(|| Manifest::read(folder)).transpose()
}

fn manifest(plan: &Plan, remaining: &Remaining, folder: &Path) -> Result<Manifest> {
    let config = &plan.config;
    let info = |mode: &Mode| ModeInfo {
        name: mode.name.clone(),
        label: mode.label.clone(),
        renamed_from: None,
        reduce: mode.reduction(),
        methods: mode.methods().split(',').filter(|_| mode.is_builtin()).map(String::from).collect(),
        command: mode.command.clone(),
        reducer: mode.reducer.clone(),
        seed: mode.seed,
        env: mode.env.clone(),
        swept: mode.swept.clone(),
        columns: mode.columns.0.iter().map(|column| column.name.clone()).collect(),
    };
    let attach = |key, file: Option<&Path>| file.map(|file| store::attach(folder, key, file)).transpose();
    Ok(Manifest {
        format: store::FORMAT,
        name: config.name.clone(),
        started: humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
        version: env!("CARGO_PKG_VERSION").into(),
        z3: plan.z3.clone(),
        corpus: config.corpus.to_string(),
        oracle: plan.oracle.clone(),
        unit: config.unit,
        wall_s: config.limits.wall.0.as_secs_f64(),
        cpu_s: config.limits.cpu.map(|cpu| cpu.0.as_secs_f64()),
        memory_mib: config.limits.memory.mib(),
        cores: config.limits.cores.get(),
        repeats: config.repeat.get(),
        examinations: config.examinations.iter().map(ToString::to_string).collect(),
        modes: config.modes.iter().map(info).collect(),
        instances: plan.instances.keys().map(ToString::to_string).collect(),
        coloured: Some(
            plan.instances.iter().filter(|(_, it)| it.coloured).map(|(name, _)| name.to_string()).collect(),
        ),
        processes: remaining.total,
        planned: Some(remaining.planned),
        problems: plan.problems.clone(),
        verifies: config.evidence,
        categories: attach("categories", config.categories.as_deref())?,
        published: attach("published", config.published.as_deref())?,
        score: config.score.clone(),
        tables: config.tables.clone(),
        part: None,
        draw: plan.draw.clone(),
        basis: plan.basis.clone(),
        config: serde_json::to_value(config)?,
    })
}
