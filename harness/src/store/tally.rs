//! How much of a run there is, in the words that users read.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A case is one formula of one instance in one mode and repeat: a row of `results.csv`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub cases: usize,
    pub reductions: usize,
}

impl Tally {
    pub fn plus(self, other: Self) -> Self {
        Self { cases: self.cases + other.cases, reductions: self.reductions + other.reductions }
    }

    pub fn without(self, part: Self) -> Self {
        Self {
            cases: self.cases.saturating_sub(part.cases),
            reductions: self.reductions.saturating_sub(part.reductions),
        }
    }

    /// `3 of 8 cases and 1 of 2 reductions`.
    pub fn of(self, whole: Self) -> String {
        whole.spell([self.cases, self.reductions].map(|part| format!("{part} of ")))
    }

    /// `8 cases are`, or `1 case is`.
    pub fn are(self) -> String {
        format!("{self} {}", if self.cases + self.reductions == 1 { "is" } else { "are" })
    }

    /// Each count that is not zero, after its prefix.
    fn spell(self, [of_cases, of_reductions]: [String; 2]) -> String {
        let count = |count: usize, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let cases = of_cases + &count(self.cases, "case");
        let reductions = of_reductions + &count(self.reductions, "reduction");
        match (self.cases, self.reductions) {
            (_, 0) => cases,
            (0, _) => reductions,
            _ => format!("{cases} and {reductions}"),
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.spell(Default::default()))
    }
}
