//! Readers for models and formulas.

mod builder;
mod expression;
mod fault;
mod format;
mod interner;
mod limits;
mod pnml;
mod positions;
mod properties;
mod source;
#[cfg(test)]
mod tests;
mod tina;
mod typed;
mod xml;

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

pub(crate) use fault::quote;
use fault::{Fault, Parsed, unsupported};
pub use format::{Content, Foreign};
pub use positions::positions;
pub use properties::Property;
use source::Source;
pub use source::decode;
pub use tina::{name as tina_name, read as tina};
pub(crate) use typed::is_plain_name;

use crate::colour::Coloured;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::names::Names;
use crate::net::Net;
use crate::query::Query;
use crate::temporal::{Fairness, Strength};

#[derive(Debug)]
pub enum Model {
    Plain(Net),
    Coloured(Coloured),
}

impl Model {
    /// The net that formulas are read against, and the colours if it is only the outline of a coloured one.
    pub fn split(self) -> (Net, Option<Arc<Coloured>>) {
        match self {
            Self::Plain(net) => (net, None),
            Self::Coloured(coloured) => (coloured.outline.clone(), Some(Arc::new(coloured))),
        }
    }
}

/// As [`model`], where only a P/T net will do.
pub fn net(path: &Path) -> Result<Net> {
    match model(path)? {
        Model::Plain(net) => Ok(net),
        Model::Coloured(_) => unsupported("colours").map_err(|fault| fault.in_file(path)),
    }
}

/// Reads PNML or Tina's `.net`, whichever the file holds.
pub fn model(path: &Path) -> Result<Model> {
    let source = Source::open(path)?;
    if source.is_xml() {
        return pnml::read(source, path);
    }
    match format::of_text(source.rest()) {
        Content::Foreign(format) => Err(Fault::Malformed(format.to_string()).in_file(path)),
        _ => tina(&source.into_text(path)?, path).map(Model::Plain),
    }
}

/// Whether `file` holds a coloured net, by as much of it as can be read.
pub fn is_coloured(file: &mut dyn Read) -> bool {
    Source::new(file, Path::new("")).is_ok_and(|source| source.is_xml() && pnml::is_coloured(source))
}

#[cfg(any(test, feature = "testing"))]
pub(crate) fn pnml_text(text: &str, path: &Path) -> Result<Model> {
    pnml::read(Source::new(text.as_bytes(), path)?, path)
}

/// What a file holds, by its first 64 KiB. Fails only if the file cannot be read.
pub fn content(path: &Path) -> Result<Content> {
    match Source::open(path) {
        Err(Error::Input { .. }) => Ok(Content::Unknown),
        source => source.map(format::of),
    }
}

/// Reads a whole text file, in any encoding that [`decode`] knows.
pub fn text(path: &Path) -> Result<String> {
    Source::open(path)?.into_text(path)
}

/// Reads a formula file of the contest, of any examination. A faulty formula spoils only its own property.
pub fn queries(path: &Path, net: &Net) -> Result<Vec<Property<Query>>> {
    properties::read(Source::open(path)?, path, net, None, Ok)
}

/// Reads only the property at `index`, counted from 0.
pub fn nth_query(path: &Path, net: &Net, index: usize) -> Result<Property<Query>> {
    nth(path, net, index, Ok)
}

/// Reads a typed formula, such as `AG p + q <= 3`, `G F p = 1` or `bound(p + q)`.
pub fn query(text: &str, net: &Net) -> Result<Query> {
    typed::read(text, net)
}

/// Reads a typed list of transitions, such as `enter, "leave now"`, as one assumption for each. `all` or `*` lists
/// every transition.
pub fn fairness(text: &str, strength: Strength, net: &Net) -> Result<Vec<Fairness>> {
    let nodes = match text.trim() {
        "all" if Names::new(net).find_transition("all").is_ok() => {
            let cause =
                "`all` is ambiguous: write `*` for every transition, or `{all}` for the one of that name";
            return Err(Error::Usage(cause.into()));
        }
        "all" | "*" => (0..net.transitions.len()).map(|t| vec![t]).collect(),
        _ => typed::transitions(text, net)?,
    };
    Ok(nodes.into_iter().map(|transitions| Fairness { strength, transitions }).collect())
}

/// As [`queries`], but all except reachability is a fault.
pub fn formulas(path: &Path, net: &Net) -> Result<Vec<Property>> {
    properties::read(Source::open(path)?, path, net, None, reachability)
}

/// As [`nth_query`], but all except reachability is a fault.
pub fn nth_formula(path: &Path, net: &Net, index: usize) -> Result<Property> {
    nth(path, net, index, reachability)
}

/// As [`query`], but all except reachability is a fault.
pub fn formula(text: &str, net: &Net) -> Result<Formula> {
    reachability(query(text, net)?).map_err(|fault| fault.at("formula".into()))
}

fn nth<T>(path: &Path, net: &Net, index: usize, accept: fn(Query) -> Parsed<T>) -> Result<Property<T>> {
    let found = properties::read(Source::open(path)?, path, net, Some(index), accept)?.pop();
    found.ok_or_else(|| Error::Usage(format!("{} has no formula {index} (the first is 0)", path.display())))
}

fn reachability(query: Query) -> Parsed<Formula> {
    match query {
        Query::Reachability(formula) => Ok(formula),
        Query::Bound(_) => unsupported("bounds of places"),
        Query::Temporal(_) => unsupported("temporal formulas other than one `EF` or `AG` around a condition"),
    }
}

/// The ids in a formula file of any examination, in order and as `check` prints them.
///
/// `path` only names the file in errors.
pub fn formula_ids(file: impl Read, path: &Path) -> Result<Vec<String>> {
    properties::ids(Source::new(file, path)?, path)
}
