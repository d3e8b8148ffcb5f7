//! The edges of a node that is being closed, and which of them have grown since transitions fired from them.
//!
//! It goes up and down the token counts like a lift, so that a run of a thousand firings in either direction
//! takes one sweep.

use smallvec::SmallVec;

use super::forest::{Edge, Edges, Forest};
use crate::runtime::limit::Stop;

pub struct Frontier<'a> {
    edges: &'a mut Edges,
    is_pending: SmallVec<[bool; 16]>,
    pending: usize,
    at: usize,
    is_rising: bool,
}

impl<'a> Frontier<'a> {
    #[inline]
    pub fn new(edges: &'a mut Edges) -> Self {
        let count = edges.len();
        let is_pending = SmallVec::from_elem(true, count);
        Self { edges, is_pending, pending: count, at: count.saturating_sub(1), is_rising: false }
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

    #[inline]
    pub fn edges(&self) -> &Edges {
        self.edges
    }

    #[inline]
    pub fn current(&self) -> Edge {
        self.edges[self.at]
    }

    /// Adds markings, and says whether any is new.
    #[inline]
    pub fn add(&mut self, forest: &mut Forest, edge: Edge) -> Result<bool, Stop> {
        let count = self.edges.len();
        let Some(at) = forest.add(self.edges, edge)? else { return Ok(false) };
        if self.edges.len() > count {
            self.is_pending.insert(at, false);
            self.at += usize::from(at <= self.at);
            // Making room in a very wide node is work too, at the speed of a copy.
            forest.work += (count - at) as u64 / 64;
        }
        self.pending += usize::from(!std::mem::replace(&mut self.is_pending[at], true));
        Ok(true)
    }
}
