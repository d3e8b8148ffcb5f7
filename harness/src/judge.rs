//! Sets a tool's output against the oracle.
