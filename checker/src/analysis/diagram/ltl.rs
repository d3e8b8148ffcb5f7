//! Whether an automaton accepts some run of the net, on which a dead marking repeats for ever.
//!
//! The product has one set of markings for each state. The automaton's components are taken in order: their sets are
//! closed forwards, and then cut down by the fixed point of Emerson and Lei (1986) to a *hull*, in which every pair of
//! a state and a marking can go on to an edge of each mark. That is empty exactly if no cycle accepts.

mod lasso;

use petribench_net::{Lasso, Predicate};
use rustc_hash::FxHashMap;

use super::Diagram;
use super::forest::{EMPTY, Node};
use super::sets::{Along, Sets, is_time_to_focus};
use crate::analysis::automaton::{Automaton, Component, Decision, Guard, INITIAL, Marks, StateId};
use crate::analysis::incidence::Incidence;
use crate::runtime::limit::{Limit, Stop};

/// For each state, a set of markings that it is about to read.
type Pairs = Vec<Node>;

pub struct Product {
    automaton: Automaton,
    guards: Guards,
    reached: Pairs,
    /// Those whose successors are among the reached.
    expanded: Pairs,
    /// The component in hand. No earlier one accepts.
    component: usize,
    phase: Phase,
}

enum Phase {
    Forward,
    /// These hold every accepting cycle of the component.
    Shrinking(Pairs),
    Hull(Pairs),
    /// At these pairs a run can stay for good, and is then accepted.
    Stuck(Pairs),
}

/// The reachable markings that satisfy each atom and each guard, as far as they were needed.
struct Guards {
    leaves: Vec<Predicate>,
    atoms: FxHashMap<usize, Node>,
    known: FxHashMap<Guard, Node>,
}

impl Diagram {
    /// A run that `automaton`, whose atoms are `leaves`, accepts. A call that runs out of time is resumed by the next,
    /// but for the search for the run itself.
    pub fn accepted_run(
        &mut self,
        net: &Incidence,
        automaton: &Automaton,
        leaves: &[Predicate],
        limit: &Limit,
    ) -> Result<Option<Lasso>, Stop> {
        self.with_sets(net, limit, |sets, formulas| {
            let product = Product::among(&mut formulas.products, automaton, leaves);
            if product.accepts(sets)? { product.lasso(sets).map(Some) } else { Ok(None) }
        })
    }
}

impl Product {
    pub fn among<'a>(
        products: &'a mut Vec<Self>,
        automaton: &Automaton,
        leaves: &[Predicate],
    ) -> &'a mut Self {
        let known = products.iter().position(|it| it.automaton == *automaton && it.guards.leaves == leaves);
        let at = known.unwrap_or_else(|| {
            let none = vec![EMPTY; automaton.states.len()];
            products.push(Self {
                automaton: automaton.clone(),
                guards: Guards {
                    leaves: leaves.to_vec(),
                    atoms: FxHashMap::default(),
                    known: FxHashMap::default(),
                },
                reached: none.clone(),
                expanded: none,
                component: 0,
                phase: Phase::Forward,
            });
            products.len() - 1
        });
        &mut products[at]
    }

    pub fn roots(&mut self) -> impl Iterator<Item = &mut Node> {
        let pairs = match &mut self.phase {
            Phase::Forward => &mut [][..],
            Phase::Shrinking(pairs) | Phase::Hull(pairs) | Phase::Stuck(pairs) => pairs,
        };
        let guards = self.guards.atoms.values_mut().chain(self.guards.known.values_mut());
        guards.chain(pairs).chain(&mut self.reached).chain(&mut self.expanded)
    }

    pub fn accepts(&mut self, sets: &mut Sets) -> Result<bool, Stop> {
        self.reached[INITIAL] = sets.or(self.reached[INITIAL], sets.initial)?;
        while let Some(component) = self.automaton.components.get(self.component).cloned() {
            match self.phase {
                Phase::Forward => self.expand(sets, &component)?,
                Phase::Shrinking(_) => self.shrink(sets, &component)?,
                Phase::Hull(_) | Phase::Stuck(_) => return Ok(true),
            }
        }
        Ok(false)
    }

    fn none(&self) -> Pairs {
        vec![EMPTY; self.automaton.states.len()]
    }

    /// The markings that satisfy the guard of some loop of `state`.
    fn looping(&mut self, sets: &mut Sets, state: StateId) -> Result<Node, Stop> {
        let mut looping = EMPTY;
        for edge in self.automaton.states[state].edges.iter().filter(|edge| edge.target == state) {
            let guard = self.guards.markings(sets, &self.automaton, edge.guard)?;
            looping = sets.or(looping, guard)?;
        }
        Ok(looping)
    }

    /// Finds all pairs of the component that can be reached, unless one turns up that accepts by itself.
    fn expand(&mut self, sets: &mut Sets, component: &Component) -> Result<(), Stop> {
        let stuck = sets.stuck()?;
        while let Some(&state) = component.states.iter().find(|&&it| self.reached[it] != self.expanded[it]) {
            let looping = self.looping(sets, state)?;
            let entered = sets.and(self.reached[state], looping)?;
            let stayed = sets.reaching(Along::Forward, entered, looping)?;
            let left = if looping == sets.reachable {
                stayed
            } else {
                sets.predecessors(Along::Forward, stayed, sets.reachable)?
            };
            let reached = sets.or(self.reached[state], left)?;
            self.reached[state] = reached;

            let ends = sets.and(reached, stuck)?;
            let accepted =
                self.guards.within(sets, &self.automaton, self.automaton.states[state].repeated, ends)?;
            if accepted != EMPTY {
                let mut pairs = self.none();
                pairs[state] = accepted;
                self.phase = Phase::Stuck(pairs);
                return Ok(());
            }
            for edge in self.automaton.states[state].edges.iter().filter(|edge| edge.target != state) {
                let leaving = self.guards.within(sets, &self.automaton, edge.guard, reached)?;
                let arrived = sets.step(Along::Forward, stuck, leaving, sets.reachable)?;
                self.reached[edge.target] = sets.or(self.reached[edge.target], arrived)?;
            }
            self.expanded[state] = reached;
        }
        if component.is_accepting {
            let mut pairs = self.none();
            component.states.iter().for_each(|&state| pairs[state] = self.reached[state]);
            self.phase = Phase::Shrinking(pairs);
        } else {
            self.component += 1;
        }
        Ok(())
    }

    fn shrink(&mut self, sets: &mut Sets, component: &Component) -> Result<(), Stop> {
        for round in 0.. {
            let Phase::Shrinking(before) = &self.phase else { unreachable!("only this loop ends the phase") };
            let before = before.clone();
            if before == self.none() {
                (self.phase, self.component) = (Phase::Forward, self.component + 1);
                break;
            }
            if is_time_to_focus(round) {
                let markings = before.iter().try_fold(EMPTY, |all, &set| sets.or(all, set))?;
                sets.focus_on_cycles(markings)?;
            }
            let mut pairs = before.clone();
            if component.is_weak {
                pairs = self.sources(sets, Along::Cyclic, self.automaton.all_marks, &pairs)?;
            } else {
                for mark in self.automaton.marks() {
                    let sources = self.sources(sets, Along::Cyclic, mark, &pairs)?;
                    pairs = self.reaching(sets, Along::Cyclic, sources, &pairs)?;
                    self.phase = Phase::Shrinking(pairs.clone());
                }
            }
            if pairs == before {
                self.phase = Phase::Hull(pairs);
                break;
            }
            self.phase = Phase::Shrinking(pairs);
        }
        Ok(())
    }

    /// Those of `pairs`, which are of one component, from which an edge with `marks` leads to another.
    fn sources(&mut self, sets: &mut Sets, along: Along, marks: Marks, pairs: &Pairs) -> Result<Pairs, Stop> {
        let (mut sources, stuck) = (self.none(), sets.stuck()?);
        for state in (0..pairs.len()).filter(|&state| pairs[state] != EMPTY) {
            for edge in self.automaton.inner_edges(state).filter(|edge| edge.marks & marks == marks) {
                let leaving = self.guards.within(sets, &self.automaton, edge.guard, pairs[state])?;
                let found = sets.step(along, stuck, pairs[edge.target], leaving)?;
                sources[state] = sets.or(sources[state], found)?;
            }
        }
        Ok(sources)
    }

    /// Those of `within`, which are of one component, that can reach `found` without leaving them.
    fn reaching(
        &mut self,
        sets: &mut Sets,
        along: Along,
        mut found: Pairs,
        within: &Pairs,
    ) -> Result<Pairs, Stop> {
        let stuck = sets.stuck()?;
        loop {
            let before = found.clone();
            for state in (0..within.len()).filter(|&state| within[state] != EMPTY) {
                for edge in self.automaton.inner_edges(state).filter(|edge| edge.target != state) {
                    let leaving = self.guards.within(sets, &self.automaton, edge.guard, within[state])?;
                    let new = sets.step(along, stuck, found[edge.target], leaving)?;
                    found[state] = sets.or(found[state], new)?;
                }
                let looping = self.looping(sets, state)?;
                let stay = sets.and(looping, within[state])?;
                found[state] = sets.reaching(along, found[state], stay)?;
            }
            if found == before || found == *within {
                return Ok(found);
            }
        }
    }
}

impl Guards {
    fn within(
        &mut self,
        sets: &mut Sets,
        automaton: &Automaton,
        guard: Guard,
        set: Node,
    ) -> Result<Node, Stop> {
        if set == EMPTY {
            return Ok(EMPTY);
        }
        let markings = self.markings(sets, automaton, guard)?;
        sets.and(markings, set)
    }

    fn markings(&mut self, sets: &mut Sets, automaton: &Automaton, guard: Guard) -> Result<Node, Stop> {
        let Some(Decision { atom, branches: [low, high] }) = automaton.decision(guard) else {
            return Ok(if guard == Guard::TRUE { sets.reachable } else { EMPTY });
        };
        if let Some(&known) = self.known.get(&guard) {
            return Ok(known);
        }
        if !self.atoms.contains_key(&atom) {
            self.atoms.insert(atom, sets.satisfying(&self.leaves[atom], sets.reachable)?);
        }
        let holds = self.atoms[&atom];
        let fails = if low == Guard::FALSE { EMPTY } else { sets.without(sets.reachable, holds)? };
        let (low, high) =
            (self.within(sets, automaton, low, fails)?, self.within(sets, automaton, high, holds)?);
        let markings = sets.or(low, high)?;
        self.known.insert(guard, markings);
        Ok(markings)
    }
}
