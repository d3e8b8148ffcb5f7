//! Reads the contest's XML formula files.

use std::path::Path;

use super::expression::{Expression, Operator, Relation, TEMPORAL, exactly};
use super::fault::{Fault, Parsed, integer, malformed, quote, unsupported};
use super::names::Nodes;
use super::source::Source;
use super::xml::Xml;
use crate::error::Result;
use crate::formula::{Condition, Formula, Quantifier};
use crate::net::Net;

#[derive(Debug)]
pub struct Property {
    pub id: String,
    pub formula: Result<Formula>,
}

/// Every property, or only the one at the index `only`.
pub fn read(source: Source, path: &Path, net: &Net, only: Option<usize>) -> Result<Vec<Property>> {
    let (nodes, mut properties) = (Nodes::new(net), Vec::new());
    each_property(source, path, |xml, index| {
        if only.is_some_and(|only| only != index) {
            return xml.skip().map(|()| true);
        }
        let mut formula = None;
        let id = property(xml, index, |xml| {
            let outside = xml.depth() - 1;
            formula = Some(match expression(xml, &nodes).and_then(|root| root.into_formula(String::new())) {
                Err(fault @ Fault::Unreadable(_)) => return Err(fault),
                Ok(_) if formula.is_some() => Err(lone_formula(xml, path)),
                parsed => parsed.map_err(|fault| fault.on_line(path, xml.line())),
            });
            xml.leave_to(outside)
        })?;
        let formula = formula.unwrap_or_else(|| Err(lone_formula(xml, path)));
        properties.push(Property { formula: formula.map(|f| Formula { id: id.clone(), ..f }), id });
        Ok(only.is_none())
    })?;
    Ok(properties)
}

pub fn ids(source: Source, path: &Path) -> Result<Vec<String>> {
    let mut ids = Vec::new();
    each_property(source, path, |xml, index| {
        ids.push(property(xml, index, Xml::skip)?);
        Ok(true)
    })?;
    Ok(ids)
}

fn lone_formula(xml: &mut Xml, path: &Path) -> crate::Error {
    Fault::Malformed("a property needs exactly one `formula`".into()).on_line(path, xml.line())
}

/// Calls `visit` inside each property, for as long as it returns true.
fn each_property(
    source: Source,
    path: &Path,
    mut visit: impl FnMut(&mut Xml, usize) -> Parsed<bool>,
) -> Result<()> {
    let mut xml = Xml::new(source);
    let mut walk = || {
        xml.root(&["property-set"])?;
        let mut index = 0;
        while xml.child()? {
            if xml.name() != "property" {
                return malformed(format!("expected the element `property`, found {}", quote(xml.name())));
            }
            if !visit(&mut xml, index)? {
                return Ok(());
            }
            index += 1;
        }
        xml.finish()
    };
    walk().map_err(|fault| fault.on_line(path, xml.line()))
}

/// Returns the id as one word, since verdict lines are split at spaces.
fn property<'a>(
    xml: &mut Xml<'a>,
    index: usize,
    mut formula: impl FnMut(&mut Xml<'a>) -> Parsed<()>,
) -> Parsed<String> {
    let mut id = String::new();
    while xml.child()? {
        match xml.name() {
            "id" => id = xml.text()?.split_whitespace().collect::<Vec<_>>().join("_"),
            "formula" => formula(xml)?,
            _ => xml.skip()?,
        }
    }
    Ok(if id.is_empty() { format!("property-{index}") } else { id })
}

/// The content of a `formula` element. The stack is explicit, as a chain of binary operators can be deep.
fn expression(xml: &mut Xml, nodes: &Nodes) -> Parsed<Expression> {
    let mut open: Vec<(Operator, Vec<Expression>)> = Vec::new();
    let mut operands = Vec::new();
    loop {
        if !xml.child()? {
            let Some((operator, outer)) = open.pop() else {
                return exactly(operands).map(|[root]| root);
            };
            let inner = std::mem::replace(&mut operands, outer);
            operands.push(operator.apply(inner)?);
        } else if let Some(operator) = operator(xml.name()) {
            open.push((operator, std::mem::take(&mut operands)));
        } else {
            operands.push(leaf(xml, nodes)?);
        }
    }
}

fn operator(name: &str) -> Option<Operator> {
    Some(match name {
        "exists-path" => Operator::Quantify(Quantifier::Possibly),
        "all-paths" => Operator::Quantify(Quantifier::Always),
        "finally" => Operator::Path(Quantifier::Possibly),
        "globally" => Operator::Path(Quantifier::Always),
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

fn leaf(xml: &mut Xml, nodes: &Nodes) -> Parsed<Expression> {
    let condition = match xml.name() {
        "integer-constant" => return Ok(Expression::constant(integer(&xml.text()?)?)),
        "tokens-count" => return Ok(Expression::tokens(list(xml, "place", |name| nodes.place(name))?)),
        "is-fireable" => Condition::Fireable(list(xml, "transition", |name| nodes.transition(name))?),
        "true" => xml.skip().map(|()| Condition::Constant(true))?,
        "false" => xml.skip().map(|()| Condition::Constant(false))?,
        "deadlock" => xml.skip().map(|()| Condition::Deadlock)?,
        "next" | "until" => return unsupported(TEMPORAL),
        "place-bound" => return unsupported("bounds of places"),
        other => return malformed(format!("{} is no element of a formula", quote(other))),
    };
    Ok(Expression::leaf(condition))
}

fn list(xml: &mut Xml, kind: &str, find: impl Fn(&str) -> Parsed<usize>) -> Parsed<Vec<usize>> {
    let mut nodes = Vec::new();
    while xml.child()? {
        if xml.name() != kind {
            return malformed(format!("expected the element `{kind}`, found {}", quote(xml.name())));
        }
        nodes.push(find(&xml.text()?)?);
    }
    if nodes.is_empty() { malformed(format!("expected at least one `{kind}` element")) } else { Ok(nodes) }
}
