//! Reads a place/transition net from PNML, in one pass.

mod elements;
mod graph;

use std::path::Path;

use super::fault::{Parsed, malformed, quote, unsupported};
use super::source::Source;
use super::xml::Xml;
use crate::error::Result;
use crate::net::Net;
use elements::{COLOURS, Elements};

const COLOURED_TYPES: [&str; 4] = ["symmetricnet", "highlevel", "hlpng", "hlcorestructure"];

pub fn read(source: Source, path: &Path) -> Result<Net> {
    let mut elements = Elements::new(Xml::new(source));
    let name = document(&mut elements).map_err(|fault| fault.on_line(path, elements.xml.line()))?;
    Ok(Net { name, ..elements.graph.into_net(path)? })
}

/// Returns the id of the net.
fn document(elements: &mut Elements) -> Parsed<String> {
    elements.xml.root(&["pnml"])?;
    let mut name = None;
    while elements.xml.child()? {
        match elements.xml.name() {
            "net" if name.is_some() => return unsupported("files with several nets"),
            "net" => name = Some(net(elements)?),
            "module" => return unsupported("modules"),
            _ => elements.xml.skip()?,
        }
    }
    elements.xml.finish()?;
    name.map_or_else(|| malformed("the file has no `net` element"), Ok)
}

fn net(elements: &mut Elements) -> Parsed<String> {
    let [id, kind] =
        elements.xml.attributes(["id", "type"])?.map(|value| value.unwrap_or_default().into_owned());
    if COLOURED_TYPES.iter().any(|coloured| kind.to_lowercase().contains(coloured)) {
        return unsupported(COLOURS);
    }
    let inside = elements.xml.depth();
    while elements.xml.depth() >= inside {
        if elements.xml.child()? {
            object(elements)?;
        }
    }
    Ok(id)
}

fn object(elements: &mut Elements) -> Parsed<()> {
    match elements.xml.name() {
        // Pages only group, so their content is read as the net's own.
        "page" => Ok(()),
        "place" => elements.place(),
        "transition" => elements.transition(),
        "arc" | "inputArc" | "outputArc" => elements.arc(),
        "referencePlace" | "referenceTransition" => elements.reference(),
        "net" | "module" | "instance" => unsupported("nets inside nets"),
        "inhibitorArc" => unsupported("inhibitor arcs"),
        "resetArc" => unsupported("reset arcs"),
        "priority" | "priorities" => unsupported("priorities"),
        other => match elements.xml.attributes(["source", "target"])? {
            [Some(_), Some(_)] => unsupported(&format!("arcs of the kind {}", quote(other))),
            _ => elements.xml.skip(),
        },
    }
}
