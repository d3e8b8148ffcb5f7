//! SSH hosts and Slurm clusters.

mod config;

pub use config::{Host, Slurm};
