//! Checks witnesses and proofs against the user's own net and formula, in exact integers and without a solver.
//!
//! Of the checker's code it uses only the readers and the data that they fill; for a coloured net, also the
//! unfolder, the skeleton and the interpreter of terms. To read it, start at [`verify`], and go on to [`proof`]. `verifier/FORMAT.md` has the format.
//!
//! This crate serves the other crates of petribench, and changes with them. Programs should call
//! `petribench verify`.

// A dependent's profile may have no overflow checks, and a wrapped number could pass for a proof.
#![cfg_attr(not(test), warn(clippy::arithmetic_side_effects))]

// The layers, from the bottom. Each uses only those before it.
#[macro_use]
mod fault;

mod vector;

pub mod format;

pub mod folder;

pub mod proof;

pub mod reduction;

mod model;

mod question;

mod witness;

pub mod temporal;

mod verdict;

pub use fault::{Fault, Work};
pub use model::Model;
pub use question::Question;
pub use verdict::{Obligation, Outcome, locate, verify};

#[cfg(test)]
mod tests;
