//! Where cases run.
