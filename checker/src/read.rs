//! Readers for models and formulas.
