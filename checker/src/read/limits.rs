//! Bounds on what the readers accept, all well above the contest's largest files.

use super::fault::{Fault, Parsed};

pub struct Limit {
    pub most: u64,
    unit: &'static str,
}

pub const FILE: Limit = Limit { most: 8 << 30, unit: "bytes in a file" };
/// For files that are read whole.
pub const TEXT: Limit = Limit { most: 512 << 20, unit: "bytes in a file that is not XML" };
pub const TOKEN: Limit = Limit { most: 16 << 20, unit: "bytes in one XML tag, text or comment" };
pub const XML_DEPTH: Limit = Limit { most: 200_000, unit: "levels of XML elements" };
pub const NODES: Limit = Limit { most: 20_000_000, unit: "places and transitions" };
pub const ARCS: Limit = Limit { most: 100_000_000, unit: "arcs" };
/// The checker recurses over formulas, so this bounds its stack.
pub const NESTING: Limit = Limit { most: 1_000, unit: "levels of nesting in a formula" };

impl Limit {
    #[inline]
    pub fn check(&self, count: usize) -> Parsed<()> {
        if count as u64 <= self.most { Ok(()) } else { Err(self.exceeded()) }
    }

    #[cold]
    pub fn exceeded(&self) -> Fault {
        Fault::Malformed(format!("past the limit of {} {}", self.most, self.unit))
    }
}
