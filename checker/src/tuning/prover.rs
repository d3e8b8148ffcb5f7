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
