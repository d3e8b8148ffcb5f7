//! What a reduction leaves as it was. Every rule and step declares it, and each examination asks for what it needs.

use std::ops::BitAnd;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Keeps(u16);

impl Keeps {
    /// Whether a goal is reachable, once it is translated to the smaller net.
    pub const GOAL: Self = Self(1);
    /// All reachable markings, as the solutions of equations over those of the smaller net. So any goal, too.
    pub const MARKINGS: Self = Self(1 << 1).and(Self::GOAL);
    /// Whether a dead marking is reachable: the smaller net's own deadlocks answer that.
    pub const DEADLOCKS: Self = Self(1 << 2);
    /// Whether every transition is live. A polyhedral rule with this mark removes dead transitions only, so
    /// the net is live exactly if none was removed and the smaller net is live.
    pub const LIVENESS: Self = Self(1 << 3);
    /// The number of markings: each has exactly one solution of the equations. So the markings, too.
    pub const COUNTS: Self = Self(1 << 4).and(Self::MARKINGS);
    /// The formulas of CTL whose only temporal operators are `E U`, `EF` and `AG`, and so see no path to its end.
    ///
    /// A rule keeps this and the other logics when it is asked to, which may make it stricter. The leaves must be
    /// protected, or observed in both directions.
    pub const EXISTS_UNTIL: Self = Self(1 << 5);
    pub const CTL_WITHOUT_NEXT: Self = Self(1 << 6).and(Self::EXISTS_UNTIL);
    pub const CTL: Self = Self(1 << 7).and(Self::CTL_WITHOUT_NEXT);
    /// More exactly: each run of the smaller net shows the values of a run of the net with some repeats dropped, and
    /// each run of the net has such a counterpart.
    pub const LTL_WITHOUT_NEXT: Self = Self(1 << 8);
    pub const LTL: Self = Self(1 << 9).and(Self::LTL_WITHOUT_NEXT);
    pub const WITHOUT_NEXT: Self = Self::CTL_WITHOUT_NEXT.and(Self::LTL_WITHOUT_NEXT);
    pub const TEMPORAL: Self = Self::CTL.and(Self::LTL);
    /// Both nets fire the same sequences.
    pub const EVERYTHING: Self = Self::COUNTS.and(Self::DEADLOCKS).and(Self::LIVENESS).and(Self::TEMPORAL);

    /// Both properties.
    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

/// What two steps in a row keep.
impl BitAnd for Keeps {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
