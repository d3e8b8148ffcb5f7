//! A cursor over the elements of an XML stream. It sees local names only, and never recurses.

mod tokens;

use std::borrow::Cow;
use std::ops::Range;

use super::fault::{Fault, Parsed, malformed, quote};
use super::limits;
use super::source::Source;
use tokens::{Kind, Name, Token};

/// After [`Xml::child`] has entered an element, leave it with [`Xml::skip`] or [`Xml::text`], or by
/// calling `child` until it has no more.
pub struct Xml<'a> {
    source: Source<'a>,
    /// The names of the elements that await an end tag, end to end, and where each starts.
    open_names: String,
    open_starts: Vec<usize>,
    /// The current element is of the form `<a/>`, so no tag will end it.
    childless: bool,
    /// The local name and the attributes of the element just entered, as places in the source.
    name: Range<usize>,
    attributes: Range<usize>,
}

impl<'a> Xml<'a> {
    pub fn new(source: Source<'a>) -> Self {
        let (open_names, open_starts) = Default::default();
        Self { source, open_names, open_starts, childless: false, name: 0..0, attributes: 0..0 }
    }

    pub fn line(&mut self) -> usize {
        self.source.line()
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.open_starts.len() + usize::from(self.childless)
    }

    /// Like the attributes, it can be asked for only until the cursor moves on.
    #[inline]
    pub fn name(&self) -> &str {
        self.source.consumed(self.name.clone())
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
        self.advance(None)
    }

    /// As [`Xml::child`], and adds the text that it passes to `text`.
    pub fn child_after(&mut self, text: &mut String) -> Parsed<bool> {
        self.advance(Some(text))
    }

    /// Leaves the current element.
    pub fn skip(&mut self) -> Parsed<()> {
        if !self.childless && self.name() == "graphics" {
            self.source.consume(tokens::drawing_length(self.source.rest().as_bytes()));
        }
        self.leave_to(self.depth() - 1)
    }

    pub fn leave_to(&mut self, depth: usize) -> Parsed<()> {
        while self.depth() > depth {
            self.advance(None)?;
        }
        Ok(())
    }

    /// Leaves the current element, and returns the text in it and below it, but for that of
    /// presentation. A `value` attribute counts as text.
    pub fn text(&mut self) -> Parsed<String> {
        self.text_checking(|_| Ok(()))
    }

    /// As [`Xml::text`], and shows each element that counts to `check`.
    pub fn text_checking(&mut self, mut check: impl FnMut(&Self) -> Parsed<()>) -> Parsed<String> {
        let mut text = String::new();
        self.collect(&mut text, |xml, text| check(xml).and_then(|()| xml.value(text))).map(|()| text)
    }

    /// As [`Xml::text`], in place of what `text` held.
    pub fn text_into(&mut self, text: &mut String) -> Parsed<()> {
        text.clear();
        self.collect(text, Self::value)
    }

    #[inline]
    fn value(&mut self, text: &mut String) -> Parsed<()> {
        if matches!(self.name(), "graphics" | "toolspecific") {
            return self.skip();
        }
        if !self.attributes.is_empty() {
            let [value] = self.attributes(["value"])?;
            text.push_str(&value.unwrap_or_default());
        }
        Ok(())
    }

    /// Whether `text` stands anywhere in the attributes, such as in the name of a namespace.
    pub fn mentions(&self, text: &str) -> bool {
        self.source.consumed(self.attributes.clone()).contains(text)
    }

    pub fn attributes<const N: usize>(&self, keys: [&str; N]) -> Parsed<[Option<Cow<'_, str>>; N]> {
        self.attributes_and(keys, |_, _| Ok(()))
    }

    /// The attributes with these keys. The others go to `other`, unescaped, but for those that belong to XML itself.
    #[inline]
    pub fn attributes_and<const N: usize>(
        &self,
        keys: [&str; N],
        mut other: impl FnMut(&str, &str) -> Parsed<()>,
    ) -> Parsed<[Option<Cow<'_, str>>; N]> {
        let mut values = [const { None }; N];
        let mut rest = self.source.consumed(self.attributes.clone());
        while let Some((key, value)) = tokens::attribute(&mut rest)? {
            let local = &key.whole[key.prefix..];
            // A prefixed attribute, such as `xmi:id`, gives way to the plain one.
            match keys.iter().position(|&wanted| wanted == local) {
                Some(at) if values[at].is_none() || key.prefix == 0 => {
                    values[at] = Some(tokens::unescape(value)?)
                }
                None if !["xml", "xmi:", "xsi:"].iter().any(|own| key.whole.starts_with(own)) => {
                    other(local, &tokens::unescape(value).unwrap_or(value.into()))?
                }
                _ => {}
            }
        }
        Ok(values)
    }

    fn collect(
        &mut self,
        text: &mut String,
        mut enter: impl FnMut(&mut Self, &mut String) -> Parsed<()>,
    ) -> Parsed<()> {
        let outside = self.depth() - 1;
        enter(self, text)?;
        while self.depth() > outside {
            let entered = self.advance(Some(text))?;
            if !text.is_empty() && !text.ends_with(' ') {
                text.push(' ');
            }
            if entered {
                enter(self, text)?;
            }
        }
        text.truncate(text.trim_end().len());
        text.drain(..text.len() - text.trim_start().len());
        Ok(())
    }

    /// Reads up to the next tag, adds what text it passes to `text`, and says whether the tag opens an element.
    #[inline]
    fn advance(&mut self, mut text: Option<&mut String>) -> Parsed<bool> {
        if std::mem::take(&mut self.childless) {
            return Ok(false);
        }
        loop {
            let rest = self.source.rest();
            let Some(token) = tokens::next(rest.as_bytes()) else {
                if self.source.widen(&limits::TOKEN)? {
                    continue;
                }
                return self.end_of_file().map(|()| false);
            };
            if let Some(text) = &mut text {
                append(rest, &token, text)?;
            }
            let start = self.source.consume(token.end);
            let content = start + token.content.start..start + token.content.end;
            match token.kind {
                Kind::Start | Kind::Empty => {
                    return self.open(content, token.kind == Kind::Empty).map(|()| true);
                }
                Kind::End => return self.close(content).map(|()| false),
                Kind::Unclosed => return Err(Fault::Unreadable("a tag or its quotes are not closed".into())),
                Kind::Data | Kind::Remark => {}
            }
        }
    }

    #[inline]
    fn open(&mut self, tag: Range<usize>, childless: bool) -> Parsed<()> {
        let Name { whole: name, prefix } = tokens::name(self.source.consumed(tag.clone()));
        self.name = tag.start + prefix..tag.start + name.len();
        self.attributes = self.name.end..tag.end;
        self.childless = childless;
        if !childless {
            self.open_starts.push(self.open_names.len());
            self.open_names.push_str(name);
            limits::XML_DEPTH.check(self.open_starts.len()).map_err(Fault::fatal)?;
            limits::TOKEN.check(self.open_names.len()).map_err(Fault::fatal)?;
        }
        Ok(())
    }

    #[inline]
    fn close(&mut self, tag: Range<usize>) -> Parsed<()> {
        let found = self.source.consumed(tag).trim_ascii_end();
        let cause = match self.open_starts.pop() {
            Some(start) if self.open_names[start..] == *found => {
                self.open_names.truncate(start);
                return Ok(());
            }
            Some(start) => format!("expected the end of {}", quote(&self.open_names[start..])),
            None => "no element is open".into(),
        };
        Err(Fault::Unreadable(format!("{cause}, found the end tag {}", quote(found))))
    }

    fn end_of_file(&mut self) -> Parsed<()> {
        let rest = self.source.rest();
        let (is_whole, length) = (self.depth() == 0 && !rest.contains('<'), rest.len());
        self.source.consume(length);
        if is_whole {
            Ok(())
        } else {
            Err(Fault::Unreadable("the file ends inside an element: it is cut short".into()))
        }
    }
}

fn append(window: &str, token: &Token, text: &mut String) -> Parsed<()> {
    let passed = &window[..token.start];
    let passed = if text.is_empty() { passed.trim_ascii_start() } else { passed };
    if !passed.is_empty() {
        text.push_str(&tokens::unescape(passed)?);
    }
    if token.kind == Kind::Data {
        text.push_str(&window[token.content.clone()]);
    }
    limits::TOKEN.check(text.len())
}
