//! How much work goes into an answer that is shown to a person.

use std::time::Duration;

/// For one answer. Nobody minds a second, and small nets need a thousandth of that.
pub const MOST_TIME: Duration = Duration::from_secs(1);
/// All answers together take at most one in so many parts of the time that is left.
pub const TIME_DIVISOR: usize = 10;
/// A breadth-first search for a shortest witness stores this many markings in some tens of milliseconds.
pub const MOST_MARKINGS: usize = 100_000;
/// The runs that are tried for a shortest lasso. Their number grows exponentially with their length.
pub const MOST_RUNS: usize = 50_000;
/// The bytes of an unfolding that is made only to explain: some thousands of bindings.
pub const UNFOLDING_BYTES: u64 = 4 << 20;

/// An argument with more facts, or more places in all, explains nothing.
pub const MOST_FACTS: usize = 10;
pub const MOST_TERMS: usize = 80;
/// The facts that are gathered before the needless ones are dropped.
pub const MOST_GATHERED: usize = 40;
/// The exact simplex is too slow on nets with more arcs.
pub const MOST_ARCS: usize = 20_000;
/// The cases that one search for a marking may split into, and the tableau entries that each may visit.
pub const MOST_CASES: usize = 2_000;
pub const CASE_WORK: u64 = 1 << 22;
/// Each case that waits holds a tableau of its own.
pub const MOST_WAITING: usize = 300;
/// Farkas's algorithm keeps this many rows, and none with more places. Both can grow exponentially.
pub const MOST_SEMIFLOWS: usize = 1_000;
pub const WIDEST_SEMIFLOW: usize = 24;

/// `profile` may take this long after its budget: to find invariants, and to shorten all its witnesses.
pub const INVARIANT_TIME: Duration = Duration::from_millis(300);
pub const WITNESS_TIME: Duration = Duration::from_secs(2);
