//! The paper's table and its other figures, beside the published values.
//!
//! Amat, Berthomieu, Dal Zilio, "A Polyhedral Abstraction for Petri Nets and its Application to
//! SMT-Based Model Checking", Fundamenta Informaticae 187 (2022).

mod estimate;

use std::collections::BTreeSet;

use super::category::{Categories, Category};
use super::context::{self, join};
use super::grid::{Grid, time};
use super::table::{Cell, Table, counted, row};
use crate::store::{Bands, ModeInfo, Row, Run, Status, Unit};

/// A formula is trivial if both modes answer it in less than this.
pub const TRIVIAL_S: f64 = 0.01;

/// The published numbers of formulas, of answers with reductions, and of answers without.
fn published(category: Category) -> Option<[usize; 3]> {
    match category {
        Category::Low => Some([4_586, 1_662, 1_350]),
        Category::Good => Some([2_823, 1_176, 704]),
        Category::High => Some([3_298, 1_591, 511]),
        Category::Full => Some([2_558, 2_557, 990]),
        Category::None | Category::Other(_) | Category::Unknown => None,
    }
}

fn published_together(categories: &[Category]) -> Option<[usize; 3]> {
    categories
        .iter()
        .copied()
        .filter_map(published)
        .reduce(|a, b| [0, 1, 2].map(|column| a[column] + b[column]))
}

/// Two modes that differ only in whether they reduce.
pub struct Experiment<'a> {
    run: &'a Run,
    plain: &'a ModeInfo,
    reduced: &'a ModeInfo,
    rules: &'a str,
    pub categories: Categories<'a>,
    /// The results without reductions and with them.
    pairs: Vec<[&'a Row; 2]>,
}

impl<'a> Experiment<'a> {
    /// Of the run's pairs of modes, the one that is nearest to the paper's.
    pub fn find(run: &'a Run, grid: &Grid<'a>, bands: Option<&'a Bands>) -> Option<Self> {
        let modes = &run.manifest.modes;
        let pair = |(with, mode): (usize, &'a ModeInfo)| {
            let rules = mode.reduce.as_deref().filter(|&rules| rules != "none")?;
            let is_plain = |other: &ModeInfo| other.reduces_by("none") && methods(other) == methods(mode);
            Some((modes.iter().position(is_plain)?, with, rules))
        };
        let distance =
            |&(_, with, rules): &(usize, usize, &str)| (!has_paper_methods(&modes[with]), rules != "paper");
        let (without, with, rules) = modes.iter().enumerate().filter_map(pair).min_by_key(distance)?;
        let pairs: Vec<_> = grid.shared(&[without, with]).iter().map(|rows| [rows[0], rows[1]]).collect();
        let categories = bands.map_or_else(|| Categories::under(run, rules), Categories::from_file);
        (!pairs.is_empty()).then_some(Self {
            run,
            rules,
            plain: &modes[without],
            reduced: &modes[with],
            categories,
            pairs,
        })
    }

    /// The pairs of some categories.
    pub fn pairs(&self, categories: &[Category]) -> Vec<[&'a Row; 2]> {
        let instances = self.pairs.chunk_by(|a, b| a[0].instance == b[0].instance);
        let within = |pairs: &&[[&Row; 2]]| categories.contains(&self.categories.of(&pairs[0][0].instance));
        instances.filter(within).flatten().copied().collect()
    }

    /// The categories that have an instance here.
    pub fn present(&self) -> BTreeSet<Category> {
        let instances = self.pairs.chunk_by(|a, b| a[0].instance == b[0].instance);
        instances.map(|pairs| self.categories.of(&pairs[0][0].instance)).collect()
    }

    /// The names of the modes without reductions and with them.
    pub fn modes(&self) -> [&'a str; 2] {
        [&self.plain.name, &self.reduced.name]
    }

    pub fn table(&self) -> Table {
        let columns = [
            "Category",
            "Ratio",
            "Formulas",
            "With reductions: Total",
            "With reductions: BMC",
            "With reductions: PDR",
            "Without: Total",
            "Without: BMC",
            "Without: PDR",
            "Gain",
            "Published: Formulas",
            "Published: With",
            "Published: Without",
            "Published: Gain",
        ];
        let (present, overlapped) = (self.present(), self.categories.overlapped());
        let mut rows = present.clone();
        if !present.iter().any(|category| matches!(category, Category::Other(_))) {
            rows.extend(Category::PAPER);
        }
        let all = Vec::from_iter(present.iter().copied().chain(Category::PAPER).collect::<BTreeSet<_>>());
        // The paper's rows come first.
        let mut rows = Vec::from_iter(rows);
        rows.sort_by_key(|category| !Category::PAPER.contains(category));
        let ratios = if all.len() == Category::PAPER.len() { "]0, 1]" } else { "[0, 1]" };
        let mut lines = vec![self.line("All", ratios, &all)];
        let name = |&category: &Category| self.categories.name(category);
        lines.extend(rows.iter().map(|row| self.line(&name(row), &self.categories.ratios(*row), &[*row])));
        let mut table = Table::new("paper", "Answers with and without reductions", &columns).with_rows(lines);
        table.notes = self.differences();
        table.notes.push(self.wrong_verdicts());
        table.notes.extend(
            context::draw(self.run).map(|draw| {
                format!("Drawn: {draw}. So only the estimates compare with the published values.")
            }),
        );
        table.notes.extend(self.categories.are_from_file().then(|| self.categories.origin()));
        if !overlapped.is_empty() {
            let names = Vec::from_iter(overlapped.iter().map(name));
            table.rows.push(self.line(&names.join(" and "), "", &overlapped));
            let borders = join(overlapped.iter().map(|row| format!("{} {}", name(row), row.ratios())));
            table.notes.push(format!(
                "The file's bands cross the paper's borders ({borders}), so only the last row compares those."
            ));
        }
        table
    }

    fn line(&self, name: &str, ratios: &str, categories: &[Category]) -> Vec<Cell> {
        let pairs = self.pairs(categories);
        let [without, with] = [0, 1].map(|side| Answers::count(&pairs, side));
        let gain = |with: usize, without: usize| Cell::decimal(with as f64 / without as f64, 2);
        let mut line = row![name, ratios, pairs.len(), with.total, with.bmc, with.pdr];
        if categories == [Category::Full] && with.bmc + with.pdr == 0 {
            line[4..].fill(Cell::Empty);
        }
        line.extend(row![without.total, without.bmc, without.pdr, gain(with.total, without.total)]);
        line.extend(match published_together(categories) {
            Some([formulas, with, without]) => row![formulas, with, without, gain(with, without)],
            None => vec![Cell::Empty; 4],
        });
        line
    }

    fn wrong_verdicts(&self) -> String {
        let [without, with] =
            [0, 1].map(|side| self.pairs.iter().filter(|pair| pair[side].status == Status::Wrong).count());
        format!("Wrong verdicts, which are no answers: {with} with reductions, {without} without.")
    }

    fn differences(&self) -> Vec<String> {
        let manifest = &self.run.manifest;
        let instances = self.pairs.chunk_by(|a, b| a[0].instance == b[0].instance).count();
        let unit = if manifest.unit == Unit::Formula { "a formula" } else { "an examination" };
        vec![
            format!(
                "Here: {}, {} s {unit}, {}, methods {}, rules {} (modes {} and {}).",
                counted(instances, "instance"),
                manifest.wall_s,
                counted(manifest.cores, "core"),
                self.reduced.methods.join(" and "),
                self.rules,
                self.reduced.name,
                self.plain.name
            ),
            "Published: 426 instances of the 2020 contest, 120 s a formula, BMC and PDR in parallel, Tina's reduce.".into(),
            "A fully reduced net takes one linear query, which is neither BMC nor PDR.".into(),
        ]
    }

    /// The figures that the paper gives in its text.
    pub fn facts(&self) -> Table {
        let columns = [
            "Figure",
            "Here: Count",
            "Here: Of",
            "Here: %",
            "Published: Count",
            "Published: Of",
            "Published: %",
        ];
        let count = |holds: fn(&[&Row; 2]) -> bool| self.pairs.iter().filter(|pair| holds(pair)).count();
        let status = |status| self.pairs.iter().flatten().filter(|row| row.status == status).count();
        let share = |(part, whole): (usize, usize)| row![part, whole, Cell::percent(part, whole)];
        let line = |name: &str, here, published: Vec<Cell>| [row![name], share(here), published].concat();
        let only =
            |part: Option<usize>, percent: Option<f64>| row![part, Cell::Empty, Cell::decimal(percent, 1)];

        let formulas = self.pairs.len();
        let checked = (status(Status::Correct), status(Status::Correct) + status(Status::Wrong));
        let only_plain = count(|[without, with]| time(without).is_some() && time(with).is_none());
        let monotonic = count(|pair| pair.iter().any(|row| row.monotonic));
        let unchecked = count(|pair| pair.iter().any(|row| row.status == Status::Unchecked));
        let without = Answers::count(&self.pairs, 0);
        let with = Answers::count(&self.pairs, 1);
        Table::new("paper-facts", "The paper's other figures", &columns).with_rows([
            line("Reliability: verdicts that match the oracle", checked, only(None, Some(100.0))),
            line("Answered only without reductions", (only_plain, formulas), share((51, 13_265))),
            line("Trivial: under 10 ms both ways", (count(is_trivial), formulas), share((507, 13_265))),
            line("Monotonic formulas", (monotonic, formulas), only(None, Some(30.0))),
            line("Answers that the oracle lacks", (unchecked, formulas), share((46, 13_265))),
            line("Answers by PDR, with reductions", (with.pdr, with.total), share((401, 6_986))),
            line("Answers by PDR, without", (without.pdr, without.total), share((294, 3_555))),
        ])
    }
}

pub fn is_trivial(pair: &[&Row; 2]) -> bool {
    pair.iter().all(|row| time(row).is_some_and(|seconds| seconds < TRIVIAL_S))
}

fn methods(mode: &ModeInfo) -> BTreeSet<&str> {
    mode.methods.iter().map(String::as_str).collect()
}

fn has_paper_methods(mode: &ModeInfo) -> bool {
    methods(mode) == BTreeSet::from(["bmc", "pdr"])
}

struct Answers {
    total: usize,
    bmc: usize,
    pdr: usize,
}

impl Answers {
    fn count(pairs: &[[&Row; 2]], side: usize) -> Self {
        let answers = pairs.iter().map(|pair| pair[side]).filter(|row| time(row).is_some());
        let words = answers.clone().filter_map(|row| row.method.as_deref()).map(|method| method.split(' '));
        let by = |method| words.clone().filter(|words| words.clone().any(|word| word == method)).count();
        Self { total: answers.clone().count(), bmc: by("BMC"), pdr: by("PDR") }
    }
}
