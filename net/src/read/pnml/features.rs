//! Features that change what is reachable, wherever an editor writes them.
//!
//! One editor writes a priority as an attribute, the next as an element, and a third deep in a `toolspecific` block.
//! So all of these are read as [`Setting`]s, and judged by one table. A feature's neutral value is accepted, since
//! editors write those on every node.

use super::settings::{OFF, Setting, normal, settings};
use crate::net::Tokens;
use crate::read::fault::{Parsed, count, quote, unsupported};
use crate::read::xml::Xml;

pub const COLOURS: &str = "colours without a term in a `structure`";
pub const TIME: &str = "time constraints";
/// How a latest time says that there is none.
const NEVER: &[&str] = &["inf", "infinity", "infty", "∞", "w", "-1"];
/// No delay, and the interval from 0 on, as text or in MathML.
const ANY_TIME: &[&str] = &["0", "0.0", "0inf", "0infty", "0infinity", "0∞", "[0,inf)", "[0,w[", "<inf"];
/// These editors' times only serve a simulation.
const SIMULATORS: [&str; 2] = ["WoPeD", "Yasper"];

/// Refuses the features that no place, transition or arc may have.
pub fn check(setting: &Setting) -> Parsed<()> {
    let value = Some(setting.value);
    match &*setting.key {
        "condition" | "guard" | "enablingfunction" | "enablingcondition" => {
            neutral(value, &["true"], "guards")
        }
        "capacity" | "bound" | "maxtokens" | "tokenlimit" => no_capacity(setting.value),
        "urgent" | "isurgent" => neutral(value, OFF, TIME),
        "closure" => neutral(value, &["closed-open"], TIME),
        "lft" | "deadline" | "latest" | "maxdelay" => neutral(value, NEVER, TIME),
        // TAPAAL's constraints on the age of the tokens of one colour.
        "inscription" if setting.owner == "inscription" => neutral(value, ANY_TIME, TIME),
        key if is_time(key) => neutral(value, ANY_TIME, TIME),
        _ => no_special_arcs(setting),
    }
}

/// Refuses what a `toolspecific` block of a net or a page says about its nodes.
pub fn check_net(setting: &Setting) -> Parsed<()> {
    match &*setting.key {
        "priority" | "priorities" => neutral(Some(setting.value), &[], "priorities"),
        "capacities" => no_capacity(setting.value),
        "capacity" | "guard" | "eft" | "lft" => check(setting),
        "type" | "kind" | "arctype" => no_mention_of_special_arcs(setting.value),
        _ => no_special_arcs(setting),
    }
}

/// Refuses the features that no arc may have.
pub fn check_arc(setting: &Setting) -> Parsed<()> {
    let is_two_way = |word: &str| {
        let word = word.strip_prefix("is").unwrap_or(word);
        ["read", "test", "double", "bidirectional"].contains(&word.strip_suffix("arc").unwrap_or(word))
    };
    let names_kind = matches!(&*setting.key, "type" | "kind" | "arctype");
    if (is_two_way(&setting.key) && setting.is_on()) || (names_kind && is_two_way(&normal(setting.value))) {
        return unsupported("read arcs and double arcs that are not marked by their `type`");
    }
    if setting.is_on() {
        no_mention_of_special_arcs(&setting.key)?;
    }
    // A colour may have any name.
    if !matches!(&*setting.key, "colorinterval" | "colortype" | "color") && setting.owner != "color" {
        no_mention_of_special_arcs(setting.value)?;
    }
    check(setting)
}

/// Leaves a child of a node, of which the reader wants nothing in particular, and shows its settings to `visit`.
pub fn annotation(xml: &mut Xml, mut visit: impl FnMut(&Setting) -> Parsed<()>) -> Parsed<()> {
    let features = match xml.name() {
        "toolspecific"
            if xml.attributes(["tool"])?[0].as_deref().is_some_and(|it| SIMULATORS.contains(&it)) =>
        {
            return settings(xml, |it| if is_time(&it.key) { Ok(()) } else { visit(it) });
        }
        "graphics" | "name" | "arcpath" | "description" | "label" => return xml.skip(),
        "page" | "net" | "subnet" | "place" | "transition" => return unsupported("nets inside nodes"),
        "uplink" | "downlink" => "synchronous channels",
        "action" | "create" | "expression" => "inscriptions that run code",
        "placeType" => COLOURS,
        _ => return settings(xml, visit),
    };
    settings(xml, |it| neutral(Some(it.value), &[], features))
}

fn is_time(key: &str) -> bool {
    let keys =
        ["delay", "interval", "timeinterval", "time", "duration", "invariant", "eft", "earliest", "mindelay"];
    keys.contains(&key)
}

fn no_special_arcs(setting: &Setting) -> Parsed<()> {
    match setting.key.trim_end_matches('s') {
        "inhibitor" | "inhibitorarc" if setting.is_on() => unsupported("inhibitor arcs"),
        "reset" | "resetarc" if setting.is_on() => unsupported("reset arcs"),
        _ => Ok(()),
    }
}

/// Tools mark these arcs in too many ways to list, so any mention of them on an arc counts.
fn no_mention_of_special_arcs(text: &str) -> Parsed<()> {
    let text = text.to_lowercase();
    if text.contains("inhibit") {
        unsupported("inhibitor arcs")
    } else if text.replace("preset", "").contains("reset") {
        unsupported("reset arcs")
    } else {
        Ok(())
    }
}

/// Refuses `features` unless `value` is absent, or is one of `harmless` but for spaces and case.
#[inline]
pub fn neutral(value: Option<&str>, harmless: &[&str], features: &str) -> Parsed<()> {
    let Some(value) = value else { return Ok(()) };
    let value = value.split_whitespace().collect::<String>().to_lowercase();
    if value.is_empty() || harmless.contains(&value.as_str()) { Ok(()) } else { unsupported(features) }
}

/// PIPE writes 0 for no limit, and others -1.
fn no_capacity(value: &str) -> Parsed<()> {
    match count(value) {
        Ok(0) => Ok(()),
        _ => neutral(Some(value), &["inf", "infinity", "unbounded", "-1"], "capacities"),
    }
}

pub fn place_kind(kind: &str) -> Parsed<()> {
    match kind.trim().to_lowercase().as_str() {
        "" | "normal" | "regular" | "standard" | "ordinary" | "discrete" | "channel" | "place" => Ok(()),
        _ => unsupported(&format!("places of the kind {}", quote(kind))),
    }
}

/// When a transition may fire, and how.
#[derive(Default)]
pub struct Firing {
    pub rank: Rank,
    /// It takes from one of its inputs and puts into one of its outputs.
    pub is_choice: bool,
}

/// Transitions of different ranks pre-empt each other.
#[derive(Clone, Copy, Default)]
pub struct Rank {
    priority: Option<Tokens>,
    timing: Timing,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Timing {
    #[default]
    Unstated,
    Immediate,
    /// The delay has no upper bound, so it rules out no order of firings.
    Random,
}

impl Rank {
    pub fn expect_same(self, other: Self) -> Parsed<()> {
        if self.timing != other.timing {
            unsupported("timed transitions beside immediate ones")
        } else if self.priority != other.priority {
            unsupported("priorities")
        } else {
            Ok(())
        }
    }
}

impl Firing {
    /// Takes note of a setting of the transition, or refuses it.
    pub fn set(&mut self, setting: &Setting) -> Parsed<()> {
        match &*setting.key {
            "priority" | "prio" => {
                let priority = count(setting.value)?;
                if self.rank.priority.replace(priority).is_some_and(|other| other != priority) {
                    return unsupported("two priorities on one transition");
                }
            }
            "timed" | "istimed" if setting.is_on() => self.rank.timing = Timing::Random,
            "immediate" | "isimmediate" if setting.is_on() => self.rank.timing = Timing::Immediate,
            "distribution" | "distributiontype" => match &*normal(setting.value) {
                "" | "undefined" => {}
                "immediate" => self.rank.timing = Timing::Immediate,
                "exponential" | "normal" | "lognormal" => self.rank.timing = Timing::Random,
                _ => return unsupported(&format!("delays with the distribution {}", quote(setting.value))),
            },
            // In a tool's own block, these keys may also mean a way to draw the node.
            "type" | "kind" | "timing" | "transitiontype"
                if ["immediate", "timed", "exponential", "deterministic", "continuous"]
                    .contains(&&*normal(setting.value)) =>
            {
                self.set_kind(setting.value)?
            }
            _ => check(setting)?,
        }
        Ok(())
    }

    pub fn set_kind(&mut self, kind: &str) -> Parsed<()> {
        match kind.trim().to_lowercase().as_str() {
            "" | "and" | "normal" | "regular" | "standard" | "ordinary" | "discrete" | "transition" => {}
            "immediate" => self.rank.timing = Timing::Immediate,
            "timed" | "exponential" => self.rank.timing = Timing::Random,
            "xor" => self.is_choice = true,
            _ => return unsupported(&format!("transitions of the kind {}", quote(kind))),
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ArcKind {
    Plain,
    /// Needs the tokens, and leaves them.
    Read,
    /// Stands for an arc in each direction.
    Double,
}

pub fn arc_kind(kind: &str) -> Parsed<ArcKind> {
    no_mention_of_special_arcs(kind)?;
    match kind.trim().to_lowercase().as_str() {
        "" | "normal" | "regular" | "standard" | "ordinary" | "timed" => Ok(ArcKind::Plain),
        "read" | "test" => Ok(ArcKind::Read),
        "both" | "double" | "biflow" => Ok(ArcKind::Double),
        "clear" => unsupported("reset arcs"),
        _ => unsupported(&format!("arcs of the kind {}", quote(kind))),
    }
}
