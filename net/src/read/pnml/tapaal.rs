//! TAPAAL's way to draw one net: components, which share some places and transitions by name.
//!
//! A node's id is `component.node`, as in TAPAAL's queries. A shared node, and any node of a file with one
//! component, goes without the prefix.

use rustc_hash::{FxHashMap, FxHashSet};

use super::colours::{Colours, ElementId, PlaceLabels};
use super::features::{TIME, neutral};
use super::graph::{Graph, Id};
use crate::net::{Net, Tokens};
use crate::read::fault::{Parsed, count, malformed, quote};
use crate::read::xml::Xml;

#[derive(Default)]
pub struct Tapaal {
    /// The active ones so far. There are none in other editors' files.
    components: Vec<String>,
    constants: FxHashMap<String, String>,
    shared: FxHashMap<String, Shared>,
    /// They enter the net at the end of the file, when it is known which have arcs.
    transitions: Vec<Drawn>,
    /// The names of the transitions that have an arc in an inactive component.
    joined_elsewhere: FxHashSet<String>,
    /// The file says that its net has no colours. TAPAAL writes terms, with the one colour `dot`, even then.
    pub is_uncoloured: bool,
}

#[derive(Clone, Copy)]
enum Shared {
    Place(PlaceState),
    Transition,
}

/// What a place holds at first.
#[derive(Clone, Copy)]
pub struct PlaceState {
    pub initial: Tokens,
    pub labels: PlaceLabels,
}

/// A transition as one component has it.
struct Drawn {
    /// The id that the component's arcs use.
    local: Id,
    /// The id in the net, which differs for a shared transition.
    id: Id,
    names: [String; 2],
    guard: Option<ElementId>,
}

impl Tapaal {
    /// Whether the file has shown itself to be TAPAAL's.
    pub fn is_seen(&self) -> bool {
        self.shares_nodes() || self.component().is_some()
    }

    /// The component that is being read.
    #[inline]
    pub fn component(&self) -> Option<&str> {
        self.components.last().map(String::as_str)
    }

    pub fn enter(&mut self, component: &str) {
        self.components.push(component.into());
    }

    pub fn shares_nodes(&self) -> bool {
        !self.shared.is_empty()
    }

    /// Reads an element beside the nets.
    pub fn declaration(&mut self, xml: &mut Xml) -> Parsed<()> {
        let [name, value, urgent, coloured, stochastic] =
            xml.attributes(["name", "value", "urgent", "isColored", "isStochastic"])?;
        let name = name.unwrap_or_default().into_owned();
        match xml.name() {
            "constant" => drop(self.constants.insert(name, value.unwrap_or_default().into())),
            "shared-transition" => {
                neutral(urgent.as_deref(), &["false"], TIME)?;
                self.share(&name, Shared::Transition)?;
            }
            "feature" => {
                neutral(stochastic.as_deref(), &["false"], "stochastic delays")?;
                self.is_uncoloured = coloured.as_deref() == Some("false");
            }
            _ => {}
        }
        xml.skip()
    }

    pub fn share_place(&mut self, name: &str, place: PlaceState) -> Parsed<()> {
        self.share(name, Shared::Place(place))
    }

    fn share(&mut self, name: &str, node: Shared) -> Parsed<()> {
        if !self.components.is_empty() {
            return malformed(format!("the shared node {} must be declared before the nets", quote(name)));
        }
        match self.shared.insert(name.into(), node) {
            Some(_) => malformed(format!("two shared nodes have the name {}", quote(name))),
            None => Ok(()),
        }
    }

    /// Leaves a component that is switched off. Its arcs still keep a shared transition in the net.
    pub fn inactive_component(&mut self, xml: &mut Xml) -> Parsed<()> {
        let (mut transitions, mut ends) = (Vec::new(), FxHashSet::default());
        while xml.child()? {
            let attributes = xml.attributes(["id", "name", "source", "target"])?;
            let [id, name, source, target] = attributes.map(|it| it.map(String::from));
            if let ("transition", Some(id)) = (xml.name(), id) {
                transitions.push((name.unwrap_or(id.clone()), id));
            }
            ends.extend(source.into_iter().chain(target));
            xml.skip()?;
        }
        let joined = transitions.into_iter().filter(|(_, id)| ends.contains(id));
        self.joined_elsewhere.extend(joined.map(|(name, _)| name));
        Ok(())
    }

    /// A number, or the name of a constant.
    pub fn number(&self, text: &str) -> Parsed<Tokens> {
        count(self.constants.get(text.trim()).map_or(text, String::as_str))
    }

    /// Declares a place of the current component. A shared one enters the net with its first use, so that one
    /// which only inactive components use is left out, as in TAPAAL.
    pub fn place(
        &self,
        graph: &mut Graph,
        colours: &mut Colours,
        local: Id,
        name: &str,
        drawn: PlaceState,
    ) -> Parsed<()> {
        let names = self.names(graph, local, name);
        let (id, place) = match self.shared.get(&names[0]) {
            None => (local, drawn),
            Some(&Shared::Place(shared)) => (refer(graph, local, &names[0])?, shared),
            Some(Shared::Transition) => return both_kinds(&names[0]),
        };
        if id == local || !graph.is_declared(id) {
            colours.place(graph.place(id, place.initial)?, place.labels);
        }
        label(graph, id, &names);
        Ok(())
    }

    pub fn transition(
        &mut self,
        graph: &mut Graph,
        local: Id,
        name: &str,
        guard: Option<ElementId>,
    ) -> Parsed<()> {
        let names = self.names(graph, local, name);
        let id = match self.shared.get(&names[0]) {
            None => local,
            Some(Shared::Transition) => refer(graph, local, &names[0])?,
            Some(Shared::Place(_)) => return both_kinds(&names[0]),
        };
        self.transitions.push(Drawn { local, id, names, guard });
        Ok(())
    }

    /// The name of a node, alone and with its component.
    fn names(&self, graph: &Graph, local: Id, name: &str) -> [String; 2] {
        let component = self.component().unwrap_or_default();
        let name = if name.is_empty() { &graph.name(local)[component.len() + 1..] } else { name };
        [name.into(), format!("{component}.{name}")]
    }

    /// Declares the transitions, but for those without any arc. TAPAAL leaves these out when it joins the
    /// components, so they do not keep a net from a deadlock.
    pub fn add_transitions(&self, graph: &mut Graph, colours: &mut Colours) -> Parsed<()> {
        if self.transitions.is_empty() {
            return Ok(());
        }
        let ends: FxHashSet<Id> = graph.arcs().iter().flat_map(|arc| [arc.source, arc.target]).collect();
        let has_arc = |it: &&Drawn| {
            ends.contains(&it.local) || (it.id != it.local && self.joined_elsewhere.contains(&it.names[0]))
        };
        let kept: FxHashSet<Id> = self.transitions.iter().filter(has_arc).map(|it| it.id).collect();
        for Drawn { local, id, names, guard } in self.transitions.iter().filter(|it| kept.contains(&it.id)) {
            match graph.find_transition(*id) {
                Some(t) if id != local => colours.repeat_guard(t, *guard),
                _ => colours.guard(graph.transition(*id)?, *guard),
            }
            label(graph, *id, names);
        }
        Ok(())
    }

    /// Takes the prefix off the ids, if there is only one component.
    pub fn shorten_ids(&self, net: &mut Net) {
        let [component] = &self.components[..] else { return };
        let prefix = format!("{component}.");
        let places = net.places.iter_mut().map(|place| &mut place.name);
        for id in places.chain(net.transitions.iter_mut().map(|transition| &mut transition.name)) {
            if id.starts_with(&prefix) {
                id.drain(..prefix.len());
            }
        }
    }
}

/// Lets a component's node stand for the shared one, and returns the id of that.
fn refer(graph: &mut Graph, local: Id, name: &str) -> Parsed<Id> {
    let id = graph.id(name)?;
    graph.reference(local, id).map(|()| id)
}

fn label(graph: &mut Graph, id: Id, [name, qualified]: &[String; 2]) {
    graph.label(id, name);
    graph.alias(id, qualified);
}

fn both_kinds<T>(name: &str) -> Parsed<T> {
    malformed(format!("{} is both a place and a transition", quote(name)))
}
