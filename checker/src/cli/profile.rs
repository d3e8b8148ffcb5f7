//! The `profile` command.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use petribench_net::{Names, Result, parse_duration};

use super::options::Options;
use super::output::{self, say};
use crate::analysis::knowledge::{Firing, Gauge};
use crate::examination::profile::{self, Profile};
use crate::examination::{PROPERTIES, Value};
use crate::runtime::threads;
use crate::schedule::task::Task;

/// Without `--all`, how many names a line lists and how many lines of bounds there are.
const MOST_SHOWN: usize = 8;

/// Describe a net: its size, the bounds of its places, dead transitions, deadlock and liveness
#[derive(clap::Args)]
pub struct Arguments {
    /// A PNML or Tina .net file, or a snapshot from `reduce --save`
    model: PathBuf,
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
        threads::on_new_thread(|| {
            let task = self.options.task(&self.model, started, Some(self.budget))?;
            let task = Task { wants_witnesses: self.witness, ..task };
            self.print(&task, &profile::run(&task)?)?;
            output::exit(0)
        })
    }

    fn print(&self, task: &Task, profile: &Profile) -> Result<()> {
        let net = &task.net;
        let (names, most) = (Names::new(net), if self.all { usize::MAX } else { MOST_SHOWN });
        let tokens: i128 = net.places.iter().map(|place| i128::from(place.initial)).sum();
        let size = [
            count(net.places.len(), "place"),
            count(net.transitions.len(), "transition"),
            count(task.colours.as_ref().map_or(net.arc_count(), |it| it.arc_count()), "arc"),
        ];
        say(&format!("{}: {}, {}\n", self.model.display(), size.join(", "), count(tokens, "token")))?;

        let mut is_complete = true;
        for id in PROPERTIES.iter().flat_map(|property| property.ids) {
            let answer =
                profile.answers.iter().find(|answer| answer.id == *id && answer.value != Value::Unknown);
            let value = answer.map_or("unknown".into(), |answer| answer.value.to_string());
            let reason = answer.and_then(|answer| answer.reason.as_deref()).unwrap_or_default();
            say(format!("{id:<22}{value:<8} {reason}").trim_end())?;
            is_complete &= answer.is_some();
        }

        say("\nMost tokens in a place")?;
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        profile
            .places
            .iter()
            .enumerate()
            .for_each(|(place, it)| groups.entry(Bound::of(it)).or_default().push(names.place(place)));
        let (hidden, mut skipped) = (groups.len().saturating_sub(most), 0);
        for (at, (bound, places)) in groups.iter().enumerate() {
            is_complete &= matches!(bound, Bound::Exactly(_) | Bound::None);
            match (most / 2..most / 2 + hidden).contains(&at) {
                true => skipped += places.len(),
                false => say(&line(&bound.to_string(), "place", places, most))?,
            }
            if at + 1 == most / 2 + hidden && skipped > 0 {
                say(&format!("  {:<20}{}; --all lists them", "...", count(skipped, "place")))?;
            }
        }

        say("\nTransitions")?;
        let kind = |firing: &Firing| match firing {
            Firing::Enabled(_) => "can fire",
            Firing::Dead(_) => "dead",
            Firing::Unknown => "unknown",
        };
        for label in ["can fire", "dead", "unknown"] {
            let all = profile.transitions.iter().enumerate();
            let found: Vec<_> =
                all.filter(|(_, it)| kind(it) == label).map(|(t, _)| names.transition(t)).collect();
            if !found.is_empty() {
                say(&line(label, "transition", &found, most))?;
            }
        }
        if !is_complete || profile.transitions.iter().any(|it| matches!(it, Firing::Unknown)) {
            say(&format!(
                "\nSome things are unknown after {} s. A larger --budget may settle them.",
                self.budget.as_secs_f64()
            ))?;
        }
        if profile.answers.iter().any(|answer| self.witness && !answer.witnesses.is_empty()) {
            say("")?;
            profile.answers.iter().try_for_each(|answer| output::witnesses(answer, &names))?;
        }
        Ok(())
    }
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
    fn of(gauge: &Gauge) -> Self {
        match gauge.ceiling {
            _ if gauge.pump.is_some() => Self::None,
            Some((ceiling, _)) if ceiling == gauge.seen => Self::Exactly(ceiling),
            Some((ceiling, _)) => Self::Between(gauge.seen, ceiling),
            None => Self::AtLeast(gauge.seen),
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

fn count(number: impl ToString, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}
