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
/// `a W b` is read as a formula that has `b` twice.
pub const WEAK_UNTILS: Limit = Limit { most: 6, unit: "`W` to the right of one another" };

// For coloured nets.
pub const ELEMENTS: Limit = Limit { most: 10_000_000, unit: "elements in terms and declarations" };
/// Terms are read and evaluated by recursion, perhaps on a caller's small stack.
pub const TERM_DEPTH: Limit = Limit { most: 100, unit: "levels of nesting in a term or a sort" };
pub const EXPANSION: Limit = Limit { most: 1_000_000, unit: "terms that declared operators expand to" };
pub const CLASS: Limit = Limit { most: 10_000_000, unit: "colours in an enumeration or a range" };
pub const CLASSES: Limit = Limit { most: 64, unit: "components in a tuple" };
pub const COLOURS: Limit = Limit { most: 1 << 61, unit: "colours in a product" };
pub const TOKENS: Limit =
    Limit { most: 10_000_000, unit: "different tokens in a term or the initial marking" };
/// The sum of two such still fits.
pub const VALUE: Limit = Limit { most: 1 << 61, unit: "for a number, or the tokens of a term" };
pub const VARIABLES: Limit = Limit { most: 128, unit: "variables of a transition" };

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
