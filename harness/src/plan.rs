//! Expands a config into cases.

mod basis;
mod commands;
mod questions;

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail, ensure};

pub use basis::{is_program, shebang};
pub use questions::{Inspection, Planned, Questions, inspect};

use crate::config::{Config, Drawing, Mode};
use crate::corpus::{Corpus, Instance};
use crate::judge::Formula;
use crate::store::{Bands, Basis, Case, Draw, Question, Unit};

pub struct Plan {
    pub config: Config,
    pub instances: BTreeMap<Arc<str>, Planned>,
    /// The instances and examinations that could not be read, each with its cause.
    pub problems: Vec<String>,
    /// Where the expected values come from.
    pub oracle: Option<String>,
    pub basis: Basis,
    /// Only these formulas are asked.
    pub draw: Option<Draw>,
    /// The version of z3, if a mode uses it.
    pub z3: Option<String>,
    /// The programs and scripts that must not change while the run goes on, by the name of their mode.
    pub tools: HashMap<String, Vec<PathBuf>>,
    /// The position in the config of each mode, and of the first mode that needs each reduction.
    modes: HashMap<Arc<str>, usize>,
    reductions: HashMap<Arc<str>, usize>,
}

fn in_order(positions: &HashMap<Arc<str>, usize>) -> Vec<Arc<str>> {
    let mut names = Vec::from_iter(positions.keys().cloned());
    names.sort_by_key(|name| positions[name]);
    names
}

impl Plan {
    pub fn new(config: Config, corpus: &Corpus, instances: Vec<Instance>) -> Result<Self> {
        let oracle = corpus.oracle(&instances, &config.oracles)?;
        let inspection = inspect(instances, &config.examinations, &oracle);
        let modes = || config.modes.iter().enumerate().rev();
        let mut plan = Self {
            modes: modes().map(|(at, mode)| (mode.name.as_str().into(), at)).collect(),
            reductions: modes().filter_map(|(at, mode)| Some((mode.reduction()?.into(), at))).collect(),
            config,
            instances: inspection.instances,
            problems: inspection.problems,
            oracle: inspection.oracle,
            basis: Basis::default(),
            draw: None,
            z3: None,
            tools: HashMap::new(),
        };
        if plan.cases().next().is_none() {
            let problems: String = plan.problems.iter().map(|problem| format!("\n  {problem}")).collect();
            bail!(
                "there is nothing to run: no selected instance has formulas for these examinations{problems}"
            );
        }
        plan.record_basis()?;
        Ok(plan)
    }

    /// Modes alternate fastest and repeats slowest, so that a machine's drift favours none of them.
    pub fn cases(&self) -> impl Iterator<Item = Case> {
        let (modes, reductions) = (in_order(&self.modes), in_order(&self.reductions));
        self.instances.iter().flat_map(move |(instance, planned)| {
            let reduction = |rules: &Arc<str>| Case::reduction(instance.clone(), rules.clone());
            // No case of a coloured net uses its reduction, which may need an unfolding of any size.
            let is_reduced = !planned.coloured || self.config.examinations.is_empty();
            let mut cases: Vec<_> = reductions.iter().filter(|_| is_reduced).map(reduction).collect();
            for repeat in 1..=self.config.repeat.get() {
                for questions in &planned.questions {
                    for index in self.indices(questions) {
                        cases.extend(modes.iter().map(|mode| Case {
                            instance: instance.clone(),
                            mode: mode.clone(),
                            examination: Some(questions.name.clone()),
                            index,
                            repeat,
                        }));
                    }
                }
            }
            cases.retain(|case| self.draw.as_ref().is_none_or(|draw| draw.has(case)));
            cases
        })
    }

    /// Keeps the formulas that are drawn, and their instances.
    pub fn draw(&mut self, Drawing { formulas, seed }: Drawing, bands: &Bands) -> Result<()> {
        let group = |label: &String| {
            let mut all = Vec::<Question>::new();
            for (name, planned) in self.instances.iter().filter(|(name, _)| bands.of(name) == Some(label)) {
                for questions in &planned.questions {
                    let question = |index| (name.to_string(), questions.name.to_string(), index);
                    all.extend(self.indices(questions).into_iter().map(question));
                }
            }
            (!all.is_empty()).then(|| (label.clone(), all))
        };
        let groups = Vec::from_iter(bands.labels.iter().filter_map(group));
        let categories = groups.len();
        ensure!(formulas >= categories, "draw: {formulas} formulas are too few for {categories} categories");
        let draw = Draw::new(groups, formulas, seed);
        self.instances.retain(|name, _| draw.has_instance(name));
        self.draw = Some(draw);
        Ok(())
    }

    fn indices(&self, questions: &Questions) -> Vec<Option<u32>> {
        match self.config.unit {
            Unit::Formula if questions.has_file => (0..questions.formulas.len() as u32).map(Some).collect(),
            _ => vec![None],
        }
    }

    /// The mode of a case or, for a reduction, the first mode that needs it.
    pub fn mode(&self, case: &Case) -> &Mode {
        let names = if case.is_reduction() { &self.reductions } else { &self.modes };
        &self.config.modes[names[&case.mode]]
    }

    /// The reduction that the mode of `case` needs, if any.
    pub fn reduction_of(&self, case: &Case) -> Option<Case> {
        Some(Case::reduction(case.instance.clone(), self.mode(case).reduction()?.into()))
    }

    /// `None` for a reduction.
    pub fn questions(&self, case: &Case) -> Option<&Questions> {
        let examination = case.examination.as_ref()?;
        self.instances[&case.instance].questions.iter().find(|questions| questions.name == *examination)
    }

    pub fn formulas(&self, case: &Case) -> &[Formula] {
        let all = self.questions(case).map_or(&[][..], |questions| &questions.formulas);
        case.index.map_or(all, |index| &all[index as usize..][..1])
    }

    /// Why the built-in checker need not even be started on `case`.
    pub fn unsupported(&self, case: &Case) -> Option<&'static str> {
        (!self.mode(case).reducer.is_empty() && self.instances[&case.instance].coloured)
            .then_some("an outside reducer is given only place/transition nets")
    }

    /// The longest that `case` can take, with making and verifying its evidence.
    pub fn wall_limit(&self, case: &Case) -> Duration {
        let limits = &self.config.limits;
        match (self.unsupported(case), self.questions(case)) {
            (Some(_), _) => Duration::ZERO,
            (None, None) => limits.reduce.0,
            (None, Some(_)) if self.config.evidence => {
                limits.wall.0 + self.time_for_evidence(self.mode(case)) + limits.of_verifier().wall
            }
            (None, Some(_)) => limits.wall.0,
        }
    }

    /// A tool that is not known to write evidence would only go on searching in that time.
    fn time_for_evidence(&self, mode: &Mode) -> Duration {
        let writes_evidence = self.config.evidence && (mode.is_builtin() || mode.uses("evidence"));
        if writes_evidence { self.config.limits.for_evidence() } else { Duration::ZERO }
    }
}
