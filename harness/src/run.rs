//! Coordinates a run.
