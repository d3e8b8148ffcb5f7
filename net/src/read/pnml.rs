//! Reads a place/transition net or a symmetric net from PNML, in one pass.

mod colours;
mod elements;
mod features;
mod graph;
mod notation;
mod settings;
mod shorthand;
mod tapaal;

use std::path::Path;

use super::Model;
use super::fault::{Fault, Parsed, malformed, quote, unsupported};
use super::format::{self, Content};
use super::source::Source;
use super::xml::Xml;
use crate::error::Result;
use elements::Elements;

/// Nets of the wider types are read as far as they keep to what symmetric nets have.
const COLOURED_TYPES: [&str; 4] = ["symmetricnet", "highlevel", "hlpng", "hlcorestructure"];
const NESTED_NETS: &str = "nets inside nets";

pub fn read(source: Source, path: &Path) -> Result<Model> {
    let mut elements = Elements::new(Xml::new(source));
    document(&mut elements).map_err(|fault| fault.on_line(path, elements.xml.line()))?;
    let Elements { mut graph, shorthand, tapaal, mut colours, .. } = elements;
    let in_file = |fault: Fault| fault.in_file(path);
    tapaal.add_transitions(&mut graph, &mut colours).map_err(in_file)?;
    if has_colours(&colours, &tapaal) {
        if shorthand.is_used() {
            return unsupported("choices, operators and subprocesses in a coloured net").map_err(in_file);
        }
        let mut net = colours.assemble(graph, path)?;
        tapaal.shorten_ids(&mut net.outline);
        return Ok(Model::Coloured(net));
    }
    graph.join_arcs(path)?;
    graph.join_final_markings().map_err(in_file)?;
    let mut net = graph.into_net().and_then(|net| shorthand.expand(net)).map_err(in_file)?;
    tapaal.shorten_ids(&mut net);
    Ok(Model::Plain(net))
}

pub fn is_coloured(source: Source) -> bool {
    let mut elements = Elements::new(Xml::new(source));
    _ = document(&mut elements);
    _ = elements.tapaal.add_transitions(&mut elements.graph, &mut elements.colours);
    has_colours(&elements.colours, &elements.tapaal)
}

/// TAPAAL gives its coloured nets the type of a P/T net, so only their labels tell.
fn has_colours(colours: &colours::Colours, tapaal: &tapaal::Tapaal) -> bool {
    colours.are_announced || colours.has_guards() || (colours.has_coloured_tokens() && !tapaal.is_uncoloured)
}

fn document(elements: &mut Elements) -> Parsed<()> {
    if !elements.xml.child()? {
        return malformed("expected the XML element `pnml`, found none");
    }
    match format::of_root(&elements.xml) {
        Content::Net => {}
        Content::Foreign(format) => return malformed(format.to_string()),
        Content::Formulas => return malformed("expected a net, found formulas"),
        Content::Unknown => {
            return malformed(format!("expected the element `pnml`, found {}", quote(elements.xml.name())));
        }
    }
    let mut has_net = false;
    while elements.xml.child()? {
        match elements.xml.name() {
            "net" => has_net |= net(elements, has_net)?,
            "module" => return unsupported("modules"),
            "declaration" | "toolspecific" | "priority" | "priorities" => object(elements)?,
            "shared-place" => elements.shared_place()?,
            _ => elements.tapaal.declaration(&mut elements.xml)?,
        }
    }
    elements.xml.finish()?;
    if has_net { Ok(()) } else { malformed("the file has no `net` element, or no active one") }
}

/// Reads a `net` element, unless it is switched off.
fn net(elements: &mut Elements, follows_another: bool) -> Parsed<bool> {
    let [id, kind, active] = elements.xml.attributes(["id", "type", "active"])?;
    let (id, kind) = (id.unwrap_or_default().into_owned(), kind.unwrap_or_default().trim().to_lowercase());
    if active.as_deref() == Some("false") {
        return elements.tapaal.inactive_component(&mut elements.xml).map(|()| false);
    }
    let is_coloured = COLOURED_TYPES.iter().any(|coloured| kind.contains(coloured));
    let is_component = !is_coloured && (active.is_some() || elements.tapaal.shares_nodes());
    if follows_another && !(is_component && elements.tapaal.component().is_some()) {
        return unsupported("files with several nets");
    }
    if is_component {
        elements.tapaal.enter(&id);
    }
    elements.colours.are_announced = is_coloured;
    elements.notation.tokens_are_values = kind == "refnet";
    if !follows_another {
        let net = elements.graph.net();
        // The contest's files have the standard's type. Their users know nodes by id, whatever the names.
        net.labels.ids_are_hidden =
            !(is_component || is_coloured || kind.is_empty() || kind.ends_with("/ptnet"));
        net.name = id;
    }
    objects(elements).map(|()| true)
}

/// Reads the content of a `net`. Pages only group, so their content is read as the net's own.
fn objects(elements: &mut Elements) -> Parsed<()> {
    let inside = elements.xml.depth();
    // The id of the page at each depth.
    let mut pages: Vec<Option<String>> = Vec::new();
    while elements.xml.depth() >= inside {
        if !elements.xml.child()? {
            if let Some(None) = pages.pop() {
                elements.shorthand.leave_subprocess();
            }
            continue;
        }
        match elements.xml.name() {
            "page" => {
                let [id] = elements.xml.attributes(["id"])?;
                pages.push(Some(id.unwrap_or_default().into_owned()));
            }
            // WoPeD's subprocess is a net on a page that has the id of a transition.
            "net" => {
                let page = pages.last().and_then(Option::as_deref);
                let id = page.map(|page| elements.graph.id(page)).transpose()?;
                let Some(t) = id.and_then(|id| elements.graph.find_transition(id)) else {
                    return unsupported(NESTED_NETS);
                };
                elements.shorthand.enter_subprocess(t);
                pages.push(None);
            }
            _ => object(elements)?,
        }
    }
    Ok(())
}

fn object(elements: &mut Elements) -> Parsed<()> {
    match elements.xml.name() {
        "declaration" => elements.colours.declare(&mut elements.xml),
        // The contest's grouping of places into units is long, and changes nothing.
        "toolspecific" if elements.xml.attributes(["tool"])?[0].as_deref() != Some("nupn") => {
            settings::settings(&mut elements.xml, features::check_net)
        }
        "finalmarkings" => elements.final_markings(),
        "place" => elements.place(),
        "transition" => elements.transition(),
        "arc" | "inputArc" | "outputArc" => elements.arc(),
        "referencePlace" | "referenceTransition" => elements.reference("ref"),
        "VirtualPlace" => elements.reference("semanticPlaceFigure"),
        "module" | "instance" => unsupported(NESTED_NETS),
        name if name.to_lowercase().contains("inhibit") => unsupported("inhibitor arcs"),
        "resetArc" | "resetArcs" => unsupported("reset arcs"),
        name if name.to_lowercase().contains("priorit") => unsupported("priorities"),
        other => match elements.xml.attributes(["source", "target"])? {
            [Some(_), Some(_)] => unsupported(&format!("arcs of the kind {}", quote(other))),
            _ => elements.xml.skip(),
        },
    }
}
