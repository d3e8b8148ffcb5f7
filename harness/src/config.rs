//! An experiment, as a YAML file describes it.
