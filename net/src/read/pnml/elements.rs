//! Places, transitions and arcs, in the standard's PNML and in the dialects of editors.

use std::borrow::Cow;

use super::colours::{Colours, ElementId, Label, PlaceLabels};
use super::features::{
    self, ArcKind, COLOURS, Firing, Rank, TIME, annotation, arc_kind, neutral, place_kind,
};
use super::graph::{Arc, Graph, Id};
use super::notation::{Notation, state};
use super::settings::Setting;
use super::shorthand::Shorthand;
use super::tapaal::{PlaceState, Tapaal};
use crate::read::fault::{Fault, Parsed, count, malformed, quote, unsupported};
use crate::read::xml::Xml;

pub struct Elements<'a> {
    pub xml: Xml<'a>,
    pub graph: Graph,
    pub notation: Notation,
    pub shorthand: Shorthand,
    pub tapaal: Tapaal,
    pub colours: Colours,
    /// That of every transition so far.
    rank: Option<Rank>,
    /// The name of the current node. One buffer serves them all.
    name: String,
}

impl<'a> Elements<'a> {
    pub fn new(xml: Xml<'a>) -> Self {
        let (graph, notation, shorthand, tapaal, colours, rank, name) = Default::default();
        Self { xml, graph, notation, shorthand, tapaal, colours, rank, name }
    }

    pub fn place(&mut self) -> Parsed<()> {
        let [id] = self.xml.attributes(["id"])?;
        let id = required(&mut self.graph, &self.tapaal, id, "a place has no `id`")?;
        let (place, tells_cases_apart) = self.place_content()?;
        // A subprocess repeats the places around it.
        if self.shorthand.is_in_subprocess()
            && let Some(p) = self.graph.find_place(id)
        {
            self.shorthand.border(p);
            return Ok(());
        }
        if self.tapaal.component().is_some() {
            return self.tapaal.place(&mut self.graph, &mut self.colours, id, &self.name, place);
        }
        let p = self.graph.place(id, place.initial)?;
        self.graph.label(id, &self.name);
        self.colours.place(p, place.labels);
        if tells_cases_apart {
            self.shorthand.case_places.insert(p);
        }
        Ok(())
    }

    /// Reads TAPAAL's `shared-place`.
    pub fn shared_place(&mut self) -> Parsed<()> {
        let (place, _) = self.place_content()?;
        self.tapaal.share_place(&self.name, place)
    }

    /// Leaves a place, and also says whether it tells Yasper's cases apart.
    fn place_content(&mut self) -> Parsed<(PlaceState, bool)> {
        let (mut initial, mut tells_cases_apart) = (None, false);
        let [_, name] = self.xml.attributes_and(["id", "name"], |key, value| {
            let setting = Setting::new(key, value);
            match &*setting.key {
                "initialmarking" | "marking" | "tokens" => state(&mut initial, self.tapaal.number(value)?),
                "type" | "kind" => place_kind(value),
                "inscription" => neutral(Some(value), &["<inf"], TIME),
                _ => features::check(&setting),
            }
        })?;
        name.as_deref().unwrap_or_default().clone_into(&mut self.name);
        let mut labels = PlaceLabels { line: self.xml.line(), ..PlaceLabels::default() };
        while self.xml.child()? {
            match self.xml.name() {
                "name" => self.xml.text_into(&mut self.name)?,
                "initialMarking" | "initialmarking" | "marking" | "tokens" => {
                    self.notation.read(&mut self.xml, &mut initial)?
                }
                "type" => self.label(&mut labels.sort, place_kind)?,
                "hlinitialMarking" | "hlinitialmarking" => {
                    self.label(&mut labels.marking, |_| unsupported(COLOURS))?
                }
                "kind" => place_kind(&self.xml.text()?)?,
                _ => annotation(&mut self.xml, |setting| {
                    tells_cases_apart |= setting.key == "tokencasesensitive" && setting.is_on();
                    features::check(setting)
                })?,
            }
        }
        Ok((PlaceState { initial: initial.unwrap_or(0), labels }, tells_cases_apart))
    }

    pub fn transition(&mut self) -> Parsed<()> {
        let (mut firing, mut operator, mut guard) = (Firing::default(), None, None);
        let keys = ["id", "name", "type", "kind", "distribution", "value"];
        let [id, name, kind, other_kind, distribution, value] =
            self.xml.attributes_and(keys, |key, value| firing.set(&Setting::new(key, value)))?;
        let id = required(&mut self.graph, &self.tapaal, id, "a transition has no `id`")?;
        name.as_deref().unwrap_or_default().clone_into(&mut self.name);
        if let Some(kind) = kind.or(other_kind) {
            firing.set_kind(&kind)?;
        }
        // TAPAAL writes a delay on every transition. It counts only in a net whose `feature` says so, and an export,
        // which has no such element, tells that only by a delay other than the default.
        let is_default = distribution.as_deref() == Some("constant") && value.as_deref() == Some("1.0");
        if let Some(distribution) = distribution.filter(|_| !is_default && self.tapaal.component().is_none())
        {
            firing.set(&Setting::new("distribution", &distribution))?;
        }
        while self.xml.child()? {
            match self.xml.name() {
                "name" => self.xml.text_into(&mut self.name)?,
                "condition" => self.guard(&mut guard)?,
                "type" | "kind" => firing.set_kind(&self.xml.text()?)?,
                _ => annotation(&mut self.xml, |setting| {
                    match (setting.owner, &*setting.key) {
                        ("", "emitor") => self.shorthand.emits_cases |= setting.is_on(),
                        ("operator", "id") => operator = Some(setting.value.to_owned()),
                        _ => firing.set(setting)?,
                    }
                    Ok(())
                })?,
            }
        }
        self.rank.get_or_insert(firing.rank).expect_same(firing.rank)?;
        if self.tapaal.component().is_some() {
            if firing.is_choice {
                return unsupported("XOR transitions in a component");
            }
            return self.tapaal.transition(&mut self.graph, id, &self.name, guard);
        }
        let t = self.graph.transition(id)?;
        if let Some(operator) = operator {
            self.shorthand.operator_part(&mut self.graph, (id, t), operator, &self.name);
        }
        self.graph.label(id, &self.name);
        self.colours.guard(t, guard);
        self.shorthand.transition(t, firing.is_choice);
        Ok(())
    }

    /// Reads the `finalmarkings` of ProM and pm4py.
    pub fn final_markings(&mut self) -> Parsed<()> {
        while self.xml.child()? {
            let mut marking = Vec::new();
            while self.xml.child()? {
                let [id] = self.xml.attributes(["idref"])?;
                let id = required(&mut self.graph, &self.tapaal, id, "a final place has no `idref`")?;
                marking.push((id, count(self.xml.text()?.trim())?));
            }
            // Both tools write a marking without tokens if they have none.
            marking.retain(|&(_, tokens)| tokens > 0);
            self.graph.final_markings.extend((!marking.is_empty()).then_some(marking));
        }
        Ok(())
    }

    /// A node that stands for the one in its attribute `key`. Its annotations mean nothing, by the standard.
    pub fn reference(&mut self, key: &str) -> Parsed<()> {
        let [id, target] = self.xml.attributes(["id", key])?;
        let id = required(&mut self.graph, &self.tapaal, id, "a reference has no `id`")?;
        let target = required(&mut self.graph, &self.tapaal, target, "a reference has no `ref`")?;
        self.graph.reference(id, target)?;
        self.xml.skip()
    }

    pub fn arc(&mut self) -> Parsed<()> {
        let line = u32::try_from(self.xml.line()).unwrap_or(u32::MAX);
        let (mut kind, mut weight, mut label) = (ArcKind::Plain, None, None);
        let [source, target, inscription, _] =
            self.xml.attributes_and(["source", "target", "inscription", "id"], |key, value| {
                let setting = Setting::new(key, value);
                match &*setting.key {
                    "type" | "arctype" | "kind" => kind = kind.max(arc_kind(value)?),
                    "weight" | "multiplicity" => state(&mut weight, self.tapaal.number(value)?)?,
                    "name" | "label" | "description" => {}
                    _ => features::check_arc(&setting)?,
                }
                Ok(())
            })?;
        let source = required(&mut self.graph, &self.tapaal, source, "an arc has no `source`")?;
        let target = required(&mut self.graph, &self.tapaal, target, "an arc has no `target`")?;
        // TAPAAL's `inscription` is the age that tokens must have, or else a weight that gives way to `weight`.
        match inscription {
            Some(ages) if ages.contains(',') => neutral(Some(&ages), &["[0,inf)"], TIME)?,
            Some(number) if weight.is_none() => weight = Some(self.tapaal.number(&number)?),
            _ => {}
        }
        while self.xml.child()? {
            match self.xml.name() {
                "hlinscription" => self.label(&mut label, |_| unsupported(COLOURS))?,
                "inscription" | "weight" | "multiplicity" => {
                    self.notation.read(&mut self.xml, &mut weight)?
                }
                "type" | "arctype" | "arcType" | "ArcType" | "kind" => {
                    kind = kind.max(arc_kind(&self.xml.text()?)?)
                }
                _ => annotation(&mut self.xml, features::check_arc)?,
            }
        }
        let number = self.graph.arc(Arc { source, target, weight: weight.unwrap_or(1), kind, line })?;
        self.colours.inscription(number, label);
        Ok(())
    }

    /// Reads a sort, a marking or an inscription into `slot`. In a net that may have no colours, a label without
    /// a term can have another meaning, and `plain` judges its text.
    fn label(&mut self, slot: &mut Option<ElementId>, plain: fn(&str) -> Parsed<()>) -> Parsed<()> {
        let name = quote(self.xml.name());
        match self.colours.read_label(&mut self.xml)? {
            Label::Term(root) => fill(slot, root, &name)?,
            Label::Text(text) if !self.colours.are_announced && !self.tapaal.is_seen() => plain(&text)?,
            Label::Text(text) if text.is_empty() => {}
            Label::Text(text) => self.colours.defer(lacks_term(&name, &text), self.xml.line()),
        }
        Ok(())
    }

    fn guard(&mut self, slot: &mut Option<ElementId>) -> Parsed<()> {
        let name = quote(self.xml.name());
        match self.colours.read_label(&mut self.xml)? {
            Label::Term(root) => fill(slot, root, &name),
            Label::Text(text) => match neutral(Some(&text), &["true"], "guards") {
                Err(_) if self.colours.are_announced => Err(lacks_term(&name, &text)),
                judged => judged,
            },
        }
    }
}

fn fill(slot: &mut Option<ElementId>, root: ElementId, label: &str) -> Parsed<()> {
    match slot.replace(root) {
        Some(_) => malformed(format!("one element has two labels {label}")),
        None => Ok(()),
    }
}

fn lacks_term(label: &str, text: &str) -> Fault {
    Fault::Malformed(format!("{label} has only the text {}, and no `structure`", quote(text)))
}

#[inline]
fn required(graph: &mut Graph, tapaal: &Tapaal, name: Option<Cow<str>>, otherwise: &str) -> Parsed<Id> {
    match (name.as_deref().map(str::trim), tapaal.component()) {
        (None | Some(""), _) => malformed(otherwise),
        (Some(name), None) => graph.id(name),
        (Some(name), Some(component)) => graph.id(&format!("{component}.{name}")),
    }
}
