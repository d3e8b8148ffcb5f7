//! The state equation, searches, walks, pairs and the diagram.

/// Branching on the state equation, and firing its solutions.
pub mod state_equation {
    /// The columns of the program for the product with an automaton. One pivot on more takes several milliseconds.
    pub const MOST_PRODUCT_COUNTS: usize = 500_000;
    /// A solution that misses an atom or a whole number by less counts as meeting it. Well above the
    /// simplex's errors.
    pub const ROUNDING: f64 = 1e-4;
    /// A smaller value is taken for zero: the place is empty, or the transition has not fired.
    pub const ZERO: f64 = 1e-6;
    /// Pivots between two looks at the limit. One pivot takes time linear in the net.
    pub const PIVOTS_A_LOOK: usize = 20;
    /// Splits are recursive calls, so their depth must fit the stack.
    pub const DEEPEST: u32 = 20_000;
    /// Splitting on fractions need not end, so a branch is abandoned after this many.
    pub const MOST_FRACTIONS: u32 = 40;
    /// One abandoned branch rules out a proof. After this many, a witness is unlikely too.
    pub const MOST_ABANDONED: u32 = 30;
    /// A disjunction with fewer parts is quicker to split than to sum up.
    pub const WIDE: usize = 8;
    /// The sums drawn from one wide disjunction. Each is a dense row for the simplex.
    pub const MOST_SUMS: usize = 4;
    /// A goal with this many conjuncts is factored. With fewer, the search has little to repeat.
    pub const MANY_CLAUSES: usize = 32;
    /// How many shared atoms are taken out of one clause. Few transitions have more inputs that others share.
    pub const FACTORED_DEPTH: u32 = 4;
    /// Orders in which a solution is tried. Most that can fire at all do so in the first few.
    pub const ATTEMPTS: usize = 8;
    /// Attempts take turns to fire each count in this many portions. Small portions keep tokens spread out,
    /// which some nets need, but make long traces.
    pub const PORTIONS: [petribench_net::Tokens; 4] = [1, 64, 1, 4096];
    /// From this attempt on, what failed to fire before has strict priority, which takes more sweeps.
    pub const STRICT_FROM: usize = 2;
    /// An attempt ends at this many runs, which take 64 MiB.
    pub const LONGEST: usize = 1 << 22;
}

/// The explicit search.
pub mod search {
    /// A visit to every marking is likely to end if fewer than one in this many of those that it has met are waiting.
    pub const CATCHING_UP: usize = 4;
    /// Token counts from here on are not told apart for novelty, or a counter would be new for ever.
    pub const NOVEL_COUNTS: i64 = 8;
    /// The table of what was seen: 1 MiB, which is quick to clear and stays in the cache.
    pub const NOVELTY_BITS: usize = 1 << 23;
    /// The false parts of a conjunction that are compared as seeds of a stubborn set. Any one is sound, and
    /// this is done at every marking.
    pub const COMPARED_PARTS: usize = 8;
    /// Past this many stored words, all places get wider fields at once, since each widening packs the whole
    /// store again.
    pub const WIDEN_ALL_FROM: usize = 1 << 10;
    /// The markings and successors between two looks at the clock, which costs about as much as a step on a small
    /// net. Successors count because one marking of a wide net has thousands.
    pub const STEPS_A_LOOK: u64 = 32;
    /// The enabled transitions from which a set that keeps CTL or LTL is tried at one marking.
    pub const AMPLE_SEEDS: usize = 4;
    /// It stops well before the numbers of its markings outgrow 32 bits.
    pub const MOST_MARKINGS: usize = 1 << 30;
}

/// Random walks.
pub mod walk {
    /// The steps of the shortest walk. Restarts follow Luby's schedule, in multiples of this.
    pub const SHORTEST_WALK: u64 = 128;
    /// The steps of the longest, which bounds the memory that its trace takes.
    pub const LONGEST_WALK: u64 = 1 << 22;
    /// A restart looks at every place, which costs about one step for this many places.
    pub const PLACES_A_STEP: u64 = 4;
    /// From how many random draws a walk takes the one that it prefers. Each walk picks one of these: with few it
    /// is nearly blind, and with many nearly greedy.
    pub const DRAWS: [usize; 4] = [2, 3, 6, 16];
    /// A transition that never runs out of tokens is repeated up to this often in one step. More would bury the
    /// rest of the net in tokens.
    pub const LONGEST_REPEAT: i64 = 128;
    /// Reading the clock costs about as much as a step, so it is read once in this many.
    pub const STEPS_A_LOOK: u64 = 256;
}

/// The pairs of token counts that can occur together.
pub mod pairs {
    /// The relation takes a bit for each pair of facts, and may fill this part of the memory.
    pub const PAIRS_MEMORY_DIVISOR: u64 = 4;
    /// Whatever the memory, a closure of more facts would take many minutes.
    pub const MOST_FACTS: usize = 1 << 17;
    /// Token counts from here on are one fact. Nets with more tokens seldom have exclusive pairs.
    pub const HIGHEST_TOP: i64 = 24;
    /// About the least that the closure takes. With less time, it would only allocate its table.
    pub const SECONDS_A_PAIR: f64 = 1e-10;
    /// The case splits that one part of a goal may take while it is simplified, and those for a whole goal.
    pub const SPLITS_A_PART: u32 = 20;
    pub const SPLITS_A_GOAL: u32 = 1000;
}

/// The search among landmarks.
pub mod landmarks {
    /// Each step tries every scarce transition, and there may be a step for each, so more would take too long.
    pub const MOST_SCARCE: usize = 512;
}

/// Greedy invariants, and loops that pump.
pub mod bounds {
    /// An invariant is given up once a weight passes this. Real ones have small weights, and a search that has
    /// entered a cycle which gains tokens would raise them for ever.
    pub const HEAVIEST_INVARIANT: i64 = 1 << 16;
    /// It is also given up after this many steps for each of its places, which catches such a cycle sooner.
    pub const MOST_INVARIANT_STEPS: usize = 4;
    /// How many of its last steps a walk searches for a loop. Each walk draws one: short ones are cheap.
    pub const LOOP_WINDOWS: [usize; 4] = [16, 64, 64, 512];
}

/// Decision diagrams: their memory, their orders and the race between those.
pub mod diagram {
    /// The edges that an order may handle in its first lap, about 5 ms, and how many more for each arc of the net.
    pub const FIRST_LAP: u64 = 200_000;
    pub const FIRST_LAP_AN_ARC: u64 = 4;
    /// So many orders have their first lap before any has a second: a good one often needs a hundredth of a bad
    /// one's work.
    pub const FIRST_ENTRIES: u64 = 6;
    /// One in this many of the orders that have done a lap does the next.
    pub const ONE_IN: u64 = 2;
    /// Each lap ends at this many times the work of the last.
    pub const LAP_GROWTH: u64 = 4;
    /// The nodes in so many cells share a shelf, which then takes some ten kilobytes.
    pub const CELLS_A_SHELF: usize = 1 << 10;
    /// The entries that a new shelf has room for. Few stay below that.
    pub const FIRST_SHELF: usize = 100;
    /// The race is given up once this many orders have run out of memory. They were the best.
    pub const MOST_FAILURES: usize = 3;
    /// Of a transition that changes more places, only the inputs and outputs that match in the order of the file
    /// are taken for moves of one process, and its places are tied as a whole. All pairs would be too many.
    pub const WIDEST_MOVE: usize = 12;
    /// The entries that each pass over the invariants may compute, about a tenth of a second.
    pub const FLOW_WORK: usize = 10_000_000;
    /// How hard all invariants together pull, beside all transitions.
    pub const FLOW_SHARE: f64 = 1.0;
    /// What a transition that is too wide to be split into pairs weighs beside them: as much as a pair in a plain process.
    pub const WIDE_WEIGHT: f64 = 0.3;
    /// What twice the guessed nodes add to an order's rank. Invariants alone tell good orders from bad ones on few
    /// nets, so this is a quarter of what twice the length of the ties adds.
    pub const FLOW_RANK: f64 = 0.17;
    /// In Sloan's order, an open edge weighs as much as this many steps of distance.
    pub const SLOAN_FRONT: i64 = 2;
    /// FORCE gains little after this many rounds.
    pub const FORCE_ROUNDS: usize = 60;
    /// The positions that polishing one of the first orders may look at, about 30 ms.
    pub const POLISHING_WORK: usize = 4_000_000;
    /// It ends sooner once this many moves for each vertex have gained nothing.
    pub const FUTILE_MOVES_A_VERTEX: usize = 2;
    /// From this many guards of transitions on, a junction of them is applied as one relation and not one by one.
    pub const MANY_GUARDS: usize = 3;
    /// The edges that each operation of CTL may handle in the first round, about a millisecond, and how many more for
    /// each node of the diagram: enough for a few passes over it.
    pub const FIRST_EFFORT: u64 = 50_000;
    pub const EFFORT_A_NODE: u64 = 32;
    /// Each round has this many times the effort of the last, so that all earlier ones cost a third of it.
    pub const EFFORT_GROWTH: u64 = 4;
    /// The greatest fixed points that are kept for another round. A formula seldom has more in hand.
    pub const MOST_TRIMMED: usize = 32;
    /// A formula is given up once it has filled the memory more often than this in one call. It then does little else.
    pub const MOST_FULL_COLLECTIONS: usize = 3;
    /// How often the walk for a lasso may pass all marks before it tries to return. More would make long cycles.
    pub const MOST_LAPS: usize = 256;
}

/// From LTL to automata. The contest's formulas stay far below all of these.
pub mod automaton {
    /// The operands of a larger junction are not compared with each other, which takes quadratic time.
    pub const MOST_COMPARED: usize = 64;
    /// Up to this many formulas `G F p` have a mark each, which makes at most 16 edges of one.
    pub const MOST_RECURRENCE_MARKS: usize = 4;
    /// Beyond these, a product with a net would be hopeless: the states, and the edges of one state.
    pub const MOST_STATES: usize = 1 << 13;
    pub const MOST_TERMS: usize = 1 << 11;
    /// The memoised operations on guards, about 100 MB.
    pub const MOST_GUARD_OPERATIONS: usize = 1 << 21;
    /// The pairs of edges that the test for stuttering may try, about a tenth of a second.
    pub const MOST_PRODUCT_EDGES: usize = 1 << 20;
    /// The leaves that a guard may have when it is written out as a predicate.
    pub const MOST_GUARD_LEAVES: usize = 256;
}

/// The explicit searches for CTL and LTL.
pub mod temporal {
    /// The effort of the shortest attempt. Most witnesses and lassos take less.
    pub const SHORTEST_ATTEMPT: u64 = 256;
    /// Looking at this many moves, terms or tokens costs about as much as a firing, which is the unit of effort.
    pub const ITEMS_AN_EFFORT: usize = 16;
    /// The effort between two looks at the clock and the memory.
    pub const EFFORT_A_LOOK: u64 = 64;
    /// A path of CTL may look at its goal at only one marking in up to 2 to this power, so as to get far.
    pub const MOST_STRIDE_BITS: u32 = 8;
    /// A guided search measures the distance after at most this many moves of a marking.
    pub const MOST_COMPARED_MOVES: usize = 32;
    /// The moves that a listing asks for if it wants all, and what an attempt that samples may draw. Few make long
    /// paths cheap, and many let it prove something of every path.
    pub const MOST_MOVES: usize = 1 << 16;
    pub const SAMPLED_MOVES: [usize; 6] = [1, 4, 16, 64, 512, MOST_MOVES];
    /// At a marking where leaves of LTL have no known value, all values are tried for this many.
    pub const MOST_UNKNOWN_LEAVES: u32 = 6;
    /// The most moves of a loop that gains tokens.
    pub const LONGEST_GROWING_LOOP: usize = 1024;
    /// The memory for an edge of the whole graph: both ways, and while the way back is sorted.
    pub const BYTES_AN_EDGE: usize = 32;
    /// The markings of that graph that are labelled between two looks at the clock.
    pub const MARKINGS_A_LOOK: usize = 256;
    /// The memory for a marking that a depth-first search has met, for one of a coloured net, and for a step of that.
    pub const BYTES_AN_OPEN_MARKING: usize = 48;
    pub const BYTES_A_MARKING: usize = 64;
    pub const BYTES_A_STEP: usize = 128;
}

/// Searches that wait for their next job.
pub mod unfinished {
    /// Those kept for one net: two engines on two threads, for each of the contest's 16 formulas.
    pub const MOST_SEARCHES: usize = 64;
    /// Each may hold one part in this many of the memory, so that together they leave three quarters of it.
    pub const MEMORY_SHARES: u64 = 256;
}

/// The visit to every orbit of a coloured net.
pub mod orbits {
    /// It is given up at a marking that enables more steps, which take some milliseconds to list.
    pub const MOST_STEPS: usize = 1 << 18;
    /// What an orbit and an edge take, in tables that double as they grow, and in the search for components.
    pub const BYTES_AN_ORBIT: usize = 320;
    pub const BYTES_AN_EDGE: usize = 40;
}
