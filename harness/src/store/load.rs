//! Reads a run folder, finished or not, without changing it.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use super::evidence::settle;
use super::journal::{self, Entry};
use super::{
    Answer, Bands, Case, Evidence, Manifest, ModeInfo, Origin, Record, Reduced, Remark, Secrets, Stats,
    Status, Tally,
};
use crate::sandbox::Machine;

#[derive(Clone, Debug, Default)]
pub struct Run {
    pub folder: PathBuf,
    pub manifest: Manifest,
    /// Sorted by instance, examination, formula, mode (in the config's order) and repeat.
    pub rows: Vec<Row>,
    /// One for each instance and rule set.
    pub reductions: Vec<Reduction>,
    pub hosts: BTreeMap<String, Machine>,
    /// How many of the manifest's processes have ended.
    pub finished: usize,
    /// The answers that have replaced those of a result, by where that result stands in the journal.
    pub rejudged: HashMap<u64, Vec<Answer>>,
    /// The names of the rows' figures: those that the modes declare, and then any others.
    pub columns: Vec<Arc<str>>,
    /// These are hidden in the rows and in [`Run::details`], but not in [`Run::record`].
    pub secrets: Secrets,
    /// Empty unless it was joined from several runs.
    pub origins: Vec<Origin>,
}

/// One case: the result of one mode on one formula, in one repeat.
#[derive(Clone, Debug)]
pub struct Row {
    pub instance: Arc<str>,
    pub examination: Arc<str>,
    pub formula: Arc<str>,
    pub mode: Arc<str>,
    /// Counts from 1.
    pub repeat: u32,
    /// `Case::index`.
    pub index: Option<u32>,
    pub status: Status,
    pub verdict: Option<Arc<str>>,
    /// What the verdict is judged by: the value that evidence proves, or else the oracle's.
    pub expected: Option<Arc<str>>,
    pub oracle: Option<Arc<str>>,
    /// `expected` rests on verified evidence, of this mode or another.
    pub settled: bool,
    /// In a run with evidence, each verdict has it.
    pub evidence: Option<Arc<Evidence>>,
    /// What the mode's `columns` took from the output of the whole process.
    pub figures: Arc<[(Arc<str>, f64)]>,
    /// The words after `TECHNIQUES`.
    pub method: Option<Arc<str>>,
    /// Until the verdict arrived or, without one, until the process ended.
    pub wall_s: f64,
    /// This, `cpu_s` and `peak_mib` cover the whole process.
    pub case_wall_s: f64,
    pub cpu_s: f64,
    pub peak_mib: f64,
    /// [`Record::is_starved`].
    pub starved: bool,
    /// What a fixed load took on its host, when that was last timed.
    pub pace_s: Option<f64>,
    /// This, `processor` and `sandbox` are empty if the case needed no process.
    pub host: Arc<str>,
    pub processor: Arc<str>,
    /// The mechanism that confined and measured the case.
    pub sandbox: Arc<str>,
    /// The paper's PDR applies to the formula.
    pub monotonic: bool,
    /// The built-in checker replayed a firing sequence of the original net for this verdict.
    pub witness: bool,
    /// There is no oracle value, and another mode or repeat gave another verdict.
    pub disputed: bool,
    pub remark: Option<Arc<Remark>>,
    /// How the process ended, in words.
    pub ending: Arc<str>,
    /// Where the process's result stands in the journal; its rows share it.
    pub entry: u64,
}

#[derive(Clone, Debug)]
pub struct Reduction {
    pub instance: Arc<str>,
    pub rules: Arc<str>,
    /// The figures, or why there are none.
    pub stats: Result<Stats, Status>,
    /// The whole process, with reading the net.
    pub wall_s: f64,
    pub peak_mib: f64,
    pub starved: bool,
    pub pace_s: Option<f64>,
    pub host: Arc<str>,
    pub ending: Arc<str>,
    pub entry: u64,
}

impl Row {
    /// What identifies a formula, also between runs.
    pub fn question(&self) -> (&str, &str, &str) {
        (&self.instance, &self.examination, &self.formula)
    }

    pub fn figure(&self, column: &str) -> Option<f64> {
        self.figures.iter().find(|(name, _)| **name == *column).map(|&(_, value)| value)
    }

    pub fn case(&self) -> Case {
        Case {
            instance: self.instance.clone(),
            mode: self.mode.clone(),
            examination: Some(self.examination.clone()),
            index: self.index,
            repeat: self.repeat,
        }
    }
}

impl Run {
    pub fn load(folder: &Path) -> Result<Self> {
        let manifest = Manifest::read(folder)?;
        let mut run = Self { folder: folder.to_owned(), manifest: manifest.clone(), ..Self::default() };
        let is_planned = planned(&manifest);
        let mut names = Names::default();
        let (mut counted, mut paces) = (HashMap::new(), HashMap::new());
        journal::read(folder, |offset, entry| match entry {
            Entry::Host { name, machine } => drop(run.hosts.insert(name, machine)),
            Entry::Result(mut record) if is_planned(&record.case) => {
                paces.extend(record.pace_s.map(|pace| (record.host.clone(), pace)));
                record.pace_s = paces.get(&record.host).copied();
                counted.insert(names.case(&record.case), offset);
                run.add(*record, offset, &mut names);
            }
            Entry::Result(_) => {}
            Entry::Discard(cases) => cases.iter().for_each(|case| _ = counted.remove(case)),
            Entry::Rejudged { case, answers } => {
                run.rejudged.extend(counted.get(&case).map(|&offset| (offset, answers)));
            }
        })?;
        let counted: HashSet<u64> = counted.into_values().collect();
        run.finished = counted.len();
        run.rows.retain(|row| counted.contains(&row.entry));
        run.reductions.retain(|reduction| counted.contains(&reduction.entry));
        run.apply_rejudged();
        run.derive();
        run.hide_secrets();
        Ok(run)
    }

    /// Sorts the results, and works out what follows from all of them together.
    pub(super) fn derive(&mut self) {
        self.sort();
        self.rows.chunk_by_mut(|a, b| a.question() == b.question()).for_each(settle);
        self.name_columns();
    }

    pub fn is_complete(&self) -> bool {
        self.finished >= self.manifest.processes
    }

    /// `3 of 8 cases`: how much has ended.
    pub fn progress(&self) -> String {
        match self.manifest.planned.or(self.is_complete().then(|| self.ended())) {
            Some(planned) => self.ended().of(planned),
            None => format!("{} of {} processes", self.finished, self.manifest.processes),
        }
    }

    pub fn ended(&self) -> Tally {
        Tally { cases: self.rows.len(), reductions: self.reductions.len() }
    }

    /// Whether a verdict contradicts the oracle or another verdict, or its evidence is rejected.
    pub fn has_wrong_verdict(&self) -> bool {
        self.rows.iter().any(Row::fails_the_run)
    }

    /// The modes of a complete run whose every process crashed. In a run that only reduces, the reductions count.
    pub fn crashed_modes(&self) -> Vec<&str> {
        let only_crashes = |mode: &&ModeInfo| {
            let rows = self.rows.iter().filter(|row| *row.mode == *mode.name && !row.host.is_empty());
            let reductions =
                self.reductions.iter().filter(|it| self.rows.is_empty() && mode.reduces_by(&it.rules));
            let mut crashed = rows
                .map(|row| row.status == Status::Crash)
                .chain(reductions.map(|it| it.stats == Err(Status::Crash)));
            crashed.next() == Some(true) && crashed.all(|crashed| crashed)
        };
        let modes = self.manifest.modes.iter().filter(|_| self.is_complete());
        modes.filter(only_crashes).map(|mode| &*mode.name).collect()
    }

    pub fn has_failed(&self) -> bool {
        self.has_wrong_verdict() || !self.crashed_modes().is_empty()
    }

    /// The config's `categories`, from their copy in the folder.
    pub fn bands(&self) -> Result<Option<Bands>> {
        self.manifest.categories.as_ref().map(|copy| Bands::read(&self.folder.join(copy))).transpose()
    }

    fn add(&mut self, record: Record, entry: u64, names: &mut Names) {
        let Case { instance, mode, examination, index, repeat } = names.case(&record.case);
        let [host, processor, sandbox, ending] =
            [&record.host, &record.processor, &record.sandbox, &record.ending].map(|name| names.one(name));
        let starved = record.is_starved();
        let Some(examination) = examination else {
            let stats = match record.reduction {
                Some(Reduced::Done(stats)) => Ok(stats),
                Some(Reduced::Failed(status)) => Err(status),
                None => return,
            };
            let (wall_s, peak_mib, pace_s, rules) = (record.wall_s, record.peak_mib, record.pace_s, mode);
            let reduction =
                Reduction { instance, rules, stats, wall_s, peak_mib, starved, pace_s, host, ending, entry };
            self.reductions.push(reduction);
            return;
        };
        let figures: Arc<[_]> =
            record.figures.iter().map(|(name, &value)| (names.one(name), value)).collect();
        self.rows.extend(record.answers.iter().map(|answer| Row {
            instance: instance.clone(),
            examination: examination.clone(),
            formula: names.one(&answer.formula),
            mode: mode.clone(),
            repeat,
            index,
            status: answer.status,
            verdict: names.optional(&answer.verdict),
            expected: names.optional(&answer.expected),
            oracle: names.optional(&answer.expected),
            settled: false,
            evidence: answer.evidence.clone(),
            figures: figures.clone(),
            method: names.optional(&answer.method),
            wall_s: answer.at_s.unwrap_or(record.wall_s),
            case_wall_s: record.wall_s,
            cpu_s: record.cpu_s,
            peak_mib: record.peak_mib,
            starved,
            pace_s: record.pace_s,
            host: host.clone(),
            processor: processor.clone(),
            sandbox: sandbox.clone(),
            monotonic: answer.monotonic,
            witness: answer.witness,
            disputed: false,
            remark: answer.remark.clone(),
            ending: ending.clone(),
            entry,
        }));
    }

    /// The rows of a result still stand together, in the order of its answers.
    fn apply_rejudged(&mut self) {
        for rows in self.rows.chunk_by_mut(|a, b| a.entry == b.entry) {
            let answers = self.rejudged.get(&rows[0].entry).into_iter().flatten().cloned();
            for (row, answer) in rows.iter_mut().zip(answers) {
                (row.status, row.expected, row.remark) = (answer.status, answer.expected, answer.remark);
                row.oracle = row.expected.clone();
            }
        }
    }

    fn sort(&mut self) {
        let modes = &self.manifest.modes;
        let rank = |row: &Row| (modes.iter().position(|mode| *mode.name == *row.mode), row.repeat);
        self.rows
            .sort_unstable_by(|a, b| a.question().cmp(&b.question()).then_with(|| rank(a).cmp(&rank(b))));
        self.reductions.sort_by_cached_key(|reduction| {
            let rank = modes.iter().position(|mode| mode.reduces_by(&reduction.rules));
            (reduction.instance.clone(), rank)
        });
    }

    /// In all that the rows quote from a tool's output.
    fn hide_secrets(&mut self) {
        self.secrets = Secrets::of(&self.manifest.modes);
        let hide = |text: &str| self.secrets.hide(text);
        for reduction in &mut self.reductions {
            reduction.ending = hide(&reduction.ending).into();
        }
        let has_env = self.manifest.modes.iter().any(|mode| !mode.env.is_empty());
        for row in self.rows.iter_mut().filter(|_| has_env) {
            row.ending = hide(&row.ending).into();
            if let Some(evidence) = row.evidence.as_mut().map(Arc::make_mut) {
                evidence.reason = hide(&evidence.reason);
            }
            if let Some(
                Remark::Tolerated { line }
                | Remark::Ignored { line, .. }
                | Remark::Rounded { line, .. }
                | Remark::FaultyInput { cause: line },
            ) = row.remark.as_mut().map(Arc::make_mut)
            {
                *line = hide(line);
            }
        }
    }

    fn name_columns(&mut self) {
        let declared = self.manifest.modes.iter().flat_map(|mode| &mode.columns).map(String::as_str);
        let found = self.rows.iter().flat_map(|row| row.figures.iter().map(|(name, _)| &**name));
        self.columns = distinct(declared.chain(found)).into_iter().map(Arc::from).collect();
    }
}

/// Each item once, in the order of its first mention.
pub fn distinct<T: Copy + Eq + Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = rustc_hash::FxHashSet::default();
    items.into_iter().filter(|&item| seen.insert(item)).collect()
}

/// Tells the manifest's cases from those that an earlier config left in the journal.
fn planned(manifest: &Manifest) -> impl Fn(&Case) -> bool {
    let instances: HashSet<&str> = manifest.instances.iter().map(String::as_str).collect();
    move |case| {
        let mut modes = manifest.modes.iter();
        let in_mode = match &case.examination {
            None => modes.any(|mode| mode.reduces_by(&case.mode)),
            Some(examination) => {
                modes.any(|mode| *mode.name == *case.mode)
                    && manifest.examinations.iter().any(|e| **e == **examination)
            }
        };
        let is_drawn = manifest.draw.as_ref().is_none_or(|draw| draw.has(case));
        in_mode && is_drawn && case.repeat <= manifest.repeats && instances.contains(&*case.instance)
    }
}

/// Keeps one copy of each name, of which a million rows have few.
#[derive(Default)]
pub(super) struct Names(rustc_hash::FxHashSet<Arc<str>>);

impl Names {
    fn one(&mut self, name: &Arc<str>) -> Arc<str> {
        self.0.get(name).cloned().unwrap_or_else(|| {
            self.0.insert(name.clone());
            name.clone()
        })
    }

    fn optional(&mut self, name: &Option<Arc<str>>) -> Option<Arc<str>> {
        name.as_ref().map(|name| self.one(name))
    }

    pub(super) fn case(&mut self, case: &Case) -> Case {
        let examination = self.optional(&case.examination);
        Case { instance: self.one(&case.instance), mode: self.one(&case.mode), examination, ..*case }
    }
}
