//! The one table of what runs when, and for how long.
//!
//! The stages run in order, round after round, each round with more time than the last.

/// How much more time each round gets.
pub const GROWTH: f64 = 3.0;
/// A method's time is multiplied by this whenever it decides a formula after the first round.
pub const REWARD: f64 = 1.5;
pub const MOST_REWARD: f64 = 5.0;
/// A job for fewer formulas together than this gets less time in proportion.
pub const FULL_GROUP: usize = 4;
/// Setting an engine up takes time in proportion to the net, so each job gets this much more for each arc.
pub const SECONDS_AN_ARC: f64 = 2e-7;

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
    Method(&'static str),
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
            Self::Method(name) => name,
        }
    }
}

pub struct Stage {
    pub work: Work,
    pub scope: Scope,
    /// A job's time in the first round.
    pub seconds: f64,
    pub rounds: std::ops::RangeInclusive<u32>,
}

const fn stage(work: Work, scope: Scope, milliseconds: f64, rounds: std::ops::RangeInclusive<u32>) -> Stage {
    Stage { work, scope, seconds: milliseconds / 1000.0, rounds }
}

use Effort::{Light, Thorough};
use Scope::{Apart, Together};
use Work::{Method, Shrink};
const LAST: u32 = u32::MAX;

pub static STAGES: &[Stage] = &[
    stage(Method("walk"), Together, 6.0, 0..=0),
    stage(Shrink(Light), Together, 100.0, 0..=LAST),
    stage(Method("state-equation"), Together, 40.0, 0..=1),
    stage(Method("walk"), Together, 12.0, 0..=LAST),
    stage(Method("simplify"), Together, 15.0, 0..=1),
    stage(Method("pairs"), Together, 70.0, 0..=LAST),
    stage(Shrink(Light), Apart, 30.0, 0..=LAST),
    stage(Shrink(Thorough), Apart, 5.0, 2..=LAST),
    stage(Method("state-equation"), Apart, 5.0, 0..=LAST),
    stage(Method("guided"), Apart, 4.0, 0..=LAST),
    stage(Method("search"), Apart, 2.0, 0..=LAST),
    stage(Method("walk"), Apart, 2.0, 0..=LAST),
    stage(Method("diagram"), Together, 15.0, 0..=LAST),
    stage(Method("backward"), Apart, 5.0, 1..=LAST),
    stage(Method("integer"), Apart, 4.0, 1..=LAST),
    stage(Method("simplify"), Apart, 1.5, 1..=LAST),
    stage(Method("diagram"), Apart, 2.0, 1..=LAST),
    stage(Method("linear"), Together, 5.0, 2..=LAST),
    stage(Method("induction"), Apart, 1.5, 3..=LAST),
    stage(Method("general-pdr"), Apart, 3.0, 3..=LAST),
    stage(Method("bmc"), Apart, 1.0, 3..=LAST),
    stage(Method("pdr"), Apart, 1.0, 4..=LAST),
];
