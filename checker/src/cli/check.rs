//! The `check` command.

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use petribench_net::{Error, Net, Query, Result, parse_duration};
use petribench_verifier::{Model, Question as Checkable};
use rustc_hash::FxHashMap;

use super::options::Options;
use super::output::{self, remark, say};
use super::proofs::{self, Timing};
use super::show::Show;
use super::subject::{self, Asked, Subject};
use super::tally::{Shared, Tally};
use super::watch::{Cause, watch};
use super::{imported, typed};
use crate::analysis::studied::Studied;
use crate::evidence;
use crate::examination::{self, Answer, Question, Value, soundness};
use crate::runtime::limit::Limit;
use crate::runtime::threads;
use crate::schedule::task::Task;

const EXAMPLES: &str = "\
Examples:
  petribench check model.pnml --xml ReachabilityCardinality.xml --budget 10
  petribench check model.pnml --deadlock --witness
  petribench check model.pnml --examination Liveness --witness
  petribench check net.pnml --formula 'AG (p1 + p2 <= 3)'
  petribench check net.pnml --formula 'G (wait -> F served)' --fair all --picture net.html
  petribench check workflow.pnml --examination Soundness --expect TRUE
  petribench check net.pnml --formula 'bound(p1 + p2)'
  petribench check model.pnml --xml ReachabilityFireability.xml --methods bmc,pdr --reduce paper --timeout 120";

/// How long after the budget the process is ended from outside, if it has not ended by itself.
const GRACE: Duration = Duration::from_millis(20);

/// Decide formulas, bounds or a global property of a net
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A PNML or Tina .net file, an instance's folder or archive, or a snapshot from `reduce --save`
    pub(super) model: PathBuf,
    #[command(flatten)]
    subject: Subject,
    /// Time for each formula
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration)]
    timeout: Option<Duration>,
    /// Time for the whole call
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration)]
    budget: Option<Duration>,
    /// Exit with 1 if a value differs from this one, and otherwise with 3 if one stays open
    #[arg(long, value_name = "VALUE", value_parser = typed::expected)]
    expect: Option<Value>,
    #[command(flatten)]
    pub(super) show: Show,
    /// Write witnesses and proofs into this folder, for `verify`
    #[arg(long, value_name = "DIR")]
    evidence: Option<PathBuf>,
    /// Time for the proofs, after the verdicts and on top of --budget [default: they share the budget]
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration, requires = "evidence")]
    evidence_time: Option<Duration>,
    /// End with lines `# STATISTIC NAME NUMBER`
    #[arg(long)]
    statistics: bool,
    #[command(flatten)]
    options: Options,
}

impl Arguments {
    pub(super) fn run(self) -> Result<()> {
        let timing = Timing { started: Instant::now(), budget: self.budget, extra: self.evidence_time };
        let (tally, limit) = (Shared::default(), self.options.limit(timing.started, self.budget));
        let deadline =
            timing.total().and_then(|total| timing.started.checked_add(total.saturating_add(GRACE)));
        output::refuse_overwriting(self.subject.files().chain([&self.model]), &self.show.picture)?;
        *tally.lock() = Tally {
            is_json: self.show.json,
            may_expect: self.expect.is_some() || self.subject.formulas.is_some(),
            ..Tally::default()
        };
        let watched = tally.clone();
        watch(deadline, limit.memory(), move |cause| watched.finish(cause));
        threads::on_new_thread(|| self.check(timing, limit, &tally))
    }

    /// The values that are expected: those that a file states, and that of `--expect` for the other ids.
    fn expected(&self, asked: &Asked) -> Vec<(String, Value)> {
        let ids = match &asked.question {
            Question::Property(property) if property.name == soundness::NAME => vec![property.name],
            question => question.ids(),
        };
        let value =
            |id: &str| asked.expected.iter().find(|it| it.0 == id).map(|it| &it.1).or(self.expect.as_ref());
        let ids = ids.into_iter().chain(asked.skipped.iter().map(|(id, _)| id.as_str()));
        ids.filter_map(|id| Some((id.into(), value(id)?.clone()))).collect()
    }

    /// Returns only with an error.
    fn check(&self, timing: Timing, limit: Limit, tally: &Shared) -> Result<()> {
        let task = self.options.task(&self.model, timing.started, limit, self.timeout)?;
        let mut task =
            Task { wants_witnesses: self.show.explains(&self.subject) || self.evidence.is_some(), ..task };
        let asked = self.subject.read(&self.model, &task.net, task.colours.as_ref(), &task.limit)?;
        tally.lock().expected = self.expected(&asked);
        let Asked { question, skipped, unfolding, .. } = asked;
        if let Some(unfolding) = unfolding {
            (task.net, task.colours) = (Studied::new(unfolding), None);
        }
        for (id, error) in &skipped {
            remark(format_args!("warning: {id} is skipped: {error}"));
            tally.lock().say_unknown("FORMULA", id)?;
        }
        {
            let mut tally = tally.lock();
            tally.keyword = Some(question.keyword());
            tally.open = question.ids().into_iter().map(String::from).collect();
            tally.errors.extend(subject::fault(skipped).map(|error| error.to_string()));
            tally.statistics =
                self.statistics.then(|| (statistics(&task, timing.started), task.notes.clone()));
        }
        if task.methods.are_the_papers() && task.colours.is_none() && !self.show.json {
            name_monotonic_formulas(&question, &task.net)?;
        }
        match &self.evidence {
            None => self.decide(&task, &question, tally, &mut |_, _| {})?,
            Some(path) => self.decide_and_prove(&task, &question, tally, path, timing)?,
        }
        tally.finish(Cause::Time)
    }

    /// Prints each answer, and then hands it to `keep`.
    fn decide(
        &self,
        task: &Task,
        question: &Question,
        tally: &Shared,
        keep: &mut dyn FnMut(Answer, &mut Tally),
    ) -> Result<()> {
        let whole = task.limit_for(question.ids().len());
        let mut printer = self.show.printer(&self.subject, &self.model, task, question)?;
        examination::run(task, question, &mut |mut answer: Answer| {
            if !self.options.trust_reduction {
                let share = whole.share(tally.lock().open.len());
                let Some(confirmed) = imported::confirmed(task, question, answer, share)? else {
                    return Ok(());
                };
                answer = confirmed;
            }
            if self.show.explains(&self.subject)
                && let Some(formula) = question.temporal(&answer.id)
            {
                let share = whole.share(tally.lock().open.len().saturating_add(1));
                answer = answer.with_showing_run(task, formula, &share);
            }
            // The lock keeps the process from ending between a verdict and its witness.
            let mut tally = tally.lock();
            tally.open.retain(|id| *id != answer.id);
            tally.compare(&answer);
            printer.print(&answer, &mut tally)?;
            keep(answer, &mut tally);
            Ok(())
        })
    }

    /// Decides on this thread. A second one saves what came with each answer, so that no verdict waits for the disk
    /// or is lost with it, and hands the claims on to a third, which proves them.
    fn decide_and_prove(
        &self,
        task: &Task,
        question: &Question,
        tally: &Shared,
        path: &Path,
        timing: Timing,
    ) -> Result<()> {
        let checkable: Vec<_> = question.checkable().into_iter().flatten().collect();
        let model = Model::new(&task.net, task.colours.as_ref(), &|| false);
        let folder = &evidence::open(path, &model, &checkable)?;
        let by_id: FxHashMap<_, _> = checkable.iter().map(|it| (it.id(), it)).collect();
        let ((answers, to_save), (claims, to_prove)) = (mpsc::channel::<(&_, Answer, _)>(), mpsc::channel());
        let save = move || {
            for (question, answer, statement) in to_save {
                let saved = answer.save(question, folder, &task.net);
                if let (Ok(()), Some(statement)) = (&saved, statement) {
                    _ = claims.send((Checkable::clone(question), statement));
                }
                tally.note_saved(saved);
            }
        };
        let prove = move || {
            let proved = |id: String| tally.lock().unproved.retain(|other| *other != id);
            proofs::prove(task, folder, timing, &to_prove, &proved)
        };
        let (mut decided, mut lacks_runs) = (Ok(()), false);
        let proved = threads::beside(
            || threads::beside(prove, save),
            || {
                decided = self.decide(task, question, tally, &mut |answer, tally| {
                    let Some(&question) = by_id.get(&*answer.id) else { return };
                    let statement = answer.statement(question, &task.net);
                    if statement.is_some() || answer.lacks_runs() {
                        tally.unproved.push(answer.id.clone());
                    }
                    if answer.lacks_runs() {
                        lacks_runs = true;
                    } else if answer.value != Value::Unknown
                        && answers.send((question, answer, statement)).is_ok()
                    {
                        tally.unsaved += 1;
                    }
                });
                // This tells the other two that nothing more will come.
                drop(answers);
            },
        );
        decided?;
        tally.lock().errors.extend(proved.iter().map(Error::to_string));
        if lacks_runs && let Some(answer) = examination::with_runs(task, question, &timing.limit(task))? {
            answer.save(by_id[&*answer.id], folder, &task.net)?;
            tally.lock().unproved.retain(|id| *id != answer.id);
        }
        Ok(())
    }
}

fn statistics(task: &Task, started: Instant) -> Vec<(&'static str, String)> {
    let arcs = task.colours.as_ref().map_or_else(|| task.net.arc_count(), |it| it.arc_count());
    let sizes =
        [("places", task.net.places.len()), ("transitions", task.net.transitions.len()), ("arcs", arcs)];
    let read = ("read_s", format!("{:.4}", started.elapsed().as_secs_f64()));
    sizes.into_iter().map(|(name, size)| (name, size.to_string())).chain([read]).collect()
}

/// The paper counts the formulas that its PDR applies to.
fn name_monotonic_formulas(question: &Question, net: &Net) -> Result<()> {
    let Question::Queries(queries) = question else { return Ok(()) };
    let is_monotonic =
        |query: &&Query| matches!(query, Query::Reachability(it) if it.goal(net).is_monotonic());
    queries.iter().filter(is_monotonic).try_for_each(|query| say(&format!("# MONOTONIC {}", query.id())))
}
