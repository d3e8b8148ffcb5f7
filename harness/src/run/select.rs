//! Chooses a run's instances, which may take reducing them first.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use serde_json::json;

use super::{Options, Rerun, Unfinished, carry_out, preflight};
use crate::config::{Config, Drawing, Mode};
use crate::corpus::{Corpus, Instance, Shape};
use crate::plan::Plan;
use crate::store::{Bands, Shard, Unit};

/// The run, inside a run's folder, that measured its candidates.
pub const FOLDER: &str = "selection";

pub fn plan(config: Config, options: &Options, folder: &Path) -> Result<Plan> {
    let corpus = Corpus::open(&config.corpus)?;
    let mut instances = corpus.named(&config.instances)?;
    let bands = config.categories.as_deref().map(Bands::read).transpose().context("categories")?;
    let drawing = drawing(&config, bands.as_ref())?;
    if let Some((_, bands)) = drawing {
        instances.retain(|instance| bands.of(&instance.name).is_some());
        ensure!(!instances.is_empty(), "draw: `categories` names none of the instances");
    }
    // Every part must draw from all instances, to get the same formulas.
    let (part, part_of_draw) =
        if drawing.is_some() { (None, options.flags.part) } else { (options.flags.part, None) };
    let scaled_down = |instances: Vec<Instance>| {
        let count = options.flags.sample.map_or(instances.len(), |count| count.get());
        part_of(spread(instances, count), part)
    };
    let needs_measuring = config.instances.needs_size() || config.instances.needs_ratio();
    if !needs_measuring {
        instances = scaled_down(instances)?;
    }
    corpus.fetch(&instances)?;
    // Other hosts may have what this machine lacks.
    if config.is_local() {
        config.modes.iter().try_for_each(|mode| preflight::check(mode, &instances[0]))?;
    }
    if needs_measuring {
        super::resume::refuse_foreign(folder)?;
        let shapes = measure(&config, &corpus, instances.clone(), options, &folder.join(FOLDER))?;
        instances = config.instances.narrow(instances, |instance| shapes.get(&instance.name).copied());
        ensure!(!instances.is_empty(), "no instance has the size or the ratio that `instances` asks for");
        instances = scaled_down(instances)?;
    }
    let is_missing = |name: &&str| bands.as_ref().is_some_and(|bands| bands.of(name).is_none());
    let missing = Vec::from_iter(instances.iter().map(|instance| instance.name.as_str()).filter(is_missing));
    if let Some(first) = missing.first() {
        eprintln!("warning: `categories` lacks {} of the instances, such as {first}", missing.len());
    }
    let skipped = corpus.skipped();
    warn(&skipped);
    let mut plan = Plan::new(config, &corpus, instances)?;
    if let Some((drawing, bands)) = drawing {
        plan.draw(drawing, bands)?;
        plan.instances = part_of(plan.instances.into_iter().collect(), part_of_draw)?.into_iter().collect();
    }
    warn(&plan.problems);
    plan.problems.extend(skipped);
    Ok(plan)
}

fn drawing<'a>(config: &Config, bands: Option<&'a Bands>) -> Result<Option<(Drawing, &'a Bands)>> {
    let Some(drawing) = config.draw else { return Ok(None) };
    ensure!(
        config.unit == Unit::Formula && !config.examinations.is_empty(),
        "draw: it needs examinations, and `unit: formula`"
    );
    let bands = bands.context(
        "draw: it needs `categories` or --categories, a CSV file with the columns instance and category",
    )?;
    Ok(Some((drawing, bands)))
}

fn part_of<T>(instances: Vec<T>, part: Option<Shard>) -> Result<Vec<T>> {
    let Some(part) = part else { return Ok(instances) };
    ensure!(part.of <= instances.len(), "--part {part}: there are only {} instances", instances.len());
    Ok(part.take(instances).collect())
}

fn warn(problems: &[String]) {
    for problem in problems {
        eprintln!("warning: {problem}");
    }
}

/// A reduce-only run of its own, so that it is sandboxed, resumed and kept like any other.
fn measure(
    config: &Config,
    corpus: &Corpus,
    instances: Vec<Instance>,
    options: &Options,
    folder: &Path,
) -> Result<HashMap<String, Shape>> {
    eprintln!("Measuring {} instances, to select among them", instances.len());
    let rules = if config.instances.needs_ratio() { "paper" } else { "none" };
    let mode: Mode = serde_json::from_value(json!({ "name": rules, "reduce": rules }))?;
    let mut config = Config { examinations: Vec::new(), modes: vec![mode], ..config.clone() };
    (config.hosts, config.slurm, config.limits.cores) = (Vec::new(), None, std::num::NonZeroUsize::MIN);
    (config.categories, config.draw, config.published, config.evidence) = (None, None, None, false);
    let options = Options { jobs: options.jobs, rerun: vec![Rerun::Changed], ..Options::default() };
    let run = carry_out(Plan::new(config, corpus, instances)?, &options, folder)?;
    ensure!(run.is_complete(), anyhow!("not every instance was measured").context(Unfinished));

    warn(&run.manifest.problems);
    let mut shapes = HashMap::new();
    for reduction in run.reductions {
        match reduction.stats {
            Ok(stats) => {
                let (places, transitions) = (stats.before.places, stats.before.transitions);
                shapes.insert(
                    reduction.instance.to_string(),
                    Shape { places, transitions, ratio: stats.ratio() },
                );
            }
            Err(_) => eprintln!(
                "warning: {} is left out: measuring it ended with: {}",
                reduction.instance, reduction.ending
            ),
        }
    }
    Ok(shapes)
}

/// `count` of `items`, one from the middle of each of as many equal stretches.
fn spread<T: Clone>(items: Vec<T>, count: usize) -> Vec<T> {
    let count = count.min(items.len());
    (0..count).map(|stretch| items[(2 * stretch + 1) * items.len() / (2 * count)].clone()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_is_spread_evenly() {
        assert_eq!(spread((0..9).collect(), 3), [1, 4, 7]);
        assert_eq!(spread((0..3).collect(), 9), [0, 1, 2]);
    }
}
