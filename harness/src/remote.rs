//! SSH hosts and Slurm clusters.
