//! Decides reachability formulas on Petri nets.

mod cli;
mod engine;
mod error;
mod evidence;
mod formula;
mod goal;
mod incidence;
mod limit;
mod lp;
mod memory;
mod method;
mod net;
mod paper;
mod portfolio;
mod predicate;
mod problem;
mod read;
mod reduce;
mod slice;
mod smt;
mod table;
mod task;
#[cfg(test)]
mod testing;
mod threads;
mod trace;
mod transform;

pub use cli::Command;
pub use error::Error;
pub use method::Methods;
pub use read::{decode, formula_ids};
pub use reduce::RuleSet;
pub use smt::library::{Z3, load as z3};
