//! SSH hosts and Slurm clusters.

mod bundle;
mod config;
mod node;
pub mod slurm;
pub mod ssh;

use anyhow::Result;

pub use config::{Host, Slurm, check};

use crate::executor::{Context, local};

/// Marks an error that resuming cannot mend.
#[derive(Debug, thiserror::Error)]
#[error("the cluster cannot run this config")]
pub struct Unworkable;

/// Works on the queue wherever the config says, until it is finished or no more can be done for now.
pub async fn drive(hosts: &[Host], slurm: Option<&Slurm>, context: &Context) -> Result<()> {
    match slurm {
        Some(slurm) => slurm::drive(slurm, context).await,
        None if hosts.is_empty() => local::drive(context, context.jobs).await,
        None => ssh::drive(hosts, context).await,
    }
}
