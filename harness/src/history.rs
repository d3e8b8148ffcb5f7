//! Nightly tracking.
