//! The flags that cut a report down to some of its runs' results.

use std::collections::{BTreeSet, HashSet};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use super::context::join;
use super::grid::{Nets, family};
use crate::config::matching;
use crate::corpus::{Examination, Selection};
use crate::store::Run;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Only some of the results")]
pub struct Filter {
    /// The instances that match this pattern; can be repeated
    #[arg(long, value_name = "GLOB")]
    pub instances: Vec<String>,
    /// The instances that this file names
    #[arg(long, value_name = "FILE")]
    pub list: Option<PathBuf>,
    /// These families of instances, by name or pattern
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub families: Vec<String>,
    /// One kind of net
    #[arg(long, value_name = "KIND", ignore_case = true)]
    pub nets: Option<Nets>,
    /// These examinations
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub examinations: Vec<Examination>,
    /// These modes, by name or pattern; RUN:MODE is a mode of one run
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub modes: Vec<String>,
}

impl Filter {
    /// The flags as they were given; `None` without any.
    pub fn describe(&self) -> Option<String> {
        let nets = self.nets.and_then(|nets| nets.to_possible_value());
        let flags = [
            ("instances", self.instances.join(" ")),
            ("list", join(self.list.iter().map(|list| list.display()))),
            ("families", self.families.join(",")),
            ("nets", join(nets.iter().map(|nets| nets.get_name()))),
            ("examinations", Vec::from_iter(self.examinations.iter().map(|it| it.name())).join(",")),
            ("modes", self.modes.join(",")),
        ];
        let given = flags.iter().filter(|(_, value)| !value.is_empty());
        let given = Vec::from_iter(given.map(|(flag, value)| format!("--{flag} {value}")));
        (!given.is_empty()).then(|| given.join(" "))
    }

    /// Cuts the labelled runs down, and drops those of which no mode is left. Statuses stay as the whole run
    /// gave them: a verdict is still disputed when the mode that disputes it is left out.
    pub fn apply(&self, runs: &mut Vec<(String, Run)>) -> Result<()> {
        let Some(flags) = self.describe() else { return Ok(()) };
        let (instances, modes) = (self.instances(runs)?, self.modes(runs)?);
        let present = BTreeSet::from_iter(runs.iter().flat_map(|(_, run)| &run.manifest.examinations));
        for examination in &self.examinations {
            let is_present = present.iter().any(|name| *name == examination.name());
            ensure!(is_present, "--examinations: {examination} was not run; there are {}", join(&present));
        }
        let is_asked =
            |name: &str| self.examinations.is_empty() || self.examinations.iter().any(|it| it.name() == name);
        for (label, run) in runs.iter_mut() {
            let Run { manifest, rows, reductions, .. } = run;
            let asked = (manifest.instances.len(), manifest.examinations.len());
            manifest.instances.retain(|instance| instances.contains(instance));
            manifest.examinations.retain(|name| is_asked(name));
            // Nobody knows for how many formulas the rest of a draw would stand.
            manifest.draw.take_if(|_| asked != (manifest.instances.len(), manifest.examinations.len()));
            manifest.modes.retain(|mode| modes.contains(&(label.clone(), mode.name.clone())));
            // What is left is no longer a share of the planned cases.
            manifest.planned = None;
            let has_mode = |name: &str| manifest.modes.iter().any(|mode| mode.name == name);
            rows.retain(|row| {
                instances.contains(&*row.instance) && is_asked(&row.examination) && has_mode(&row.mode)
            });
            let has_rules = |rules: &str| manifest.modes.iter().any(|mode| mode.reduces_by(rules));
            reductions
                .retain(|reduction| instances.contains(&*reduction.instance) && has_rules(&reduction.rules));
        }
        runs.retain(|(_, run)| !run.manifest.modes.is_empty());
        let is_left = |(_, run): &(_, Run)| !run.rows.is_empty() || !run.reductions.is_empty();
        ensure!(runs.iter().any(is_left), "no result is left by {flags}");
        Ok(())
    }

    fn instances(&self, runs: &[(String, Run)]) -> Result<HashSet<String>> {
        let all =
            BTreeSet::from_iter(runs.iter().flat_map(|(_, run)| run.manifest.instances.iter().cloned()));
        let all = Vec::from_iter(all);
        let mut chosen =
            Selection::named(self.instances.clone(), Vec::from_iter(self.list.clone())).among(&all)?;
        let families = Vec::from_iter(BTreeSet::from_iter(all.iter().map(|instance| family(instance))));
        let families =
            matching(&self.families, &families, |name| vec![name.to_string()]).context("--families")?;
        let nets = |instance: &str| runs.iter().map(|(_, run)| Nets::of(run, instance)).max();
        chosen.retain(|instance| {
            families.contains(&family(instance)) && (self.nets.is_none() || self.nets == nets(instance))
        });
        Ok(chosen)
    }

    /// Each as the label of its run and its name.
    fn modes(&self, runs: &[(String, Run)]) -> Result<Vec<(String, String)>> {
        let of_run = |(label, run): &(String, Run)| {
            Vec::from_iter(run.manifest.modes.iter().map(|mode| (label.clone(), mode.name.clone())))
        };
        let names = |(label, name): &(String, String)| match runs.len() {
            1 => vec![name.clone()],
            _ => vec![name.clone(), format!("{label}:{name}")],
        };
        matching(&self.modes, &Vec::from_iter(runs.iter().flat_map(of_run)), names).context("--modes")
    }
}
