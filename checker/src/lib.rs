//! A model checker for Petri nets: reachability, bounds, liveness and the size of the state space.
//!
//! Read or build a [`Net`], and ask a [`Checker`] about it:
//!
//! ```
//! use std::time::Duration;
//! use petribench_checker::{Checker, Net, Value};
//!
//! let net = Net::parse("tr work todo -> done  pl todo (3)")?;
//! let answer = Checker::new(&net).budget(Duration::from_secs(10)).ask("EF done = 3")?;
//! assert_eq!(*answer.value(), Value::Truth(true));
//! let firings: u64 = answer.witnesses()[0].firings().map(|(_, times)| times).sum();
//! assert_eq!(firings, 3);
//! # Ok::<(), petribench_checker::Error>(())
//! ```
//!
//! The library does not print, end the process or leave threads behind. It links z3 as the `z3` crate does;
//! with the feature `load-z3` it finds z3 on first use instead.

// A dependent's profile may have no overflow checks, and a wrapped token count could become a wrong verdict.
#![cfg_attr(not(test), warn(clippy::arithmetic_side_effects))]
// Some of what the layers offer serves the commands alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// The layers, from the bottom. Each uses only those before it.
mod tuning;

mod runtime;

mod solver;

mod analysis;

mod reduction;

mod evidence;

mod engine;

mod schedule;

mod prover;

mod examination;

mod explain;

mod api;

#[cfg(feature = "cli")]
mod cli;

pub use api::{Answer, Checker, Leg, Net, NetBuilder, Reduction, Witness};
#[cfg(feature = "cli")]
pub use cli::Command;
pub use engine::method::Methods;
pub use examination::{Value, names as examinations};
pub use petribench_net::Error;
pub use reduction::polyhedral::RuleSet;
pub use solver::smt::library::{Z3, load as z3};
