//! What can be learnt of a net, apart from any one question. Engines and examinations are built from these.

pub mod automaton;
pub mod class;
pub mod diagram;
pub mod elimination;
pub mod goal;
pub mod incidence;
pub mod invariant;
pub mod landmarks;
pub mod orbits;
pub mod pairs;
pub mod recurrence;
pub mod relaxed;
pub mod search;
pub mod siphon;
pub mod state_equation;
pub mod studied;
pub mod tarjan;
pub mod temporal;
pub mod transcript;
pub mod unfinished;
pub mod unroll;
pub mod walk;
pub mod workflow;
