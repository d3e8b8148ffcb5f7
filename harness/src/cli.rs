//! The subcommands, grouped by subject.

pub mod checks;
pub mod hosts;
pub mod reports;
pub mod runs;
pub mod setup;
