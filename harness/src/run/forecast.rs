//! `--dry-run`: what a run would cost.

use std::num::NonZeroUsize;
use std::time::Duration;

use anyhow::Result;

use super::{CheckInputs, Options, resume, select, tally};
use crate::plan::Plan;
use crate::sandbox::Machine;
use crate::store::{Case, Tally};

/// Leaves the results in the run folder, if there is one, as they are.
pub fn forecast(options: &Options, check_inputs: CheckInputs) -> Result<String> {
    let config = options.read_config(check_inputs)?;
    let folder = options.folder(&config);
    let elsewhere = tempfile::tempdir()?;
    let measured = folder.join(select::FOLDER).exists();
    let plan = select::plan(config, options, if measured { &folder } else { elsewhere.path() })?;
    let remaining = resume::remaining(&plan, options, &folder)?;

    let (config, limits) = (&plan.config, &plan.config.limits);
    let Tally { cases, reductions } = remaining.planned;
    let processes = remaining.total - reductions;
    let sharing = if processes == cases { String::new() } else { format!(" in {processes} processes") };
    let formulas = cases / config.modes.len() / config.repeat.get() as usize;
    let modes: Vec<_> = config.modes.iter().map(|mode| mode.name.as_str()).collect();
    let mut lines = vec![
        format!("{}: {} instances, {formulas} formulas", config.name, plan.instances.len()),
        format!("modes: {}", modes.join(", ")),
        format!("{cases} cases{sharing} of at most {}", spell(limits.wall.0)),
        format!("{reductions} reductions of at most {}", spell(limits.reduce.0)),
    ];
    if config.evidence {
        let [more, verify] = [limits.for_evidence(), limits.of_verifier().wall].map(spell);
        lines.push(format!(
            "for each process, at most {more} more to finish its evidence, and {verify} to verify it"
        ));
    }
    if remaining.cases.len() < remaining.total {
        lines.push(format!("{} left to run in {}", tally(&plan, &remaining.cases).are(), folder.display()));
    }
    lines.extend(worst_case(&plan, &remaining.cases, options)?);
    Ok(lines.join("\n"))
}

fn worst_case(plan: &Plan, cases: &[Case], options: &Options) -> Result<Vec<String>> {
    let sum = |reductions: bool| -> Duration {
        cases.iter().filter(|case| case.is_reduction() == reductions).map(|case| plan.wall_limit(case)).sum()
    };
    let (checks, reductions) = (sum(false), sum(true));
    let shared_by =
        |slots: u32| format!("{}, and {} for reductions", spell(checks / slots), spell(reductions / slots));
    let mut lines = vec![format!("at worst, one at a time: {}", shared_by(1))];
    if plan.config.is_local() {
        let (machine, limits) = (Machine::detect()?, plan.config.limits.of_check());
        let wanted = options.jobs.map_or(machine.cores.len() / limits.cores, NonZeroUsize::get);
        lines.push(match machine.capacity(&limits).map(|capacity| wanted.clamp(1, capacity) as u32) {
            Ok(slots) => format!("at worst on this machine, {slots} at a time: {}", shared_by(slots)),
            Err(error) => format!("warning: this machine cannot run it: {error}"),
        });
    }
    Ok(lines)
}

fn spell(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds @ ..=120.0 => format!("{} s", (seconds * 1000.0).round() / 1000.0),
        seconds @ ..=7200.0 => format!("{:.0} min", seconds / 60.0),
        seconds => format!("{:.1} h", seconds / 3600.0),
    }
}
