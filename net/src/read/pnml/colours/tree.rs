//! The `structure` of labels, as plain trees of elements.

use crate::read::fault::{Fault, Parsed, integer, malformed, quote};
use crate::read::limits;
use crate::read::xml::Xml;

/// The attributes that sorts, terms and declarations have.
const KEYS: [&str; 8] = ["id", "name", "declaration", "refvariable", "refpartition", "value", "start", "end"];

/// An index into [`Tree::elements`].
pub type ElementId = usize;

/// A fault comes with its line.
pub type Checked<T> = Result<T, (Fault, usize)>;

/// What a label states.
pub enum Label {
    Term(ElementId),
    /// It has no term, only this text, which may be empty.
    Text(String),
}

#[derive(Default)]
pub struct Tree {
    pub elements: Vec<Element>,
}

pub struct Element {
    pub name: String,
    /// A `subterm` only wraps, so its content stands in its place.
    pub children: Vec<ElementId>,
    attributes: Vec<(&'static str, String)>,
    /// The key of an attribute that no term has.
    stray_attribute: Option<String>,
    line: usize,
}

impl Tree {
    /// Leaves a label.
    pub fn read_label(&mut self, xml: &mut Xml) -> Parsed<Label> {
        let label = quote(xml.name());
        let (roots, text) = self.read_roots(xml)?;
        match roots[..] {
            [] => Ok(Label::Text(text)),
            [root] => Ok(Label::Term(root)),
            _ => malformed(format!("{label} holds {} elements, not one", roots.len())),
        }
    }

    /// Leaves a label, and returns its terms and its text. A term may stand outside the `structure`, as the sort of
    /// a place does in the standard's high-level notation for P/T nets.
    pub fn read_roots(&mut self, xml: &mut Xml) -> Parsed<(Vec<ElementId>, String)> {
        let (mut roots, mut text) = (Vec::new(), String::new());
        xml.attributes_and(["id"], |_, value| {
            text.push_str(value);
            Ok(())
        })?;
        while xml.child_after(&mut text)? {
            match xml.name() {
                "text" | "value" => text.push_str(&xml.text()?),
                "graphics" | "toolspecific" => xml.skip()?,
                _ => self.read_term(xml, &mut roots)?,
            }
        }
        Ok((roots, text.trim().into()))
    }

    /// Leaves the current element, and adds it to `roots`, or what it wraps.
    ///
    /// Nothing is dropped: stray text and an empty `subterm` become elements, which no term accepts. The stack is
    /// explicit, since a chain of binary operators can be deep.
    fn read_term(&mut self, xml: &mut Xml, roots: &mut Vec<ElementId>) -> Parsed<()> {
        // For each open element: the one that its children belong to, and for a `subterm` the elements before it.
        let mut open: Vec<(Option<ElementId>, Option<usize>)> = Vec::new();
        let (mut text, mut has_entered) = (String::new(), true);
        loop {
            let (parent, line) = (open.last().and_then(|it| it.0), xml.line());
            if !text.trim().is_empty() {
                self.add(Element::new(format!("\"{}\"", text.trim()), line), parent, roots)?;
            }
            if has_entered {
                match xml.name() {
                    "structure" if open.is_empty() => open.push((None, None)),
                    "subterm" => open.push((parent, Some(self.elements.len()))),
                    "graphics" => xml.skip()?,
                    _ => open.push((Some(self.add(Element::read(xml, line)?, parent, roots)?), None)),
                }
            } else if open.pop().and_then(|it| it.1) == Some(self.elements.len()) {
                self.add(Element::new("empty subterm".into(), line), parent, roots)?;
            }
            if open.is_empty() {
                return Ok(());
            }
            text.clear();
            has_entered = xml.child_after(&mut text)?;
        }
    }

    fn add(
        &mut self,
        element: Element,
        parent: Option<ElementId>,
        roots: &mut Vec<ElementId>,
    ) -> Parsed<ElementId> {
        let id = self.elements.len();
        limits::ELEMENTS.check(id + 1)?;
        self.elements.push(element);
        parent.map_or(roots, |parent| &mut self.elements[parent].children).push(id);
        Ok(id)
    }

    /// The operands of an associative operator, with those of the same operator below it.
    pub fn operands(&self, operator: &Element) -> Vec<ElementId> {
        let (mut operands, mut pending) = (Vec::new(), Vec::from_iter(operator.children.iter().rev()));
        while let Some(&next) = pending.pop() {
            match &self.elements[next] {
                inner if inner.name == operator.name && !inner.children.is_empty() => {
                    pending.extend(inner.children.iter().rev())
                }
                _ => operands.push(next),
            }
        }
        operands
    }
}

impl Element {
    fn new(name: String, line: usize) -> Self {
        Self { name, children: Vec::new(), attributes: Vec::new(), stray_attribute: None, line }
    }

    fn read(xml: &Xml, line: usize) -> Parsed<Self> {
        let mut element = Self::new(xml.name().into(), line);
        let values = xml.attributes_and(KEYS, |key, _| {
            // TAPAAL's note on how to show a guard.
            if key != "isSimple" {
                element.stray_attribute = Some(quote(key));
            }
            Ok(())
        })?;
        element.attributes =
            KEYS.into_iter().zip(values).filter_map(|(key, it)| Some((key, it?.trim().into()))).collect();
        Ok(element)
    }

    pub fn expect_known_attributes(&self) -> Checked<()> {
        match &self.stray_attribute {
            Some(key) => self.fail(format!("no term has the attribute {key}")),
            None => Ok(()),
        }
    }

    pub fn optional(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|(known, value)| *known == key && !value.is_empty()).map(|it| &*it.1)
    }

    pub fn attribute(&self, key: &str) -> Checked<&str> {
        self.optional(key).map_or_else(|| self.fail(format!("the attribute `{key}` is missing")), Ok)
    }

    pub fn integer(&self, key: &str) -> Checked<i64> {
        self.locate(integer(self.attribute(key)?))
    }

    pub fn exactly<const N: usize>(&self) -> Checked<[ElementId; N]> {
        let found = self.children.len();
        self.children[..].try_into().or_else(|_| self.fail(format!("expected {N} operand(s), found {found}")))
    }

    pub fn fail<T>(&self, cause: impl Into<String>) -> Checked<T> {
        self.locate(malformed(cause))
    }

    /// Blames a fault on this element.
    pub fn locate<T>(&self, parsed: Parsed<T>) -> Checked<T> {
        parsed.map_err(|fault| match fault {
            Fault::Malformed(cause) => {
                (Fault::Malformed(format!("{}: {cause}", quote(&self.name))), self.line)
            }
            other => (other, self.line),
        })
    }
}
