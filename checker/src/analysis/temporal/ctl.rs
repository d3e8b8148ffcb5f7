//! Local search for CTL: a subformula is worked out at a marking only when another asks for it there.
//!
//! Values have three states, so that a search can be cut off anywhere: what it has not seen is unknown. Only certain
//! values are stored, and they stay for later attempts. With no cut, each pair of a marking and a subformula is
//! visited once (Vergauwen and Lewi, 1993).

mod justify;
mod path;

use petribench_net::{Condition, Paths, Subformula};
use rustc_hash::FxHashMap;

use path::Traversal;

use super::order::Order;
use super::space::{Coverage, Literal, ROOT, Space, State};
use super::{Attempts, Leaves, Style};
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::temporal::MOST_STRIDE_BITS;

/// A simplified formula of CTL, with equal subformulas shared and its leaves numbered.
pub struct Formula {
    /// Each comes after its operands.
    nodes: Vec<Node>,
    root: Operand,
    leaves: Leaves,
}

/// That a node has a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Operand {
    node: usize,
    value: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Leaf(usize),
    All(Vec<Operand>),
    SomeSuccessor(Operand),
    SomePath(Path),
}

/// A path through markings with `pass` to one with `hit`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Path {
    pass: Operand,
    hit: Operand,
    /// A maximal path that has `pass` throughout will do as well.
    may_go_on: bool,
}

impl std::ops::Not for Operand {
    type Output = Self;

    fn not(self) -> Self {
        Self { value: !self.value, ..self }
    }
}

impl Formula {
    pub fn new(root: &Subformula, leaves: &Leaves) -> Self {
        let mut formula =
            Self { nodes: vec![Node::All(Vec::new())], root: Self::TRUE, leaves: leaves.clone() };
        formula.root = formula.add(root, &mut FxHashMap::default());
        formula
    }

    const TRUE: Operand = Operand { node: 0, value: true };

    fn add(&mut self, formula: &Subformula, numbers: &mut FxHashMap<Node, usize>) -> Operand {
        let node = match formula {
            Subformula::Leaf(Condition::Constant(value)) => return Operand { value: *value, ..Self::TRUE },
            Subformula::Leaf(condition) => {
                let (leaf, value) = self.leaves.literal(condition);
                return Operand { value, ..self.intern(Node::Leaf(leaf), numbers) };
            }
            Subformula::Not(inner) => return !self.add(inner, numbers),
            Subformula::And(parts) => Node::All(parts.iter().map(|part| self.add(part, numbers)).collect()),
            Subformula::Next(Paths::Exists, inner) => Node::SomeSuccessor(self.add(inner, numbers)),
            Subformula::Until(Paths::Exists, before, reach) => {
                let (pass, hit) = (self.add(before, numbers), self.add(reach, numbers));
                Node::SomePath(Path { pass, hit, may_go_on: false })
            }
            // It fails on a path without `reach` that is maximal, or comes to a marking without `before` either.
            Subformula::Until(Paths::All, before, reach) => {
                let (before, pass) = (self.add(before, numbers), !self.add(reach, numbers));
                let hit = match before {
                    Self::TRUE => !Self::TRUE,
                    _ => self.intern(Node::All(vec![!before, pass]), numbers),
                };
                return !self.intern(Node::SomePath(Path { pass, hit, may_go_on: true }), numbers);
            }
            _ => unreachable!("the formula is simplified CTL"),
        };
        self.intern(node, numbers)
    }

    fn intern(&mut self, node: Node, numbers: &mut FxHashMap<Node, usize>) -> Operand {
        let node = *numbers.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        });
        Operand { node, value: true }
    }

    /// A literal that helps `operand`, now or later, found by going down at random.
    fn helpful_literal(&self, operand: Operand, rng: &mut fastrand::Rng) -> Option<Literal> {
        let inner = match &self.nodes[operand.node] {
            Node::Leaf(leaf) => return Some((*leaf, operand.value)),
            Node::All(parts) => *rng.choice(parts)?,
            Node::SomeSuccessor(inner) => *inner,
            Node::SomePath(path) if path.hit == !Self::TRUE => path.pass,
            Node::SomePath(path) => path.hit,
        };
        self.helpful_literal(if operand.value { inner } else { !inner }, rng)
    }
}

/// What is stored of a node at a marking.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Label(u8);

impl Label {
    const UNTRIED: Self = Self(2);

    fn of(value: bool) -> Self {
        Self(value.into())
    }

    /// It was cut off in the attempt with this number, and is not tried again there. Numbers that clash only
    /// cost an attempt some markings.
    fn cut_off(attempt: u64) -> Self {
        Self((attempt % 253) as u8 + 3)
    }

    fn value(self) -> Option<bool> {
        (self.0 < 2).then_some(self.0 == 1)
    }
}

/// A search that can be stopped and resumed.
pub struct Search<S> {
    pub space: S,
    formula: Formula,
    /// By node and marking.
    labels: Vec<Vec<Label>>,
    attempts: Attempts,
    order: Order,
    attempt: Attempt,
    /// By node, the traversal that an exhaustive attempt was in when its time ran out.
    suspended: Vec<Option<Box<Traversal>>>,
    /// The memory of the labels and of the paths being followed.
    bytes: usize,
}

/// The random choices of one attempt, beside its order.
#[derive(Default)]
struct Attempt {
    number: u64,
    /// Of the steps that a node has, an operand may take the share that this shift leaves.
    shift: u32,
    /// A path spends steps on its `hit` at one marking in this many.
    stride: u64,
    uses_stubborn_sets: bool,
}

impl<S: Space> Search<S> {
    /// `space` must have the leaves of `formula`.
    pub fn new(formula: Formula, space: S, seed: u64) -> Self {
        let (labels, attempts) = (vec![Vec::new(); formula.nodes.len()], Attempts::new(seed));
        let suspended = formula.nodes.iter().map(|_| None).collect();
        Self {
            space,
            formula,
            labels,
            attempts,
            order: Order::new(!seed),
            attempt: Attempt::default(),
            suspended,
            bytes: 0,
        }
    }

    /// The formula's value at the initial marking. After [`Stop::OutOfTime`], it can be called again in the same style.
    pub fn decide(&mut self, style: Style, limit: &Limit) -> Result<bool, Stop> {
        loop {
            let steps = self.attempts.next(style);
            if style == Style::Sampling || self.attempt.number == 0 {
                self.begin_attempt(style, steps);
            }
            match self.value(self.formula.root, ROOT, steps, limit)? {
                Some(value) => return Ok(value),
                // Only what the space cannot tell is left.
                None if style == Style::Exhaustive => return Err(Stop::DoesNotApply),
                None => limit.check()?,
            }
        }
    }

    fn begin_attempt(&mut self, style: Style, steps: u64) {
        let (rng, number) = (&mut self.attempts.rng, self.attempt.number + 1);
        self.attempt = match style {
            Style::Exhaustive => Attempt { number, shift: 0, stride: 1, uses_stubborn_sets: true },
            Style::Sampling => Attempt {
                number,
                shift: rng.u32(1..steps.ilog2()),
                stride: if rng.bool() { 1 } else { 1 << rng.u32(..=MOST_STRIDE_BITS) },
                uses_stubborn_sets: rng.u8(..3) == 0,
            },
        };
        self.order.redraw(style, steps);
        self.suspended.fill_with(|| None);
        self.bytes = self.labels.iter().map(Vec::len).sum();
    }

    fn label(&self, node: usize, state: State) -> Label {
        self.labels[node].get(state as usize).copied().unwrap_or(Label::UNTRIED)
    }

    fn set_label(&mut self, node: usize, state: State, label: Label) {
        let (labels, state) = (&mut self.labels[node], state as usize);
        if labels.len() <= state {
            self.bytes += state + 1 - labels.len();
            labels.resize(state + 1, Label::UNTRIED);
        }
        debug_assert!(labels[state].value().is_none_or(|old| Label::of(old) == label));
        labels[state] = label;
    }

    /// Whether `operand` holds at `state`, if that can be found out in so many `steps`. Leaves take none.
    fn value(
        &mut self,
        operand: Operand,
        state: State,
        steps: u64,
        limit: &Limit,
    ) -> Result<Option<bool>, Stop> {
        if operand.node == Formula::TRUE.node {
            return Ok(Some(operand.value));
        }
        let (node, cut_off) = (operand.node, Label::cut_off(self.attempt.number));
        let label = self.label(node, state);
        let value = if label.value().is_some() || label == cut_off {
            label.value()
        } else {
            let value = match self.formula.nodes[node] {
                Node::Leaf(leaf) => self.space.holds(leaf, state),
                Node::All(_) => self.all(node, state, steps, limit)?,
                Node::SomeSuccessor(inner) => self.some_successor(inner, state, steps, limit)?,
                Node::SomePath(path) => self.some_path(node, path, state, steps, limit)?,
            };
            if value.is_some() || (steps > 0 && self.label(node, state).value().is_none()) {
                self.set_label(node, state, value.map_or(cut_off, Label::of));
            }
            value
        };
        Ok(value.map(|value| value == operand.value))
    }

    /// First the operands that need no step, then each of the others with an equal share.
    fn all(&mut self, node: usize, state: State, steps: u64, limit: &Limit) -> Result<Option<bool>, Stop> {
        let Node::All(parts) = &self.formula.nodes[node] else { unreachable!("it is a conjunction") };
        let mut open = smallvec::SmallVec::<[Operand; 4]>::from_slice(parts);
        let first = self.attempt.number as usize % open.len();
        open.rotate_left(first);
        for may_step in [false, true] {
            let share = if may_step { steps.div_ceil(open.len().max(1) as u64) } else { 0 };
            for part in std::mem::take(&mut open) {
                match self.value(part, state, share, limit)? {
                    Some(false) => return Ok(Some(false)),
                    Some(true) => {}
                    None => open.push(part),
                }
            }
            if steps == 0 {
                break;
            }
        }
        Ok(open.is_empty().then_some(true))
    }

    /// First the successors that need no further step, then the others.
    fn some_successor(
        &mut self,
        inner: Operand,
        state: State,
        steps: u64,
        limit: &Limit,
    ) -> Result<Option<bool>, Stop> {
        if steps == 0 {
            return Ok(None);
        }
        let (end, mut moves, mut open) = (self.space.effort() + steps, Vec::new(), Vec::new());
        let listing = self.order.listing();
        let wanted = self.formula.helpful_literal(inner, &mut self.attempts.rng);
        let mut is_complete =
            self.order.list(&mut self.space, state, (listing, wanted), &mut moves) != Coverage::Some;
        let look = |search: &mut Self, next, steps| -> Result<Option<bool>, Stop> {
            let value = search.value(inner, next, steps, limit)?;
            Ok(value.filter(|&value| !value || search.space.is_exact()))
        };
        for step in moves.into_iter().rev() {
            if self.space.effort() > end {
                return Ok(None);
            }
            self.space.check(limit, self.bytes)?;
            let next = self.space.fire(state, step)?;
            match look(self, next, 0)? {
                Some(true) => return Ok(Some(true)),
                Some(false) => {}
                None => open.push(step),
            }
        }
        for step in open {
            let next = self.space.fire(state, step)?;
            match look(self, next, self.share(steps, end))? {
                Some(true) => return Ok(Some(true)),
                Some(false) => {}
                None => is_complete = false,
            }
        }
        Ok(is_complete.then_some(false))
    }

    /// The steps for one operand of a node that has so many `steps`, up to the count `end`.
    fn share(&self, steps: u64, end: u64) -> u64 {
        (steps >> self.attempt.shift).max(steps.isqrt() / 2).min(end.saturating_sub(self.space.effort()))
    }
}
