//! The `reduce` command.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::reduce::{self, RuleSet, Size};

/// Reduce a net, and print it with its equations in Tina's format
#[derive(clap::Args)]
pub struct Arguments {
    /// A PNML file, a Tina .net file or a snapshot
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
        self.refuse_overwriting_inputs()?;
        let (net, stored) = reduce::load(&self.model)?;
        let start = Instant::now();
        let reduction = match (&self.reduced, &self.reduce, stored) {
            (Some(path), ..) => reduce::import(path, &net)?,
            (None, None, Some(stored)) => stored,
            (None, rules, _) => reduce::reduce(&net, rules.as_ref().unwrap_or(&RuleSet::all()))?,
        };
        let statistics = Statistics {
            version: 1,
            seconds: start.elapsed().as_secs_f64(),
            before: Size::of(&net),
            after: Size::of(&reduction.net),
            firings: reduction.firings.iter().map(|(rule, times)| (rule.as_str(), *times)).collect(),
        };
        if let Some(path) = &self.stats {
            create(path, |file| writeln!(file, "{}", serde_json::to_string_pretty(&statistics)?))?;
        }
        if let Some(path) = &self.save {
            return create(path, |file| reduce::save(file, &net, &reduction));
        }
        let mut out = BufWriter::new(io::stdout().lock());
        match reduce::write(&mut out, &net, &reduction).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::Output(error)),
            _ => Ok(()),
        }
    }

    fn refuse_overwriting_inputs(&self) -> Result<()> {
        let inputs: Vec<_> =
            self.reduced.iter().chain([&self.model]).flat_map(|path| path.canonicalize()).collect();
        let is_input = |path: &&PathBuf| path.canonicalize().is_ok_and(|path| inputs.contains(&path));
        match self.save.iter().chain(&self.stats).find(is_input) {
            Some(path) => {
                Err(Error::Usage(format!("{} is an input, and would be overwritten", path.display())))
            }
            None => Ok(()),
        }
    }
}

fn create(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
    File::create(path)
        .and_then(|mut file| write(&mut file))
        .map_err(|cause| Error::File { path: path.into(), cause })
}
