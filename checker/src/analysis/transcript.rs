//! The record of a refutation, from which a certificate is written. `verifier/FORMAT.md` explains the steps.

use petribench_net::{Atom, PlaceId, Predicate, Tokens};

/// An assumption opens a scope, and a contradiction closes the latest one, which makes its assumption false.
#[derive(Clone, Debug)]
pub enum Deduction {
    Assume(Predicate),
    /// A contradiction: this is both true and false.
    Clash(Predicate),
    /// A contradiction: these multiples of atoms cannot hold together under the state equation.
    Sum(Vec<(Atom, Tokens)>),
    /// This atom bounds its places.
    Tighten(Atom),
    /// The pairs of this place's facts rule out others.
    Narrow(PlaceId),
    Invariant(Atom),
    Trap(Vec<PlaceId>),
    Cause(Vec<PlaceId>),
}

/// The default one records nothing, and costs nothing.
#[derive(Clone, Default)]
pub struct Transcript(Option<Vec<Deduction>>);

impl Transcript {
    pub fn recording() -> Self {
        Self(Some(Vec::new()))
    }

    pub fn is_recording(&self) -> bool {
        self.0.is_some()
    }

    pub fn note(&mut self, deduction: impl FnOnce() -> Deduction) {
        if let Some(all) = &mut self.0 {
            all.push(deduction());
        }
    }

    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, Vec::len)
    }

    pub fn strike(&mut self, range: std::ops::Range<usize>) {
        self.0.iter_mut().for_each(|all| _ = all.drain(range.clone()));
    }

    pub fn take(&mut self) -> Vec<Deduction> {
        self.0.as_mut().map(std::mem::take).unwrap_or_default()
    }
}
