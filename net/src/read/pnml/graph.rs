//! The nodes and arcs of a PNML file, joined at its end, since an id may be used before it is declared.

use std::path::Path;

use super::features::ArcKind;
use crate::error::Result;
use crate::net::{Net, Place, PlaceId, Tokens, Transition, TransitionId, sum};
use crate::read::builder::{Builder, Direction};
use crate::read::fault::{Parsed, malformed, quote, too_large};
use crate::read::interner::Interner;
use crate::read::limits;

/// An index into [`Graph::nodes`].
pub type Id = u32;

#[derive(Clone, Copy)]
enum Node {
    Undeclared,
    Place(PlaceId),
    Transition(TransitionId),
    Reference(Id),
}

pub struct Arc {
    pub source: Id,
    pub target: Id,
    pub weight: Tokens,
    pub kind: ArcKind,
    pub line: u32,
}

#[derive(Default)]
pub struct Graph {
    ids: Interner,
    nodes: Vec<Node>,
    arcs: Vec<Arc>,
    pub final_markings: Vec<Vec<(Id, Tokens)>>,
    builder: Builder,
}

impl Graph {
    pub fn id(&mut self, name: &str) -> Parsed<Id> {
        let id = self.ids.intern(name)?;
        if id == self.nodes.len() {
            self.nodes.push(Node::Undeclared);
        }
        Ok(id as Id)
    }

    pub fn name(&self, id: Id) -> &str {
        self.ids.name(id as usize)
    }

    /// The net so far, without arcs and ids.
    pub fn net(&mut self) -> &mut Net {
        &mut self.builder.net
    }

    pub fn is_declared(&self, id: Id) -> bool {
        !matches!(self.nodes[id as usize], Node::Undeclared)
    }

    pub fn find_place(&self, id: Id) -> Option<PlaceId> {
        if let Node::Place(p) = self.nodes[id as usize] { Some(p) } else { None }
    }

    pub fn find_transition(&self, id: Id) -> Option<TransitionId> {
        if let Node::Transition(t) = self.nodes[id as usize] { Some(t) } else { None }
    }

    pub fn place(&mut self, id: Id, initial: Tokens) -> Parsed<PlaceId> {
        let p = self.builder.net.places.len();
        self.builder.net.places.push(Place { name: String::new(), initial });
        self.declare(id, Node::Place(p)).map(|()| p)
    }

    pub fn transition(&mut self, id: Id) -> Parsed<TransitionId> {
        let t = self.builder.net.transitions.len();
        self.builder.net.transitions.push(Transition::default());
        self.declare(id, Node::Transition(t)).map(|()| t)
    }

    /// Keeps the name of a declared node, unless it says no more than the id.
    #[inline]
    pub fn label(&mut self, id: Id, name: &str) {
        if !name.is_empty() && name != self.name(id) {
            self.alias(id, name);
        }
    }

    pub fn alias(&mut self, id: Id, name: &str) {
        match self.nodes[id as usize] {
            Node::Place(p) => self.builder.net.labels.places.push(p, name),
            Node::Transition(t) => self.builder.net.labels.transitions.push(t, name),
            Node::Undeclared | Node::Reference(_) => {}
        }
    }

    pub fn reference(&mut self, id: Id, target: Id) -> Parsed<()> {
        self.declare(id, Node::Reference(target))
    }

    /// Returns the number of the arc.
    pub fn arc(&mut self, arc: Arc) -> Parsed<usize> {
        self.arcs.push(arc);
        limits::ARCS.check(self.arcs.len()).map(|()| self.arcs.len() - 1)
    }

    pub fn arcs(&self) -> &[Arc] {
        &self.arcs
    }

    pub fn take_arcs(&mut self) -> Vec<Arc> {
        std::mem::take(&mut self.arcs)
    }

    pub fn join_arcs(&mut self, path: &Path) -> Result<()> {
        for arc in self.take_arcs() {
            self.join(&arc).map_err(|fault| fault.on_line(path, arc.line as usize))?;
        }
        Ok(())
    }

    pub fn join_final_markings(&mut self) -> Parsed<()> {
        for marking in std::mem::take(&mut self.final_markings) {
            let mut places = Vec::new();
            for (id, tokens) in marking {
                let Ok(Node::Place(p)) = self.resolve(id) else {
                    return malformed(format!(
                        "the final marking names {}, which is no place",
                        self.quoted(id)
                    ));
                };
                places.push((p, tokens));
            }
            let Some(marking) = sum(places) else { return too_large("the final marking") };
            self.builder.net.labels.final_markings.push(marking);
        }
        Ok(())
    }

    pub fn into_net(mut self) -> Parsed<Net> {
        // An alias still is a `Reference` here, so each node gets the id that it was declared with.
        for (name, node) in self.ids.names().zip(self.nodes) {
            match node {
                Node::Place(p) => self.builder.net.places[p].name = name,
                Node::Transition(t) => self.builder.net.transitions[t].name = name,
                Node::Undeclared | Node::Reference(_) => {}
            }
        }
        self.builder.finish()
    }

    fn declare(&mut self, id: Id, node: Node) -> Parsed<()> {
        match std::mem::replace(&mut self.nodes[id as usize], node) {
            Node::Undeclared => Ok(()),
            _ => malformed(format!("two nodes have the id {}", self.quoted(id))),
        }
    }

    /// The direction of `arc`, and the nodes that it joins.
    pub fn ends(&mut self, arc: &Arc) -> Parsed<(Direction, PlaceId, TransitionId)> {
        Ok(match (self.resolve(arc.source)?, self.resolve(arc.target)?) {
            (Node::Place(p), Node::Transition(t)) => (Direction::Input, p, t),
            (Node::Transition(t), Node::Place(p)) => (Direction::Output, p, t),
            _ => {
                let (source, target) = (self.quoted(arc.source), self.quoted(arc.target));
                return malformed(format!("the arc from {source} to {target} joins two nodes of one kind"));
            }
        })
    }

    fn join(&mut self, arc: &Arc) -> Parsed<()> {
        let (direction, p, t) = self.ends(arc)?;
        match arc.kind {
            ArcKind::Plain => self.builder.arc(direction, p, t, arc.weight),
            ArcKind::Read => self.builder.arc(Direction::Read, p, t, arc.weight),
            ArcKind::Double => {
                self.builder.arc(Direction::Input, p, t, arc.weight)?;
                self.builder.arc(Direction::Output, p, t, arc.weight)
            }
        }
    }

    /// The place or transition at the end of a chain of references.
    fn resolve(&mut self, start: Id) -> Parsed<Node> {
        let mut id = start;
        for _ in 0..self.nodes.len() {
            match self.nodes[id as usize] {
                Node::Reference(next) => id = next,
                Node::Undeclared => return malformed(format!("no node has the id {}", self.quoted(id))),
                node => {
                    self.shorten(start, id);
                    return Ok(node);
                }
            }
        }
        malformed(format!("the references from {} run in a circle", self.quoted(start)))
    }

    /// Points a chain straight at its end, so that no chain is walked twice.
    fn shorten(&mut self, mut id: Id, end: Id) {
        while let Node::Reference(next) = &mut self.nodes[id as usize] {
            id = std::mem::replace(next, end);
        }
    }

    fn quoted(&self, id: Id) -> String {
        quote(self.name(id))
    }
}
