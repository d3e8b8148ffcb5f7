//! The `check` command.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::evidence::{self, Evidence};
use crate::formula::Formula;
use crate::method::Methods;
use crate::net::Net;
use crate::reduce::{self, Reduction, RuleSet};
use crate::task::{Answer, Task};
use crate::{memory, paper, portfolio, read, smt, threads};

const EXAMPLES: &str = "\
Examples:
  petribench check model.pnml --xml ReachabilityCardinality.xml --budget 10
  petribench check model.pnml --deadlock --witness
  petribench check net.pnml --formula 'AG (p1 + p2 <= 3)'
  petribench check model.pnml --xml ReachabilityFireability.xml --methods bmc,pdr --reduce paper --timeout 120";

/// Decide reachability formulas on a net
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group = clap::ArgGroup::new("formulas").required(true))]
pub struct Arguments {
    /// A PNML or Tina .net file, or a snapshot from `reduce --save`
    model: PathBuf,
    /// The formulas of a contest examination
    #[arg(long, value_name = "FILE", group = "formulas")]
    xml: Option<PathBuf>,
    /// Only this formula of the file, counted from 0
    #[arg(long, value_name = "N", conflicts_with_all = ["deadlock", "formula"])]
    index: Option<usize>,
    /// Ask whether a deadlock is reachable
    #[arg(long, group = "formulas")]
    deadlock: bool,
    /// A formula such as 'AG (p1 + p2 <= 3)'; implies --witness
    #[arg(long, value_name = "TEXT", group = "formulas")]
    formula: Option<String>,
    /// `auto`, or a list of methods; `bmc,pdr` is the paper's procedure
    #[arg(long, value_name = "LIST", default_value = "auto")]
    methods: Methods,
    /// `none`, `paper`, `all`, or rules as for `reduce` [default: all, or what a snapshot holds]
    #[arg(long, value_name = "RULES")]
    reduce: Option<RuleSet>,
    /// Use a net that Tina's `reduce` has reduced
    #[arg(long, value_name = "FILE", conflicts_with = "reduce")]
    reduced: Option<PathBuf>,
    /// Time for each formula
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Time for the whole call
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    budget: Option<Duration>,
    /// Threads for the portfolio [default: the cores that the process may use]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Memory to stay within [default: what is free]
    #[arg(long, value_name = "MIB")]
    memory: Option<u64>,
    /// Seed of the random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print the firing sequence behind each verdict that has one
    #[arg(long)]
    witness: bool,
    /// Write witnesses and SMT-LIB certificates into this folder
    #[arg(long, value_name = "DIR")]
    evidence: Option<PathBuf>,
    /// Log each job of the portfolio on standard error
    #[arg(long)]
    verbose: bool,
}

fn seconds(text: &str) -> std::result::Result<Duration, String> {
    let seconds = text.trim().trim_end_matches('s').parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a positive number".into())
}

impl Arguments {
    pub(super) fn run(self) -> Result<()> {
        let started = Instant::now();
        let deadline = self.budget.and_then(|budget| started.checked_add(budget));
        // Reading and reducing are not interrupted everywhere, so the budget is also kept from outside.
        if let Some(deadline) = deadline {
            threads::spawn(move || {
                std::thread::sleep(
                    deadline.saturating_duration_since(Instant::now()) + Duration::from_millis(20),
                );
                exit_now();
            });
        }
        threads::on_new_thread(|| self.check(started, deadline))?;
        exit_now()
    }

    fn check(&self, started: Instant, deadline: Option<Instant>) -> Result<()> {
        let memory =
            self.memory.map_or_else(memory::available, |mebibytes| mebibytes.saturating_mul(1 << 20));
        memory::retain(memory);
        let (net, stored) = reduce::load(&self.model)?;
        let imported = self.reduced.as_ref().map(|path| reduce::import(path, &net)).transpose()?;
        let reduction = imported.or(stored).filter(|_| self.reduce.is_none());
        let rules = self.reduce.clone().or_else(|| reduction.as_ref().map(Reduction::rules));
        let (formulas, fault) = self.formulas(&net)?;
        let task = Arc::new(Task {
            net: Arc::new(net),
            formulas,
            methods: self.methods.clone(),
            rules: rules.unwrap_or_else(RuleSet::all),
            reduction: reduction.map(Arc::new),
            timeout: self.timeout,
            started,
            deadline,
            threads: self.threads.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get),
            memory,
            seed: self.seed,
            wants_witnesses: self.shows_witnesses() || self.evidence.is_some(),
            verbose: self.verbose,
        });
        if task.methods.iter().any(|method| method.needs_z3) {
            smt::library::load()?;
        }
        let mut answer = |formula: usize, answer: Answer| self.print(&task, &task.formulas[formula], &answer);
        if task.methods.are_the_papers() {
            let monotonic = task.formulas.iter().filter(|formula| formula.goal(&task.net).is_monotonic());
            monotonic.into_iter().try_for_each(|formula| say(&format!("# MONOTONIC {}", formula.id)))?;
            paper::run(&task, &mut answer)?;
        } else {
            portfolio::run(task.clone(), &mut answer)?;
        }
        if let Some(fault) = fault {
            _ = writeln!(io::stderr(), "error: {fault}");
            exit_with(2);
        }
        Ok(())
    }

    /// The formulas that can be checked, and the error of one that cannot. That one must not cost the others.
    fn formulas(&self, net: &Net) -> Result<(Vec<Formula>, Option<Error>)> {
        let properties = match (&self.xml, self.index, &self.formula) {
            (Some(path), Some(index), _) => {
                return Ok((vec![read::nth_formula(path, net, index)?.formula?], None));
            }
            (Some(path), None, _) => read::formulas(path, net)?,
            (None, _, Some(text)) => return Ok((vec![read::formula(text, net)?], None)),
            (None, _, None) => return Ok((vec![Formula::deadlock()], None)),
        };
        let (mut formulas, mut faults) = (Vec::new(), Vec::new());
        for property in properties {
            match property.formula {
                Ok(formula) => formulas.push(formula),
                Err(error) => faults.push((property.id, error)),
            }
        }
        if formulas.is_empty() && !faults.is_empty() {
            return Err(faults.swap_remove(0).1);
        }
        for (id, error) in &faults {
            _ = writeln!(io::stderr(), "warning: {id} is skipped: {error}");
            say(&format!("FORMULA {id} CANNOT_COMPUTE"))?;
        }
        Ok((
            formulas,
            faults
                .into_iter()
                .map(|(_, error)| error)
                .find(|error| !matches!(error, Error::Unsupported { .. })),
        ))
    }

    fn shows_witnesses(&self) -> bool {
        self.witness || self.formula.is_some()
    }

    fn print(&self, task: &Task, formula: &Formula, answer: &Answer) -> Result<()> {
        let id = &formula.id;
        let Answer::Decided(method, evidence) = answer else {
            return say(&format!("FORMULA {id} CANNOT_COMPUTE"));
        };
        // The lock keeps the budget from ending the process between a verdict and its evidence.
        let mut out = io::stdout().lock();
        if let Some(folder) = &self.evidence {
            evidence.save(folder, id, &task.net)?;
        }
        let verdict = if formula.verdict(evidence.goal_is_reachable()) { "TRUE" } else { "FALSE" };
        let backing = if matches!(evidence, Evidence::Witness(_)) { " WITNESS" } else { "" };
        say(&format!("FORMULA {id} {verdict} TECHNIQUES {}{backing}", method.technique()))?;
        if let (Evidence::Witness(trace), true) = (evidence, self.shows_witnesses()) {
            write!(out, "WITNESS {id} ")
                .and_then(|()| evidence::write_runs(&mut out, &task.net, trace, " "))
                .map_err(Error::Output)?;
            say(if trace.runs().is_empty() { "(the initial marking)" } else { "" })?;
        }
        Ok(())
    }
}

fn say(line: &str) -> Result<()> {
    writeln!(io::stdout(), "{line}").map_err(Error::Output)
}

fn exit_now() -> ! {
    exit_with(0)
}

/// Ends the process without exit handlers: z3's would free what a thread that is still stopping uses.
fn exit_with(status: i32) -> ! {
    unsafe extern "C" {
        safe fn _exit(status: i32) -> !;
    }
    let mut out = io::stdout().lock();
    _ = out.flush();
    _exit(status)
}
