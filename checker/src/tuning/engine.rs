//! The engines.

/// Walks that follow a plan.
pub mod guided {
    /// The first descent ends after this many walks in a row without progress. Restarts escape dead ends.
    pub const PATIENCE: u32 = 32;
    /// Each restart adds one part in this many to the patience, so that long descents get their turn.
    pub const PATIENCE_GROWTH: u32 = 3;
    /// A walk first strays at random, the further the more often its start was tried: below 2 << this
    /// firings.
    pub const MOST_STRAY: u32 = 6;
    /// One plan may visit the first number times the net's transitions, plus the second. Unbounded, its
    /// recursion could take exponential time.
    pub const EFFORT: [usize; 2] = [4, 64];
    /// One plan in this many takes any part of a disjunction, since the cheapest may be impossible.
    pub const ANY_PART_ONE_IN: u32 = 5;
    /// Looking at this many transitions for a repair takes about as long as one such visit.
    pub const HELPERS_A_VISIT: usize = 16;
    /// After this many tries a waypoint ranks as if it were twice as far from the goal, so that others get a
    /// turn.
    pub const TRIES_TO_DOUBLE: f32 = 8.0;
    /// How far a random cost may exceed 1. Each plan draws one, from nearly shortest plans to wild ones.
    pub const SPREADS: [f32; 3] = [0.5, 2.0, 20.0];
    /// The added cost of undoing a part of the goal. Each plan draws one, since some goals need that.
    pub const PENALTIES: [f32; 3] = [0.0, 10.0, 1000.0];
}

/// The exhaustive search.
pub mod search {
    /// A search takes one part in this many of the memory, since its tables double as they grow.
    pub const MEMORY_SHARES: u64 = 4;
    /// One search in this many seeds its stubborn sets from the goal's conjuncts in turn. Neither way suits
    /// all nets.
    pub const TAKES_TURNS_ONE_IN: u8 = 3;
}

/// The simplification of goals.
pub mod simplify {
    /// Larger junctions are left to the engines that decide whole goals.
    pub const MOST_PARTS: usize = 6;
    /// The walk gets one part in this many of the time. It only has to rule out what changes easily.
    pub const WALK_SHARE: usize = 10;
    /// One proof gets one part in this many of the time left. Most are quick, so an equal share would be too
    /// mean.
    pub const PROOF_SHARE: usize = 4;
}

/// Bounded model checking.
pub mod bmc {
    /// Between queries the depth grows by one part in this many, so that a deep goal takes few queries.
    pub const GROWTH: usize = 2;
}
