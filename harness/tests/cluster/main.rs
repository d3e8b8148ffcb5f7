//! The SSH and Slurm executors, against a real sshd and a real Slurm. `scripts/test-cluster` runs these.

#[path = "../common/mod.rs"]
mod common;
mod slurm;
mod ssh;
mod testbed;
