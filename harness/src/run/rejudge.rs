//! Judges stored verdicts again when the oracle has changed. Nothing is measured again.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use crate::corpus::{Corpus, Examination, Oracle};
use crate::judge::{self, Formula};
use crate::plan::{self, Inspection, Planned};
use crate::store::{Answer, Case, Entry, Journal, JournalState, Manifest, Row, Run, Tally};

/// Follows a journal, and finds the results that were judged by other values than today's.
pub struct Rejudging<'a> {
    instances: &'a BTreeMap<Arc<str>, Planned>,
    /// For each such result: its answers as they are judged today, and how many have another expected value.
    pub found: Rejudged,
}

pub type Rejudged = BTreeMap<Case, (Vec<Answer>, usize)>;

impl<'a> Rejudging<'a> {
    pub fn new(instances: &'a BTreeMap<Arc<str>, Planned>) -> Self {
        Self { instances, found: Rejudged::new() }
    }

    pub fn observe(&mut self, entry: &Entry) {
        match entry {
            Entry::Result(record) => self.judge(&record.case, &record.answers, &record.detail.log),
            Entry::Rejudged { case, answers } => self.judge(case, answers, ""),
            Entry::Discard(cases) => cases.iter().for_each(|case| _ = self.found.remove(case)),
            Entry::Host { .. } => {}
        }
    }

    fn judge(&mut self, case: &Case, answers: &[Answer], log: &str) {
        self.found.remove(case);
        let pairs = answers.iter().zip(self.formulas(case).unwrap_or_default());
        let is_stale = |(answer, formula): &(&Answer, &Formula)| {
            answer.expected.as_deref() != formula.expected.as_ref().map(ToString::to_string).as_deref()
        };
        let stale = pairs.clone().filter(is_stale).count();
        // Other ids mean that the instance has changed, and the result is out of date as a whole.
        let same_ids = pairs.clone().filter(|(answer, formula)| *answer.formula == formula.id).count();
        if stale > 0 && same_ids == answers.len() {
            let again = pairs.map(|(answer, formula)| judge::again(answer, formula.expected.as_ref(), log));
            self.found.insert(case.clone(), (again.collect(), stale));
        }
    }

    /// From the first formula that `case` was asked on.
    fn formulas(&self, case: &Case) -> Option<&'a [Formula]> {
        let mut all = self.instances.get(&case.instance)?.questions.iter();
        let questions = all.find(|questions| Some(&questions.name) == case.examination.as_ref())?;
        questions.formulas.get(case.index.unwrap_or(0) as usize..)
    }
}

/// Appends the new judgements to the journal, and says so.
pub fn record(rejudged: Rejudged, journal: &Journal) -> Result<()> {
    let cases = rejudged.values().map(|(_, stale)| stale).sum();
    if cases > 0 {
        eprintln!("The oracle has changed: {} judged again", Tally { cases, reductions: 0 }.are());
    }
    rejudged
        .into_iter()
        .try_for_each(|(case, (answers, _))| journal.append(&Entry::Rejudged { case, answers }))
}

/// Loads a run, after bringing it in line with its corpus's oracle if that is at hand. Downloads nothing.
///
/// The folder suffices without the corpus, so whatever stands in the way is only a warning.
pub fn load_and_rejudge(folder: &Path) -> Result<Run> {
    let run = Run::load(folder)?;
    let rejudge = || inspect_changes(&run)?.map_or(Ok(false), |inspection| store(folder, &inspection));
    match rejudge() {
        Ok(true) => return Run::load(folder),
        Ok(false) => {}
        Err(error) => eprintln!("warning: the verdicts are not set against today's oracle: {error:#}"),
    }
    Ok(run)
}

/// Today's values for the instances whose oracle has changed and whose files have not; `None` without any.
/// An oracle file that is missing or unreadable changes nothing.
fn inspect_changes(run: &Run) -> Result<Option<Inspection>> {
    let Some((corpus, mut instances)) = Corpus::at_hand(&run.manifest.corpus.parse()?) else {
        return Ok(None);
    };
    let planned = BTreeSet::from_iter(&run.manifest.instances);
    instances.retain(|instance| planned.contains(&instance.name));
    let first: Vec<PathBuf> =
        serde_json::from_value(run.manifest.config["oracles"].clone()).unwrap_or_default();
    let oracle = corpus.oracle(&instances, &first)?;

    // Reading an instance can take seconds, so the stored ids come first.
    let files = run.rows.chunk_by(|a, b| (&a.instance, &a.examination) == (&b.instance, &b.examination));
    let changed = BTreeSet::from_iter(
        files.filter(|rows| may_differ(run, rows, &oracle)).map(|rows| &*rows[0].instance),
    );
    instances.retain(|instance| changed.contains(instance.name.as_str()));
    if instances.is_empty() {
        return Ok(None);
    }
    let examinations: Result<Vec<Examination>> =
        run.manifest.examinations.iter().map(|it| it.parse()).collect();
    let mut inspection = plan::inspect(instances, &examinations?, &oracle);
    inspection.instances.retain(|name, planned| {
        planned.questions.retain(|questions| {
            let ids = Vec::from_iter(questions.formulas.iter().map(|formula| formula.id.clone()));
            oracle.has(name, questions.examination)
                && oracle.expected(name, questions.examination, &ids).is_ok()
        });
        run.manifest.basis.content(name) == Some(&planned.hash)
    });
    Ok(Some(inspection).filter(|inspection| !inspection.instances.is_empty()))
}

/// Whether the oracle may have other values than `rows`, which are those of one instance and examination.
fn may_differ(run: &Run, rows: &[Row], oracle: &Oracle) -> bool {
    let (instance, Ok(examination)) = (&rows[0].instance, rows[0].examination.parse()) else { return false };
    let formulas = Vec::from_iter(rows.chunk_by(|a, b| a.formula == b.formula));
    let ids = Vec::from_iter(formulas.iter().map(|rows| rows[0].formula.to_string()));
    let agrees = oracle.expected(instance, examination, &ids).is_ok_and(|mut found| {
        let hash = run.manifest.basis.content(instance).unwrap_or_default();
        oracle.amend(&mut found, (instance, hash), examination, &ids);
        let today = found.values.into_iter().map(|value| value.map(|value| value.verdict.to_string().into()));
        today.zip(formulas).all(|(today, rows)| rows.iter().all(|row| row.oracle == today))
    });
    oracle.has(instance, examination) && !agrees
}

/// Returns whether any result was judged again.
fn store(folder: &Path, inspection: &Inspection) -> Result<bool> {
    let find = || {
        let mut rejudging = Rejudging::new(&inspection.instances);
        JournalState::read(folder, |entry| rejudging.observe(entry)).map(|_| rejudging.found)
    };
    // A run that is under way holds the journal, and need not be disturbed for nothing.
    if find()?.is_empty() {
        return Ok(false);
    }
    let journal = Journal::open(folder)?;
    record(find()?, &journal)?;
    journal.sync()?;

    let mut manifest = Manifest::read(folder)?;
    let is_renewed = |problem: &String| {
        problem.split_once(": ").is_some_and(|(instance, _)| inspection.instances.contains_key(instance))
    };
    manifest.problems.retain(|problem| !is_renewed(problem));
    manifest.problems.extend(inspection.problems.iter().filter(|problem| is_renewed(problem)).cloned());
    manifest.oracle = manifest.oracle.or(inspection.oracle.clone());
    manifest.write(folder).map(|()| true)
}
