//! The `reduce` command.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use petribench_net::read::Model;
use petribench_net::{Error, Net, Result, parse_duration, write_whole};
use petribench_verifier::Outcome;
use serde::Serialize;

use super::output;
use super::unfold::unfolding;
use crate::analysis::studied::Studied;
use crate::prover::audit;
use crate::reduction::polyhedral::{self, Reduction, RuleSet, Size};
use crate::runtime::limit::Limit;
use crate::runtime::{memory, threads};
use crate::schedule::task::{Notes, Task};

/// Reduce a net, and print it with its equations in Tina's format
#[derive(clap::Args)]
pub struct Arguments {
    /// A PNML file, a Tina .net file or a snapshot. A coloured net is unfolded first
    model: PathBuf,
    /// none, paper, all, a list (concat,agg) or a set minus rules (all-shortcut); RULE=WORK sets a limit
    /// [default: all, or the reduction in a snapshot]
    #[arg(long, value_name = "RULES", allow_hyphen_values = true)]
    reduce: Option<RuleSet>,
    /// Take the reduction from a file that Tina's `reduce` made
    #[arg(long, value_name = "TINA_FILE", conflicts_with = "reduce")]
    reduced: Option<PathBuf>,
    /// Print nothing, and write the net and its reduction to a file that `check` loads quickly
    #[arg(long, value_name = "SNAPSHOT")]
    save: Option<PathBuf>,
    /// Write the sizes, the time and how often each rule fired, as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Print no net, but check that the reduction loses no behaviour. The exit status is 1 if it does
    #[arg(long, conflicts_with_all = ["save", "stats"])]
    verify: bool,
    /// Time for --verify to show that the removed transitions are dead
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration, default_value = "60", requires = "verify")]
    budget: Duration,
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
                let limit = Limit::default().with_memory(memory::available());
                (unfolding(net, &self.model, false, &limit)?, None)
            }
        };
        if self.verify {
            return threads::on_new_thread(|| self.audit(net, stored));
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
        if let Some(path) = &self.stats {
            write_whole(path, |file| writeln!(file, "{}", serde_json::to_string_pretty(&statistics)?))?;
        }
        if let Some(path) = &self.save {
            return write_whole(path, |file| polyhedral::save(file, &net, &reduction));
        }
        output::print(|mut out| polyhedral::write(&mut out, &net, &reduction))
    }

    /// Returns only with an error.
    fn audit(&self, net: Net, stored: Option<Reduction>) -> Result<()> {
        let limit = Limit::default().within(self.budget).with_memory(memory::available());
        let task = Task { limit, ..Task::new(Studied::new(net), Notes::new(None, output::note)) };
        let outcome = match (&self.reduced, &self.reduce, stored) {
            (Some(path), ..) => audit::whole(&task, &polyhedral::import(path, &task.net)?)?,
            (None, None, Some(stored)) => audit::whole(&task, &stored)?,
            (None, rules, _) => audit::rules(&task, &rules.as_ref().unwrap_or(&task.rules).listed())?,
        };
        output::outcome("reduction", &outcome)?;
        output::exit(matches!(outcome, Outcome::Rejected(_)).into())
    }
}
