//! What a formula file can ask.

use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::net::Sparse;
use crate::temporal::{Fairness, Logic, Temporal};

/// Asks for the most tokens that some places ever hold together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bound {
    pub id: String,
    /// How often each place counts: a positive number. They add up to less than 2^62.
    pub places: Sparse,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Query {
    Reachability(Formula),
    Bound(Bound),
    /// A formula of CTL or LTL that is not written as plain reachability.
    Temporal(Temporal),
}

impl Query {
    pub fn id(&self) -> &str {
        let (Self::Reachability(Formula { id, .. })
        | Self::Bound(Bound { id, .. })
        | Self::Temporal(Temporal { id, .. })) = self;
        id
    }

    pub fn id_mut(&mut self) -> &mut String {
        let (Self::Reachability(Formula { id, .. })
        | Self::Bound(Bound { id, .. })
        | Self::Temporal(Temporal { id, .. })) = self;
        id
    }

    /// Lets only fair runs count. That changes no reachable marking, since every finite run can go on fairly.
    pub fn assume(&mut self, fairness: &[Fairness]) -> Result<()> {
        let Self::Temporal(formula) = self else { return Ok(()) };
        if formula.logic == Logic::Ctl && !fairness.is_empty() {
            let remedy = "write it without `A` and `E`, as in `G (p -> F q)`";
            return Err(Error::Usage(format!("{} is CTL, and fairness is for LTL: {remedy}", formula.id)));
        }
        formula.fairness.extend_from_slice(fairness);
        Ok(())
    }
}
