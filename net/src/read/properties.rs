//! Reads the contest's XML formula files, and the queries inside a file of TAPAAL's.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::expression::{Expression, Operator, Relation, exactly};
use super::fault::{Fault, Parsed, integer, malformed, quote, unsupported};
use super::source::Source;
use super::typed;
use super::xml::Xml;
use crate::error::Result;
use crate::formula::{Condition, Formula};
use crate::names::{Names, Spelling, one_word};
use crate::net::Net;
use crate::query::Query;
use crate::temporal::{Logic, Paths};

const LONE_FORMULA: &str = "a property needs exactly one `formula`";

/// One entry of a formula file.
#[derive(Debug)]
pub struct Property<T = Formula> {
    pub id: String,
    pub formula: Result<T>,
}

/// Every property, or only the one at the index `only`. `accept` may refuse a kind of query.
pub fn read<T>(
    source: Source,
    path: &Path,
    net: &Net,
    only: Option<usize>,
    accept: fn(Query) -> Parsed<T>,
) -> Result<Vec<Property<T>>> {
    let (nodes, mut properties) = (Names::new(net), Vec::new());
    let mut ids = Ids::default();
    let game = each_property(source, path, |xml, index| {
        if only.is_some_and(|only| only != index) {
            return ids.property(xml, index, Xml::skip).map(|_| true);
        }
        // TAPAAL saves some kinds of query in the typed syntax.
        let [text, kind] = xml.attributes(["query", "type"])?;
        let kind = kind.unwrap_or_default().into_owned();
        let mut found = text.map(|text| typed::expression(&text, &nodes)).map(|root| (root, xml.line()));
        let id = ids.property(xml, index, |xml| {
            let outside = xml.depth() - 1;
            found = Some(match expression(xml, &nodes) {
                Err(fault @ Fault::Unreadable(_)) => return Err(fault),
                Ok(_) if found.is_some() => (malformed(LONE_FORMULA), xml.line()),
                parsed => (parsed, xml.line()),
            });
            xml.leave_to(outside)
        })?;
        let (root, line) = found.unwrap_or_else(|| (malformed(LONE_FORMULA), xml.line()));
        let root = match &*kind {
            "SMC" => unsupported("queries for a probability"),
            "HyperLTL" => unsupported("queries about several runs at once"),
            _ => root,
        };
        let declared = declared_logic(&kind, path, &id);
        let formula = root.and_then(|root| root.into_query(id.clone(), declared)).and_then(accept);
        properties.push(Property { formula: formula.map_err(|fault| fault.on_line(path, line)), id });
        Ok(only.is_none())
    })?;
    // On a game, TAPAAL reads `AG` as "the controller can keep", and saves it like any other.
    if let Some(line) = game {
        let refusal = || unsupported("queries on games").map_err(|fault| fault.on_line(path, line));
        properties.iter_mut().for_each(|property| property.formula = refusal());
    }
    Ok(properties)
}

/// The logic that a query's type names, or else the examination in the name of its file or in its id.
///
/// The XML itself does not tell `AX f` from LTL's `X f`, and the two differ if the initial marking is dead.
fn declared_logic(kind: &str, path: &Path, id: &str) -> Option<Logic> {
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    let logics = [("CTL", Logic::Ctl), ("LTL", Logic::Ltl)];
    let has_examination = |text: &str, name| {
        ["Cardinality", "Fireability"].iter().any(|atoms| text.contains(&format!("{name}{atoms}")))
    };
    let of_examination = |text| logics.iter().find(|(name, _)| has_examination(text, name));
    let found = logics.iter().find(|(name, _)| *name == kind);
    found.or_else(|| of_examination(&file)).or_else(|| of_examination(id)).map(|&(_, logic)| logic)
}

pub fn ids(source: Source, path: &Path) -> Result<Vec<String>> {
    let (mut ids, mut list) = (Ids::default(), Vec::new());
    each_property(source, path, |xml, index| {
        list.push(ids.property(xml, index, Xml::skip)?);
        Ok(true)
    })?;
    Ok(list)
}

/// Calls `visit` inside each property. It may return false if it needs no more.
///
/// Returns the line on which a file of TAPAAL's says that it holds a game.
fn each_property(
    source: Source,
    path: &Path,
    visit: impl FnMut(&mut Xml, usize) -> Parsed<bool>,
) -> Result<Option<usize>> {
    if !source.is_xml() && !source.rest().trim().is_empty() {
        let cause =
            "expected the XML element `property-set`, found plain text; `--formulas` takes typed formulas";
        return malformed(cause).map_err(|fault| fault.on_line(path, 1));
    }
    let mut xml = Xml::new(source);
    let walked = xml.root(&["property-set", "pnml"]).and_then(|()| match xml.name() {
        "pnml" => each_query(&mut xml, visit),
        _ => each_in_set(&mut xml, visit).map(|()| None),
    });
    walked.map_err(|fault| fault.on_line(path, xml.line()))
}

fn each_in_set(xml: &mut Xml, mut visit: impl FnMut(&mut Xml, usize) -> Parsed<bool>) -> Parsed<()> {
    let mut index = 0;
    while xml.child()? {
        if xml.name() != "property" {
            return malformed(format!("expected the element `property`, found {}", quote(xml.name())));
        }
        if !visit(xml, index)? {
            return Ok(());
        }
        index += 1;
    }
    xml.finish()
}

fn each_query(
    xml: &mut Xml,
    mut visit: impl FnMut(&mut Xml, usize) -> Parsed<bool>,
) -> Parsed<Option<usize>> {
    let (mut index, mut game) = (0, None);
    while xml.child()? {
        let [active, is_game] = xml.attributes(["active", "isGame"])?;
        if xml.name() == "query" && active.as_deref() != Some("false") {
            visit(xml, index)?;
            index += 1;
            continue;
        }
        if is_game.as_deref() == Some("true") {
            game = Some(xml.line());
        }
        xml.skip()?;
    }
    if index == 0 {
        return malformed("expected formulas, found a net without queries");
    }
    xml.finish().map(|()| game)
}

/// The ids so far. Verdicts and evidence are known by them, so no two may be the same.
#[derive(Default)]
struct Ids {
    lines: FxHashMap<String, usize>,
    /// For each name of a query of TAPAAL's, the last number that it was given.
    numbers: FxHashMap<String, usize>,
}

impl Ids {
    /// Reads a property, and returns its id as one word, since verdict lines are split at spaces.
    fn property<'a>(
        &mut self,
        xml: &mut Xml<'a>,
        index: usize,
        mut formula: impl FnMut(&mut Xml<'a>) -> Parsed<()>,
    ) -> Parsed<String> {
        let is_query = xml.name() == "query";
        let [name] = if is_query { xml.attributes(["name"])? } else { [None] };
        let (mut id, mut line) = (name.unwrap_or_default().into_owned(), xml.line());
        while xml.child()? {
            match xml.name() {
                "id" => (line, id) = (xml.line(), xml.text()?),
                "formula" => formula(xml)?,
                _ => xml.skip()?,
            }
        }
        let word = one_word(&id);
        let mut id = if word.is_empty() { format!("property-{index}") } else { word };
        // TAPAAL gives every new query the same name, and its users need not change it.
        while is_query && self.lines.contains_key(&id) {
            let number = self.numbers.entry(id.clone()).or_insert(1);
            *number += 1;
            id = format!("{id}-{number}");
        }
        match self.lines.insert(id.clone(), line) {
            Some(first) => {
                malformed(format!("two formulas have the id {}, on lines {first} and {line}", quote(&id)))
            }
            None => Ok(id),
        }
    }
}

/// The content of a `formula` element. The stack is explicit, as a chain of binary operators can be deep.
fn expression(xml: &mut Xml, nodes: &Names) -> Parsed<Expression> {
    let mut open: Vec<(Operator, Vec<Expression>)> = Vec::new();
    let mut operands = Vec::new();
    loop {
        if !xml.child()? {
            let Some((operator, outer)) = open.pop() else {
                return exactly(operands).map(|[root]| root);
            };
            let inner = std::mem::replace(&mut operands, outer);
            operands.push(operator.apply(inner)?);
        } else if let Some((Operator::Until, _)) = open.last() {
            if ["before", "reach"].get(operands.len()) != Some(&xml.name()) {
                return malformed(format!(
                    "`until` holds `before` and then `reach`, found {}",
                    quote(xml.name())
                ));
            }
            open.push((Operator::Group, std::mem::take(&mut operands)));
        } else if let Some(operator) = operator(xml.name()) {
            open.push((operator, std::mem::take(&mut operands)));
        } else {
            operands.push(leaf(xml, nodes)?);
        }
    }
}

fn operator(name: &str) -> Option<Operator> {
    Some(match name {
        "exists-path" => Operator::Quantify(Paths::Exists),
        "all-paths" => Operator::Quantify(Paths::All),
        "next" => Operator::Next,
        "finally" => Operator::Finally,
        "globally" => Operator::Globally,
        "until" => Operator::Until,
        "negation" => Operator::Not,
        "conjunction" => Operator::And,
        "disjunction" => Operator::Or,
        "implication" => Operator::Implies,
        "integer-lt" => Operator::Compare(Relation::Less),
        "integer-le" => Operator::Compare(Relation::AtMost),
        "integer-eq" => Operator::Compare(Relation::Equal),
        "integer-ne" => Operator::Compare(Relation::Unequal),
        "integer-ge" => Operator::Compare(Relation::AtLeast),
        "integer-gt" => Operator::Compare(Relation::Greater),
        "integer-sum" | "integer-add" => Operator::Add,
        "integer-difference" => Operator::Subtract,
        "integer-product" | "integer-mul" => Operator::Multiply,
        _ => return None,
    })
}

fn leaf(xml: &mut Xml, nodes: &Names) -> Parsed<Expression> {
    let condition = match xml.name() {
        "integer-constant" => return Ok(Expression::constant(integer(&xml.text()?)?)),
        "tokens-count" => return tokens(xml, nodes),
        "is-fireable" => Condition::Fireable(
            list(xml, "transition", |name| nodes.find_parts(name, Spelling::IdFirst))?.concat(),
        ),
        "true" => xml.skip().map(|()| Condition::Constant(true))?,
        "false" => xml.skip().map(|()| Condition::Constant(false))?,
        "deadlock" => xml.skip().map(|()| Condition::Deadlock)?,
        "place-bound" => return tokens(xml, nodes)?.bound(),
        other => return malformed(format!("{} is no element of a formula", quote(other))),
    };
    Ok(Expression::leaf(condition))
}

fn tokens(xml: &mut Xml, nodes: &Names) -> Parsed<Expression> {
    list(xml, "place", |name| nodes.find_place(name)).map(Expression::tokens)
}

fn list<T>(
    xml: &mut Xml,
    kind: &str,
    find: impl Fn(&str) -> std::result::Result<T, String>,
) -> Parsed<Vec<T>> {
    let mut nodes = Vec::new();
    while xml.child()? {
        if xml.name() != kind {
            return malformed(format!("expected the element `{kind}`, found {}", quote(xml.name())));
        }
        nodes.push(find(&xml.text()?).or_else(malformed)?);
    }
    if nodes.is_empty() { malformed(format!("expected at least one `{kind}` element")) } else { Ok(nodes) }
}
