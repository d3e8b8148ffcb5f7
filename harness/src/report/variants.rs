//! Compares rule sets: how far each reduces, and what the rules that one lacks would buy.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use petribench_checker::RuleSet;
use rustc_hash::FxHashMap;

use super::category::{Category, modes_with, reduced, rule_sets, successes};
use super::compare::Comparison;
use super::context::join;
use super::grid::Grid;
use super::stats::{self, Estimate};
use super::table::{Cell, Table, row};
use crate::store::{OUTSIDE_REDUCER, Run, Stats};

/// Longer lists of missing rules are only counted.
const MOST_RULES_NAMED: usize = 3;

pub fn ratios(run: &Run) -> Table {
    let columns = [
        "Mode",
        "Rules",
        "Instances",
        "Mean ratio (%)",
        "By category: None",
        "By category: Low",
        "By category: Good",
        "By category: High",
        "By category: Full",
        "Time: Median (s)",
        "Time: Longest (s)",
    ];
    let line = |rules| {
        let (all, times): (Vec<_>, Vec<_>) = timed(run, rules).map(|(_, figures)| figures).unzip();
        let count = |category| Cell::from(all.iter().filter(|stats| Category::of(stats) == category).count());
        let mean = stats::mean(all.iter().map(|stats| 100.0 * stats.ratio()));
        let mut line = row![modes_with(run, rules), rules, all.len(), Cell::decimal(mean, 1)];
        line.extend([Category::None].into_iter().chain(Category::PAPER).map(count));
        line.extend([0.5, 1.0].map(|share| Cell::decimal(stats::quantile(&times, share), 4)));
        (!all.is_empty()).then_some(line)
    };
    let table = Table::new("ratios", "Reductions", &columns).only_in_csv("Rules");
    with_note_on_reducers(run, table.with_rows(rule_sets(run).into_iter().filter_map(line)))
}

fn has_outside_reducer(run: &Run) -> bool {
    rule_sets(run).iter().any(|rules| rules.starts_with(OUTSIDE_REDUCER))
}

/// Each instance that was reduced, with its figures and its time. An outside reducer's work cannot be told from
/// its reading and printing, so beside one, ours too are charged their whole processes.
fn timed<'a>(run: &'a Run, rules: &'a str) -> impl Iterator<Item = (&'a str, (&'a Stats, f64))> {
    let is_whole = has_outside_reducer(run);
    successes(run, rules).map(move |(reduction, stats)| {
        (&*reduction.instance, (stats, if is_whole { reduction.wall_s } else { stats.seconds }))
    })
}

fn with_note_on_reducers(run: &Run, table: Table) -> Table {
    if !has_outside_reducer(run) {
        return table;
    }
    table
        .with_note(
            "Beside an outside reducer, all times of reductions include starting, reading and writing.",
        )
        .with_note("Its net serves the methods bmc and pdr in full, and the portfolio only for proofs.")
}

/// Sets each variant against the mode that has the same methods and the most rules.
pub fn rules(run: &Run, grid: &Grid) -> Table {
    let columns = [
        "Rules",
        "Mode",
        "Against",
        "Reduction: Ratio (points)",
        "Reduction: Instances",
        "Reduction: Cost (s)",
        "Answers: Gained",
        "Answers: Lost",
        "Speed-up: Mean",
        "Speed-up: Low",
        "Speed-up: High",
    ];
    let columns = if run.rows.is_empty() { &columns[..6] } else { &columns };
    let modes = &run.manifest.modes;
    let variants = Vec::from_iter((0..modes.len()).filter_map(|mode| Variant::new(run, mode)));
    let line = |variant: &Variant| {
        let peers = variants.iter().filter(|other| modes[other.mode].methods == modes[variant.mode].methods);
        let fullest = peers.clone().min_by_key(|other| Reverse(other.names.len()))?;
        // With a single rule set, the paper's table says it all.
        let is_sweep = peers.into_iter().any(|other| ![fullest.rules, "none"].contains(&other.rules));
        (is_sweep && fullest.rules != variant.rules).then(|| variant.line(run, grid, fullest))
    };
    let table = Table::new("rules", "What each rule buys", columns).with_rows(variants.iter().filter_map(line))
        .with_note("Each row is the effect of adding the rules to the mode that lacks them.")
        .with_note("Instances are those whose number of places changes; the cost is the added time of all reductions.");
    with_note_on_reducers(run, table)
}

struct Variant<'a> {
    mode: usize,
    rules: &'a str,
    names: BTreeSet<&'static str>,
}

impl<'a> Variant<'a> {
    fn new(run: &'a Run, mode: usize) -> Option<Self> {
        let rules = run.manifest.modes[mode].reduce.as_deref()?;
        // The names of an outside reducer's rules are not known.
        let names = rules.parse::<RuleSet>().map(|set| set.names().collect()).unwrap_or_default();
        Some(Self { mode, rules, names })
    }

    fn line(&self, run: &Run, grid: &Grid, fullest: &Self) -> Vec<Cell> {
        let name = |variant: &Self| run.manifest.modes[variant.mode].name.clone();
        let mut line = row![self.lacks(run, fullest), name(self), name(fullest)];
        line.extend(self.reduction_effect(run, fullest));
        if !run.rows.is_empty() {
            let score = Comparison::of_modes(grid, &[self.mode, fullest.mode]).score(1);
            line.extend(row![score.gained, score.lost]);
            line.extend(Estimate::cells(score.speedup));
        }
        line
    }

    fn lacks(&self, run: &Run, fullest: &Self) -> String {
        let missing = Vec::from_iter(fullest.names.difference(&self.names));
        let comparable =
            self.names.is_subset(&fullest.names) && (!self.names.is_empty() || self.rules == "none");
        match missing.len() {
            1..=MOST_RULES_NAMED if comparable => join(missing),
            count @ 1.. if comparable => format!("{count} rules"),
            _ => format!(
                "those of {} for those of {}",
                modes_with(run, fullest.rules),
                modes_with(run, self.rules)
            ),
        }
    }

    /// On the instances that both have reduced.
    fn reduction_effect(&self, run: &Run, fullest: &Self) -> Vec<Cell> {
        let own: FxHashMap<_, _> = timed(run, self.rules).collect();
        let pair = |(instance, (with, seconds)): (&str, (&Stats, f64))| {
            let (without, own_seconds) = own.get(instance)?;
            Some((with.ratio() - without.ratio(), seconds - own_seconds))
        };
        let (ratios, costs): (Vec<f64>, Vec<f64>) = timed(run, fullest.rules).filter_map(pair).unzip();
        let points = stats::mean(ratios.iter().map(|ratio| 100.0 * ratio));
        let changed = ratios.iter().filter(|&&ratio| ratio != 0.0).count();
        row![Cell::decimal(points, 2), changed, Cell::seconds(points.map(|_| costs.iter().sum()))]
    }
}

/// The instances that the same rule set reduces differently in two runs.
pub fn changed_ratios(before: &Run, after: &Run) -> Table {
    let lines = |rules| {
        let later: FxHashMap<_, _> = reduced(after, rules).collect();
        reduced(before, rules).filter_map(move |(instance, old)| {
            let places = [old.before, old.after, later.get(instance)?.after].map(|size| size.places as usize);
            (places[1] != places[2])
                .then(|| row![instance, modes_with(before, rules), rules, places[0], places[1], places[2]])
        })
    };
    let columns = ["Instance", "Mode", "Rules", "Places: Original", "Places: Left in A", "Places: Left in B"];
    Table::new("changed-reductions", "Reductions that differ", &columns)
        .only_in_csv("Rules")
        .with_rows(rule_sets(before).into_iter().flat_map(lines))
}
