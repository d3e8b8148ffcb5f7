//! From a verdict in a run to its cause: the formula as text, each mode's value, and the built-in checker's reasons.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, bail};

use crate::config::Config;
use crate::corpus::{Corpus, Examination, Selection, model_in};
use crate::exit::Exit;
use crate::store::{Row, Run};

/// The most formulas that a message lists.
const SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct Explain {
    #[arg(value_name = "RUN_DIR")]
    folder: PathBuf,
    instance: String,
    /// Its id, or the short name that the report shows, such as RF-03
    formula: String,
    /// The time for the built-in checker
    #[arg(long, value_name = "SECONDS", default_value = "60")]
    budget: String,
    /// Further flags for `check`, such as --picture FILE.html
    #[arg(last = true, value_name = "FLAGS")]
    flags: Vec<String>,
}

/// Whether `name` is the id of the row's formula, or a short form of it: without the instance, or with the
/// examination's code.
pub fn is_called(row: &Row, name: &str) -> bool {
    let ends_in =
        |end: &str| row.formula.strip_suffix(end).is_some_and(|it| it.is_empty() || it.ends_with('-'));
    let (head, end) = name.split_once(['-', ' ']).unwrap_or((name, ""));
    let is_examination = head.parse::<Examination>().is_ok_and(|it| it.name() == &*row.examination);
    &*row.formula == name
        || row.formula.strip_prefix(&*row.instance).and_then(|it| it.strip_prefix('-')) == Some(name)
        || is_examination && (end.is_empty() || ends_in(end))
}

pub fn explain(wanted: &Explain, out: &mut impl Write) -> Result<Exit> {
    let run = Run::load(&wanted.folder)?;
    let rows = wanted.rows(&run)?;
    let Row { instance, examination, formula, expected, .. } = rows[0];
    writeln!(out, "{formula} of {examination}: expected {}", expected.as_deref().unwrap_or("nothing"))?;
    for row in rows.iter().filter(|row| row.repeat == 1) {
        writeln!(out, "  {}: {} ({})", row.mode, row.verdict.as_deref().unwrap_or("no verdict"), row.status)?;
    }

    let config: Config = serde_json::from_value(run.manifest.config.clone()).context("the run's config")?;
    let instances =
        Corpus::open(&config.corpus)?.select(&Selection::named(vec![instance.to_string()], Vec::new()))?;
    let instance = instances.first().with_context(|| format!("the corpus no longer has {instance}"))?;
    let (folder, examination) = (tempfile::tempdir()?, examination.parse::<Examination>()?);
    instance.unpack(folder.path())?;
    let mut check = Command::new(std::env::current_exe()?);
    check.arg("check").arg(model_in(folder.path()));
    check.args(["--examination", examination.name(), "--witness", "--budget", &wanted.budget]);
    if examination.fixed_ids().is_empty() {
        let index = instance.inspect()?.formula_ids(examination)?.iter().position(|id| **id == **formula);
        check.arg(format!(
            "--index={}",
            index.with_context(|| format!("the corpus no longer has {formula}"))?
        ));
    }
    writeln!(out, "The built-in checker:")?;
    out.flush()?;
    Ok(match check.args(&wanted.flags).status()?.code() {
        Some(0) => Exit::Fine,
        Some(2) => Exit::BadInput,
        code => Exit::of(code == Some(1), false),
    })
}

impl Explain {
    /// Those of the one formula that fits.
    fn rows<'a>(&self, run: &'a Run) -> Result<Vec<&'a Row>> {
        let all = Vec::from_iter(run.rows.iter().filter(|row| *row.instance == *self.instance));
        let rows = Vec::from_iter(all.iter().copied().filter(|row| is_called(row, &self.formula)));
        let listed = |rows: &[&Row]| {
            let names = BTreeSet::from_iter(
                rows.iter().map(|row| format!("\n  {} of {}", row.formula, row.examination)),
            );
            String::from_iter(names.into_iter().take(SHOWN))
        };
        match &rows[..] {
            [] if all.is_empty() => {
                bail!("{} has no result for the instance {}", run.folder.display(), self.instance)
            }
            [] => bail!("{} has no formula {}. It has:{}", self.instance, self.formula, listed(&all)),
            [first, ..] if rows.iter().all(|row| row.question() == first.question()) => Ok(rows),
            _ => bail!("more than one formula fits; name one as in RF-03:{}", listed(&rows)),
        }
    }
}
