//! The edges of a node that is being closed, and which of them have grown since transitions fired from them.
//!
//! It goes up and down the token counts like a lift, so that a run of a thousand firings in either direction
//! takes one sweep.

use smallvec::SmallVec;

use super::forest::{EMPTY, Edge, Edges, Forest, Node, child};

pub struct Frontier<'a> {
    edges: &'a mut Edges,
    is_pending: SmallVec<[bool; 16]>,
    pending: usize,
    at: usize,
    is_rising: bool,
}

impl<'a> Frontier<'a> {
    /// If `edges` are closed already, only what is added to them becomes pending.
    #[inline]
    pub fn new(edges: &'a mut Edges, are_closed: bool) -> Self {
        let count = edges.len();
        let (is_pending, pending) =
            (SmallVec::from_elem(!are_closed, count), if are_closed { 0 } else { count });
        Self { edges, is_pending, pending, at: count.saturating_sub(1), is_rising: false }
    }

    /// Moves to the next pending edge. False if there is none.
    #[inline]
    pub fn advance(&mut self) -> bool {
        if self.pending == 0 {
            return false;
        }
        let above = || self.is_pending[self.at..].iter().position(|&it| it).map(|far| self.at + far);
        let below = || self.is_pending[..=self.at].iter().rposition(|&it| it);
        let next = if self.is_rising { above().or_else(below) } else { below().or_else(above) };
        let next = next.expect("an edge is pending");
        if next != self.at {
            self.is_rising = next > self.at;
        }
        (self.at, self.is_pending[next]) = (next, false);
        self.pending -= 1;
        true
    }

    /// The rest of the markings that have so many tokens.
    #[inline]
    pub fn below(&self, tokens: u32) -> Node {
        child(self.edges, tokens).unwrap_or(EMPTY)
    }

    #[inline]
    pub fn current(&self) -> Edge {
        self.edges[self.at]
    }

    /// Puts a larger set in place of that for the same tokens.
    #[inline]
    pub fn grow(&mut self, forest: &mut Forest, edge: Edge) {
        let at = self.edges.binary_search_by_key(&edge.0, |&(tokens, _)| tokens).unwrap_or_else(|at| {
            // Making room in a very wide node is work too, at the speed of a copy.
            forest.work += (self.edges.len() - at) as u64 / 64;
            self.at += usize::from(at <= self.at && !self.edges.is_empty());
            self.edges.insert(at, edge);
            self.is_pending.insert(at, false);
            at
        });
        self.edges[at] = edge;
        self.pending += usize::from(!std::mem::replace(&mut self.is_pending[at], true));
    }
}
