//! Writes a P/T net for other tools.

mod formula;

use std::fmt;
use std::io::{self, Write};

use quick_xml::escape::escape;
use rustc_hash::FxHashSet;

pub use formula::Typist;

use crate::net::{Net, Sparse, Tokens};

/// PNML, with one element on each line. A node's id is its name, as far as XML's ids allow.
pub fn pnml(out: &mut impl Write, net: &Net) -> io::Result<()> {
    let mut taken = FxHashSet::default();
    let places: Vec<_> = net.places.iter().map(|it| new_id(&it.name, &mut taken)).collect();
    let transitions: Vec<_> = net.transitions.iter().map(|it| new_id(&it.name, &mut taken)).collect();
    let [id, page] = [&*net.name, "page"].map(|name| new_id(name, &mut taken));
    // No id begins with this, so a number after it makes a new one.
    let arc =
        "a".repeat(1 + taken.iter().map(|id| id.len() - id.trim_start_matches('a').len()).max().unwrap_or(0));
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<pnml xmlns="{GRAMMAR}/pnml">"#)?;
    writeln!(out, r#"<net id="{id}" type="{GRAMMAR}/ptnet"><page id="{page}">"#)?;
    for (place, id) in net.places.iter().zip(&places) {
        write!(out, r#"<place id="{id}"><name><text>{}</text></name>"#, escape(&place.name))?;
        if place.initial > 0 {
            write!(out, "<initialMarking><text>{}</text></initialMarking>", place.initial)?;
        }
        writeln!(out, "</place>")?;
    }
    let mut number = 0u64;
    for (transition, id) in net.transitions.iter().zip(&transitions) {
        writeln!(
            out,
            r#"<transition id="{id}"><name><text>{}</text></name></transition>"#,
            escape(&transition.name)
        )?;
        let inputs = transition.pre.iter().map(|&(place, weight)| (&places[place], id, weight));
        for (source, target, weight) in
            inputs.chain(transition.post.iter().map(|&(p, k)| (id, &places[p], k)))
        {
            number += 1;
            write!(out, r#"<arc id="{arc}{number}" source="{source}" target="{target}""#)?;
            match weight {
                1 => writeln!(out, "/>")?,
                _ => writeln!(out, "><inscription><text>{weight}</text></inscription></arc>")?,
            }
        }
    }
    writeln!(out, "</page></net></pnml>")
}

const GRAMMAR: &str = "http://www.pnml.org/version-2009/grammar";

/// `take_x_alice` for `take(x=alice)`, and with a number if that is taken.
fn new_id(name: &str, taken: &mut FxHashSet<String>) -> String {
    let is_foreign = |c: char| !(c.is_ascii_alphanumeric() || "_-.".contains(c));
    let mut id = name.trim_end_matches(')').replace(is_foreign, "_");
    if !id.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
        id.insert(0, '_');
    }
    while !taken.insert(id.clone()) {
        id = format!("{id}_{}", taken.len());
    }
    id
}

/// Tina's `.net`.
pub fn tina(out: &mut impl Write, net: &Net) -> io::Result<()> {
    let arcs = |arcs: &Sparse| -> String {
        let arc = |&(place, weight): &(usize, Tokens)| match weight {
            1 => format!(" {}", TinaName(&net.places[place].name)),
            _ => format!(" {}*{weight}", TinaName(&net.places[place].name)),
        };
        arcs.iter().map(arc).collect()
    };
    writeln!(out, "net {}", TinaName(&net.name))?;
    for transition in &net.transitions {
        writeln!(
            out,
            "tr {}{} ->{}",
            TinaName(&transition.name),
            arcs(&transition.pre),
            arcs(&transition.post)
        )?;
    }
    net.places.iter().try_for_each(|place| match place.initial {
        0 => writeln!(out, "pl {}", TinaName(&place.name)),
        tokens => writeln!(out, "pl {} ({tokens})", TinaName(&place.name)),
    })
}

/// Writes the net for Graphviz, with each place's tokens below its name.
pub fn dot(out: &mut impl Write, net: &Net) -> io::Result<()> {
    let names = crate::Names::new(net);
    let escaped = |name: &str| name.replace('\\', "\\\\").replace('"', "\\\"");
    let weighted = |weight| if weight == 1 { String::new() } else { format!(" [label={weight}]") };
    writeln!(out, "digraph \"{}\" {{", escaped(&net.name))?;
    for (p, place) in net.places.iter().enumerate() {
        let tokens = if place.initial == 0 { String::new() } else { format!("\\n{}", place.initial) };
        writeln!(out, "  p{p} [label=\"{}{tokens}\"]", escaped(names.place(p)))?;
    }
    for (t, transition) in net.transitions.iter().enumerate() {
        writeln!(out, "  t{t} [label=\"{}\", shape=box]", escaped(names.transition(t)))?;
        transition.pre.iter().try_for_each(|&(p, k)| writeln!(out, "  p{p} -> t{t}{}", weighted(k)))?;
        transition.post.iter().try_for_each(|&(p, k)| writeln!(out, "  t{t} -> p{p}{}", weighted(k)))?;
    }
    writeln!(out, "}}")
}

/// A name, in braces unless it cannot be taken for anything else.
pub struct TinaName<'a>(pub &'a str);

impl fmt::Display for TinaName<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let is_plain = self.0.starts_with(|c: char| !c.is_ascii_digit())
            && self.0.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            && !["net", "tr", "pl", "lb", "nt", "pr"].contains(&self.0);
        if is_plain {
            return formatter.write_str(self.0);
        }
        write!(formatter, "{{{}}}", self.0.replace('\\', "\\\\").replace('{', "\\{").replace('}', "\\}"))
    }
}
