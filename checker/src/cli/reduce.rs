//! The `reduce` command.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use petribench_net::colour::Extent;
use petribench_net::read::Model;
use petribench_net::{Error, Net, Result, parse_duration, write_whole};
use serde::Serialize;

use super::imported;
use super::output::{self, Status};
use super::unfold::unfolding;
use super::watch::watch;
use crate::analysis::studied::Studied;
use crate::prover::audit;
use crate::reduction::polyhedral::{self, Reduction, RuleSet, Size};
use crate::runtime::limit::Limit;
use crate::runtime::{memory, threads};
use crate::schedule::task::{Notes, Task};
use crate::tuning::prover::AUDIT_TIME;

/// Reduce a net, and print it with its equations in Tina's format
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("audited").args(["verify", "reduced"]).multiple(true))]
pub struct Arguments {
    /// A PNML file, a Tina .net file or a snapshot. A coloured net is unfolded first
    pub(super) model: PathBuf,
    /// none, paper, all, a list (concat,agg) or a set minus rules (all-shortcut); RULE=WORK sets a limit
    /// [default: all, or the reduction in a snapshot]
    #[arg(long, value_name = "RULES", allow_hyphen_values = true)]
    reduce: Option<RuleSet>,
    /// Take the reduction from a file that Tina's `reduce` made. One that loses behaviour is refused
    #[arg(long, value_name = "TINA_FILE", conflicts_with = "reduce")]
    reduced: Option<PathBuf>,
    /// Print nothing, and write the net and its reduction to a file that `check` loads quickly
    #[arg(long, value_name = "SNAPSHOT")]
    save: Option<PathBuf>,
    /// Write the sizes, the time and how often each rule fired, as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Print no net, but check that the reduction loses no behaviour. The exit status is 1 if it does, and 3 if
    /// that stays open
    #[arg(long, conflicts_with_all = ["save", "stats"])]
    verify: bool,
    /// Time for --verify or --reduced to show that the removed transitions are dead [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration, requires = "audited")]
    budget: Option<Duration>,
}

#[derive(Serialize)]
struct Statistics<'a> {
    version: u32,
    before: Size,
    after: Size,
    /// Without reading the model or writing the result.
    seconds: f64,
    firings: BTreeMap<&'a str, u64>,
}

impl Arguments {
    pub(super) fn run(self) -> Result<()> {
        let limit = Limit::default().with_memory(memory::allowed(None));
        // No part of a reduction is worth printing, so it goes on for as long as the system gives it memory.
        watch(None, u64::MAX, |cause| output::give_up(cause));
        threads::on_new_thread(|| self.reduce(&limit))
    }

    fn reduce(&self, limit: &Limit) -> Result<()> {
        output::refuse_overwriting(
            self.reduced.iter().chain([&self.model]),
            self.save.iter().chain(&self.stats),
        )?;
        let (net, stored) = match polyhedral::load(&self.model)? {
            (Model::Plain(net), stored) => (net, stored),
            // Formulas would then be taken for ones about the unfolding.
            (Model::Coloured(_), _) if self.save.is_some() => {
                let cause =
                    "a snapshot cannot hold a coloured net; give `check` the model, or `unfold` it first";
                return Err(Error::Usage(format!("{}: {cause}", self.model.display())));
            }
            (Model::Coloured(net), _) => {
                (unfolding(net.into(), &self.model, Extent::Pruned, false, limit)?.0, None)
            }
        };
        let for_audit = || limit.within(self.budget.unwrap_or(AUDIT_TIME));
        if self.verify {
            return self.audit(net, stored, for_audit());
        }
        let start = Instant::now();
        let reduction = match (&self.reduced, &self.reduce, stored) {
            (Some(path), ..) => polyhedral::import(path, &net)?,
            (None, None, Some(stored)) => stored,
            (None, rules, _) => polyhedral::reduce(&net, rules.as_ref().unwrap_or(&RuleSet::all()))?,
        };
        let statistics = Statistics {
            version: 1,
            seconds: start.elapsed().as_secs_f64(),
            before: Size::of(&net),
            after: Size::of(&reduction.net),
            firings: reduction.firings.iter().map(|(rule, times)| (rule.as_str(), *times)).collect(),
        };
        if let Some(path) = &self.reduced {
            let notes = Notes::new(None, output::note);
            imported::verified(&Studied::new(net.clone()), &reduction, path, for_audit(), &notes)?;
        }
        if let Some(path) = &self.stats {
            write_whole(path, |file| writeln!(file, "{}", serde_json::to_string_pretty(&statistics)?))?;
        }
        if let Some(path) = &self.save {
            return write_whole(path, |file| polyhedral::save(file, &net, &reduction));
        }
        output::print(|mut out| polyhedral::write(&mut out, &net, &reduction))
    }

    /// Returns only with an error.
    fn audit(&self, net: Net, stored: Option<Reduction>, limit: Limit) -> Result<()> {
        let task = Task { limit, ..Task::new(Studied::new(net), Notes::new(None, output::note)) };
        let outcome = match (&self.reduced, &self.reduce, stored) {
            (Some(path), ..) => audit::whole(&task, &polyhedral::import(path, &task.net)?)?,
            (None, None, Some(stored)) => audit::whole(&task, &stored)?,
            (None, rules, _) => audit::rules(&task, &rules.as_ref().unwrap_or(&task.rules).listed())?,
        };
        output::outcome("reduction", &outcome)?;
        output::exit(Status::of(&outcome))
    }
}
