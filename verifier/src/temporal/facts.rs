//! What follows from lemmas about the markings that the evidence does not list.
//!
//! A *region* is the set of reachable markings to which some lemmas all apply. No firing leaves it.

use std::borrow::Cow;

use foldhash::HashMap;
use petribench_net::{Condition, Net, Sparse, Transition};

use crate::fault::{Checked, Work};
use crate::model::Model;
use crate::proof::{Formula, Formulas, Knowledge, Shape};

pub struct Facts<'a> {
    /// Says when a transition is enabled. One of a coloured net has a variable of its own for that.
    net: Cow<'a, Net>,
    pub formulas: Formulas,
    regions: Vec<Region>,
}

struct Region {
    /// What holds all over it, as a list and as knowledge.
    truths: Vec<Formula>,
    knowledge: Knowledge,
}

impl<'a> Facts<'a> {
    pub fn new(model: &Model<'a>, work: Work) -> Self {
        let mut net = Cow::Borrowed(model.net);
        if model.colours.is_some() {
            let enabled_by =
                |variable| Transition { pre: Sparse::from_slice(&[(variable, 1)]), ..Transition::default() };
            net.to_mut().transitions =
                (model.net.places.len()..).take(net.transitions.len()).map(enabled_by).collect();
        }
        Self { net, formulas: Formulas::new(work), regions: Vec::new() }
    }

    pub fn formula(&mut self, condition: &Condition) -> Checked<Formula> {
        self.formulas.condition(condition, &self.net)
    }

    /// Numbers a new region, in which none of these conditions ever holds.
    pub fn region<'c>(&mut self, never: impl Iterator<Item = &'c Condition>) -> Checked<usize> {
        let truths = never.map(|it| Ok(!self.formula(it)?)).collect::<Checked<Vec<_>>>()?;
        let mut knowledge = Knowledge::default();
        truths.iter().try_for_each(|&it| knowledge.learn(&self.formulas, it))?;
        self.regions.push(Region { truths, knowledge });
        Ok(self.regions.len() - 1)
    }

    /// The value of `condition` all over `region`, if it is seen to have one.
    pub fn value(&mut self, region: usize, condition: &Condition) -> Checked<Option<bool>> {
        let formula = self.formula(condition)?;
        if self.excludes(region, formula)? {
            return Ok(Some(false));
        }
        Ok(self.excludes(region, !formula)?.then_some(true))
    }

    /// Those of `conditions`, and of their parts, that have a [value](Facts::value).
    pub fn values<'c>(
        &mut self,
        region: usize,
        conditions: impl IntoIterator<Item = &'c Condition>,
    ) -> Checked<HashMap<Condition, bool>> {
        let (mut pending, mut values) = (Vec::from_iter(conditions), HashMap::default());
        while let Some(condition) = pending.pop() {
            match (self.value(region, condition)?, condition) {
                (Some(value), _) => _ = values.insert(condition.clone(), value),
                (None, Condition::Not(inner)) => pending.push(inner),
                (None, Condition::And(parts) | Condition::Or(parts)) => pending.extend(parts),
                (None, _) => {}
            }
        }
        Ok(values)
    }

    /// Whether it is seen that no marking of `region` satisfies `formula`: each of its alternatives contradicts itself
    /// or a lemma. After an error, the region must not be used any further.
    pub fn excludes(&mut self, region: usize, formula: Formula) -> Checked<bool> {
        let (formulas, Region { truths, knowledge }) = (&mut self.formulas, &mut self.regions[region]);
        let formula = knowledge.simplify(formulas, formula)?;
        let alternatives = match formulas.shape(formula) {
            Shape::NotAll(parts) => parts.iter().map(|&part| !part).collect(),
            _ => vec![formula],
        };
        let mut clashes = |assumed: Formula| {
            // The scope concludes nothing, so it may be closed without a contradiction.
            knowledge.open(formulas, assumed, Formula::TRUE)?;
            let mut has_clash = false;
            for &truth in [assumed].iter().chain(&*truths) {
                has_clash = has_clash || knowledge.is_false(formulas, truth)?;
            }
            knowledge.close(formulas).map(|()| has_clash)
        };
        if clashes(formula)? {
            return Ok(true);
        }
        alternatives.into_iter().map(clashes).find(|it| *it != Ok(true)).unwrap_or(Ok(true))
    }
}
