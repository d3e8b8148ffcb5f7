//! Finds out what each instance is asked, and what the oracle expects.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::{Context, Result};
use rayon::prelude::*;

use crate::corpus::{Examination, Instance, Oracle};
use crate::judge::Formula;

/// An instance that can be read.
pub struct Planned {
    pub instance: Instance,
    /// Of its files, as `sha256:...`.
    pub hash: String,
    pub coloured: bool,
    pub questions: Vec<Questions>,
}

/// The formulas of one examination, in the order of their file.
pub struct Questions {
    pub examination: Examination,
    pub name: Arc<str>,
    pub has_file: bool,
    pub formulas: Vec<Formula>,
}

#[derive(Default)]
pub struct Inspection {
    pub instances: BTreeMap<Arc<str>, Planned>,
    pub problems: Vec<String>,
    pub oracle: Option<String>,
}

/// What is learnt of one instance besides its formulas.
#[derive(Default)]
struct Notes {
    problems: Vec<String>,
    sources: BTreeSet<String>,
}

/// A broken instance or formula file becomes a problem, and the others go on.
pub fn inspect(instances: Vec<Instance>, examinations: &[Examination], oracle: &Oracle) -> Inspection {
    let examinations: BTreeSet<_> = examinations.iter().copied().collect();
    let one = |instance: Instance| {
        let (name, mut notes) = (instance.name.clone(), Notes::default());
        let planned = inspect_one(instance, &examinations, oracle, &mut notes);
        (name, notes.keep(planned), notes)
    };
    let inspected: Vec<_> = instances.into_par_iter().map(one).collect();

    let (mut inspection, mut sources) = (Inspection::default(), BTreeSet::new());
    for (name, planned, notes) in inspected {
        inspection.problems.extend(notes.problems.iter().map(|problem| format!("{name}: {problem}")));
        inspection.instances.extend(planned.map(|planned| (name.into(), planned)));
        sources.extend(notes.sources);
    }
    inspection.oracle = (!sources.is_empty()).then(|| Vec::from_iter(sources).join(", "));
    inspection
}

fn inspect_one(
    instance: Instance,
    examinations: &BTreeSet<Examination>,
    oracle: &Oracle,
    notes: &mut Notes,
) -> Result<Planned> {
    let contents = instance.inspect()?;
    let (hash, mut questions) = (format!("sha256:{}", contents.hash), Vec::new());
    for &examination in examinations {
        let ids = contents.formula_ids(examination).with_context(|| format!("{examination} is left out"));
        let Some(ids) = notes.keep(ids).filter(|ids| !ids.is_empty()) else { continue };
        let mut found = notes.keep(oracle.expected(&instance.name, examination, &ids)).unwrap_or_default();
        oracle.amend(&mut found, (&instance.name, &hash), examination, &ids);
        notes.problems.extend(found.faults);
        let mut expected = found.values.into_iter();
        let formulas = ids.into_iter().map(|id| {
            let expected = expected.next().flatten().map(|expected| {
                notes.sources.insert(expected.source);
                expected.verdict
            });
            Formula { id, expected }
        });
        let (name, has_file) = (examination.name().into(), contents.has_file(examination));
        questions.push(Questions { examination, name, has_file, formulas: formulas.collect() });
    }
    Ok(Planned { instance, hash, coloured: contents.coloured, questions })
}

impl Notes {
    fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.problems.push(format!("{error:#}"))).ok()
    }
}
