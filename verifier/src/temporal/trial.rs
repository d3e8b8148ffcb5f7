//! For whoever makes evidence: what the verifier would conclude if some lemmas were proved. No verdict rests on this.

use petribench_net::{Condition, Temporal};

use super::facts::Facts;
use super::format::{self, Support};
use super::{Never, Stage, allowance, shows};
use crate::fault::{Checked, Work};
use crate::model::Model;

/// The assumption that some conditions never hold.
pub struct Premises<'a> {
    facts: Facts<'a>,
    region: usize,
}

impl<'a> Premises<'a> {
    pub fn new(model: &Model<'a>, never: &[Condition]) -> Checked<Self> {
        let mut facts = Facts::new(model, Work::unlimited());
        let region = facts.region(never.iter())?;
        Ok(Self { facts, region })
    }

    /// The value that `condition` then has at every marking, if the verifier sees one.
    pub fn value(&mut self, condition: &Condition) -> Option<bool> {
        self.facts.value(self.region, condition).ok().flatten()
    }
}

/// Checks `support` for the `value` of `formula` with one list of lemmas after another.
pub fn trials<'a>(
    model: &'a Model<'a>,
    formula: &'a Temporal,
    value: bool,
    support: &'a Support,
) -> Checked<impl Fn(&[Never]) -> Checked + 'a> {
    let bytes = format::line(support).len();
    let stage = Stage::new(model, support, &allowance(model, bytes))?;
    Ok(move |lemmas: &[Never]| shows(&stage, formula, value, lemmas, bytes))
}
