//! The `unfold` command.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use petribench_net::colour::{self, Coloured, Extent, Halt, Origins};
use petribench_net::read::{self, Model};
use petribench_net::{
    Error, Net, Place, PlaceId, Result, Sparse, Tokens, Transition, parse_duration, write, write_whole,
};

use super::options::memory_or_free;
use super::output;
use crate::analysis::incidence::Incidence;
use crate::analysis::invariant::Grower;
use crate::reduction::polyhedral::Size;
use crate::runtime::limit::Limit;
use crate::runtime::memory;
use crate::schedule::task::Note;

/// The places for which an invariant is sought. One attempt may visit the whole net.
const MOST_PLACES_TRIED: usize = 256;

/// Write the P/T net of a coloured net, for other tools
#[derive(clap::Args)]
pub struct Arguments {
    /// A symmetric net in PNML. A P/T net is written as it is
    pub(super) model: PathBuf,
    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// [default: net if the file ends in .net, dot if in .dot or .gv, else pnml]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Give colours that behave alike one place. The net is smaller, and has fewer markings
    #[arg(long)]
    merge: bool,
    /// Leave out the colours and bindings that can never occur. The markings are the same, but Liveness,
    /// QuasiLiveness and StableMarking may differ
    #[arg(long)]
    prune: bool,
    /// Write no net, only its size
    #[arg(long, conflicts_with_all = ["out", "format"])]
    size: bool,
    /// Give up after this time
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration)]
    budget: Option<Duration>,
    /// Give up on a net that needs more memory [default: what is free]
    #[arg(long, value_name = "MIB")]
    memory: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Pnml,
    /// Tina's
    Net,
    /// Graphviz's
    Dot,
}

impl Arguments {
    pub(super) fn run(self) -> Result<()> {
        let deadline = self.budget.and_then(|budget| Instant::now().checked_add(budget));
        let limit = Limit::until(deadline).with_memory(memory_or_free(self.memory));
        output::refuse_overwriting([&self.model], &self.out)?;
        let format = self.format.map_or_else(|| self.format_by_name(), Ok)?;
        let net = match read::model(&self.model)? {
            Model::Plain(net) => net,
            Model::Coloured(coloured) => self.unfolded(Arc::new(coloured), &limit)?,
        };
        if self.size {
            return output::say(&Size::of(&net).to_string());
        }
        let write = |mut out: &mut dyn Write| -> io::Result<()> {
            match format {
                Format::Pnml => write::pnml(&mut out, &net),
                Format::Net => write::tina(&mut out, &net),
                Format::Dot => write::dot(&mut out, &net),
            }
        };
        match &self.out {
            Some(path) => write_whole(path, write),
            None => output::print(write),
        }
    }

    fn format_by_name(&self) -> Result<Format> {
        let extension = self.out.as_ref().and_then(|it| it.extension()).unwrap_or_default();
        match &*extension.to_string_lossy().to_lowercase() {
            "net" => Ok(Format::Net),
            "dot" | "gv" => Ok(Format::Dot),
            other @ ("svg" | "png" | "pdf" | "jpg" | "html" | "json" | "lola" | "ndr" | "tapn") => {
                Err(Error::Usage(format!(
                    "`unfold` writes .pnml, .net and .dot, but not .{other}; `check --picture FILE.html` draws a net"
                )))
            }
            _ => Ok(Format::Pnml),
        }
    }

    fn unfolded(&self, coloured: Arc<Coloured>, limit: &Limit) -> Result<Net> {
        let extent = if self.prune { Extent::Pruned } else { Extent::Whole };
        let (mut net, origins) = unfolding(coloured.clone(), &self.model, extent, self.merge, limit)?;
        if extent == Extent::Whole {
            let transitions = coloured.outline.transitions.iter().enumerate();
            let unbound = transitions.filter(|&(t, _)| origins.bindings(t).is_empty());
            add_dead_transitions(&mut net, &Vec::from_iter(unbound.map(|(_, it)| &*it.name)));
        }
        Ok(net)
    }
}

/// The unfolding of the net in the file `model`.
pub fn unfolding(
    coloured: Arc<Coloured>,
    model: &Path,
    extent: Extent,
    merges: bool,
    limit: &Limit,
) -> Result<(Net, Origins)> {
    let room = limit.memory().saturating_sub(memory::used());
    colour::unfold(coloured, extent, merges, room, &|| limit.expired()).map_err(|halt| {
        let cause = match halt {
            Halt::Stopped => "the time ran out before the net was unfolded".into(),
            Halt::TooLarge => {
                format!(
                    "the unfolding has too many places, transitions and arcs for {} MiB",
                    limit.memory() >> 20
                )
            }
        };
        let remedy = match extent {
            Extent::Whole => {
                "`--prune` leaves out what can never occur, and `check` can work without an unfolding"
            }
            Extent::Pruned => "`check` can work without an unfolding",
        };
        Error::Usage(format!("{}: {cause}. {remedy}", model.display()))
    })
}

/// Adds a transition that can never fire for each name. A coloured transition whose guard no binding meets is dead,
/// and an unfolding without it would pass for live.
///
/// Each asks a bounded place for more tokens than it can hold. A new, empty place is the last resort, since that is
/// a stable one which the coloured net lacks.
fn add_dead_transitions(net: &mut Net, names: &[&str]) {
    if names.is_empty() {
        return;
    }
    let arc = unreachable_count(net).unwrap_or_else(|| {
        let name = unused_name(net, "never");
        output::note(&Note::Warning(format!(
            "`{}` has no binding, and no place is known to be bounded. The new place `{name}` keeps it dead, \
             and makes StableMarking TRUE",
            names[0]
        )));
        net.places.push(Place { name, initial: 0 });
        (net.places.len() - 1, 1)
    });
    for name in names {
        let (name, pre) = (unused_name(net, name), Sparse::from_slice(&[arc]));
        net.transitions.push(Transition { name, pre, post: Sparse::new() });
    }
}

/// A place, and a number of tokens that an invariant keeps it from reaching.
fn unreachable_count(net: &Net) -> Option<(PlaceId, Tokens)> {
    let incidence = Incidence::new(net);
    let (mut grower, mut rng) = (Grower::new(&incidence), Rng::with_seed(0));
    (0..net.places.len()).step_by(net.places.len().div_ceil(MOST_PLACES_TRIED).max(1)).find_map(|place| {
        let total = grower.grow(&[(place, 1)], &mut rng)?.total;
        Some((place, Tokens::try_from(total).ok()?.checked_add(1)?))
    })
}

fn unused_name(net: &Net, wanted: &str) -> String {
    let mut name = wanted.to_owned();
    while net.places.iter().any(|it| it.name == name) || net.transitions.iter().any(|it| it.name == name) {
        name.push('\'');
    }
    name
}
