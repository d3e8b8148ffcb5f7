//! The attributes and elements of an annotation, as pairs of a key and a value, however they are nested.

use crate::read::fault::Parsed;
use crate::read::xml::Xml;

pub const OFF: &[&str] = &["false", "0", "no"];
/// The bytes of a value that count towards the value of the element around it.
const LONGEST_VALUE: usize = 256;

/// An attribute, or an element with all that it holds.
pub struct Setting<'a> {
    /// In lower case, without `_` and `-`.
    pub key: String,
    pub value: &'a str,
    /// The key of the element that this is an attribute of. It is empty for a node's own, and for an element.
    pub owner: &'a str,
}

impl<'a> Setting<'a> {
    pub fn new(key: &str, value: &'a str) -> Self {
        Self { key: normal(key), value: value.trim(), owner: "" }
    }

    /// An empty element, such as `<inhibitor/>`, is a flag that is on.
    pub fn is_on(&self) -> bool {
        !OFF.iter().any(|off| self.value.eq_ignore_ascii_case(off))
    }
}

pub fn normal(key: &str) -> String {
    key.chars().filter(|c| !"_- ".contains(*c)).map(|c| c.to_ascii_lowercase()).collect()
}

/// Leaves the current element, and calls `visit` on it and on every attribute and element in it.
///
/// An element's value is its text. Without text it is the values of its attributes, and without those the names of
/// its children. So an element that holds anything at all never passes for a neutral, empty one.
pub fn settings(xml: &mut Xml, mut visit: impl FnMut(&Setting) -> Parsed<()>) -> Parsed<()> {
    // For each open element: its key, where its text starts, and the values of its attributes.
    let mut open: Vec<(String, usize, String)> = Vec::new();
    let (mut text, mut has_entered) = (String::new(), true);
    loop {
        if has_entered && xml.name() == "graphics" {
            xml.skip()?;
        } else if has_entered {
            let (key, values) = enter(xml, &mut visit)?;
            open.push((key, text.len(), values));
        } else if let Some((key, start, values)) = open.pop() {
            if text[start..].trim().is_empty() {
                text.push_str(&values);
            }
            let setting = Setting { key, value: text[start..].trim(), owner: "" };
            visit(&setting)?;
            if setting.value.is_empty() && !matches!(&*setting.key, "text" | "value") {
                let key = setting.key;
                text.push_str(&key);
            }
            let blanks = text[start..].len() - text[start..].trim_start().len();
            text.drain(start..start + blanks);
            let end = (start + LONGEST_VALUE..text.len()).find(|&at| text.is_char_boundary(at));
            text.truncate(end.unwrap_or(text.len()));
        }
        if open.is_empty() {
            return Ok(());
        }
        has_entered = xml.child_after(&mut text)?;
    }
}

/// Visits the attributes of an element. Returns its key, and their values.
fn enter(xml: &Xml, visit: &mut impl FnMut(&Setting) -> Parsed<()>) -> Parsed<(String, String)> {
    let (owner, mut values) = (normal(xml.name()), String::new());
    let [key, name] = xml.attributes_and(["key", "name"], |key, value| {
        if key != "id" {
            values.push_str(value);
        }
        visit(&Setting { owner: &owner, ..Setting::new(key, value) })
    })?;
    // ProM writes `<property key="priority">`.
    let is_entry = matches!(&*owner, "property" | "attribute" | "parameter" | "param" | "entry");
    let named = key.or(name.filter(|_| is_entry));
    Ok((named.map_or(owner, |key| normal(&key)), values))
}
