//! The portfolio and the examinations.

/// The portfolio. Its table of stages, `schedule/portfolio/plan.rs`, has each job's time in the first round.
pub mod portfolio {
    /// How much more time each round gets. Engines that start afresh then waste at most a third of their time.
    pub const GROWTH: f64 = 3.0;
    /// Rounds grow no further after this one, which would take longer than any budget.
    pub const LAST_GROWING_ROUND: u32 = 40;
    /// A method's time is multiplied by this whenever it decides a formula after the first round, since the
    /// formulas of one net tend to yield to the same method.
    pub const REWARD: f64 = 1.5;
    /// The cap on that, so that the other methods still get their turn.
    pub const MOST_REWARD: f64 = 5.0;
    /// Each round raises the factor to this power. What has stopped winning would otherwise take most of a long run.
    pub const REWARD_MEMORY: f64 = 0.7;
    /// A job for fewer formulas together than this gets less time in proportion.
    pub const FULL_GROUP: usize = 4;
    /// Setting an engine up takes time in proportion to the net, so each job gets this much more for each arc.
    pub const SECONDS_AN_ARC: f64 = 1e-7;
    /// Reductions and z3 take this many times as long to set up, since they copy the net into forms of their own.
    pub const SLOW_START: f64 = 5.0;
    /// A job for one formula waits for a later round while its time is below this share of that for setting up. On a
    /// large net, every method would otherwise get the same time, most of it spent on starting.
    pub const LEAST_WORK: f64 = 0.25;
    /// The jobs in one round that may jump the queue because their stage has just decided a similar goal. That is
    /// enough to bisect sixteen bounds, while a bound that creeps up for ever cannot hold the round back.
    pub const MOST_FOLLOW_UPS: u32 = 256;
    /// A reduction for one formula is futile if it leaves more than the first share of the transitions, or more than
    /// the second after using all its time.
    pub const FUTILE_REDUCTION: [f64; 2] = [0.9, 0.5];
    /// After the first round, the shared net is only replaced by one with at most this share of its nodes, since
    /// the pairs and the diagram start over on a new net.
    pub const WORTH_A_NEW_NET: f64 = 0.97;
    /// After this many futile ones in a row, the other formulas of the round stay on the net that they share. Each later
    /// round tries one more.
    pub const MOST_FUTILE: u32 = 2;
    /// Unless it takes no more than these seconds, times the round's scale: about the shortest job of a method.
    pub const CHEAP_REDUCTION: f64 = 0.004;
    /// Projecting a larger goal through fused places costs more than it gains.
    pub const MOST_PROJECTED_TERMS: usize = 60;
    /// Such a projection is kept if it has at most twice the terms of the goal, and this many more.
    pub const FUSED_GOAL_SLACK: usize = 64;
}

/// The agenda, which shares the time among activities.
pub mod agenda {
    /// An activity's first turn in seconds, besides the time for its arcs. Less would go on reading the clock.
    pub const SHORTEST_TURN: f64 = 0.002;
    /// On a net of fewer arcs, the first turns and walks are shorter in proportion, down to this part. Such a net is
    /// mostly decided by the first turn of some activity, and a user then waits for the turns before it.
    pub const SMALL_NET: usize = 2000;
    pub const LEAST_HEFT: f64 = 0.1;
    /// Each later turn is longer by this part of the activity's time so far.
    pub const TURN_GROWTH: f64 = 0.4;
    /// An hour's run still changes its activity now and then.
    pub const LONGEST_TURN: f64 = 300.0;
    /// A turn that settles something counts only this much against its share: what works gets more time.
    pub const FRUITFUL_CHARGE: f64 = 0.3;
    /// After so many seconds of its own, a share has faded half way.
    pub const FADING_SECONDS: f64 = 1.0;
    /// Answers are looked for within a turn too, but in no more than one part in this many of the time.
    pub const REVIEW_PAUSE: u32 = 10;

    /// An activity's claim on the time.
    #[derive(Clone, Copy)]
    pub struct Share {
        pub name: &'static str,
        /// Its time in relation to the others'.
        pub weight: f64,
        /// It starts as if it had had this many shortest turns, so that cheaper activities go first.
        pub delay: f64,
        /// Its weight falls towards one part in this many, as it goes on.
        pub fading: f64,
    }

    pub(super) const fn share(name: &'static str, weight: f64, delay: f64) -> Share {
        Share { name, weight, delay, fading: 1.0 }
    }

    /// Walks settle most needs of most nets, and need no reduction, so they have the first turn.
    pub const WALKS: Share = share("walks", 3.0, 0.0);
    /// They bound most sums, and mostly end within a few turns.
    pub const INVARIANTS: Share = Share { fading: 8.0, ..share("invariants", 8.0, 0.0) };
    pub const STATE_EQUATION: Share = share("state equation", 2.0, 2.0);
    pub const PAIRS: Share = share("pairs", 4.0, 2.0);
    pub const DIAGRAM: Share = share("diagram", 4.0, 6.0);
    /// It comes late, since nearly all small state spaces have small diagrams.
    pub const EVERY_MARKING: Share = share("every marking", 3.0, 40.0);
    pub const PUMPS: Share = share("loops", 2.0, 1.0);
    /// The portfolio is a dozen methods, on nets reduced for one goal each.
    pub const BATCHES: Share = share("batches of goals", 6.0, 20.0);
    /// Beside other work, the goals often settle the question: four in five contest nets that are not live have a deadlock.
    pub const GOALS: Share = share("goals", 10.0, 0.0);
    pub const SHORT_CIRCUIT: Share = share("liveness of the short-circuited net", 10.0, 0.0);
    pub const OPTION_TO_COMPLETE: Share = share("option to complete", 6.0, 1.0);
    pub const DOOMED_WALKS: Share = share("walks to an empty siphon", 2.0, 2.0);
    pub const RESTARTS: Share = share("dead transitions after a walk", 6.0, 20.0);
    pub const SIPHONS: Share = share("siphons", 3.0, 20.0);
    pub const LIVENESS_DIAGRAM: Share = share("diagram of the core", 8.0, 12.0);
    /// It comes late, since its witnesses are as long as a depth-first search is deep.
    pub const LIVENESS_SEARCH: Share = share("every marking of the core", 8.0, 100.0);
    /// It takes one part in this many of the memory, since its tables double as they grow.
    pub const LIVENESS_SEARCH_MEMORY: u64 = 8;
}

/// The work on needs about places and transitions, and the search for a transition that dies.
pub mod nodes {
    /// The needs that the portfolio works on at once: the size of the contest's formula files, which it is tuned for.
    pub const BATCH: usize = 16;
    /// The goal "any of the open needs" is added for at most this many. A larger one slows every engine down.
    pub const MOST_JOINED_NEEDS: usize = 2000;
    /// The runs that found something new, which later walks go on from. Older ones are replaced at random.
    pub const MOST_SEEDS: usize = 64;
    /// A seed longer than this costs more to replay than to find again.
    pub const LONGEST_SEED: usize = 1 << 18;
    /// The search for a first bound multiplies its guess by this. Each guess costs a linear program.
    pub const CEILING_STRIDE: i128 = 32;
    /// It stops at this many tokens above what was seen, where floating point no longer tells solutions apart.
    pub const HIGHEST_GUESS: i128 = 1 << 36;
    /// Without a bound, the portfolio is asked to double a sum only up to this value. It is likely unbounded then.
    pub const LARGEST_DOUBLED: i128 = 1 << 20;
    /// One proof may take this part of a turn at most, so that a hard need does not hold up the easy ones.
    pub const PROOFS_A_TURN: usize = 3;
    /// How often a greedy invariant is tried for one sum. Its choices are partly random.
    pub const INVARIANT_ATTEMPTS: u32 = 3;
    /// The rounds of the portfolio for emptying one siphon, while there may be easier ones.
    pub const SIPHON_ROUNDS: u32 = 3;
    /// The least time for proofs from the end of a walk, and what it gets for each arc: enough for the first linear
    /// programs and a small diagram.
    pub const RESTART_SECONDS: f64 = 0.1;
    pub const RESTART_SECONDS_AN_ARC: f64 = 1e-5;
    /// The walk before such proofs is this many times as long as a plain one, since they cost far more.
    pub const RESTART_WALK: u64 = 16;
}

/// The counting of a state space, which shares an agenda with the search for its two maxima.
pub mod counting {
    use std::time::Duration;

    use super::agenda::{Share, share};

    /// An activity's share of the time, and on the memory, which it holds from turn to turn.
    #[derive(Clone, Copy)]
    pub struct Allowance {
        pub share: Share,
        pub memory_divisor: u64,
    }

    /// Only a count gives all four values, so the maxima have about a quarter of the time.
    pub const MOST_REDUCED: Allowance = Allowance { share: share("count", 45.0, 6.0), memory_divisor: 2 };
    pub const PLAINLY_REDUCED: Allowance =
        Allowance { share: share("count with plain rules", 45.0, 6.0), memory_divisor: 4 };
    pub const CENSUS: Allowance = Allowance { share: share("census", 12.0, 6.0), memory_divisor: 8 };
    /// A census is given up once a diagram has shown more markings than this, which would take it many minutes.
    pub const MOST_LISTED: f64 = 1e8;
    /// A reduction may take one part in this many of the time that is left.
    pub const REDUCTION_SHARE: usize = 4;
    /// A thorough one follows once the count has taken this many times as long as the quick one. It costs
    /// from twice to thirty times as much.
    pub const THOROUGH_AFTER: u32 = 5;
    /// The time for the first attempt to add the equations to a diagram, and how it grows from one to the next.
    pub const FIRST_PATIENCE: Duration = Duration::from_millis(125);
    pub const PATIENCE_GROWTH: u32 = 2;
    /// If nothing is left of a large net, the first attempt gets this long for each of its arcs, since no other way
    /// is likely to be quicker.
    pub const PATIENCE_AN_ARC_IF_SOLVED: Duration = Duration::from_micros(100);
    /// How many layouts of the equations may run out of memory.
    pub const MOST_LAYOUTS: u64 = 6;
}

/// Coloured nets.
pub mod coloured {
    use super::agenda::{Share, share};

    /// Walks and the skeleton settle most questions in the first moments, and the unfolding has all the methods.
    /// There are at least two walkers.
    pub const WALKS: Share = share("coloured walks", 0.75, 0.0);
    pub const SKELETON: Share = share("skeleton", 1.0, 0.5);
    pub const UNFOLDING: Share = share("unfolding", 4.0, 8.0);
    /// Where a visit to all orbits ends at all, it mostly does so soon.
    pub const ORBITS: Share = Share { fading: 3.0, ..share("orbits", 2.0, 12.0) };
    /// It takes one part in this many of the memory, which it holds from turn to turn.
    pub const ORBITS_MEMORY: u64 = 8;
    /// The routes kept for one need: the skeleton finds them in two ways. One walk in three follows none.
    pub const MOST_ROUTES: usize = 2;
    /// The memory for each place, transition and arc of an unfolding. Making it takes up to a hundred bytes, and
    /// the methods make several copies.
    pub const BYTES_AN_ELEMENT: u64 = 640;
    /// The same for each term of the formulas on it, and the most terms, beyond which one pass over them takes seconds.
    pub const BYTES_A_TERM: u64 = 1024;
    pub const MOST_TERMS: u64 = 1 << 23;
    /// The lengths of walks. The longest holds some hundred megabytes while it is replayed.
    pub const SHORTEST_WALK: u64 = 256;
    pub const LONGEST_WALK: u64 = 1 << 21;
    /// A long walk has this many steps for each initial token: enough to take it through a net of many stages.
    pub const STEPS_A_TOKEN: u64 = 64;
    /// The tokens and colours that a quick walk may try for each step. A step takes about ten, unless it has to
    /// scan a full place for a transition that is not enabled.
    pub const EFFORT_A_STEP: u64 = 64;
    /// One step in this many ignores a walk's preferences, and with 0 none does. Each walk draws its own.
    pub const NOISE: [u32; 5] = [0, 0, 4, 32, 1024];
    /// The tokens and colours that a walk tries between two looks at the clock: some ten microseconds.
    pub const EFFORT_A_LOOK: u64 = 512;
    /// Looking at the goals may take this many times the effort of the steps.
    pub const LOOKING_SHARE: u64 = 8;
}

/// CTL and LTL. Each engine has its share of the time, and one in so many parts of the memory.
pub mod temporal {
    use super::agenda::{Share, share};

    /// Sampling decides most formulas at once, so it has the first turns, with the goals that simplify them. What it
    /// has not found in a few seconds mostly needs a proof.
    pub const SAMPLING: (Share, u64) = (Share { fading: 4.0, ..share("temporal sampling", 26.0, 0.0) }, 8);
    pub const EXHAUSTIVE: (Share, u64) = (share("temporal search", 6.0, 2.0), 4);
    /// The diagram of the whole net decides all formulas, if it can be built.
    pub const SHARED_DIAGRAM: (Share, u64) = (share("diagram for all formulas", 14.0, 24.0), 4);
    /// So does its graph, for CTL.
    pub const SHARED_GRAPH: (Share, u64) = (share("graph for all formulas", 8.0, 24.0), 4);
    pub const OWN_DIAGRAMS: (Share, u64) = (share("diagrams of reduced nets", 4.0, 24.0), 6);
    pub const PRODUCT_EQUATION: (Share, u64) = (share("state equation of the product", 5.0, 10.0), 8);
    pub const RESTARTS: (Share, u64) = (share("formulas after a walk", 4.0, 30.0), 8);
    /// These two stand beside the coloured walks and the unfolding.
    pub const COLOURED_SAMPLING: (Share, u64) =
        (Share { fading: 3.0, ..share("coloured sampling", 1.8, 0.0) }, 8);
    pub const SKELETON_SEARCH: (Share, u64) = (share("search of the skeleton", 0.2, 1.0), 16);
    /// A net is reduced for a formula once the search has had this long for each arc, which is about what that takes.
    pub const REDUCTION_SECONDS_AN_ARC: f64 = 1e-6;
    /// A reduced net gets a diagram of its own if it has at most this share of the places.
    pub const WORTH_ITS_OWN_DIAGRAM: f64 = 0.8;
    /// The leaves of LTL whose pairs become goals. The contest's formulas have at most five.
    pub const MOST_PAIRED_LEAVES: usize = 5;
    /// How often a cycle among merged colours is gone round before the true one begins, and within that. The
    /// later ones are multiples of all short periods.
    pub const CYCLE_ROUNDS: &[(usize, usize)] = &[(0, 1), (1, 1), (2, 2), (6, 6), (60, 60)];
}
