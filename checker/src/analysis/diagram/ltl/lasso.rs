//! An accepted run, from a product that has one.
//!
//! A walk within the hull passes an edge of each mark, and then returns to where it started if it can. If not, it has
//! come to a lower component of the product, and tries again from there. Each leg is found
//! breadth first.

use petribench_net::{Lasso, Tokens, Trace, TransitionId};

use super::{Pairs, Phase, Product};
use crate::analysis::automaton::{Edge, INITIAL, StateId};
use crate::analysis::diagram::forest::{EMPTY, Node};
use crate::analysis::diagram::sets::{Along, Sets};
use crate::runtime::limit::Stop;
use crate::tuning::analysis::diagram::MOST_LAPS;

/// A state, and the marking by place that it is about to read.
type Position = (StateId, Vec<Tokens>);

/// A transition, or `None` for the repeat of a dead marking.
type Move = Option<TransitionId>;

impl Product {
    pub(super) fn lasso(&mut self, sets: &mut Sets) -> Result<Lasso, Stop> {
        let mut hull = match &self.phase {
            Phase::Hull(hull) => hull.clone(),
            Phase::Stuck(ends) => {
                let (at, stem) = self.stem(sets, &ends.clone())?;
                let mut idle = (0..sets.net.transitions()).filter(|&t| sets.net.effect[t].is_empty());
                return Ok(Lasso {
                    stem: trace(&stem),
                    cycle: trace(&[idle.find(|&t| sets.net.is_enabled(t, &at.1))]),
                });
            }
            Phase::Forward | Phase::Shrinking(_) => unreachable!("the product accepts"),
        };
        let (mut at, mut stem) = self.stem(sets, &hull)?;
        let mut laps = 1;
        loop {
            let (start, mut cycle) = (self.singleton(sets, &at), Vec::new());
            let mut legs = Vec::new();
            for mark in self.automaton.marks() {
                legs.push((mark, self.sources(sets, Along::Backward, mark, &hull)?));
            }
            for (mark, sources) in (0..laps).flat_map(|_| &legs) {
                self.walk(sets, &mut at, sources, &hull, &mut cycle)?;
                let edges = self.automaton.inner_edges(at.0).filter(|edge| edge.marks & mark != 0);
                let mut edges = edges.filter(|edge| self.allows(edge, &at.1));
                let step = edges.find_map(|edge| {
                    Some((edge.target, neighbour(sets, &at.1, 1, |it| sets.contains(hull[edge.target], it))?))
                });
                let (state, (fired, marking)) = step.expect("a source has such an edge");
                cycle.push(fired);
                at = (state, marking);
            }
            let returning = self.reaching(sets, Along::Backward, start.clone(), &hull)?;
            if sets.contains(returning[at.0], &at.1) {
                self.walk(sets, &mut at, &start, &returning, &mut cycle)?;
                return Ok(Lasso { stem: trace(&stem), cycle: trace(&cycle) });
            }
            // The walk cannot meet these again. Longer walks get down a long chain of components in fewer tries.
            for (set, returning) in hull.iter_mut().zip(returning) {
                *set = sets.without(*set, returning)?;
            }
            stem.append(&mut cycle);
            laps = MOST_LAPS.min(2 * laps);
        }
    }

    /// A run from the start to one of `goal`.
    ///
    /// Far from the start, the rings of a breadth-first search grow much larger than the diagram. So it first tries a
    /// trace that ignores the automaton, which serves wherever that can wait for the goal in its initial state.
    fn stem(&mut self, sets: &mut Sets, goal: &Pairs) -> Result<(Position, Vec<Move>), Stop> {
        let &set = goal.iter().find(|&&set| set != EMPTY).expect("the goal is not empty");
        let end = sets.forest().any_member(set);
        let guess = sets.trace_to(end)?;
        let mut firings =
            guess.runs().iter().flat_map(|&(transition, times)| (0..times).map(move |_| transition));
        let (mut states, mut marking, mut moves) = (vec![INITIAL], sets.net.initial.clone(), Vec::new());
        while !states.is_empty() && moves.len() < Trace::MOST_RUNS {
            sets.limit.check()?;
            if let Some(&state) = states.iter().find(|&&state| sets.contains(goal[state], &marking)) {
                return Ok(((state, marking), moves));
            }
            let Some(transition) = firings.next() else { break };
            let edges = states.iter().flat_map(|&state| &self.automaton.states[state].edges);
            states = edges.filter(|edge| self.allows(edge, &marking)).map(|edge| edge.target).collect();
            states.sort_unstable();
            states.dedup();
            sets.net.fire(transition, 1, &mut marking).ok_or(Stop::Overflow)?;
            moves.push(Some(transition));
        }
        let (mut at, mut moves) = ((INITIAL, sets.net.initial.clone()), Vec::new());
        self.walk(sets, &mut at, goal, &vec![sets.reachable; goal.len()], &mut moves)?;
        Ok((at, moves))
    }

    /// Moves `at` to the nearest of `goal`, which it must be able to reach through `within`.
    fn walk(
        &mut self,
        sets: &mut Sets,
        at: &mut Position,
        goal: &Pairs,
        within: &Pairs,
        moves: &mut Vec<Move>,
    ) -> Result<(), Stop> {
        sets.limit.check()?;
        if sets.contains(goal[at.0], &at.1) {
            return Ok(());
        }
        let (mut ring, mut unseen, mut rings) = (self.singleton(sets, at), within.clone(), Vec::new());
        let stuck = sets.stuck()?;
        *at = 'search: loop {
            assert!(ring != self.none(), "the goal can be reached");
            for state in 0..ring.len() {
                let met = sets.and(ring[state], goal[state])?;
                if met != EMPTY {
                    break 'search (state, member(sets, met));
                }
                unseen[state] = sets.without(unseen[state], ring[state])?;
            }
            let mut next = self.none();
            for (state, &set) in ring.iter().enumerate() {
                for edge in &self.automaton.states[state].edges {
                    let leaving = self.guards.within(sets, &self.automaton, edge.guard, set)?;
                    let arrived = sets.step(Along::Forward, stuck, leaving, unseen[edge.target])?;
                    next[edge.target] = sets.or(next[edge.target], arrived)?;
                }
            }
            rings.push(std::mem::replace(&mut ring, next));
        };
        let (mut back, first) = (at.clone(), moves.len());
        for ring in rings.iter().rev() {
            sets.limit.check()?;
            let step = (0..ring.len()).filter(|&state| ring[state] != EMPTY).find_map(|state| {
                let edges = || self.automaton.states[state].edges.iter().filter(|edge| edge.target == back.0);
                let leads_here = |it: &[Tokens]| {
                    sets.contains(ring[state], it) && edges().any(|edge| self.allows(edge, it))
                };
                Some((state, neighbour(sets, &back.1, -1, leads_here)?))
            });
            let (state, (fired, marking)) = step.expect("each ring is reached from the one before");
            moves.push(fired);
            back = (state, marking);
        }
        moves[first..].reverse();
        Ok(())
    }

    fn allows(&self, edge: &Edge, marking: &[Tokens]) -> bool {
        self.automaton.holds(edge.guard, |atom| self.guards.leaves[atom].holds(marking))
    }

    fn singleton(&self, sets: &mut Sets, (state, marking): &Position) -> Pairs {
        let by_level: Vec<_> = sets.order.places.iter().map(|&place| marking[place] as u32).collect();
        let mut pairs = self.none();
        pairs[*state] = sets.forest().singleton(&by_level);
        pairs
    }
}

fn member(sets: &mut Sets, set: Node) -> Vec<Tokens> {
    let by_level = sets.forest().any_member(set);
    sets.order.level.iter().map(|&level| by_level[level].into()).collect()
}

/// A marking that `is_wanted`, one move after `marking` if `direction` is 1, or one before it if that is -1.
fn neighbour(
    sets: &Sets,
    marking: &[Tokens],
    direction: Tokens,
    is_wanted: impl Fn(&[Tokens]) -> bool,
) -> Option<(Move, Vec<Tokens>)> {
    let (net, mut other) = (sets.net, marking.to_vec());
    for t in 0..net.transitions() {
        net.fire(t, direction, &mut other)?;
        if net.is_enabled(t, if direction > 0 { marking } else { &other }) && is_wanted(&other) {
            return Some((Some(t), other));
        }
        net.effect[t].iter().for_each(|&(place, _)| other[place] = marking[place]);
    }
    let is_dead = !(0..net.transitions()).any(|t| net.is_enabled(t, marking));
    (is_dead && is_wanted(marking)).then_some((None, other))
}

fn trace(moves: &[Move]) -> Trace {
    moves.iter().flatten().map(|&transition| (transition, 1)).collect()
}
