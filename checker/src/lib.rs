//! Decides reachability formulas on Petri nets.
#![allow(dead_code)]

mod cli;
mod error;
mod formula;
mod lp;
mod net;
mod predicate;
mod read;
mod reduce;
mod smt;
#[cfg(test)]
mod testing;
mod trace;

pub use cli::Command;
pub use error::Error;
pub use read::{decode, formula_ids};
pub use smt::library::{Z3, load as z3};
