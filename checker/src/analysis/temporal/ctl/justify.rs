//! Reads from the labels of a finished search why the formula has its value.
//!
//! A *claim* is an operand at a marking. That a path exists is shown by one among the firings that the search has
//! made. That none does is shown by all successors, as far as such a path could go.

use std::collections::VecDeque;

use petribench_net::{Lasso, Trace};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Formula, Node, Operand, Path, Search};
use crate::analysis::temporal::recorded::{Firing, Recorded, Subgraph};
use crate::analysis::temporal::space::{Listing, Literal, ROOT, Space, State};
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::temporal::{BYTES_AN_OPEN_MARKING, MOST_MOVES};
use crate::tuning::prover::{MOST_INNER_LEMMAS, NEARBY_MARKINGS, STEPS_NEARBY};

/// What shows a value.
pub struct Justification {
    pub graph: Subgraph,
    /// Left to lemmas: no marking that follows the one with this number has the literal.
    pub unreachable: Vec<(usize, Literal)>,
}

/// Follows claims down to the leaves.
struct Justifier<'a, S> {
    search: &'a mut Search<Recorded<S>>,
    limit: &'a Limit,
    /// The steps that may go into finding a label that is missing.
    steps: u64,
    /// An `AG` of a literal that needs more new markings than this is left to a lemma.
    most_enumerated: usize,
    graph: Subgraph,
    unreachable: Vec<(usize, Literal)>,
    claims: FxHashSet<(Operand, State)>,
    pending: VecDeque<(Operand, State)>,
    /// The nodes of paths, at markings where the graph shows their value.
    shown: FxHashSet<(usize, State)>,
    /// The literals that a lemma excludes, from the marking with this number on.
    excluded: FxHashSet<(usize, Literal)>,
}

/// How a path ends.
enum End {
    Hit,
    /// The graph already shows how it goes on.
    Shown,
    Deadlock,
    /// At the marking that it had after so many firings.
    Cycle(usize),
}

impl<S: Space> Search<Recorded<S>> {
    /// `value` must be what [`Search::decide`] has returned.
    pub fn justify(
        &mut self,
        value: bool,
        most_enumerated: usize,
        limit: &Limit,
    ) -> Result<Justification, Stop> {
        let root = if value { self.formula.root } else { !self.formula.root };
        let mut justifier = Justifier { most_enumerated, ..Justifier::new(self, limit) };
        justifier.claim(root, ROOT);
        while let Some((operand, state)) = justifier.pending.pop_front() {
            justifier.show(operand, state)?;
        }
        Ok(Justification { graph: justifier.graph, unreachable: justifier.unreachable })
    }

    /// The moves that show `value`, as far as a single path does.
    pub fn showing_path(&mut self, value: bool, limit: &Limit) -> Result<Lasso, Stop> {
        let (mut operand, mut state) = (if value { self.formula.root } else { !self.formula.root }, ROOT);
        let (mut justifier, mut stem) =
            (Justifier { steps: STEPS_NEARBY, ..Justifier::new(self, limit) }, Vec::new());
        let cycle = loop {
            match (justifier.node(operand).clone(), operand.value) {
                (Node::All(parts), true) => {
                    let temporal = Vec::from_iter(parts.into_iter().filter(|&it| !justifier.is_leaf(it)));
                    let [only] = temporal[..] else { break Vec::new() };
                    operand = only;
                }
                (Node::All(parts), false) => operand = justifier.false_part(&parts, state)?,
                (Node::SomeSuccessor(inner), true) => {
                    stem.push(justifier.firing_to(inner, state)?);
                    operand = inner;
                }
                (Node::SomePath(path), true) => {
                    justifier.look_around(state)?;
                    let (mut firings, end) = justifier.path(operand.node, path, state)?;
                    let cycle =
                        if let End::Cycle(start) = end { firings.split_off(start) } else { Vec::new() };
                    stem.append(&mut firings);
                    let End::Hit = end else { break cycle };
                    operand = path.hit;
                }
                _ => break Vec::new(),
            }
            state = stem.last().map_or(ROOT, |&(_, last)| last);
        };
        let trace = |firings: Vec<Firing>| firings.into_iter().map(|(step, _)| (step, 1)).collect::<Trace>();
        Ok(Lasso { stem: trace(stem), cycle: trace(cycle) })
    }
}

impl<'a, S: Space> Justifier<'a, S> {
    fn new(search: &'a mut Search<Recorded<S>>, limit: &'a Limit) -> Self {
        let (unreachable, claims, pending, shown, excluded) = Default::default();
        let (graph, most_enumerated) = (Subgraph::new(), usize::MAX);
        Self {
            search,
            limit,
            steps: 0,
            most_enumerated,
            graph,
            unreachable,
            claims,
            pending,
            shown,
            excluded,
        }
    }

    fn node(&self, operand: Operand) -> &Node {
        &self.search.formula.nodes[operand.node]
    }

    fn is_leaf(&self, operand: Operand) -> bool {
        operand.node == Formula::TRUE.node || matches!(self.node(operand), Node::Leaf(_))
    }

    fn is_known(&mut self, operand: Operand, state: State) -> Result<bool, Stop> {
        let bytes =
            (self.claims.len() + self.shown.len() + self.graph.markings.len()) * BYTES_AN_OPEN_MARKING;
        self.search.space.check(self.limit, bytes)?;
        Ok(self.search.value(operand, state, self.steps, self.limit)? == Some(true))
    }

    fn claim(&mut self, operand: Operand, state: State) {
        if !self.is_leaf(operand) && self.claims.insert((operand, state)) {
            self.pending.push_back((operand, state));
        }
    }

    fn show(&mut self, operand: Operand, state: State) -> Result<(), Stop> {
        match (self.node(operand).clone(), operand.value) {
            (Node::Leaf(_), _) => unreachable!("a leaf needs no showing"),
            (Node::All(parts), true) => parts.into_iter().for_each(|part| self.claim(part, state)),
            (Node::All(parts), false) => {
                let part = self.false_part(&parts, state)?;
                self.claim(part, state);
            }
            (Node::SomeSuccessor(inner), true) => {
                let firing = self.firing_to(inner, state)?;
                self.graph.add(state, firing);
                self.claim(inner, firing.1);
            }
            (Node::SomeSuccessor(inner), false) => {
                self.expand(state)?.into_iter().for_each(|next| self.claim(!inner, next));
            }
            (Node::SomePath(_), _) if self.shown.contains(&(operand.node, state)) => {}
            (Node::SomePath(path), true) => self.show_path(operand.node, path, state)?,
            (Node::SomePath(path), false) => self.show_no_path(operand.node, path, state)?,
        }
        Ok(())
    }

    /// The negation of one of `parts` that is known to be false: if possible, one that costs nothing more.
    fn false_part(&mut self, parts: &[Operand], state: State) -> Result<Operand, Stop> {
        let mut negations = Vec::from_iter(parts.iter().map(|&part| !part));
        negations.sort_by_key(|&it| (!self.is_leaf(it), !self.claims.contains(&(it, state)), !it.value));
        for negation in negations {
            if self.is_known(negation, state)? {
                return Ok(negation);
            }
        }
        Err(Stop::DoesNotApply)
    }

    fn firing_to(&mut self, operand: Operand, state: State) -> Result<Firing, Stop> {
        for firing in self.search.space.firings_from(state) {
            if self.is_known(operand, firing.1)? {
                return Ok(firing);
            }
        }
        Err(Stop::DoesNotApply)
    }

    fn show_path(&mut self, node: usize, path: Path, mut state: State) -> Result<(), Stop> {
        let (firings, end) = self.path(node, path, state)?;
        for firing in firings {
            self.shown.insert((node, state));
            self.claim(path.pass, state);
            self.graph.add(state, firing);
            state = firing.1;
        }
        self.shown.insert((node, state));
        match end {
            End::Hit => self.claim(path.hit, state),
            End::Deadlock => self.claim(path.pass, state),
            End::Shown | End::Cycle(_) => {}
        }
        Ok(())
    }

    fn path(&mut self, node: usize, path: Path, start: State) -> Result<(Vec<Firing>, End), Stop> {
        if path.may_go_on {
            self.maximal_path(node, path, start)
        } else {
            self.shortest_path(node, path, start)
        }
    }

    fn end_at(&mut self, node: usize, path: Path, state: State) -> Result<Option<End>, Stop> {
        if self.shown.contains(&(node, state)) {
            return Ok(Some(End::Shown));
        }
        Ok(self.is_known(path.hit, state)?.then_some(End::Hit))
    }

    fn shortest_path(&mut self, node: usize, path: Path, start: State) -> Result<(Vec<Firing>, End), Stop> {
        let (mut entries, mut pending) = (FxHashMap::from_iter([(start, None)]), VecDeque::from([start]));
        while let Some(mut state) = pending.pop_front() {
            if let Some(end) = self.end_at(node, path, state)? {
                let mut firings = Vec::new();
                while let Some((before, step)) = entries[&state] {
                    firings.push((step, std::mem::replace(&mut state, before)));
                }
                firings.reverse();
                return Ok((firings, end));
            } else if self.is_known(path.pass, state)? {
                for (step, next) in self.search.space.firings_from(state) {
                    entries.entry(next).or_insert_with(|| {
                        pending.push_back(next);
                        Some((state, step))
                    });
                }
            }
        }
        Err(Stop::DoesNotApply)
    }

    /// A marking that is labelled as having a path is dead, or ends it, or has fired to another such. So this walk
    /// cannot go wrong, and it ends as soon as it can.
    fn maximal_path(&mut self, node: usize, path: Path, start: State) -> Result<(Vec<Firing>, End), Stop> {
        let (mut state, mut firings, mut positions) = (start, Vec::new(), FxHashMap::default());
        loop {
            if let Some(end) = self.end_at(node, path, state)? {
                return Ok((firings, end));
            } else if let Some(position) = positions.insert(state, firings.len()) {
                return Ok((firings, End::Cycle(position)));
            }
            let mut best = None;
            for firing @ (_, next) in self.search.space.firings_from(state) {
                if positions.contains_key(&next) || self.end_at(node, path, next)?.is_some() {
                    best = Some(firing);
                    break;
                } else if best.is_none() && self.search.label(node, next).value() == Some(true) {
                    best = Some(firing);
                }
            }
            let Some(firing) = best else { return Ok((firings, End::Deadlock)) };
            firings.push(firing);
            state = firing.1;
        }
    }

    fn show_no_path(&mut self, node: usize, path: Path, start: State) -> Result<(), Stop> {
        if let Node::Leaf(leaf) = *self.node(path.hit)
            && path.pass == Formula::TRUE
            && !path.may_go_on
            && self.leave_to_lemma(node, (leaf, path.hit.value), start)?
        {
            return Ok(());
        }
        let mut pending = vec![start];
        while let Some(state) = pending.pop() {
            if !self.shown.insert((node, state)) {
                continue;
            }
            self.claim(!path.hit, state);
            if self.is_known(!path.pass, state)? {
                self.claim(!path.pass, state);
            } else {
                pending.extend(self.expand(state)?);
            }
        }
        Ok(())
    }

    /// Says whether a lemma is to show that `literal` is unreachable from `start`.
    fn leave_to_lemma(&mut self, node: usize, literal: Literal, start: State) -> Result<bool, Stop> {
        if self.most_enumerated == usize::MAX {
            return Ok(false);
        }
        let number = self.graph.number(start);
        let earlier = |&number: &usize| Some(self.graph.markings[number.checked_sub(1)?].0);
        let is_covered = !self.excluded.is_empty()
            && std::iter::successors(Some(number), earlier).any(|it| self.excluded.contains(&(it, literal)));
        if !is_covered {
            if self.unreachable.len() == MOST_INNER_LEMMAS || self.has_few_descendants(node, start)? {
                return Ok(false);
            }
            self.unreachable.push((number, literal));
        }
        self.excluded.insert((number, literal));
        Ok(true)
    }

    fn has_few_descendants(&mut self, node: usize, start: State) -> Result<bool, Stop> {
        let (mut seen, mut pending, mut new) = (FxHashSet::from_iter([start]), vec![start], 0);
        while let Some(state) = pending.pop().filter(|_| new <= self.most_enumerated) {
            let (successors, is_new) = match self.graph.successors(state) {
                _ if self.shown.contains(&(node, state)) => continue,
                Some(known) => (known.to_vec(), false),
                None => (self.all_firings(state)?.into_iter().map(|(_, next)| next).collect(), true),
            };
            let before = pending.len();
            pending.extend(successors.into_iter().filter(|&next| seen.insert(next)));
            new += if is_new { pending.len() - before } else { 0 };
        }
        Ok(new <= self.most_enumerated)
    }

    /// Fires all moves near `start`, since a depth-first search passes short paths by.
    fn look_around(&mut self, start: State) -> Result<(), Stop> {
        let (mut seen, mut pending) = (FxHashSet::from_iter([start]), VecDeque::from([start]));
        while let Some(state) = pending.pop_front().filter(|_| seen.len() < NEARBY_MARKINGS) {
            pending.extend(
                self.all_firings(state)?.into_iter().map(|it| it.1).filter(|&next| seen.insert(next)),
            );
        }
        Ok(())
    }

    /// Adds all successors of `state` to the graph, and returns them.
    fn expand(&mut self, state: State) -> Result<Vec<State>, Stop> {
        if self.graph.successors(state).is_none() {
            let firings = self.all_firings(state)?;
            self.graph.expand(state, &firings);
        }
        Ok(self.graph.successors(state).expect("it is expanded").to_vec())
    }

    /// Where a coloured net has too many bindings, some are missing. The verifier notices that.
    fn all_firings(&mut self, state: State) -> Result<Vec<Firing>, Stop> {
        let (space, mut moves) = (&mut self.search.space, Vec::new());
        space.moves(state, Listing { most: MOST_MOVES, salt: 0, only_towards: None }, &mut moves);
        self.limit.check()?;
        moves.into_iter().map(|step| Ok((step, space.fire(state, step)?))).collect()
    }
}
