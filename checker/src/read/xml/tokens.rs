//! Splits XML into tags, in place. Most of a model is markup that is only passed over, and a general
//! parser, which makes an event of each piece, takes several times as long.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memmem};

use crate::read::fault::{Parsed, malformed, quote};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Start,
    End,
    /// `<a/>`.
    Empty,
    /// CDATA.
    Data,
    /// A comment, a processing instruction or a document type.
    Remark,
    /// A start tag that runs into the next.
    Unclosed,
}

/// A piece of markup. What stands before `start` is text.
pub struct Token {
    pub kind: Kind,
    pub start: usize,
    /// Without the delimiters.
    pub content: Range<usize>,
    pub end: usize,
}

/// The first piece of markup, if `bytes` holds all of it.
#[inline]
pub fn next(bytes: &[u8]) -> Option<Token> {
    let start = memchr(b'<', bytes)?;
    let markup = &bytes[start..];
    let token = |kind, opener: usize, length: usize, closer: usize| {
        let content = start + opener..start + opener + length;
        Token { kind, start, end: content.end + closer, content }
    };
    let delimited = |kind, opener: usize, closer: &str| {
        memmem::find(&markup[opener..], closer.as_bytes())
            .map(|length| token(kind, opener, length, closer.len()))
    };
    match markup.get(1)? {
        b'/' => find(&markup[2..], |byte| byte == b'>').map(|length| token(Kind::End, 2, length, 1)),
        b'?' => delimited(Kind::Remark, 2, "?>"),
        b'!' if markup.starts_with(b"<!--") => delimited(Kind::Remark, 4, "-->"),
        b'!' if markup.starts_with(b"<![CDATA[") => delimited(Kind::Data, 9, "]]>"),
        b'!' => declaration_length(markup).map(|length| token(Kind::Remark, 0, length, 1)),
        _ => tag_length(&markup[1..]).map(|length| match markup[length..] {
            [_, b'<', ..] => token(Kind::Unclosed, 0, 0, 0),
            [b'/', ..] => token(Kind::Empty, 1, length - 1, 2),
            _ => token(Kind::Start, 1, length, 1),
        }),
    }
}

/// Takes the next key and its value, still escaped, off the attributes of a tag.
#[inline]
pub fn attribute<'a>(attributes: &mut &'a str) -> Parsed<Option<(&'a str, &'a str)>> {
    let text = attributes.trim_ascii_start();
    let mut split = || {
        let equals = find(text.as_bytes(), |byte| byte == b'=')?;
        let (key, quoted) = (text[..equals].trim_ascii_end(), text[equals + 1..].trim_ascii_start());
        let mark = quoted.bytes().next().filter(|&mark| mark == b'"' || mark == b'\'')?;
        let end = 1 + find(&quoted.as_bytes()[1..], |byte| byte == mark)?;
        *attributes = &quoted[end + 1..];
        key.bytes().all(|byte| byte > b' ').then_some((key, &quoted[1..end]))
    };
    match split() {
        None if !text.is_empty() => {
            malformed(format!("expected an attribute such as name=\"value\", found {}", quote(text)))
        }
        pair => Ok(pair),
    }
}

/// The length of the namespace prefix of `name`, with its colon.
#[inline]
pub fn prefix_length(name: &str) -> usize {
    find(name.as_bytes(), |byte| byte == b':').map_or(0, |colon| colon + 1)
}

#[inline]
pub fn unescape(text: &str) -> Parsed<Cow<'_, str>> {
    if find(text.as_bytes(), |byte| byte == b'&').is_none() {
        return Ok(text.into());
    }
    quick_xml::escape::unescape(text).or_else(|_| malformed(format!("an unknown entity in {}", quote(text))))
}

/// Up to the first `>` outside quotes, or to any `<`.
#[inline]
fn tag_length(tag: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += find(&tag[at..], |byte| matches!(byte, b'<' | b'>' | b'"' | b'\''))?;
        if let mark @ (b'"' | b'\'') = tag[at] {
            at += 1 + find(&tag[at + 1..], |byte| byte == mark || byte == b'<')?;
        }
        if matches!(tag[at], b'<' | b'>') {
            return Some(at);
        }
        at += 1;
    }
}

/// Up to the `>` of a declaration, or to the `[` of a document type, whose content reads as more declarations.
fn declaration_length(markup: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += find(&markup[at..], |byte| b">[\"'".contains(&byte))?;
        match markup[at] {
            b'>' => return Some(at),
            b'[' if at > 2 => return Some(at),
            // The start of a CDATA section, of which the rest is still to be read.
            b'[' => return None,
            mark => at += 2 + memchr(mark, &markup[at + 1..])?,
        }
    }
}

/// On a few bytes a loop is quicker than `memchr`.
#[inline]
fn find(bytes: &[u8], wanted: impl Fn(u8) -> bool) -> Option<usize> {
    bytes.iter().position(|&byte| wanted(byte))
}
