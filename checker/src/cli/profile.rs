//! The `profile` command.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use petribench_net::write::Typist;
use petribench_net::{Names, Result, parse_duration};

use super::options::Options;
use super::output::{self, count, say};
use super::story::Story;
use super::watch::{Cause, watch};
use crate::analysis::class::classes;
use crate::analysis::workflow::{Misfit, Workflow};
use crate::examination::profile::{self, Profile};
use crate::examination::{Answer, PROPERTIES, Property, Question, Value, soundness};
use crate::explain::Explainer;
use crate::explain::semiflows::semiflows;
use crate::explain::unfolding::Unfolding;
use crate::runtime::limit::Limit;
use crate::runtime::threads;
use crate::schedule::facts::{Status, Sum};
use crate::schedule::task::Task;
use crate::tuning::explain::{INVARIANT_TIME, WITNESS_TIME};

/// Without `--all`, how many names a line lists and how many lines of bounds there are.
const MOST_SHOWN: usize = 8;

/// Describe a net: its size and class, bounds, invariants, dead transitions, deadlock, liveness and soundness
#[derive(clap::Args)]
pub struct Arguments {
    /// A PNML or Tina .net file, or a snapshot from `reduce --save`
    pub(super) model: PathBuf,
    /// The time to take at most. What is open then is shown as unknown
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration, default_value = "10")]
    budget: Duration,
    /// List every place and transition, not the first few of each kind
    #[arg(long)]
    all: bool,
    /// Print the firing sequence behind each answer that has one
    #[arg(long)]
    witness: bool,
    #[command(flatten)]
    options: Options,
}

impl Arguments {
    pub(super) fn run(self) -> Result<()> {
        let started = Instant::now();
        let limit = self.options.limit(started, Some(self.budget));
        // The limit of the analysis once that has begun, and why it was cancelled.
        let (running, cause) = (Arc::new(OnceLock::<Limit>::new()), Arc::new(OnceLock::new()));
        let (to_cancel, to_tell) = (running.clone(), cause.clone());
        watch(None, limit.memory(), move |cause| {
            let Some(limit) = to_cancel.get() else { output::give_up(cause) };
            _ = to_tell.set(cause);
            limit.cancel();
        });
        threads::on_new_thread(|| {
            let task = self.options.task(&self.model, started, limit, None)?;
            let task = Task { wants_witnesses: self.witness, ..task };
            _ = running.set(task.limit.clone());
            let profile = profile::run(&task)?;
            self.print(&task, &profile, *cause.get_or_init(|| Cause::Time))?;
            output::exit(output::Status::Fine)
        })
    }

    /// `cause` is why some things may be unknown.
    fn print(&self, task: &Task, profile: &Profile, cause: Cause) -> Result<()> {
        let net = &task.net;
        let (names, most) = (Names::new(net), if self.all { usize::MAX } else { MOST_SHOWN });
        let tokens: i128 = net.places.iter().map(|place| i128::from(place.initial)).sum();
        let size = [
            count(net.places.len(), "place"),
            count(net.transitions.len(), "transition"),
            count(task.colours.as_ref().map_or(net.arc_count(), |it| it.arc_count()), "arc"),
        ];
        say(&format!("{}: {}, {}", self.model.display(), size.join(", "), count(tokens, "token")))?;
        let workflow = task.colours.is_none().then(|| Workflow::of(net));
        let classes = || classes(net).join(", ");
        say(&match &workflow {
            None => "A coloured net\n".into(),
            Some(Ok(Workflow { strays: None, .. })) => format!("A P/T net: {}, workflow\n", classes()),
            Some(Ok(Workflow { strays: Some(why), .. }) | Err(Misfit::Arcs(why) | Misfit::Tokens(why))) => {
                format!("A P/T net: {}; {why}\n", classes())
            }
        })?;

        let mut is_complete = true;
        let applies = |it: &&Property| it.name != soundness::NAME || matches!(workflow, Some(Ok(_)));
        for id in PROPERTIES.iter().filter(applies).flat_map(|property| property.ids) {
            let answer =
                profile.answers.iter().find(|answer| answer.id == *id && answer.value != Value::Unknown);
            let value = answer.map_or("unknown".into(), |answer| answer.value.to_string());
            let reason = answer.and_then(|answer| answer.reason.as_deref()).unwrap_or_default();
            say(format!("{id:<22}{value:<8} {reason}").trim_end())?;
            is_complete &= answer.is_some();
        }

        say("\nMost tokens in a place")?;
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (place, known) in profile.places.iter().enumerate() {
            groups.entry(Bound::of(known)).or_default().push(names.place(place));
        }
        is_complete &= groups.keys().all(|bound| matches!(bound, Bound::Exactly(_) | Bound::None));
        let mut lines: Vec<_> =
            groups.iter().map(|(bound, places)| line(&bound.to_string(), "place", places, most)).collect();
        if lines.len() > most {
            let middle = most / 2..lines.len() - most / 2;
            let places: usize = groups.values().take(middle.end).skip(middle.start).map(Vec::len).sum();
            lines.splice(middle, [format!("  {:<20}{}; --all lists them", "...", count(places, "place"))]);
        }
        lines.iter().try_for_each(|line| say(line))?;

        say("\nTransitions")?;
        let kind = |status: &Status| match status {
            Status::Reached(_) => "can fire",
            Status::Refuted(_) => "dead",
            Status::Open => "unknown",
        };
        for label in ["can fire", "dead", "unknown"] {
            let all = profile.transitions.iter().enumerate();
            let found: Vec<_> =
                all.filter(|(_, it)| kind(it) == label).map(|(t, _)| names.transition(t)).collect();
            if !found.is_empty() {
                say(&line(label, "transition", &found, most))?;
            }
        }
        print_invariants(task, most)?;
        if !is_complete || profile.transitions.iter().any(|it| matches!(it, Status::Open)) {
            say(&match cause {
                Cause::Time => format!(
                    "\nSome things are unknown after {} s. A larger --budget may settle them.",
                    self.budget.as_secs_f64()
                ),
                Cause::Memory | Cause::Signal => format!("\nSome things are unknown: {cause}."),
            })?;
        }
        if profile.answers.iter().any(|answer| self.witness && !answer.witnesses.is_empty()) {
            say("")?;
            print_witnesses(task, &profile.answers)?;
        }
        Ok(())
    }
}

fn print_invariants(task: &Task, most: usize) -> Result<()> {
    let limit = Limit::default().within(INVARIANT_TIME);
    let unfolding = task.colours.as_ref().map(|coloured| Unfolding::small(coloured, &limit));
    let net = match &unfolding {
        None => &task.net,
        Some(Some(unfolding)) => &unfolding.net,
        Some(None) => return Ok(()),
    };
    let (invariants, typist) = (semiflows(net, &limit), Typist::new(net));
    if !invariants.is_empty() {
        say("\nSmall invariants")?;
    }
    invariants.iter().take(most).try_for_each(|it| say(&format!("  {}", typist.equation(it))))?;
    if invariants.len() > most {
        say(&format!("  ... {} more; --all lists them", invariants.len() - most))?;
    }
    Ok(())
}

/// The budget may be used up, so they are shortened in time of their own.
fn print_witnesses(task: &Task, answers: &[Answer]) -> Result<()> {
    let task = Task { limit: Limit::default().within(WITNESS_TIME), ..task.clone() };
    let question = Question::Queries(Vec::new());
    let explainer = Explainer::new(&task, &question);
    for answer in answers.iter().filter(|answer| !answer.witnesses.is_empty()) {
        let explanation = explainer.explain(answer, 1);
        output::print(|out| match &explanation {
            Some(explanation) => Story { answer, query: None, explanation }.write(out, false),
            None => output::witnesses(out, answer, &Names::new(&task.net)),
        })?;
    }
    Ok(())
}

/// What is known of the most tokens in a place, in the order in which it is shown.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Bound {
    Exactly(i128),
    Between(i128, i128),
    AtLeast(i128),
    None,
}

impl Bound {
    fn of(sum: &Sum) -> Self {
        match sum.ceiling {
            _ if sum.pump.is_some() => Self::None,
            Some((ceiling, _)) if ceiling == sum.seen => Self::Exactly(ceiling),
            Some((ceiling, _)) => Self::Between(sum.seen, ceiling),
            None => Self::AtLeast(sum.seen),
        }
    }
}

impl std::fmt::Display for Bound {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Exactly(most) => write!(out, "{most}"),
            Self::Between(least, most) => write!(out, "unknown: {least} to {most}"),
            Self::AtLeast(least) => write!(out, "unknown: {least} or more"),
            Self::None => out.write_str("unbounded"),
        }
    }
}

fn line(label: &str, noun: &str, names: &[&str], most: usize) -> String {
    let (shown, more) =
        (names[..names.len().min(most)].join(" "), if names.len() > most { " ..." } else { "" });
    format!("  {label:<19} {}: {shown}{more}", count(names.len(), noun))
}
