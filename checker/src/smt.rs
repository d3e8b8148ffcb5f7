//! Everything that talks to z3.

pub mod library;
