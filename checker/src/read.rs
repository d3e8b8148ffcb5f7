//! Readers for models and formulas.

mod builder;
mod expression;
mod fault;
mod limits;
mod names;
mod pnml;
mod properties;
mod source;
#[cfg(test)]
mod tests;
mod tina;
mod typed;
mod xml;

use std::io::Read;
use std::path::Path;

pub use properties::Property;
use source::Source;
pub use source::decode;
pub use tina::{name as tina_name, read as tina};
pub use typed::read as formula;

use crate::error::{Error, Result};
use crate::net::Net;

/// Reads PNML or Tina's `.net`, whichever the file holds.
pub fn net(path: &Path) -> Result<Net> {
    let source = Source::open(path)?;
    if source.is_xml() { pnml::read(source, path) } else { tina(&source.into_text(path)?, path) }
}

/// Reads a whole text file, in any encoding that [`decode`] knows.
pub fn text(path: &Path) -> Result<String> {
    Source::open(path)?.into_text(path)
}

/// Reads a formula file of the contest. A faulty formula spoils only its own property.
pub fn formulas(path: &Path, net: &Net) -> Result<Vec<Property>> {
    properties::read(Source::open(path)?, path, net, None)
}

/// Reads only the property at `index`, counted from 0.
pub fn nth_formula(path: &Path, net: &Net, index: usize) -> Result<Property> {
    let found = properties::read(Source::open(path)?, path, net, Some(index))?.pop();
    found.ok_or_else(|| Error::Usage(format!("{} has no formula {index} (the first is 0)", path.display())))
}

/// The ids in a formula file of any examination, in order and as `check` prints them.
///
/// `path` only names the file in errors.
pub fn formula_ids(file: impl Read, path: &Path) -> Result<Vec<String>> {
    properties::ids(Source::new(file, path)?, path)
}
