//! The state equation `m = m0 + C s`, refined until it refutes the goal or yields a firing sequence.
//!
//! Every reachable marking solves it, so a goal that contradicts it is unreachable. A solution is first
//! fired for real; if that fails, a lemma that holds of all runs cuts it off.

mod bounds;
pub mod branch;
mod cuts;
pub mod encode;
mod factor;
mod lemma;
pub mod product;
mod realise;
pub mod system;

pub use lemma::{Lemmas, causes};
pub use realise::realise;
