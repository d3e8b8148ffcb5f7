//! The labels of a symmetric net. They are kept as trees until the end of the file, where the declarations may stand.

mod declarations;
mod terms;
mod tree;
mod typed;

use std::collections::BTreeMap;
use std::path::Path;

use declarations::{DOT, Declarations};
use rustc_hash::FxHashMap;
use terms::Reader;
use tree::{Checked, Tree};
pub use tree::{ElementId, Label};
use typed::Multiset;

use super::features::ArcKind;
use super::graph::Graph;
use crate::colour::{Coloured, Inscription, Place, Sort, Term, Transition};
use crate::error::Result;
use crate::net::{Net, PlaceId, Tokens, TransitionId};
use crate::read::builder::Direction;
use crate::read::fault::{Fault, Parsed, malformed, quote, unsupported};
use crate::read::limits;
use crate::read::xml::Xml;

/// Only nodes and arcs with a label have an entry, so a P/T net costs nothing here.
#[derive(Default)]
pub struct Colours {
    /// The type of the net says that it is coloured.
    pub are_announced: bool,
    tree: Tree,
    places: FxHashMap<PlaceId, PlaceLabels>,
    guards: FxHashMap<TransitionId, ElementId>,
    /// The guards that further components give a shared transition.
    repeated_guards: FxHashMap<TransitionId, Vec<Option<ElementId>>>,
    /// By the number of the arc.
    inscriptions: FxHashMap<usize, ElementId>,
    /// The first fault in a label, with its line.
    deferred: Option<(Fault, usize)>,
}

#[derive(Clone, Copy, Default)]
pub struct PlaceLabels {
    pub sort: Option<ElementId>,
    pub marking: Option<ElementId>,
    pub line: usize,
}

/// An arc of a transition.
#[derive(Clone)]
struct Joined {
    direction: Direction,
    place: PlaceId,
    label: Option<ElementId>,
    /// Stands in for a label.
    weight: Tokens,
    line: usize,
}

impl Colours {
    pub fn read_label(&mut self, xml: &mut Xml) -> Parsed<Label> {
        self.tree.read_label(xml)
    }

    /// Reads a `declaration`. What it declares is found in the tree later.
    pub fn declare(&mut self, xml: &mut Xml) -> Parsed<()> {
        self.tree.read_roots(xml).map(drop)
    }

    /// Keeps a fault that counts only if the net proves to be coloured.
    pub fn defer(&mut self, fault: Fault, line: usize) {
        self.deferred.get_or_insert((fault, line));
    }

    pub fn place(&mut self, p: PlaceId, labels: PlaceLabels) {
        if labels.sort.or(labels.marking).is_some() {
            self.places.insert(p, labels);
        }
    }

    pub fn guard(&mut self, t: TransitionId, guard: Option<ElementId>) {
        if let Some(root) = guard {
            self.guards.insert(t, root);
        }
    }

    pub fn repeat_guard(&mut self, t: TransitionId, guard: Option<ElementId>) {
        self.repeated_guards.entry(t).or_default().push(guard);
    }

    pub fn inscription(&mut self, arc: usize, label: Option<ElementId>) {
        if let Some(root) = label {
            self.inscriptions.insert(arc, root);
        }
    }

    pub fn has_guards(&self) -> bool {
        !self.guards.is_empty() || self.repeated_guards.values().flatten().any(Option::is_some)
    }

    pub fn has_coloured_tokens(&self) -> bool {
        !self.places.is_empty() || !self.inscriptions.is_empty() || self.deferred.is_some()
    }

    /// Checks the types of all labels.
    pub fn assemble(mut self, mut graph: Graph, path: &Path) -> Result<Coloured> {
        if let Some((fault, line)) = self.deferred.take() {
            return Err(fault.on_line(path, line));
        }
        let mut arcs = vec![Vec::new(); graph.net().transitions.len()];
        for (number, arc) in graph.take_arcs().iter().enumerate() {
            let (label, line) = (self.inscriptions.get(&number).copied(), arc.line as usize);
            let (direction, place, t) = graph.ends(arc).map_err(|fault| fault.on_line(path, line))?;
            let directions = match arc.kind {
                ArcKind::Plain => &[direction][..],
                ArcKind::Double => &[Direction::Input, Direction::Output],
                ArcKind::Read => {
                    unsupported("read arcs in a coloured net").map_err(|it| it.on_line(path, line))?
                }
            };
            for &direction in directions {
                arcs[t].push(Joined { direction, place, label, weight: arc.weight, line });
            }
        }
        let outline = graph.into_net().map_err(|fault| fault.in_file(path))?;
        self.check(outline, &arcs).map_err(|(fault, line)| fault.on_line(path, line))
    }

    fn check(&self, outline: Net, arcs: &[Vec<Joined>]) -> Checked<Coloured> {
        let mut reader = Reader::new(Declarations::new(&self.tree)?);
        let (mut places, mut variety) = (Vec::new(), 0);
        for (p, node) in outline.places.iter().enumerate() {
            let labels = self.places.get(&p).copied().unwrap_or_default();
            let sort = labels.sort.map_or(Ok(vec![DOT]), |sort| reader.declarations.sort(sort));
            let sort = within(sort, || format!("the type of place {}", quote(&node.name)))?;
            let marking = match labels.marking {
                Some(root) if reader.is_empty_sum(root) => Ok(Multiset::empty(sort.clone())),
                label => tokens(&mut reader, &sort, label, labels.line, node.initial),
            };
            let marking = marking.and_then(|it| {
                variety += it.width as usize;
                limits::TOKENS.check(variety).map_err(|fault| (fault, labels.line))?;
                reader.expect_no_variable(labels.line).map(|()| it.bag)
            });
            let initial = within(marking, || format!("the initial marking of place {}", quote(&node.name)))?;
            places.push(Place { sort, initial });
        }
        let mut transitions = Vec::new();
        for (t, (arcs, node)) in arcs.iter().zip(&outline.transitions).enumerate() {
            let mut sides = [BTreeMap::<PlaceId, (Vec<Multiset>, usize)>::new(), BTreeMap::new()];
            let ends = |p: PlaceId| {
                format!("the arc between {} and {}", quote(&outline.places[p].name), quote(&node.name))
            };
            for &Joined { direction, place: p, label, weight, line } in arcs {
                let bag = within(tokens(&mut reader, &places[p].sort, label, line, weight), || ends(p))?;
                sides[usize::from(direction == Direction::Output)]
                    .entry(p)
                    .or_insert((Vec::new(), line))
                    .0
                    .push(bag);
            }
            let guard = self.checked_guard(&mut reader, t);
            let guard = within(guard, || format!("the guard of transition {}", quote(&node.name)))?;
            let inscription = |(place, (parallel, line))| {
                let Multiset { bag, most, .. } =
                    within(Multiset::sum(parallel).map_err(|it| (it, line)), || ends(place))?;
                Ok(Inscription { place, bag, most })
            };
            let [inputs, outputs] =
                sides.map(|side| side.into_iter().map(inscription).collect::<Checked<_>>());
            let (inputs, outputs) = (inputs?, outputs?);
            transitions.push(Transition { variables: reader.take_variables(), guard, inputs, outputs });
        }
        Ok(Coloured::new(outline, reader.declarations.palettes, places, transitions))
    }

    fn checked_guard(&self, reader: &mut Reader, t: TransitionId) -> Checked<Term> {
        let first = self.guards.get(&t).copied();
        let mut read = |root: Option<ElementId>| root.map_or(Ok(Term::TRUE), |root| reader.guard(root));
        let guard = read(first)?;
        for &other in self.repeated_guards.get(&t).into_iter().flatten() {
            if let Some(root) = other.or(first)
                && read(other)? != guard
            {
                return self.tree.elements[root].fail("two components give it different guards");
            }
        }
        Ok(guard)
    }
}

/// The tokens of a label. Without one, a plain number of tokens will do, if they need no colours.
fn tokens(
    reader: &mut Reader,
    sort: &Sort,
    label: Option<ElementId>,
    line: usize,
    plain: Tokens,
) -> Checked<Multiset> {
    let located = |fault| (fault, line);
    match label {
        Some(label) => reader.tokens(label, sort),
        None if plain == 0 => Ok(Multiset::empty(sort.clone())),
        None if sort[..] == [DOT] => {
            let dot = Multiset::one(sort.clone(), vec![Term::Constant(0)]);
            dot.times(Term::Constant(plain), plain).map_err(located)
        }
        None => malformed("the tokens have no colours: a term in a `structure` is missing").map_err(located),
    }
}

/// Says in which label a fault lies.
fn within<T>(checked: Checked<T>, label: impl FnOnce() -> String) -> Checked<T> {
    checked.map_err(|(fault, line)| match fault {
        Fault::Malformed(cause) => (Fault::Malformed(format!("in {}: {cause}", label())), line),
        other => (other, line),
    })
}
