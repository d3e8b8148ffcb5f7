//! STATE EQUATION: a connected part in which every solution of `m = m0 + C s` is reachable. The part goes,
//! and its equation stays, with fresh `s`.
//!
//! By induction on `s`, a solution is reachable if `s` covers a T-semiflow, which can be taken off, or if
//! a transition with `s(t) > 0` has `m >= Post(t)` and so can have fired last. In an acyclic part the
//! second always holds. Elsewhere z3 looks for a solution with `s != 0` that has neither, and is told of
//! the semiflows that its answers cover. If there is none, the state equation is exact.

use z3::ast::{Bool, Int};
use z3::{Config, Params, SatResult, Solver, StatisticsValue};

use super::{Cost, Pass, Rule};
use crate::net::{Sparse, Tokens};
use crate::reduce::graph::{Graph, View};
use crate::reduce::parts;
use crate::reduce::schedule::Turn;

pub const RULE: Rule = Rule {
    name: "state_equation",
    in_paper: false,
    limit: Some(2_000_000),
    passes: &[Pass { cost: Cost::Search, run: acyclic }, Pass { cost: Cost::Solver, run: proven }],
};

/// z3 only gets parts with this many places and transitions, at most.
const MOST_NODES: usize = 150;
/// What it counts to set a query up, for each node and arc.
const SET_UP: usize = 50;

fn acyclic(graph: &mut Graph, turn: &mut Turn) {
    for part in parts::changed(graph, turn, usize::MAX, |_| true) {
        if parts::is_acyclic(&part, |_| false) {
            parts::replace(graph, part, Vec::new());
            turn.fired += 1;
        }
    }
}

fn proven(graph: &mut Graph, turn: &mut Turn) {
    let parts = parts::changed(graph, turn, MOST_NODES, |_| true);
    if parts.is_empty() {
        return;
    }
    if let Err(error) = crate::smt::library::load() {
        turn.failure = Some(error);
        return;
    }
    // In a context of its own, z3's count does not depend on what the thread asked before.
    let mut left = turn.work.left;
    let proofs: Vec<_> = z3::with_z3_config(&Config::new(), || {
        let mut prover = Prover { left: &mut left, counted: 0 };
        parts.iter().map(|part| prover.semiflows(part)).collect()
    });
    turn.work.left = left;
    for (part, semiflows) in parts.into_iter().zip(proofs) {
        if let Some(semiflows) = semiflows {
            parts::replace(graph, part, semiflows);
            turn.fired += 1;
        }
    }
}

struct Prover<'a> {
    left: &'a mut u64,
    /// z3's own count, which runs on from query to query.
    counted: u64,
}

impl Prover<'_> {
    /// The semiflows that prove the part's state equation exact, if it is.
    fn semiflows(&mut self, part: &View) -> Option<Vec<Sparse>> {
        *self.left = self.left.checked_sub((SET_UP * part.size()) as u64)?;
        let counts: Vec<_> = part.transitions.iter().map(|_| Int::fresh_const("s")).collect();
        let (stuck, neutral) = queries(part, &counts);
        let mut semiflows = Vec::new();
        while let Some(mut covering) = self.solve(&stuck, &counts)? {
            let mut semiflow = None;
            while let Some(smaller) = self.solve_within(&neutral, &counts, &covering, semiflow.is_some())? {
                covering = smaller;
                semiflow = Some(covering.iter().copied().enumerate().filter(|&(_, k)| k > 0).collect());
            }
            let semiflow: Sparse = semiflow?;
            stuck.assert(Bool::or(&Vec::from_iter(semiflow.iter().map(|&(t, k)| counts[t].lt(k)))));
            semiflows.push(semiflow);
        }
        Some(semiflows)
    }

    /// A solution that `bounds` covers; if `strictly`, one with at most half the count of some transition.
    fn solve_within(
        &mut self,
        solver: &Solver,
        counts: &[Int],
        bounds: &[Tokens],
        strictly: bool,
    ) -> Option<Option<Vec<Tokens>>> {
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

    /// `None` if the work runs out, and otherwise the counts in a solution, if there is one.
    fn solve(&mut self, solver: &Solver, counts: &[Int]) -> Option<Option<Vec<Tokens>>> {
        let mut parameters = Params::new();
        // To z3, a limit of zero is no limit.
        parameters.set_u32("rlimit", u32::try_from(*self.left).unwrap_or(u32::MAX).max(1));
        solver.set_params(&parameters);
        let answer = solver.check();
        let counted = match solver.get_statistics().value("rlimit count")? {
            StatisticsValue::UInt(count) => count.into(),
            StatisticsValue::Double(count) => count as u64,
        };
        *self.left = self.left.saturating_sub(counted.saturating_sub(self.counted));
        self.counted = counted;
        match answer {
            SatResult::Unknown => None,
            SatResult::Unsat => Some(None),
            SatResult::Sat => {
                let model = solver.get_model()?;
                counts.iter().map(|count| model.eval(count, true)?.as_i64()).collect::<Option<_>>().map(Some)
            }
        }
    }
}

/// Two queries on non-zero `counts`: a solution that cannot step back, and a T-semiflow.
fn queries(part: &View, counts: &[Int]) -> (Solver, Solver) {
    let (stuck, neutral) = (Solver::new(), Solver::new());
    for solver in [&stuck, &neutral] {
        counts.iter().for_each(|count| solver.assert(count.ge(0)));
        solver.assert(Int::add(counts).ge(1));
    }
    let mut changes = Vec::new();
    for (place, arcs) in part.net.places.iter().zip(part.place_arcs()) {
        let change =
            Int::add(&Vec::from_iter(arcs.iter().map(|arc| &counts[arc.node] * (arc.post - arc.pre))));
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
