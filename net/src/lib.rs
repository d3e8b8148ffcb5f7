//! Nets, formulas and traces, their readers, colours and unfolding, and the replay of witnesses. No solver and no command line.
//!
//! This crate serves the other crates of petribench, and changes with them. Programs should use what
//! `petribench-checker` exports of it.

// A dependent's profile may have no overflow checks, and a wrapped token count could become a wrong verdict.
#![cfg_attr(not(test), warn(clippy::arithmetic_side_effects))]

pub mod colour;
mod duration;
mod error;
mod file;
mod formula;
mod hint;
mod names;
mod net;
mod predicate;
mod query;
pub mod read;
pub mod replay;
mod temporal;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
mod trace;
pub mod write;

pub use duration::parse_duration;
pub use error::{Error, Result};
pub use file::write_whole;
pub use formula::{Condition, Formula, Quantifier};
pub use hint::closest;
pub use names::{Labels, Names};
pub use net::{Net, Place, PlaceId, Sparse, Tokens, Transition, TransitionId, fingerprint, sum, weight};
pub use predicate::{Atom, Predicate};
pub use query::{Bound, Query};
pub use temporal::{Fairness, Logic, Paths, Strength, Subformula, Temporal};
pub use trace::{Lasso, Leg, Trace};
