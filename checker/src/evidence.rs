//! What backs a verdict.

pub mod certificate;
pub mod replay;
