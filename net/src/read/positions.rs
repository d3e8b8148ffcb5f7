//! Where an editor has drawn the nodes. Only a picture needs that, so it has a pass of its own over the file.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::fault::Parsed;
use super::source::Source;
use super::xml::Xml;
use crate::error::Result;

type Positions = FxHashMap<String, [f64; 2]>;

/// The position of each node by its id, for the page that has the most nodes. Tina's `.net` has none.
pub fn positions(path: &Path) -> Result<Positions> {
    let source = Source::open(path)?;
    if !source.is_xml() {
        return Ok(Positions::default());
    }
    let mut xml = Xml::new(source);
    fullest_page(&mut xml).map_err(|fault| fault.on_line(path, xml.line()))
}

fn fullest_page(xml: &mut Xml) -> Parsed<Positions> {
    let (mut open, mut fullest) = (vec![Positions::default()], Positions::default());
    while let Some(page) = open.last_mut() {
        if !xml.child()? {
            fullest = open.pop().filter(|page| page.len() > fullest.len()).unwrap_or(fullest);
            continue;
        }
        match xml.name() {
            "pnml" | "net" | "page" => open.push(Positions::default()),
            "place" | "transition" => page.extend(node(xml)?),
            _ => xml.skip()?,
        }
    }
    Ok(fullest)
}

/// Leaves a node. TAPAAL has its position in attributes, and the standard in `graphics`.
fn node(xml: &mut Xml) -> Parsed<Option<(String, [f64; 2])>> {
    let point = |xml: &Xml, keys| -> Parsed<_> {
        let number = |text: &str| text.trim().parse::<f64>().ok().filter(|it| it.is_finite());
        let [x, y] = xml.attributes(keys)?.map(|text| number(&text?));
        Ok(x.zip(y).map(<[f64; 2]>::from))
    };
    let id = xml.attributes(["id"])?[0].as_deref().map(|id| id.trim().to_owned());
    let mut position = point(xml, ["positionX", "positionY"])?;
    while xml.child()? {
        if xml.name() != "graphics" {
            xml.skip()?;
            continue;
        }
        while xml.child()? {
            if xml.name() == "position" {
                position = point(xml, ["x", "y"])?;
            }
            xml.skip()?;
        }
    }
    Ok(id.zip(position))
}
