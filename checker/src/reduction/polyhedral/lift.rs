//! Turns a firing sequence of the reduced net into one of the original net.
//!
//! Each rule that removes transitions which a run may need leaves a [`Removal`]. It says what must fire
//! around a remaining transition for that to work in the net before the rule. A firing passes down through
//! the removals that know its transition, and no others. At the end each removal, last first, moves its
//! tokens to where the valuation has them.
//!
//! No verdict rests on this: the result is replayed on the original net.

mod lazy;
mod part;
mod pool;

use std::collections::BTreeMap;

use petribench_net::{Lasso, Net, Tokens, Trace, TransitionId};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Reduction;
use super::equation::{Equation, Sum, Variable};
use crate::runtime::limit::Stop;
use crate::tuning::reduction::lift::MOST_WORK;
pub use lazy::Lazy;
pub use part::Part;
pub use pool::{Link, Member, Pool};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recipe {
    /// The original transition behind each one of the reduced net.
    pub origins: Vec<TransitionId>,
    pub removals: Vec<Removal>,
}

/// How to bring back the firings of what one rule removed. Snapshots store these, variants and fields by
/// position.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Removal {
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

/// A place that a removal fills on demand, by `weight` tokens at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Buffer {
    pub variable: Variable,
    pub initial: Tokens,
    pub weight: Tokens,
}

/// A transition that touches the buffers of a removal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct User {
    pub transition: TransitionId,
    /// The buffer's position, `pre` and `post`.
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

impl Removal {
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
    /// `valuation` must solve the equations at the marking where `trace` leaves the reduced net. Lifting
    /// does not apply if it does not, or if the reduction was imported.
    #[expect(clippy::arithmetic_side_effects, reason = "a difference of naturals fits")]
    pub fn lift(&self, original: &Net, trace: &Trace, valuation: &[Tokens]) -> Result<Trace, Stop> {
        let recipe = self.recipe.as_ref().ok_or(Stop::DoesNotApply)?;
        let valuation = &self.with_sums(valuation).ok_or(Stop::Overflow)?;
        let mut lifter = Lifter::new(original, self, recipe)?;
        lifter.follow(trace)?;
        for (level, removal) in recipe.removals.iter().enumerate().rev() {
            let runs = match removal {
                Removal::Pool(pool) => pool.scatter(valuation).ok_or(Stop::Overflow)?,
                Removal::Lazy(lazy) => lazy.finish(&lifter.buffers[level], valuation),
                Removal::Part(part) => part.reach(valuation, Trace::MOST_RUNS)?,
                &Removal::Source { transition, variable, initial } => {
                    vec![(transition, initial - valuation[variable])]
                }
            };
            lifter.fire_all(level, runs)?;
        }
        valuation.starts_with(&lifter.marking).then_some(lifter.trace).ok_or(Stop::DoesNotApply)
    }

    /// A lasso of `original` with the hidden firings that `lasso` needs, and no others. They leave the tokens of each
    /// sum in an arrangement that depends on the reduced marking alone, so a cycle stays one.
    pub fn lift_lasso(&self, original: &Net, lasso: &Lasso) -> Result<Lasso, Stop> {
        let mut lifter = Lifter::new(original, self, self.recipe.as_ref().ok_or(Stop::DoesNotApply)?)?;
        lifter.follow(&lasso.stem)?;
        let stem = std::mem::take(&mut lifter.trace);
        lifter.follow(&lasso.cycle)?;
        Ok(Lasso { stem, cycle: lifter.trace })
    }
}

struct Lifter<'a> {
    net: &'a Net,
    origins: &'a [TransitionId],
    removals: &'a [Removal],
    /// For each transition, the removals that know it, in order.
    hooks: Vec<Vec<(usize, &'a User)>>,
    /// Each sum and its shared variable, by its total.
    sums: FxHashMap<Variable, (Sum, Variable)>,
    /// For each lazy removal, the tokens in its buffers.
    buffers: Vec<Vec<Tokens>>,
    marking: Vec<Tokens>,
    trace: Trace,
    work: u64,
}

impl<'a> Lifter<'a> {
    /// It has fired what brings the initial tokens to where the removals keep them.
    fn new(
        net: &'a Net,
        reduction: &Reduction,
        Recipe { origins, removals }: &'a Recipe,
    ) -> Result<Self, Stop> {
        let mut hooks = vec![Vec::new(); net.transitions.len()];
        for (level, removal) in removals.iter().enumerate() {
            removal.users().iter().for_each(|user| hooks[user.transition].push((level, user)));
        }
        let sums =
            reduction.equations.iter().flat_map(Equation::sums).map(|entry| (entry.0.total, entry)).collect();
        let (buffers, marking) = (vec![Vec::new(); removals.len()], net.initial_marking());
        let mut lifter = Self {
            net,
            origins,
            removals,
            hooks,
            sums,
            buffers,
            marking,
            trace: Trace::default(),
            work: MOST_WORK,
        };
        for (level, removal) in removals.iter().enumerate() {
            let runs = match removal {
                Removal::Pool(pool) => pool.gather(),
                Removal::Lazy(lazy) => lazy.start(&mut lifter.buffers[level]),
                Removal::Part(_) | Removal::Source { .. } => Vec::new(),
            };
            lifter.fire_all(level, runs)?;
        }
        Ok(lifter)
    }

    /// Fires a trace of the reduced net.
    fn follow(&mut self, trace: &Trace) -> Result<(), Stop> {
        for &(transition, times) in trace.runs() {
            let times = times.try_into().or(Err(Stop::Overflow))?;
            self.fire(self.removals.len(), (self.origins[transition], times))?;
        }
        Ok(())
    }

    fn fire_all(&mut self, level: usize, runs: Vec<Run>) -> Result<(), Stop> {
        runs.into_iter().try_for_each(|run| self.fire(level, run))
    }

    /// Fires a run of the net as it was before removal `level`.
    #[expect(clippy::arithmetic_side_effects, reason = "a difference of naturals fits")]
    fn fire(&mut self, level: usize, run: Run) -> Result<(), Stop> {
        let (mut pending, mut runs) = (vec![(level, run)], Vec::new());
        while let Some((level, (transition, times))) = pending.pop() {
            self.work = self.work.checked_sub(1).ok_or(Stop::TooLarge)?;
            if times <= 0 {
                continue;
            }
            let hooks = &self.hooks[transition];
            let Some(&(removal, user)) = hooks[..hooks.partition_point(|hook| hook.0 < level)].last() else {
                self.emit(transition, times)?;
                continue;
            };
            let batch = self.batch(user, times)?;
            match &self.removals[removal] {
                Removal::Pool(pool) => pool.serve(user, batch, &mut runs).ok_or(Stop::Overflow)?,
                Removal::Lazy(lazy) => {
                    lazy.serve(user, batch, &mut self.buffers[removal], &mut runs).ok_or(Stop::Overflow)?
                }
                Removal::Part(_) | Removal::Source { .. } => unreachable!("the removal has no users"),
            }
            pending.push((level, (transition, times - batch)));
            pending.extend(runs.drain(..).rev().map(|run| (removal, run)));
        }
        Ok(())
    }

    /// How many of `times` firings can have their tokens fetched at once.
    #[expect(clippy::arithmetic_side_effects, reason = "the divisors are positive")]
    fn batch(&mut self, user: &User, times: Tokens) -> Result<Tokens, Stop> {
        let mut batch = times;
        for &(total, pre) in &user.loops {
            if batch > 1 {
                batch = batch.min(self.value(total)? / pre).max(1);
            }
        }
        Ok(batch)
    }

    /// The tokens in a sum now. Fresh variables that are no sums count firings that have yet to happen.
    fn value(&mut self, total: Variable) -> Result<Tokens, Stop> {
        // A sum is newer than its parts, so taking the newest first visits each variable once.
        let (mut pending, mut value) = (BTreeMap::from([(total, 1)]), 0 as Tokens);
        while let Some((variable, factor)) = pending.pop_last() {
            self.work = self.work.checked_sub(1).ok_or(Stop::TooLarge)?;
            let Some(&(Sum { part, weight, .. }, shared)) = self.sums.get(&variable) else {
                value = add_product(value, *self.marking.get(variable).unwrap_or(&0), factor)?;
                continue;
            };
            for (variable, weight) in [(part, 1), (shared, weight)] {
                let entry = pending.entry(variable).or_insert(0);
                *entry = add_product(*entry, weight, factor)?;
            }
        }
        Ok(value)
    }

    fn emit(&mut self, transition: TransitionId, times: Tokens) -> Result<(), Stop> {
        for (place, change) in self.net.transitions[transition].effect() {
            self.marking[place] = add_product(self.marking[place], change, times)?;
        }
        self.trace.push(transition, times.unsigned_abs());
        (self.trace.runs().len() <= Trace::MOST_RUNS).then_some(()).ok_or(Stop::TooLarge)
    }
}

fn add_product(sum: Tokens, a: Tokens, b: Tokens) -> Result<Tokens, Stop> {
    a.checked_mul(b).and_then(|product| sum.checked_add(product)).ok_or(Stop::Overflow)
}
