//! The `unfold` command.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use petribench_net::colour::{Coloured, Halt, Unfolder};
use petribench_net::read::{self, Model};
use petribench_net::{Error, Net, Result, parse_duration, write, write_whole};

use super::options::memory_or_free;
use super::output;
use crate::reduction::polyhedral::Size;
use crate::runtime::limit::Limit;
use crate::tuning::schedule::coloured::BYTES_AN_ELEMENT_ALONE;

/// Write the P/T net of a coloured net, for other tools
#[derive(clap::Args)]
pub struct Arguments {
    /// A symmetric net in PNML. A P/T net is written as it is
    model: PathBuf,
    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// [default: net if the file ends in .net, else pnml]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Give colours that behave alike one place. The net is smaller, and has fewer markings
    #[arg(long)]
    merge: bool,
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
}

impl Arguments {
    pub(super) fn run(self) -> Result<()> {
        let deadline = self.budget.and_then(|budget| Instant::now().checked_add(budget));
        let limit = Limit::until(deadline).with_memory(memory_or_free(self.memory));
        output::refuse_overwriting([&self.model], &self.out)?;
        let net = match read::model(&self.model)? {
            Model::Plain(net) => net,
            Model::Coloured(coloured) => unfolding(coloured, &self.model, self.merge, &limit)?,
        };
        if self.size {
            return output::say(&Size::of(&net).to_string());
        }
        let has_extension =
            self.out.as_ref().and_then(|it| it.extension()).is_some_and(|it| it.eq_ignore_ascii_case("net"));
        let is_tina = self.format.map_or(has_extension, |format| format == Format::Net);
        let write = |mut out: &mut dyn Write| -> io::Result<()> {
            if is_tina { write::tina(&mut out, &net) } else { write::pnml(&mut out, &net) }
        };
        match &self.out {
            Some(path) => write_whole(path, write),
            None => output::print(write),
        }
    }
}

/// The whole unfolding of the net in the file `model`.
pub fn unfolding(coloured: Coloured, model: &Path, merges: bool, limit: &Limit) -> Result<Net> {
    let mut unfolder = Unfolder::new(Arc::new(coloured), merges);
    let most = (limit.memory() / BYTES_AN_ELEMENT_ALONE) as usize;
    let cause = match unfolder.advance(most, &|| limit.expired()) {
        Ok(()) => return Ok(unfolder.finish().0),
        Err(Halt::Stopped) => "the time ran out before the net was unfolded".into(),
        Err(Halt::TooLarge) => format!(
            "the unfolding has more than {most} places, transitions and arcs, too many for {} MiB",
            limit.memory() >> 20
        ),
    };
    Err(Error::Usage(format!("{}: {cause}. `check` can work without an unfolding", model.display())))
}
