//! Looks for a run that the automaton of an LTL formula's negation accepts.
//!
//! It is a depth-first search of the product of markings and automaton states, which merges strongly connected
//! components as edges close cycles, and stops at the first that has every mark (Couvreur, 1999). What is complete
//! without one stays so for later attempts. A dead marking repeats for ever.

use petribench_net::{Condition, Lasso, Paths, Subformula, Trace};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cycle::{self, Edge, Fairness};
use super::order::Order;
use super::space::{Coverage, Literal, Move, ROOT, Space, State};
use super::{Attempts, Leaves, Style};
use crate::analysis::automaton::{self, Automaton, Formulas, Ltl, Marks, StateId};
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::temporal::{BYTES_AN_OPEN_MARKING, LONGEST_GROWING_LOOP, MOST_UNKNOWN_LEAVES};

/// In place of its position, for a node whose component is complete.
const COMPLETE: u32 = u32::MAX;

/// The negation of a simplified formula of LTL, and what holds of every marking if none has an `impossible` pair.
pub fn negation(formula: &Subformula, leaves: &Leaves, impossible: &[[Literal; 2]]) -> (Formulas, Ltl, Ltl) {
    let (mut formulas, mut possible) = (Formulas::default(), Vec::new());
    let negation = !translate(formula, leaves, &mut formulas);
    for pair in impossible {
        let negations = pair.map(|it| !literal(it, &mut formulas));
        possible.push(formulas.or(negations));
    }
    let possible = formulas.and(possible);
    (formulas, negation, possible)
}

/// A simplified formula of LTL, over the numbers of its `leaves`.
fn translate(formula: &Subformula, leaves: &Leaves, formulas: &mut Formulas) -> Ltl {
    let operands: Vec<_> = formula.operands().into_iter().map(|it| translate(it, leaves, formulas)).collect();
    match formula {
        Subformula::Leaf(Condition::Constant(true)) => Ltl::TRUE,
        Subformula::Leaf(Condition::Constant(false)) => Ltl::FALSE,
        Subformula::Leaf(condition) => literal(leaves.literal(condition), formulas),
        Subformula::Not(_) => !operands[0],
        Subformula::And(_) => formulas.and(operands),
        Subformula::Or(_) => formulas.or(operands),
        Subformula::Next(Paths::Current, _) => formulas.next(operands[0]),
        Subformula::Finally(Paths::Current, _) => formulas.finally(operands[0]),
        Subformula::Globally(Paths::Current, _) => formulas.globally(operands[0]),
        Subformula::Until(Paths::Current, ..) => formulas.until(operands[0], operands[1]),
        _ => unreachable!("the formula is of LTL"),
    }
}

fn literal((leaf, value): Literal, formulas: &mut Formulas) -> Ltl {
    if value { formulas.atom(leaf) } else { !formulas.atom(leaf) }
}

/// Takes a run that the automaton accepts, or a prefix of which it accepts every continuation, and says whether
/// that will do. A loop that gains tokens is only a guess, which it must check. The traces number the moves of the space.
pub type Taker<'a, S> = &'a mut dyn FnMut(&S, Lasso) -> bool;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    NoRun,
    RunTaken,
}

/// A search that can be stopped and resumed.
pub struct Search<S> {
    pub space: S,
    automaton: Automaton,
    leaves: usize,
    fairness: Vec<Fairness>,
    attempts: Attempts,
    order: Order,
    /// Each node that was met, with its position in `open`.
    positions: FxHashMap<(State, u32), u32>,
    attempt: Attempt,
}

/// What one attempt holds.
#[derive(Default)]
struct Attempt {
    /// The nodes whose components are not complete.
    open: Vec<(State, u32)>,
    /// The edges among them that have been taken, between their positions.
    edges: Vec<Edge>,
    components: Vec<Component>,
    /// The current path.
    frames: Vec<Frame>,
    untried: Vec<(Move, u32, Marks)>,
    /// How many nodes of the path have an automaton state that accepts everything.
    past_prefix: usize,
    /// The length of the path at which a growing loop is next looked for.
    next_loop: usize,
    /// It may have missed a run, so a component that it completes is forgotten with it.
    is_doubtful: bool,
    forgettable: Vec<(State, u32)>,
}

struct Component {
    /// The position of its first node, and the index of its first edge.
    start: u32,
    first_edge: usize,
    /// The marks on its edges, and those on the edge into it.
    marks: Marks,
    entry_marks: Marks,
    /// How many edges it had when it was last searched for a cycle.
    searched: usize,
}

struct Frame {
    position: u32,
    /// The move that led here.
    entry: Option<Move>,
    first_untried: usize,
}

impl<S: Space> Search<S> {
    /// The automaton's atoms are the so many `leaves` of `space`.
    pub fn new(automaton: Automaton, leaves: usize, fairness: Vec<Fairness>, space: S, seed: u64) -> Self {
        let (attempts, order) = (Attempts::new(seed), Order::new(!seed));
        let (positions, attempt) = Default::default();
        Self { space, automaton, leaves, fairness, attempts, order, positions, attempt }
    }

    /// After [`Stop::OutOfTime`], it can be called again in the same style.
    pub fn decide(&mut self, style: Style, take: Taker<S>, limit: &Limit) -> Result<Outcome, Stop> {
        loop {
            let steps = self.attempts.next(style);
            if style == Style::Sampling || self.attempt.frames.is_empty() {
                let Attempt { open, forgettable, .. } = std::mem::take(&mut self.attempt);
                open.iter().chain(&forgettable).for_each(|node| _ = self.positions.remove(node));
                self.order.redraw(style, steps);
            }
            if self.run_attempt(steps, take, limit)? {
                return Ok(Outcome::RunTaken);
            } else if !self.attempt.is_doubtful {
                return Ok(Outcome::NoRun);
            } else if style == Style::Exhaustive {
                return Err(Stop::DoesNotApply);
            }
            limit.check()?;
        }
    }

    /// Says whether a run was taken.
    fn run_attempt(&mut self, steps: u64, take: Taker<S>, limit: &Limit) -> Result<bool, Stop> {
        let end = self.space.effort() + steps;
        let mut is_taken =
            self.attempt.frames.is_empty() && self.enter((ROOT, automaton::INITIAL as u32), None, 0, take)?;
        while let Some(&Frame { position, first_untried, .. }) =
            self.attempt.frames.last().filter(|_| !is_taken)
        {
            if self.space.effort() > end {
                self.attempt.is_doubtful = true;
                break;
            }
            self.space.check(limit, self.bytes())?;
            if self.attempt.untried.len() == first_untried {
                is_taken = self.leave(take)?;
                continue;
            }
            let (step, target, marks) = self.attempt.untried.pop().expect("an edge is left");
            let next = (self.space.fire(self.attempt.open[position as usize].0, step)?, target);
            let edge = |to| Edge { from: position, to, step, marks };
            is_taken = match self.positions.get(&next).copied() {
                Some(COMPLETE) => false,
                Some(to) => self.close_cycle(edge(to), take)?,
                None => {
                    self.attempt.edges.push(edge(self.attempt.open.len() as u32));
                    self.enter(next, Some(step), marks, take)?
                }
            };
        }
        Ok(is_taken)
    }

    /// Puts a new node on the path, and offers the path if that is enough.
    fn enter(
        &mut self,
        node: (State, u32),
        entry: Option<Move>,
        entry_marks: Marks,
        take: Taker<S>,
    ) -> Result<bool, Stop> {
        let (state, at) = (node.0, node.1 as StateId);
        let attempt = &mut self.attempt;
        let (position, first_edge) = (attempt.open.len() as u32, attempt.edges.len());
        attempt.open.push(node);
        attempt.components.push(Component {
            start: position,
            first_edge,
            marks: 0,
            entry_marks,
            searched: 0,
        });
        attempt.frames.push(Frame { position, entry, first_untried: attempt.untried.len() });
        attempt.past_prefix += usize::from(self.automaton.states[at].is_universal);
        self.positions.insert(node, position);

        let (valuations, automaton) = (self.valuations(state), &self.automaton);
        let is_open = |edge: &&automaton::Edge| {
            valuations.iter().any(|it| automaton.holds(edge.guard, |leaf| it[leaf]))
        };
        let edges: SmallVec<[_; 4]> = automaton.states[at].edges.iter().filter(is_open).copied().collect();
        if edges.is_empty() {
            return Ok(false);
        }
        let (mut moves, wanted) =
            (Vec::new(), helpful_literal(automaton, at, &valuations[0], &mut self.attempts.rng));
        let listing = self.order.listing();
        let coverage = self.order.list(&mut self.space, state, (listing, wanted), &mut moves);
        let attempt = &mut self.attempt;
        attempt.is_doubtful |= coverage == Coverage::Some;
        // The edge that leads nearest to acceptance goes first, most of the time.
        let first = if self.attempts.rng.u8(..16) == 0 { self.attempts.rng.usize(..edges.len()) } else { 0 };
        for edge in edges[..first].iter().rev().chain(edges[first..].iter().rev()) {
            attempt.untried.extend(moves.iter().map(|&step| (step, edge.target as u32, edge.marks)));
        }
        let may_be_dead = coverage == Coverage::MayBeDead || (coverage == Coverage::All && moves.is_empty());
        let ends = may_be_dead && valuations.iter().any(|it| automaton.accepts_repeated(at, |leaf| it[leaf]));
        // A prefix that the taker cannot see to be bad is offered again, at twice the length past it.
        let is_bad_prefix = automaton.states[at].is_universal && attempt.past_prefix.is_power_of_two();
        if ends || is_bad_prefix {
            self.offer(attempt_stem(&self.attempt, usize::MAX), Trace::default(), take)
        } else {
            Ok(self.offer_growing_loop(at, take))
        }
    }

    /// Where the net is unbounded, no marking need ever repeat. So each time that the path has doubled within an
    /// accepting component, its last moves are offered as a loop, if they can be fired again and again.
    fn offer_growing_loop(&mut self, at: StateId, take: Taker<S>) -> bool {
        let (automaton, frames) = (&self.automaton, &self.attempt.frames);
        if frames.len() < self.attempt.next_loop
            || !automaton.components[automaton.states[at].component].is_accepting
        {
            return false;
        }
        self.attempt.next_loop = 2 * frames.len();
        let recent = frames.iter().rev().take(LONGEST_GROWING_LOOP).filter_map(|frame| frame.entry);
        let Some(length) = self.space.growing_loop(&mut { recent }) else { return false };
        let stem = attempt_stem(&self.attempt, frames[frames.len() - length - 1].position as usize);
        let cycle =
            frames[frames.len() - length..].iter().filter_map(|frame| Some((frame.entry?, 1))).collect();
        take(&self.space, Lasso { stem, cycle })
    }

    /// The values that the leaves may have at `state`. There is one, unless the space cannot tell.
    fn valuations(&mut self, state: State) -> SmallVec<[Valuation; 1]> {
        let mut all: SmallVec<[Valuation; 1]> = smallvec::smallvec![Valuation::new()];
        for leaf in 0..self.leaves {
            let value = self.space.holds(leaf, state);
            let count = all.len();
            all.iter_mut().for_each(|valuation| valuation.push(value == Some(true)));
            if value.is_none() && count < 1 << MOST_UNKNOWN_LEAVES {
                all.extend(all.clone());
                all[count..].iter_mut().for_each(|valuation| valuation[leaf] = true);
            } else if value.is_none() {
                self.attempt.is_doubtful = true;
            }
        }
        all
    }

    /// Takes an edge to an open node, which makes one component of all from that node's on.
    fn close_cycle(&mut self, edge: Edge, take: Taker<S>) -> Result<bool, Stop> {
        let (attempt, mut marks) = (&mut self.attempt, edge.marks);
        attempt.edges.push(edge);
        while let Some(merged) = attempt.components.pop_if(|component| component.start > edge.to) {
            marks |= merged.marks | merged.entry_marks;
        }
        let component = attempt.components.last_mut().expect("an open node has a component");
        component.marks |= marks;
        // A component whose cycles were unfair, or were refused, is searched again once it has doubled.
        if attempt.edges.len() - component.first_edge > 2 * component.searched {
            self.search_component(take)
        } else {
            Ok(false)
        }
    }

    /// Takes the last node off the path. If it began a component, that is complete.
    fn leave(&mut self, take: Taker<S>) -> Result<bool, Stop> {
        let position = self.attempt.frames.last().expect("the path has a node").position;
        let is_root = self.attempt.components.last().is_some_and(|component| component.start == position);
        if is_root && self.search_component(take)? {
            return Ok(true);
        }
        let attempt = &mut self.attempt;
        attempt.frames.pop();
        attempt.past_prefix -=
            usize::from(self.automaton.states[attempt.open[position as usize].1 as usize].is_universal);
        if let Some(component) = attempt.components.pop_if(|_| is_root) {
            attempt.edges.truncate(component.first_edge.saturating_sub(1));
            for node in attempt.open.drain(position as usize..) {
                self.positions.insert(node, COMPLETE);
                attempt.forgettable.extend(attempt.is_doubtful.then_some(node));
            }
        }
        Ok(false)
    }

    /// Offers a fair accepting cycle of the last component, if it has one.
    fn search_component(&mut self, take: Taker<S>) -> Result<bool, Stop> {
        let Attempt { open, edges, components, .. } = &mut self.attempt;
        let component = components.last_mut().expect("the path has a component");
        let edges = &edges[component.first_edge..];
        if component.marks != self.automaton.all_marks || component.searched == edges.len() {
            return Ok(false);
        }
        component.searched = edges.len();
        let (start, marking) = (component.start, |position: u32| open[position as usize].0);
        let found = cycle::find(edges, start, &self.automaton, &self.fairness, &mut self.space, &marking);
        let Some(Lasso { stem: within, cycle }) = found else { return Ok(false) };
        let mut stem = attempt_stem(&self.attempt, start as usize);
        within.runs().iter().for_each(|&(step, times)| stem.push(step, times));
        self.offer(stem, cycle, take)
    }

    fn offer(&mut self, stem: Trace, cycle: Trace, take: Taker<S>) -> Result<bool, Stop> {
        if !self.space.is_exact() {
            return Err(Stop::DoesNotApply);
        }
        let is_taken = take(&self.space, Lasso { stem, cycle });
        self.attempt.is_doubtful |= !is_taken;
        Ok(is_taken)
    }

    fn bytes(&self) -> usize {
        let Attempt { edges, untried, .. } = &self.attempt;
        self.positions.len() * BYTES_AN_OPEN_MARKING + size_of_val(&edges[..]) + size_of_val(&untried[..])
    }
}

/// The value of each leaf.
type Valuation = SmallVec<[bool; 16]>;

/// The moves of the current path, up to the node at this position.
fn attempt_stem(attempt: &Attempt, last: usize) -> Trace {
    let frames = attempt.frames.iter().take_while(|frame| frame.position as usize <= last);
    frames.filter_map(|frame| Some((frame.entry?, 1))).collect()
}

/// A literal that the best edge of `state` lacks, or else one that it has to keep.
fn helpful_literal(
    automaton: &Automaton,
    state: StateId,
    valuation: &[bool],
    rng: &mut fastrand::Rng,
) -> Option<Literal> {
    let edges = &automaton.states[state].edges;
    let best =
        edges.iter().min_by_key(|edge| (automaton.states[edge.target].distance, edge.marks.count_zeros()))?;
    let (mut guard, mut literal) = (best.guard, None);
    // Goes down the guard's decisions towards true, along the present values where it can.
    while let Some(automaton::Decision { atom, branches }) = automaton.decision(guard) {
        let present = valuation[atom];
        if branches[usize::from(present)] == automaton::Guard::FALSE {
            return Some((atom, !present));
        }
        literal = if literal.is_none() || rng.bool() { Some((atom, present)) } else { literal };
        guard = branches[usize::from(present)];
    }
    literal
}
