//! Instances, their formulas and their oracles.
