//! Saturation: a node is closed under the transitions that start at its level before it is shared.
//!
//! A witness is found by doing the closure of each node on the way again, with a log, and reading it backwards.

use rustc_hash::FxHashMap;

use super::forest::{EMPTY, END, Edges, Forest, Node, child};
use super::order::Order;
use crate::incidence::Incidence;
use crate::limit::Limit;
use crate::net::{TransitionId, sum, weight};
use crate::table::Table;
use crate::trace::Trace;

/// What a transition does from one level down. Transitions with the same lower part share it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
struct Action {
    level: usize,
    needs: u32,
    change: i32,
    below: Option<u32>,
}

/// One productive firing during a closure.
struct Growth {
    transition: TransitionId,
    action: Action,
    from: (u32, Node),
    to: (u32, Node),
}

/// Methods give `None` if the time runs out or a place outgrows 32 bits.
pub struct Saturation {
    pub forest: Forest,
    initial: Vec<u32>,
    actions: Vec<Action>,
    /// For each level, the transitions that start there.
    starting: Table<(TransitionId, Action)>,
    images: FxHashMap<(Node, u32), Node>,
}

impl Saturation {
    pub fn new(net: &Incidence, order: &Order, limit: &Limit) -> Option<Self> {
        let (mut actions, mut known, mut starting) = (Vec::new(), FxHashMap::default(), Vec::new());
        for transition in (0..net.transitions()).filter(|&t| !net.effect[t].is_empty()) {
            let (pre, effect) = (&net.pre[transition], &net.effect[transition]);
            let mut top = None;
            for (level, _) in sum(pre.iter().chain(effect).map(|&(place, _)| (order.level[place], 1)))? {
                let below = top.map(|action| {
                    *known.entry(action).or_insert_with(|| {
                        actions.push(action);
                        actions.len() as u32 - 1
                    })
                });
                let place = order.places[level];
                let (needs, change) =
                    (weight(pre, place).try_into().ok()?, weight(effect, place).try_into().ok()?);
                top = Some(Action { level, needs, change, below });
            }
            starting.extend(top.map(|action| (action.level, (transition, action))));
        }
        let initial =
            order.places.iter().map(|&place| net.initial[place].try_into().ok()).collect::<Option<_>>()?;
        let starting = Table::grouped(net.places(), starting);
        Some(Self { forest: Forest::new(limit), initial, actions, starting, images: FxHashMap::default() })
    }

    pub fn reachable(&mut self) -> Option<Node> {
        self.layers()?.pop()
    }

    /// For each height, what the levels below it reach on their own.
    fn layers(&mut self) -> Option<Vec<Node>> {
        let mut layers = vec![END];
        for level in 0..self.initial.len() {
            let edges = Edges::from_slice(&[(self.initial[level], layers[level])]);
            layers.push(self.close(level, edges, &mut |_| {})?);
        }
        Some(layers)
    }

    fn close(&mut self, level: usize, mut edges: Edges, log: &mut impl FnMut(Growth)) -> Option<Node> {
        let mut pending: smallvec::SmallVec<[u32; 8]> = edges.iter().map(|&(tokens, _)| tokens).collect();
        while let Some(tokens) = pending.pop().filter(|_| !self.starting[level].is_empty()) {
            for at in 0..self.starting[level].len() {
                let (transition, action) = self.starting[level][at];
                if tokens < action.needs {
                    continue;
                }
                self.forest.tick()?;
                let source = child(&edges, tokens)?;
                let image = self.image(level, source, action.below)?;
                if image == EMPTY {
                    continue;
                }
                let target = tokens.checked_add_signed(action.change)?;
                match edges.binary_search_by_key(&target, |&(tokens, _)| tokens) {
                    Err(at) => edges.insert(at, (target, image)),
                    Ok(at) => {
                        let union = self.forest.union(edges[at].1, image)?;
                        if std::mem::replace(&mut edges[at].1, union) == union {
                            continue;
                        }
                    }
                }
                log(Growth { transition, action, from: (tokens, source), to: (target, image) });
                if !pending.contains(&target) {
                    pending.insert(0, target);
                }
            }
        }
        Some(self.forest.node(&edges))
    }

    /// The closure of what `action` makes of `node`, which spans `height` levels.
    fn image(&mut self, height: usize, node: Node, action: Option<u32>) -> Option<Node> {
        let Some(action) = action else { return Some(node) };
        if let Some(&known) = self.images.get(&(node, action)) {
            return Some(known);
        }
        self.forest.tick()?;
        let edges = self.image_edges(height - 1, node, self.at_level(action, height - 1))?;
        let image = self.close(height - 1, edges, &mut |_| {})?;
        self.images.insert((node, action), image);
        Some(image)
    }

    /// The action itself at its own level, and a pass-through above it.
    fn at_level(&self, action: u32, level: usize) -> Action {
        let own = self.actions[action as usize];
        if own.level == level { own } else { Action { level, needs: 0, change: 0, below: Some(action) } }
    }

    fn image_edges(&mut self, level: usize, node: Node, action: Action) -> Option<Edges> {
        let mut edges = Edges::new();
        for at in 0..self.forest.edges(node).len() {
            let (tokens, below) = self.forest.edges(node)[at];
            let image = if tokens < action.needs { EMPTY } else { self.image(level, below, action.below)? };
            if image != EMPTY {
                edges.push((tokens.checked_add_signed(action.change)?, image));
            }
        }
        Some(edges)
    }

    /// A firing sequence to a reachable marking, given by level.
    pub fn trace_to(&mut self, mut marking: Vec<u32>) -> Option<Trace> {
        let (layers, mut backwards) = (self.layers()?, Vec::new());
        for level in (0..self.initial.len()).rev() {
            let edges = Edges::from_slice(&[(self.initial[level], layers[level])]);
            self.undo_close(level, edges, &mut marking, &mut backwards)?;
        }
        Some(backwards.into_iter().rev().map(|transition| (transition, 1)).collect())
    }

    /// Moves `marking` back from the closure of `edges` into `edges`.
    fn undo_close(
        &mut self,
        level: usize,
        edges: Edges,
        marking: &mut [u32],
        backwards: &mut Vec<TransitionId>,
    ) -> Option<()> {
        let mut log = Vec::new();
        while !child(&edges, marking[level])
            .is_some_and(|below| self.forest.contains(below, &marking[..level]))
        {
            if log.is_empty() {
                self.close(level, edges.clone(), &mut |growth| log.push(growth))?;
            }
            self.forest.tick()?;
            let adds_it =
                |it: &&Growth| it.to.0 == marking[level] && self.forest.contains(it.to.1, &marking[..level]);
            let growth = log.iter().find(adds_it)?;
            self.undo_image(level, growth.from.1, growth.action.below, marking, backwards)?;
            marking[level] = growth.from.0;
            backwards.push(growth.transition);
        }
        Some(())
    }

    /// Moves `marking` back from `image(height, node, action)` into `node`.
    fn undo_image(
        &mut self,
        height: usize,
        node: Node,
        action: Option<u32>,
        marking: &mut [u32],
        backwards: &mut Vec<TransitionId>,
    ) -> Option<()> {
        let Some(action) = action else { return Some(()) };
        let (level, action) = (height - 1, self.at_level(action, height - 1));
        let edges = self.image_edges(level, node, action)?;
        self.undo_close(level, edges, marking, backwards)?;
        marking[level] = marking[level].checked_add_signed(action.change.checked_neg()?)?;
        let below = child(self.forest.edges(node), marking[level])?;
        self.undo_image(level, below, action.below, marking, backwards)
    }
}
