//! Polyhedral reductions.
