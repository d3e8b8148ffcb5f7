//! One call of the checker: what to decide, within which limits, and what comes back.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::evidence::{Evidence, replay};
use crate::formula::Formula;
use crate::method::{Method, Methods};
use crate::net::Net;
use crate::reduce::{Reduction, RuleSet};
use crate::trace::Trace;

pub struct Task {
    pub net: Arc<Net>,
    pub formulas: Vec<Formula>,
    pub methods: Methods,
    pub rules: RuleSet,
    /// A reduction that was made beforehand.
    pub reduction: Option<Arc<Reduction>>,
    /// For each formula.
    pub timeout: Option<Duration>,
    pub started: Instant,
    pub deadline: Option<Instant>,
    pub threads: usize,
    /// In bytes.
    pub memory: u64,
    pub seed: u64,
    /// The paper's methods lift a witness to the original net only if this is set.
    pub wants_witnesses: bool,
    /// Log each job on standard error.
    pub verbose: bool,
}

/// What became of a formula. One on which the time ran out gets no answer.
pub enum Answer {
    Decided(&'static Method, Evidence),
    GaveUp,
}

impl Task {
    /// The evidence, if `trace` replays.
    pub fn witness(&self, formula: usize, trace: Trace) -> Option<Evidence> {
        let formula = &self.formulas[formula];
        if !replay::confirms(&self.net, formula, &trace) {
            _ = writeln!(
                io::stderr(),
                "warning: a witness for {} did not replay and was dropped; please report this",
                formula.id
            );
            return None;
        }
        Some(Evidence::Witness(trace))
    }
}
