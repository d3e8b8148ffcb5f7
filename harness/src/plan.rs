//! Expands a config into cases.
