//! A cursor over the elements of an XML stream. It sees local names only, and never recurses.

use std::borrow::Cow;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesStart, Event};

use super::fault::{Fault, Parsed, malformed, quote};
use super::limits;
use super::source::{Source, utf8_or_latin1};

/// After [`Xml::child`] has entered an element, leave it with [`Xml::skip`] or [`Xml::text`], or by
/// calling `child` until it has no more.
pub struct Xml<'a> {
    reader: Reader<Source<'a>>,
    buffer: Vec<u8>,
    tag: Tag,
    depth: usize,
    /// The current element is of the form `<a/>`, so no event will end it.
    childless: bool,
}

/// The start tag of the element entered last.
#[derive(Default)]
struct Tag {
    content: String,
    local_start: usize,
    name_end: usize,
}

/// What to keep of the next event.
#[derive(PartialEq)]
enum Keep<'a> {
    Nothing,
    Tag,
    TagAndText(&'a mut String),
}

impl<'a> Xml<'a> {
    pub fn new(source: Source<'a>) -> Self {
        let reader = Reader::from_reader(source);
        Self { reader, buffer: Vec::new(), tag: Tag::default(), depth: 0, childless: false }
    }

    pub fn line(&mut self) -> usize {
        self.reader.get_mut().line()
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn name(&self) -> &str {
        &self.tag.content[self.tag.local_start..self.tag.name_end]
    }

    /// The name and the attributes, as written.
    pub fn tag(&self) -> &str {
        &self.tag.content
    }

    /// Enters the root, which must have one of these names.
    pub fn root(&mut self, names: &[&str]) -> Parsed<()> {
        match self.child()? {
            true if names.contains(&self.name()) => Ok(()),
            true => malformed(format!("expected the element `{}`, found {}", names[0], quote(self.name()))),
            false => malformed(format!("expected the XML element `{}`, found none", names[0])),
        }
    }

    /// Checks that nothing follows the root.
    pub fn finish(&mut self) -> Parsed<()> {
        if self.child()? { malformed("a second XML document starts here") } else { Ok(()) }
    }

    /// Enters the next child of the current element, or leaves that element if there is none.
    pub fn child(&mut self) -> Parsed<bool> {
        self.reader.get_mut().start_token();
        self.advance(Keep::Tag)
    }

    /// Leaves the current element.
    pub fn skip(&mut self) -> Parsed<()> {
        self.leave_to(self.depth - 1)
    }

    pub fn leave_to(&mut self, depth: usize) -> Parsed<()> {
        while self.depth > depth {
            self.reader.get_mut().start_token();
            self.advance(Keep::Nothing)?;
        }
        Ok(())
    }

    /// Leaves the current element, and returns the text in it and below it, but for that of
    /// presentation. A `value` attribute counts as text.
    pub fn text(&mut self) -> Parsed<String> {
        self.collect(|xml, text| {
            if matches!(xml.name(), "graphics" | "toolspecific") {
                return xml.skip();
            }
            let [value] = xml.attributes(["value"])?;
            text.push_str(&value.unwrap_or_default());
            Ok(())
        })
    }

    /// Leaves the current element, and returns all its tags and text.
    pub fn markup(&mut self) -> Parsed<String> {
        self.collect(|xml, text| {
            text.push_str(xml.tag());
            Ok(())
        })
    }

    pub fn attributes<const N: usize>(&self, keys: [&str; N]) -> Parsed<[Option<Cow<'_, str>>; N]> {
        let mut values = [const { None }; N];
        for attribute in Attributes::new(&self.tag.content, self.tag.name_end).with_checks(false) {
            let attribute = attribute.map_err(unreadable)?;
            let local = attribute.key.local_name();
            let wanted = keys.iter().position(|key| key.as_bytes() == local.as_ref());
            // A prefixed attribute, such as `xmi:id`, gives way to the plain one.
            if let Some(at) = wanted.filter(|&at| values[at].is_none() || attribute.key.prefix().is_none()) {
                values[at] = Some(attribute.unescape_value().map_err(unreadable)?);
            }
        }
        Ok(values)
    }

    fn collect(&mut self, enter: impl Fn(&mut Self, &mut String) -> Parsed<()>) -> Parsed<String> {
        let (mut text, outside) = (String::new(), self.depth - 1);
        enter(self, &mut text)?;
        while self.depth > outside {
            let entered = self.advance(Keep::TagAndText(&mut text))?;
            if !text.is_empty() && !text.ends_with(' ') {
                text.push(' ');
            }
            if entered {
                enter(self, &mut text)?;
            }
            limits::TOKEN.check(text.len())?;
        }
        text.truncate(text.trim_end().len());
        text.drain(..text.len() - text.trim_start().len());
        Ok(text)
    }

    /// Reads up to the next tag, and says whether it opens an element.
    #[inline]
    fn advance(&mut self, mut keep: Keep) -> Parsed<bool> {
        if std::mem::take(&mut self.childless) {
            self.depth -= 1;
            return Ok(false);
        }
        loop {
            // Indentation is most of a file's text, and skipping it makes no event.
            let within_text = matches!(&keep, Keep::TagAndText(text) if !text.is_empty());
            self.reader.config_mut().trim_text_start = !within_text;
            self.buffer.clear();
            let event = self.reader.read_event_into(&mut self.buffer).map_err(unreadable)?;
            match &event {
                Event::Start(start) | Event::Empty(start) => {
                    self.childless = matches!(event, Event::Empty(_));
                    self.depth += 1;
                    if keep != Keep::Nothing {
                        self.tag.set(start);
                    }
                    return limits::XML_DEPTH.check(self.depth).map(|()| true);
                }
                Event::End(_) => {
                    self.depth -= 1;
                    return Ok(false);
                }
                Event::Eof if self.depth == 0 => return Ok(false),
                Event::Eof => return Err(unreadable("the file ends inside an element: it is cut short")),
                _ => {
                    if let Keep::TagAndText(text) = &mut keep {
                        append(&event, text)?;
                    }
                }
            }
        }
    }
}

impl Tag {
    fn set(&mut self, start: &BytesStart) {
        self.content.clear();
        self.content.push_str(&utf8_or_latin1(start));
        let bytes = self.content.as_bytes();
        self.name_end = bytes.iter().position(u8::is_ascii_whitespace).unwrap_or(bytes.len());
        self.local_start =
            bytes[..self.name_end].iter().position(|&byte| byte == b':').map_or(0, |at| at + 1);
    }
}

fn append(event: &Event, text: &mut String) -> Parsed<()> {
    match event {
        Event::Text(bytes) => text.push_str(&utf8_or_latin1(bytes)),
        Event::CData(bytes) => text.push_str(&utf8_or_latin1(bytes)),
        Event::GeneralRef(name) => {
            text.push_str(&unescape(&format!("&{};", utf8_or_latin1(name))).map_err(unreadable)?);
        }
        _ => {}
    }
    Ok(())
}

#[cold]
fn unreadable(cause: impl ToString) -> Fault {
    Fault::Unreadable(cause.to_string().trim_start_matches("I/O error: ").chars().take(300).collect())
}
