//! The files of a proof, as `verifier/FORMAT.md` describes them. Each line of `ID.proof` is one JSON value:
//! a [`Header`], and then the [`Step`]s.

use serde::{Deserialize, Serialize};

pub const VERSION: u32 = 1;

/// Pairs of an index and a factor.
pub type Terms = Vec<(usize, i64)>;
/// The formulas that the steps define are numbered from 1, and `-n` is the negation of `n`.
pub type Number = i32;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Header {
    pub version: u32,
    /// The digests of the net and of the question that the proof was made for.
    pub net: String,
    pub question: String,
    pub claim: Claim,
    pub view: View,
}

/// What is proved. Each claim says that some set of markings, the *goal*, is unreachable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Claim {
    /// No marking satisfies the `EF`, or breaks the `AG`.
    Unreachable,
    /// The places of a bound never hold more.
    AtMost(i64),
    /// No place ever holds two tokens.
    Safe,
    /// The count of this place never changes.
    Stable(usize),
    /// This transition is never enabled. For Liveness: never after the witness, if there is one.
    Dead(usize),
}

/// The P/T net that the steps are about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum View {
    /// The model itself, which has no colours.
    Plain,
    Skeleton,
    Unfolding,
    /// The unfolding in which colours that behave alike share a place.
    Merged,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Step {
    /// Defines "the terms add up to at least this".
    Atom(Terms, i64),
    /// Defines a conjunction.
    All(Vec<Number>),

    /// Opens a scope, in which the formula holds. Once that is closed, it is known to be false.
    Assume(Number),
    /// Defines "the next firing may enter this formula". Opens a scope, in which that holds and the formula
    /// does not yet. Once it is closed, the formula is known to be false.
    Induct(Number),
    /// Closes a scope: the formula is both true and false.
    Clash(Number),
    /// Closes a scope: these multiples of true atoms, and of places, contradict the state equation.
    Sum(Vec<(Number, i64)>, Terms),

    /// Bounds each variable of a true atom by the bounds of the others.
    Tighten(Number),
    /// Learns an atom that holds at the start, and whose sum no transition lowers.
    Invariant(Number),
    /// Learns the trap lemma of these places.
    Trap(Vec<usize>),
    /// Learns the causality lemma of these places.
    Cause(Vec<usize>),
    /// Learns the [`PairTable`] in the file of this name.
    Pairs(String),
    /// Drops the facts of the pair table that go with no fact which this place can still have.
    Narrow(usize),
    /// Learns the [`DiagramTable`] in the file of this name.
    Diagram(String),
    /// Learns that a formula is false, because no marking of the diagram satisfies it.
    Miss(Number),

    /// Replaces the parts of the goal whose value is known. The proof is complete if that leaves "false".
    Goal,
    /// Removes the transitions that are known to be dead.
    Prune,
    /// Removes the transitions that cannot help the goal.
    Cone,
    /// Fuses the transitions around each place that tokens only pass through.
    Fuse,
    /// Takes these sums of places for the places of a new net.
    Image(Vec<Terms>),
    /// Removes each transition, since the sequence beside it does the same.
    Replace(Vec<(usize, Vec<usize>)>),
}

/// Which two token counts may occur together.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PairTable {
    /// Each is a place, the least tokens and the most, if there is a most.
    pub facts: Vec<(usize, i64, Option<i64>)>,
    /// For each fact, runs over the facts before it: so many go with it, so many do not, and so on in turn.
    /// Those after the last run go with it.
    pub runs: Vec<Vec<u32>>,
}

/// A set of markings, as a decision diagram.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DiagramTable {
    /// The place of each level, from the bottom.
    pub places: Vec<usize>,
    /// For each level its nodes, and for each node its edges: a token count, and a node of the level below.
    pub levels: Vec<Vec<Vec<(u32, u32)>>>,
}
