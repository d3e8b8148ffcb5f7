//! The graph of markings as the temporal searches see it, whatever kind of net it comes from.

mod coloured;
mod plain;

pub use coloured::ColouredSpace;
use petribench_net::TransitionId;
pub use plain::{PlainSpace, SkeletonSpace};

pub use crate::analysis::search::State;
use crate::runtime::limit::{Limit, Stop};

/// A transition, or the number of a step of a coloured net.
pub type Move = usize;

/// The number of one of the conditions that a space was made with, and a value for it.
pub type Literal = (usize, bool);

/// The initial marking.
pub const ROOT: State = 0;

/// What a search wants of a list of moves.
#[derive(Clone, Copy)]
pub struct Listing {
    /// The most bindings of one transition.
    pub bindings: usize,
    /// Chooses among the bindings.
    pub salt: u64,
    /// If set, moves may be left out as long as that loses no way to a marking with this literal.
    pub only_towards: Option<Literal>,
}

/// How a list of moves stands to those of the net.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coverage {
    /// It has all that were asked for. If it is empty, the marking is dead.
    All,
    /// There may be others.
    Some,
    /// It has all, but the net may lack any of them, and even be dead.
    MayBeDead,
}

/// Markings are numbered as they are met.
pub trait Space: Send {
    /// Whether the net can make every move that is listed. If not, only what no path does is proved.
    fn is_exact(&self) -> bool {
        true
    }

    /// Appends the moves of `state`.
    fn moves(&mut self, state: State, listing: Listing, moves: &mut Vec<Move>) -> Coverage;

    fn fire(&mut self, state: State, step: Move) -> Result<State, Stop>;

    /// `None` if it cannot be told.
    fn holds(&mut self, leaf: usize, state: State) -> Option<bool>;

    /// A guess at how far from `literal` the `step` leaves `state`.
    fn distance(&mut self, literal: Literal, state: State, step: Move) -> u32;

    /// The fewest of the last moves, which come `backwards`, that together raise some place and lower none.
    fn growing_loop(&self, _backwards: &mut dyn Iterator<Item = Move>) -> Option<usize> {
        None
    }

    /// The transition of a move.
    fn transition(&self, step: Move) -> TransitionId {
        step
    }

    /// Counts a step of the search, and says whether it must stop. The search holds `other_bytes` of its own.
    fn check(&mut self, limit: &Limit, other_bytes: usize) -> Result<(), Stop>;
}
