//! The one table of what runs when, and for how long.
//!
//! The stages run in order, round after round, each round with more time than the last. `results/README.md` says where the
//! times come from.

use std::ops::RangeInclusive;

use crate::engine::method;
use crate::engine::{
    backward, bmc, diagram, guided, integer, landmarks, linear, pairs, pdr, search, simplify, state_equation,
    walk,
};
use crate::schedule::task::Task;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    /// One job for all open formulas, on a net that is reduced for all of them.
    Together,
    /// One job a formula, on a net that is reduced for it alone.
    Apart,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Work {
    /// Polyhedral and formula-driven reductions, as far as the task allows them.
    Shrink(Effort),
    Method(&'static method::Method),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effort {
    /// Only rules that take linear time.
    Light,
    /// Also those that search, with a small limit.
    Thorough,
}

impl Work {
    pub fn name(self) -> &'static str {
        match self {
            Self::Shrink(_) => "reductions",
            Self::Method(method) => method.name,
        }
    }
}

pub struct Stage {
    pub work: Work,
    pub scope: Scope,
    /// A job's time in the first round.
    pub seconds: f64,
    rounds: RangeInclusive<u32>,
}

impl Stage {
    /// The rounds that have it. A stage ends where other methods do better, so one that the user lists never ends.
    pub fn rounds(&self, task: &Task) -> RangeInclusive<u32> {
        if task.methods.is_auto() { self.rounds.clone() } else { *self.rounds.start()..=LAST }
    }
}

const fn stage(work: Work, scope: Scope, milliseconds: f64, rounds: RangeInclusive<u32>) -> Stage {
    Stage { work, scope, seconds: milliseconds / 1000.0, rounds }
}

use Effort::{Light, Thorough};
use Scope::{Apart, Together};
use Work::{Method, Shrink};
const LAST: u32 = u32::MAX;

pub static STAGES: &[Stage] = &[
    stage(Method(&walk::METHOD), Together, 6.0, 0..=0),
    stage(Shrink(Light), Together, 100.0, 0..=LAST),
    stage(Method(&state_equation::METHOD), Together, 40.0, 0..=1),
    stage(Method(&walk::METHOD), Together, 12.0, 0..=LAST),
    stage(Method(&simplify::METHOD), Together, 15.0, 0..=1),
    stage(Method(&pairs::METHOD), Together, 100.0, 0..=LAST),
    // It often takes a hundredth of the time of a reduction for one formula.
    stage(Method(&guided::METHOD), Apart, 7.0, 0..=0),
    stage(Shrink(Light), Apart, 30.0, 0..=LAST),
    stage(Shrink(Thorough), Apart, 5.0, 2..=LAST),
    // Where landmarks apply at all, they mostly end within their first turn.
    stage(Method(&landmarks::METHOD), Apart, 10.0, 0..=1),
    stage(Method(&guided::METHOD), Apart, 9.0, 0..=LAST),
    stage(Method(&state_equation::METHOD), Apart, 15.0, 0..=LAST),
    // A small net is exhausted at once. On others, `novelty` finds all that this does.
    stage(Method(&search::METHOD), Apart, 2.0, 0..=0),
    stage(Method(&search::NOVELTY), Apart, 2.0, 1..=LAST),
    stage(Method(&walk::METHOD), Apart, 1.5, 0..=LAST),
    stage(Method(&diagram::METHOD), Together, 15.0, 0..=LAST),
    stage(Method(&integer::METHOD), Apart, 4.0, 1..=LAST),
    stage(Method(&backward::METHOD), Apart, 2.0, 1..=LAST),
    stage(Method(&simplify::METHOD), Apart, 1.5, 1..=LAST),
    stage(Method(&diagram::METHOD), Apart, 2.0, 1..=LAST),
    stage(Method(&linear::METHOD), Together, 5.0, 2..=LAST),
    stage(Method(&pdr::GENERAL), Apart, 1.5, 2..=LAST),
    // `auto` leaves these two out. They serve the paper's methods on bounds, properties and coloured nets.
    stage(Method(&bmc::METHOD), Apart, 2.0, 0..=LAST),
    stage(Method(&pdr::MONOTONIC), Apart, 2.0, 0..=LAST),
];
