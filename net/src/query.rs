//! What a formula file can ask.

use crate::formula::Formula;
use crate::net::Sparse;
use crate::temporal::Temporal;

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
}
