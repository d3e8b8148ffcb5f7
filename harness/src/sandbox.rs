//! Runs one process tree under limits and measures it.
