//! Places, transitions and arcs in the dialects of the standard, Tina, TAPAAL, PIPE, ProM and pm4py.
//!
//! A label that changes what is reachable is refused by name, unless it has its neutral value: editors
//! write those on every node.

use std::borrow::Cow;

use super::graph::{Arc, Graph, Id};
use crate::net::Tokens;
use crate::read::fault::{Parsed, count, malformed, quote, unsupported};
use crate::read::xml::Xml;

pub const COLOURS: &str = "colours";
const TIME: &str = "time constraints";

pub struct Elements<'a> {
    pub xml: Xml<'a>,
    pub graph: Graph,
    /// The one class of tokens that a net of PIPE's may use.
    token_class: Option<String>,
    /// That of every transition so far.
    rank: Option<Rank>,
}

/// Transitions of different ranks pre-empt each other: immediate ones go before timed ones.
#[derive(Default, PartialEq)]
struct Rank {
    priority: Option<Tokens>,
    timed: bool,
}

impl<'a> Elements<'a> {
    pub fn new(xml: Xml<'a>) -> Self {
        Self { xml, graph: Graph::default(), token_class: None, rank: None }
    }

    pub fn place(&mut self) -> Parsed<()> {
        let [id, marking, invariant, capacity] =
            self.xml.attributes(["id", "initialMarking", "invariant", "capacity"])?;
        let id = required(&mut self.graph, id, "a place has no `id`")?;
        let mut initial = marking.map(|text| count(&text)).transpose()?;
        neutral(invariant.as_deref(), &["<inf"], TIME)?;
        no_capacity(capacity.as_deref())?;
        while self.xml.child()? {
            match self.xml.name() {
                "initialMarking" | "initialmarking" | "marking" | "tokens" => self.tokens(&mut initial)?,
                "capacity" => no_capacity(Some(&self.xml.text()?))?,
                "hlinitialMarking" | "type" => return unsupported(COLOURS),
                _ => self.xml.skip()?,
            }
        }
        self.graph.place(id, initial.unwrap_or(0))
    }

    pub fn transition(&mut self) -> Parsed<()> {
        let [id, urgent, guard, priority] = self.xml.attributes(["id", "urgent", "guard", "priority"])?;
        let id = required(&mut self.graph, id, "a transition has no `id`")?;
        neutral(urgent.as_deref(), &["false"], TIME)?;
        neutral(guard.as_deref(), &["true"], "guards")?;
        let mut rank = Rank { priority: priority.map(|text| count(&text)).transpose()?, timed: false };
        while self.xml.child()? {
            match self.xml.name() {
                "priority" => rank.priority = Some(count(&self.xml.text()?)?),
                "timed" => rank.timed = self.xml.text()?.eq_ignore_ascii_case("true"),
                "delay" => self.delay()?,
                "condition" | "guard" => neutral(Some(&self.xml.text()?), &["true"], "guards")?,
                _ => self.xml.skip()?,
            }
        }
        match self.rank.replace(Rank { ..rank }) {
            Some(other) if other.timed != rank.timed => {
                unsupported("timed transitions beside immediate ones")
            }
            Some(other) if other != rank => unsupported("priorities"),
            _ => self.graph.transition(id),
        }
    }

    pub fn reference(&mut self) -> Parsed<()> {
        let [id, target] = self.xml.attributes(["id", "ref"])?;
        let id = required(&mut self.graph, id, "a reference has no `id`")?;
        let target = required(&mut self.graph, target, "a reference has no `ref`")?;
        self.graph.reference(id, target)?;
        self.xml.skip()
    }

    pub fn arc(&mut self) -> Parsed<()> {
        let line = u32::try_from(self.xml.line()).unwrap_or(u32::MAX);
        let keys = ["source", "target", "type", "arctype", "inhibitor", "weight", "inscription"];
        let [source, target, kind, arctype, inhibitor, weight, inscription] = self.xml.attributes(keys)?;
        neutral(inhibitor.as_deref(), &["false", "0"], "inhibitor arcs")?;
        let source = required(&mut self.graph, source, "an arc has no `source`")?;
        let target = required(&mut self.graph, target, "an arc has no `target`")?;
        let mut reads = kind.or(arctype).map_or(Ok(false), |kind| is_read_arc(&kind))?;
        // TAPAAL's `inscription` is the age that tokens must have, or else a weight.
        let is_interval = inscription.as_ref().is_some_and(|text| text.contains(','));
        neutral(inscription.as_deref().filter(|_| is_interval), &["[0,inf)"], TIME)?;
        let mut weight =
            weight.or(inscription.filter(|_| !is_interval)).map(|text| count(&text)).transpose()?;
        while self.xml.child()? {
            match self.xml.name() {
                "inscription" | "weight" => self.tokens(&mut weight)?,
                "type" | "arctype" | "arcType" | "kind" => reads |= is_read_arc(&self.xml.text()?)?,
                "hlinscription" => return unsupported(COLOURS),
                "graphics" | "name" | "arcpath" => self.xml.skip()?,
                _ => no_special_arc(&self.xml.markup()?)?,
            }
        }
        self.graph.arc(Arc { source, target, weight: weight.unwrap_or(1), reads, line })
    }

    /// Reads a marking or a weight into `slot`. An empty label states nothing.
    fn tokens(&mut self, slot: &mut Option<Tokens>) -> Parsed<()> {
        let text = self.xml.text()?;
        let tokens = match text.trim_start().chars().next() {
            None => return Ok(()),
            Some(first) if first.is_alphabetic() && text.contains(',') => self.tokens_by_class(&text)?,
            Some(_) => count(&text)?,
        };
        match slot.replace(tokens) {
            Some(other) if other != tokens => {
                malformed(format!("one element states both {other} and {tokens}"))
            }
            _ => Ok(()),
        }
    }

    /// PIPE's `Default,2`, or `Default,2,Red,0`.
    fn tokens_by_class(&mut self, text: &str) -> Parsed<Tokens> {
        let (mut words, mut total) = (text.split(',').map(str::trim), 0);
        while let Some(class) = words.next() {
            let tokens = count(words.next().unwrap_or_default())?;
            if tokens > 0 && (total > 0 || self.token_class.get_or_insert_with(|| class.into()) != class) {
                return unsupported(COLOURS);
            }
            total += tokens;
        }
        Ok(total)
    }

    /// Tina's firing interval, in MathML.
    fn delay(&mut self) -> Parsed<()> {
        while self.xml.child()? {
            let [closure] = self.xml.attributes(["closure"])?;
            neutral(closure.as_deref(), &["closed-open"], TIME)?;
            neutral(Some(&self.xml.text()?), &["0infty", "0∞"], TIME)?;
        }
        Ok(())
    }
}

fn required(graph: &mut Graph, name: Option<Cow<str>>, otherwise: &str) -> Parsed<Id> {
    match name.as_deref().map(str::trim) {
        None | Some("") => malformed(otherwise),
        Some(name) => graph.id(name),
    }
}

/// Refuses `features` unless `value` is absent, or is one of `harmless` but for spaces and case.
fn neutral(value: Option<&str>, harmless: &[&str], features: &str) -> Parsed<()> {
    let Some(value) = value else { return Ok(()) };
    let value = value.split_whitespace().collect::<String>().to_lowercase();
    if value.is_empty() || harmless.contains(&value.as_str()) { Ok(()) } else { unsupported(features) }
}

/// PIPE writes 0 for no limit.
fn no_capacity(value: Option<&str>) -> Parsed<()> {
    neutral(value.filter(|text| !matches!(count(text), Ok(0))), &["inf", "infinity"], "capacities")
}

fn is_read_arc(kind: &str) -> Parsed<bool> {
    no_special_arc(kind)?;
    match kind.trim().to_lowercase().as_str() {
        "" | "normal" | "regular" | "standard" | "timed" => Ok(false),
        "read" | "test" => Ok(true),
        _ => unsupported(&format!("arcs of the kind {}", quote(kind))),
    }
}

/// Tools mark these arcs in too many ways to list, so any mention of them on an arc counts.
fn no_special_arc(markup: &str) -> Parsed<()> {
    let markup = markup.to_lowercase();
    if markup.contains("inhibit") {
        unsupported("inhibitor arcs")
    } else if markup.replace("preset", "").contains("reset") {
        unsupported("reset arcs")
    } else {
        Ok(())
    }
}
