//! The graph of markings as the temporal searches see it, whatever kind of net it comes from.

mod games;
mod plain;
mod trail;

pub use games::{ColouredGame, ColouredSpace, PlainGame};
use petribench_net::{Predicate, TransitionId};
pub use plain::{PlainSpace, SkeletonSpace};
pub use trail::Trail;

pub use crate::analysis::search::State;
use crate::runtime::limit::{Limit, Stop};

/// A transition, or the number of a step of a coloured net.
pub type Move = usize;

/// The number of one of the conditions that a space was made with, and a value for it.
pub type Literal = (usize, bool);

/// The markings where a leaf is false, and those where it is true.
pub type Sides = [Predicate; 2];

pub fn sides(leaf: Predicate) -> Sides {
    [leaf.negated(), leaf]
}

/// The initial marking.
pub const ROOT: State = 0;

/// What a search wants of a list of moves.
#[derive(Clone, Copy)]
pub struct Listing {
    /// A space may list only so many: of all moves, or of the bindings of one transition.
    pub most: usize,
    /// Chooses among them. With 0, it prefers those that became enabled last.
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
    fn distance(&mut self, _literal: Literal, _state: State, _step: Move) -> u32 {
        0
    }

    /// The fewest of the last moves, which come `backwards`, that together raise some place and lower none.
    fn growing_loop(&self, _backwards: &mut dyn Iterator<Item = Move>) -> Option<usize> {
        None
    }

    /// The transition of a move.
    fn transition(&self, step: Move) -> TransitionId {
        step
    }

    /// The work so far, in units of about one firing.
    fn effort(&self) -> u64;

    /// Counts a step of the search, and says whether it must stop. The search holds `other_bytes` of its own.
    fn check(&mut self, limit: &Limit, other_bytes: usize) -> Result<(), Stop>;
}
