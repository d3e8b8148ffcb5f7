//! The numbers that steer the checker, each with its reason, in one file for each layer.
//!
//! They decide how fast an answer comes, and whether one comes at all. No verdict rests on any of them: a
//! number that soundness needs stands beside the code that needs it.

pub mod analysis;
pub mod engine;
pub mod explain;
pub mod prover;
pub mod reduction;
pub mod runtime;
pub mod schedule;
pub mod solver;
