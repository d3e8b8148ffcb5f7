//! Asks z3 whether every solution of a state equation can step back.

use petribench_net::{Sparse, Tokens};
use z3::ast::{Bool, Int};
use z3::{Config, Params, SatResult, Solver, StatisticsValue};

use crate::reduction::polyhedral::graph::View;
use crate::tuning::reduction::rules::SET_UP_WORK;

/// For each part whose state equation is shown exact within the work that is `left`, the semiflows used.
pub fn all(parts: &[View], left: &mut u64) -> Vec<Option<Vec<Sparse>>> {
    // In a context of its own, z3's count does not depend on what the thread asked before.
    z3::with_z3_config(&Config::new(), || {
        let mut prover = Prover { left, counted: 0 };
        parts.iter().map(|part| prover.semiflows(part)).collect()
    })
}

enum Answer {
    /// The counts in a solution.
    Solution(Vec<Tokens>),
    Unsatisfiable,
    /// The work ran out.
    Unknown,
}

struct Prover<'a> {
    left: &'a mut u64,
    /// z3's own count, which runs on from query to query.
    counted: u64,
}

impl Prover<'_> {
    /// The T-semiflows that rule out every solution which cannot step back, if they are found in time.
    ///
    /// Each such solution must cover a semiflow, or the proof fails. A small one is sought, and all solutions
    /// that cover it are then excluded.
    fn semiflows(&mut self, part: &View) -> Option<Vec<Sparse>> {
        *self.left = self.left.checked_sub((SET_UP_WORK * part.size()) as u64)?;
        let counts: Vec<_> = part.transitions.iter().map(|_| Int::fresh_const("s")).collect();
        let (stuck, neutral) = queries(part, &counts);
        let mut semiflows = Vec::new();
        loop {
            let semiflow = match self.solve(&stuck, &counts) {
                Answer::Solution(covering) => self.small_semiflow(&neutral, &counts, covering)?,
                Answer::Unsatisfiable => return Some(semiflows),
                Answer::Unknown => return None,
            };
            stuck.assert(Bool::or(&Vec::from_iter(semiflow.iter().map(|&(t, k)| counts[t].lt(k)))));
            semiflows.push(semiflow);
        }
    }

    /// A semiflow that `bounds` covers, in which no count can be halved.
    fn small_semiflow(
        &mut self,
        neutral: &Solver,
        counts: &[Int],
        mut bounds: Vec<Tokens>,
    ) -> Option<Sparse> {
        let mut is_found = false;
        loop {
            match self.solve_within(neutral, counts, &bounds, is_found) {
                Answer::Solution(smaller) => (bounds, is_found) = (smaller, true),
                Answer::Unsatisfiable if is_found => {
                    return Some(bounds.into_iter().enumerate().filter(|&(_, k)| k > 0).collect());
                }
                Answer::Unsatisfiable | Answer::Unknown => return None,
            }
        }
    }

    /// A solution that `bounds` covers; if `strictly`, one with at most half the count of some transition.
    fn solve_within(&mut self, solver: &Solver, counts: &[Int], bounds: &[Tokens], strictly: bool) -> Answer {
        solver.push();
        let pairs = || counts.iter().zip(bounds.iter().copied());
        pairs().for_each(|(count, bound)| solver.assert(count.le(bound)));
        if strictly {
            let halved = pairs().filter(|&(_, bound)| bound > 0).map(|(count, bound)| count.le(bound / 2));
            solver.assert(Bool::or(&Vec::from_iter(halved)));
        }
        let answer = self.solve(solver, counts);
        solver.pop(1);
        answer
    }

    fn solve(&mut self, solver: &Solver, counts: &[Int]) -> Answer {
        let mut parameters = Params::new();
        // To z3, a limit of zero is no limit.
        parameters.set_u32("rlimit", u32::try_from(*self.left).unwrap_or(u32::MAX).max(1));
        // z3 would otherwise take over the handling of Ctrl-C during the query.
        parameters.set_bool("ctrl_c", false);
        solver.set_params(&parameters);
        let answer = solver.check();
        let counted = match solver.get_statistics().value("rlimit count") {
            Some(StatisticsValue::UInt(count)) => count.into(),
            Some(StatisticsValue::Double(count)) => count as u64,
            None => return Answer::Unknown,
        };
        *self.left = self.left.saturating_sub(counted.saturating_sub(self.counted));
        self.counted = counted;
        match answer {
            SatResult::Unknown => Answer::Unknown,
            SatResult::Unsat => Answer::Unsatisfiable,
            SatResult::Sat => {
                let Some(model) = solver.get_model() else { return Answer::Unknown };
                let values = counts.iter().map(|count| model.eval(count, true)?.as_i64());
                values.collect::<Option<_>>().map_or(Answer::Unknown, Answer::Solution)
            }
        }
    }
}

/// Two queries on non-zero `counts`: a solution that cannot step back, and a T-semiflow.
#[expect(clippy::arithmetic_side_effects, reason = "a difference of naturals fits")]
fn queries(part: &View, counts: &[Int]) -> (Solver, Solver) {
    let (stuck, neutral) = (Solver::new(), Solver::new());
    for solver in [&stuck, &neutral] {
        // This selects z3's incremental solver, which starts much faster.
        solver.push();
        counts.iter().for_each(|count| solver.assert(count.ge(0)));
        solver.assert(Int::add(counts).ge(1));
    }
    let mut changes = Vec::new();
    for (place, arcs) in part.net.places.iter().zip(part.place_arcs()) {
        let change = Int::add(&Vec::from_iter(arcs.iter().map(|arc| &counts[arc.node] * arc.change())));
        stuck.assert(change.ge(-place.initial));
        neutral.assert(change.eq(0));
        changes.push(change);
    }
    for (transition, count) in part.net.transitions.iter().zip(counts) {
        let short = transition.post.iter().map(|&(p, post)| changes[p].lt(post - part.net.places[p].initial));
        stuck.assert(Bool::or(&Vec::from_iter(short.chain([count.le(0)]))));
    }
    (stuck, neutral)
}
