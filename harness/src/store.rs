//! The run folder: a manifest, an append-only journal, and the tables derived from them.

mod journal;
mod load;
mod manifest;
mod record;

pub use load::{Reduction, Row, Run};
pub use manifest::{InstanceInfo, Manifest, ModeInfo, Unit};
pub use record::{Case, Detail, Size, Stats, Status};
