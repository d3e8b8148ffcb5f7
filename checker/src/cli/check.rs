//! The `check` command.

use std::cell::Cell;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use petribench_net::{Names, Net, Query, Result, parse_duration};
use petribench_verifier::folder::Folder;
use rustc_hash::FxHashMap;

use super::options::Options;
use super::output::{self, say};
use super::proofs::{self, Timing};
use super::subject::{self, Subject};
use super::tally::{Shared, strike};
use crate::evidence;
use crate::examination::{self, Answer, Question};
use crate::runtime::threads;
use crate::schedule::task::Task;

const EXAMPLES: &str = "\
Examples:
  petribench check model.pnml --xml ReachabilityCardinality.xml --budget 10
  petribench check model.pnml --deadlock --witness
  petribench check model.pnml --examination Liveness --witness
  petribench check net.pnml --formula 'AG (p1 + p2 <= 3)'
  petribench check net.pnml --formula 'bound(p1 + p2)'
  petribench check model.pnml --xml ReachabilityFireability.xml --methods bmc,pdr --reduce paper --timeout 120";

/// How long after the budget the process is ended from outside, if it has not ended by itself.
const GRACE: Duration = Duration::from_millis(20);

/// Decide formulas, bounds or a global property of a net
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A PNML or Tina .net file, or a snapshot from `reduce --save`
    model: PathBuf,
    #[command(flatten)]
    subject: Subject,
    /// Time for each formula
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration)]
    timeout: Option<Duration>,
    /// Time for the whole call
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration)]
    budget: Option<Duration>,
    /// Print the firing sequence behind each verdict that has one, as --formula does
    #[arg(long)]
    witness: bool,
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
        let tally = Shared::default();
        // Reading and reducing are not interrupted everywhere, so the budget is also kept from outside.
        if let Some(total) = timing.total() {
            let tally = tally.clone();
            std::thread::spawn(move || {
                std::thread::sleep(total.saturating_add(GRACE));
                tally.finish(0)
            });
        }
        threads::on_new_thread(|| self.check(timing, &tally))
    }

    fn shows_witnesses(&self) -> bool {
        self.witness || self.subject.formula.is_some()
    }

    /// Returns only with an error.
    fn check(&self, timing: Timing, tally: &Shared) -> Result<()> {
        let task = self.options.task(&self.model, timing.started, self.budget)?;
        let wants_witnesses = self.shows_witnesses() || self.evidence.is_some();
        let task = Task { timeout: self.timeout, wants_witnesses, ..task };
        let (question, skipped) = self.subject.question(&self.model, &task.net)?;
        for (id, error) in &skipped {
            _ = writeln!(io::stderr(), "warning: {id} is skipped: {error}");
            say(&format!("FORMULA {id} CANNOT_COMPUTE"))?;
        }
        let folder = self.evidence.as_ref().map(|path| evidence::open(path, &question.ids())).transpose()?;
        tally.lock().open = Some(question.ids().into_iter().map(String::from).collect());
        tally.lock().statistics =
            self.statistics.then(|| (statistics(&task, timing.started), task.notes.clone()));
        if task.methods.are_the_papers() && task.colours.is_none() {
            name_monotonic_formulas(&question, &task.net)?;
        }
        match &folder {
            None => self.decide(&task, &question, tally, &mut |_| Ok(()))?,
            Some(folder) => self.decide_and_prove(&task, &question, tally, folder, timing)?,
        }
        let fault = subject::fault(skipped).inspect(|fault| _ = writeln!(io::stderr(), "error: {fault}"));
        tally.finish(if fault.is_some() { 2 } else { 0 })
    }

    /// Prints each answer, and then hands it to `keep`.
    fn decide(
        &self,
        task: &Task,
        question: &Question,
        tally: &Shared,
        keep: &mut dyn FnMut(&Answer) -> Result<()>,
    ) -> Result<()> {
        let names = Names::new(&task.net);
        examination::run(task, question, &mut |answer: Answer| {
            // The lock keeps the budget from ending the process between a verdict and its witness.
            let mut tally = tally.lock();
            tally.open.iter_mut().for_each(|ids| strike(ids, &answer.id));
            if self.evidence.is_some() && (answer.claim.is_some() || answer.lacks_runs()) {
                tally.unproved.push(answer.id.clone());
            }
            output::answer(question.keyword(), &answer)?;
            if self.shows_witnesses() {
                output::witnesses(&answer, &names)?;
            }
            keep(&answer)
        })
    }

    fn decide_and_prove(
        &self,
        task: &Task,
        question: &Question,
        tally: &Shared,
        folder: &Folder,
        timing: Timing,
    ) -> Result<()> {
        let checkable: FxHashMap<_, _> = question.ids().into_iter().zip(question.checkable()).collect();
        let ((claims, received), mut decided, lacks_runs) = (mpsc::channel(), Ok(()), &Cell::new(false));
        let proved = |id: String| strike(&mut tally.lock().unproved, &id);
        let keep = move |answer: &Answer| {
            answer.save(folder, &task.net)?;
            lacks_runs.set(answer.lacks_runs());
            if let (Some(question), Some(claim)) = (&checkable[&*answer.id], answer.claim) {
                _ = claims.send((question.clone(), claim));
            }
            Ok(())
        };
        // Dropping `keep` tells the prover that no more claims will come.
        let decide = || decided = self.decide(task, question, tally, &mut { keep });
        threads::beside(move || proofs::prove(task, folder, timing, &received, &proved), decide)
            .and(decided)?;
        if lacks_runs.get()
            && let Some(answer) = examination::with_runs(task, question, &timing.limit(task))?
        {
            answer.save(folder, &task.net)?;
            proved(answer.id);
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
