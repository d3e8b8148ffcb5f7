//! Turns a firing sequence of the reduced net into one of the original net.
//!
//! Each agglomeration leaves a step that says what must fire around a transition for it to work in the
//! net before that step. A firing passes down through the steps that know its transition, and no others.
//! At the end each step, last first, moves its tokens to where the valuation has them.

mod lazy;
mod part;
mod pool;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Reduction;
use super::equation::{Equation, Sum, Variable};
use crate::net::{Net, Tokens, TransitionId};
use crate::trace::Trace;
pub use lazy::Lazy;
pub use part::Part;
pub use pool::{Link, Member, Pool};

/// Lifting gives up beyond this many runs, or this many operations.
const MOST_RUNS: usize = 1 << 24;
const MOST_WORK: u64 = 1 << 28;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recipe {
    /// The original transition behind each one of the reduced net.
    pub origins: Vec<TransitionId>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    Pool(Pool),
    Lazy(Lazy),
    Part(Box<Part>),
    /// `transition` takes the tokens of `variable` away one by one.
    Source {
        transition: TransitionId,
        variable: Variable,
        initial: Tokens,
    },
}

/// A place that a step fills on demand, by `weight` tokens at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stock {
    pub variable: Variable,
    pub initial: Tokens,
    pub weight: Tokens,
}

/// A transition that touches the stocks of a step.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct User {
    pub transition: TransitionId,
    /// The stock's position, `pre` and `post`.
    pub arcs: SmallVec<[(usize, Tokens, Tokens); 1]>,
    /// The sums that it takes from and gives back to, with its `pre`. A long run may reuse their tokens.
    loops: Vec<(Variable, Tokens)>,
}

impl User {
    pub fn new(transition: TransitionId, arcs: impl Iterator<Item = (usize, Tokens, Tokens)>) -> Self {
        Self { transition, arcs: arcs.collect(), loops: Vec::new() }
    }

    pub fn note_loop(&mut self, total: Variable, (pre, post): (Tokens, Tokens)) {
        if pre > 0 && post > 0 {
            self.loops.push((total, pre));
        }
    }
}

/// A transition and how often it fires in a row.
type Run = (TransitionId, Tokens);

impl Step {
    fn users(&self) -> &[User] {
        match self {
            Self::Pool(pool) => &pool.users,
            Self::Lazy(lazy) => &lazy.users,
            Self::Part(_) | Self::Source { .. } => &[],
        }
    }
}

impl Reduction {
    /// A firing sequence of `original` that ends in the marking that `valuation` gives to its places.
    ///
    /// `valuation` must solve the equations at the marking where `trace` leaves the reduced net. `None` if
    /// it does not, if the sequence is too long to hold, or if the reduction was imported.
    pub fn lift(&self, original: &Net, trace: &Trace, valuation: &[Tokens]) -> Option<Trace> {
        let (recipe, valuation) = (self.recipe.as_ref()?, &self.with_sums(valuation)?);
        let mut lifter = Lifter::new(original, self, &recipe.steps);
        for (level, step) in recipe.steps.iter().enumerate() {
            match step {
                Step::Pool(pool) => lifter.fire_all(level, pool.gather())?,
                Step::Lazy(lazy) => {
                    let runs = lazy.start(&mut lifter.stocks[level]);
                    lifter.fire_all(level, runs)?;
                }
                Step::Part(_) | Step::Source { .. } => {}
            }
        }
        for &(transition, times) in trace.runs() {
            lifter.fire(recipe.steps.len(), (recipe.origins[transition], times.try_into().ok()?))?;
        }
        for (level, step) in recipe.steps.iter().enumerate().rev() {
            let runs = match step {
                Step::Pool(pool) => pool.scatter(valuation)?,
                Step::Lazy(lazy) => lazy.finish(&lifter.stocks[level], valuation),
                Step::Part(part) => part.reach(valuation, MOST_RUNS)?,
                &Step::Source { transition, variable, initial } => {
                    vec![(transition, initial - valuation[variable])]
                }
            };
            lifter.fire_all(level, runs)?;
        }
        valuation.starts_with(&lifter.marking).then_some(lifter.trace)
    }
}

struct Lifter<'a> {
    net: &'a Net,
    steps: &'a [Step],
    /// For each transition, the steps that know it, in order.
    hooks: Vec<Vec<(usize, &'a User)>>,
    /// Each sum and its shared variable, by its total.
    sums: FxHashMap<Variable, (Sum, Variable)>,
    /// For each lazy step, the tokens in its stocks.
    stocks: Vec<Vec<Tokens>>,
    marking: Vec<Tokens>,
    trace: Trace,
    work: u64,
}

impl<'a> Lifter<'a> {
    fn new(net: &'a Net, reduction: &Reduction, steps: &'a [Step]) -> Self {
        let mut hooks = vec![Vec::new(); net.transitions.len()];
        for (level, step) in steps.iter().enumerate() {
            step.users().iter().for_each(|user| hooks[user.transition].push((level, user)));
        }
        let sums =
            reduction.equations.iter().flat_map(Equation::sums).map(|entry| (entry.0.total, entry)).collect();
        let (stocks, marking) = (vec![Vec::new(); steps.len()], net.initial_marking());
        Self { net, steps, hooks, sums, stocks, marking, trace: Trace::default(), work: MOST_WORK }
    }

    fn fire_all(&mut self, level: usize, runs: Vec<Run>) -> Option<()> {
        runs.into_iter().try_for_each(|run| self.fire(level, run))
    }

    /// Fires a run of the net as it was before step `level`.
    fn fire(&mut self, level: usize, run: Run) -> Option<()> {
        let (mut pending, mut runs) = (vec![(level, run)], Vec::new());
        while let Some((level, (transition, times))) = pending.pop() {
            self.work = self.work.checked_sub(1)?;
            if times <= 0 {
                continue;
            }
            let hooks = &self.hooks[transition];
            let Some(&(step, user)) = hooks[..hooks.partition_point(|hook| hook.0 < level)].last() else {
                self.emit(transition, times)?;
                continue;
            };
            let batch = self.batch(user, times)?;
            match &self.steps[step] {
                Step::Pool(pool) => pool.serve(user, batch, &mut runs)?,
                Step::Lazy(lazy) => lazy.serve(user, batch, &mut self.stocks[step], &mut runs)?,
                Step::Part(_) | Step::Source { .. } => unreachable!("the step has no users"),
            }
            pending.push((level, (transition, times - batch)));
            pending.extend(runs.drain(..).rev().map(|run| (step, run)));
        }
        Some(())
    }

    /// How many of `times` firings can have their tokens fetched at once.
    fn batch(&mut self, user: &User, times: Tokens) -> Option<Tokens> {
        let mut batch = times;
        for &(total, pre) in &user.loops {
            if batch > 1 {
                batch = batch.min(self.value(total)? / pre).max(1);
            }
        }
        Some(batch)
    }

    /// The tokens in a sum now. Fresh variables that are no sums count firings that have yet to happen.
    fn value(&mut self, total: Variable) -> Option<Tokens> {
        // A sum is newer than its parts, so taking the newest first visits each variable once.
        let (mut pending, mut value) = (BTreeMap::from([(total, 1)]), 0 as Tokens);
        while let Some((variable, factor)) = pending.pop_last() {
            self.work = self.work.checked_sub(1)?;
            let Some(&(Sum { part, weight, .. }, shared)) = self.sums.get(&variable) else {
                value = value.checked_add(self.marking.get(variable).unwrap_or(&0).checked_mul(factor)?)?;
                continue;
            };
            for (variable, factor) in [(part, factor), (shared, weight.checked_mul(factor)?)] {
                let entry = pending.entry(variable).or_insert(0);
                *entry = factor.checked_add(*entry)?;
            }
        }
        Some(value)
    }

    fn emit(&mut self, transition: TransitionId, times: Tokens) -> Option<()> {
        for (place, change) in self.net.transitions[transition].effect() {
            self.marking[place] = self.marking[place].checked_add(change.checked_mul(times)?)?;
        }
        self.trace.push(transition, times.unsigned_abs());
        (self.trace.runs().len() <= MOST_RUNS).then_some(())
    }
}
