//! The search for proofs that the verifier can check.

use std::time::Duration;

/// Each tactic's time in the first round. Most proofs are one linear program, which this is enough for.
pub const FIRST_TURN: Duration = Duration::from_millis(30);
/// Each round is this many times as long as the last, as in the portfolio.
pub const GROWTH: u32 = 3;
/// A tactic whose search has succeeded may take this many of its turns to write the proof out.
pub const FINISHING_TURNS: u32 = 10;
/// Without any limit from the user, proofs get this many times as long as the verdicts took.
pub const PATIENCE_FACTOR: u32 = 10;
/// And at least this, since a verdict of milliseconds may rest on a method that leaves no certificate.
pub const LEAST_PATIENCE: Duration = Duration::from_secs(10);
/// Invariants are grown for a goal with this many alternatives. For fewer, the linear program is as quick.
pub const MANY_ALTERNATIVES: usize = 8;
/// The net is reduced again as long as a pass removes one part in this many.
pub const WORTHWHILE_SHRINKING: usize = 20;
/// How many nets are remembered, so that formulas which arrive at the same one share its analyses.
pub const SHARED_NETS: usize = 8;
/// Several formulas may each have a diagram under way, so each gets one of this many parts of the memory.
pub const MEMORY_SHARES: u64 = 4;
/// The markings that the search for a transition's stand-in visits, to shrink a net. It is the limit of `redt`.
pub const STAND_IN_SEARCH: usize = 64;
/// The same to check a reduction, in which one stand-in may have been replaced by others in turn.
pub const THOROUGH_STAND_IN_SEARCH: usize = 5_000;
/// After this many of those have given up in one step, the rest are short. Dead transitions come in thousands.
pub const THOROUGH_FAILURES: usize = 4;
/// The time to show that the transitions which a reduction removes are dead, unless the user gives another.
pub const AUDIT_TIME: Duration = Duration::from_secs(60);
/// In the first round, an `AG` of a condition inside a formula of CTL is left to a lemma if it needs more markings
/// than this. They take about as long to list as a linear program to solve.
pub const FIRST_ENUMERATION: usize = 2_000;
/// The most such lemmas for one formula. Each is proved on a net of its own, and shares no analysis.
pub const MOST_INNER_LEMMAS: usize = 32;
/// An unfolding cannot be interrupted for other proofs. One that takes longer than this waits for that round.
pub const QUICK_UNFOLDING: Duration = Duration::from_millis(100);
pub const SLOW_UNFOLDING_ROUND: u32 = 3;
/// Evidence for Liveness TRUE has a path to each transition from each marking, so larger nets are not tried.
pub const MOST_LIVE_TRANSITIONS: usize = 1_000;
/// The time to find the run behind a value of CTL, for a user who waits for it.
pub const RUN_TIME: Duration = Duration::from_secs(2);
/// That run is a shortest one among so many markings, if so many steps tell what holds at each.
pub const NEARBY_MARKINGS: usize = 2_000;
pub const STEPS_NEARBY: u64 = 256;
/// The shortest of the walks by which lemmas are guessed. Their lengths follow Luby's schedule.
pub const SHORTEST_WALK: u64 = 256;
/// They get one of so many parts of a turn.
pub const GUESSING_DIVISOR: u32 = 4;
/// On a coloured net, the verifier looks at each step of a graph at each marking. For each second of a turn, a graph
/// may have this many such pairs, which take a few seconds.
pub const CHECKED_STEPS_A_SECOND: f64 = 3e7;
