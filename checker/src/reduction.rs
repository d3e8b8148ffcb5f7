//! Smaller nets that answer the same question, and the way back from them.

mod keeps;
pub mod liveness;
pub mod polyhedral;
pub mod problem;
pub mod slice;
pub mod temporal;
pub mod transform;

pub use keeps::Keeps;
