//! Reads Tina's textual `.net` format.

use std::borrow::Cow;
use std::path::Path;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::builder::{Builder, Direction};
use super::fault::{Fault, Parsed, count, malformed, quote, too_large, unsupported};
use super::interner::Interner;
use crate::error::Result;
use crate::net::{Net, Place, PlaceId, Tokens, Transition, TransitionId};

pub const KEYWORDS: [&str; 6] = ["net", "tr", "pl", "lb", "nt", "pr"];

/// Reads a net from `text`. `path` only names it in errors.
pub fn read(text: &str, path: &Path) -> Result<Net> {
    let mut parser = Parser { rest: text, ..Parser::default() };
    if let Err(fault) = parser.declarations() {
        let before = &text[..text.len() - parser.rest.len()];
        return Err(fault.on_line(path, 1 + before.matches('\n').count()));
    }
    let Parser { mut builder, places, transitions, .. } = parser;
    for (place, name) in builder.net.places.iter_mut().zip(places.names()) {
        place.name = name;
    }
    for (transition, name) in builder.net.transitions.iter_mut().zip(transitions.names()) {
        transition.name = name;
    }
    let in_file = |fault: Fault| fault.in_file(path);
    if !text.is_ascii() {
        no_lookalikes(builder.net.places.iter().map(|it| &*it.name)).map_err(in_file)?;
        no_lookalikes(builder.net.transitions.iter().map(|it| &*it.name)).map_err(in_file)?;
    }
    builder.finish().map_err(in_file)
}

/// A name needs no declaration here, so a second spelling that the eye cannot tell would silently make a second node.
fn no_lookalikes<'a>(names: impl Iterator<Item = &'a str>) -> Parsed<()> {
    let mut seen = FxHashMap::default();
    for name in names {
        if let Some(other) = seen.insert(name.replace('\u{A0}', " ").nfc().collect::<String>(), name) {
            let [name, other] = [name, other].map(|it| quote(&it.escape_default().to_string()));
            return malformed(format!(
                "the names {other} and {name} differ only in a non-breaking space or in how an accent is stored: \
                 write both alike, or rename one"
            ));
        }
    }
    Ok(())
}

/// Splits a plain or `{braced}` name off the start of `text`.
pub fn name(text: &str) -> Option<(Cow<'_, str>, &str)> {
    let Some(braced) = text.strip_prefix('{') else {
        let (word, rest) = word(text);
        return (!word.is_empty()).then_some((word.into(), rest));
    };
    let (mut name, mut characters) = (String::new(), braced.chars());
    loop {
        match characters.next()? {
            '}' => return Some((name.into(), characters.as_str())),
            '\\' if characters.as_str().starts_with(['{', '}', '\\']) => name.extend(characters.next()),
            other => name.push(other),
        }
    }
}

fn word(text: &str) -> (&str, &str) {
    let belongs = |c: char| c.is_alphanumeric() || is_combining_mark(c) || c == '_' || c == '\'';
    text.split_at(text.find(|c| !belongs(c)).unwrap_or(text.len()))
}

#[derive(Default)]
struct Parser<'a> {
    rest: &'a str,
    builder: Builder,
    places: Interner,
    transitions: Interner,
}

/// The node that a declaration is about.
#[derive(Clone, Copy)]
enum Subject {
    Place(PlaceId),
    Transition(TransitionId),
}

impl<'a> Parser<'a> {
    fn declarations(&mut self) -> Parsed<()> {
        if self.peek().is_empty() {
            return malformed("the file declares no net");
        }
        while !self.peek().is_empty() {
            let (keyword, rest) = word(self.rest);
            if !KEYWORDS.contains(&keyword) {
                return self.expected("PNML, or a declaration of Tina's format (`net`, `tr`, `pl`)");
            }
            self.rest = rest;
            match keyword {
                "net" => self.builder.net.name = self.name()?.into(),
                "tr" => self.transition_declaration()?,
                "pl" => self.place_declaration()?,
                "lb" => (0..2).try_for_each(|_| self.name().map(drop))?,
                "nt" => (0..3).try_for_each(|_| self.name().map(drop))?,
                _ => return unsupported("priorities"),
            }
        }
        Ok(())
    }

    fn transition_declaration(&mut self) -> Parsed<()> {
        let t = self.transition()?;
        self.label()?;
        if self.peek().starts_with(['[', ']']) && !["[", "0", ",", "w", "["].iter().all(|part| self.eat(part))
        {
            return unsupported("time intervals other than `[0,w[`");
        }
        self.arcs(Subject::Transition(t))
    }

    fn place_declaration(&mut self) -> Parsed<()> {
        let p = self.place()?;
        self.label()?;
        if self.eat("(") {
            let Some(total) = self.number()?.checked_add(self.builder.net.places[p].initial) else {
                return too_large("the total marking");
            };
            self.builder.net.places[p].initial = total;
            self.expect(")")?;
        }
        self.arcs(Subject::Place(p))
    }

    fn label(&mut self) -> Parsed<()> {
        if self.eat(":") { self.name().map(drop) } else { Ok(()) }
    }

    fn arcs(&mut self, subject: Subject) -> Parsed<()> {
        let (mut before_arrow, mut last_arc) = (true, None);
        while !self.at_declaration() {
            if before_arrow && self.eat("->") {
                before_arrow = false;
            } else {
                last_arc = Some(self.rest);
                self.arc(subject, before_arrow)?;
            }
        }
        if let Some(arc) = last_arc.filter(|_| before_arrow) {
            self.rest = arc;
            if let (Subject::Place(_), Ok(tokens)) = (subject, self.number()) {
                return malformed(format!(
                    "the tokens of a place go in brackets; did you mean `({tokens})`?"
                ));
            }
            self.rest = arc;
            return malformed("expected `->` between the inputs and the outputs");
        }
        Ok(())
    }

    fn arc(&mut self, subject: Subject, before_arrow: bool) -> Parsed<()> {
        let (p, t, is_input) = match subject {
            Subject::Transition(t) => (self.place()?, t, before_arrow),
            Subject::Place(p) => (p, self.transition()?, !before_arrow),
        };
        let plain = if is_input { Direction::Input } else { Direction::Output };
        let (direction, weight) = if self.eat("*") {
            (plain, self.number()?)
        } else if self.eat("?-") {
            return unsupported("inhibitor arcs");
        } else if self.eat("!") {
            return unsupported("stopwatch arcs");
        } else if is_input && self.eat("?") {
            (Direction::Read, self.number()?)
        } else {
            (plain, 1)
        };
        self.builder.arc(direction, p, t, weight)
    }

    fn place(&mut self) -> Parsed<PlaceId> {
        let name = self.name()?;
        let p = self.places.intern(&name)?;
        if p == self.builder.net.places.len() {
            self.builder.net.places.push(Place { name: String::new(), initial: 0 });
        }
        Ok(p)
    }

    fn transition(&mut self) -> Parsed<TransitionId> {
        let name = self.name()?;
        let t = self.transitions.intern(&name)?;
        if t == self.builder.net.transitions.len() {
            self.builder.net.transitions.push(Transition::default());
        }
        Ok(t)
    }

    fn name(&mut self) -> Parsed<Cow<'a, str>> {
        let Some((name, rest)) = name(self.peek()) else {
            return self.expected("a name (one with other signs than `_` and `'` goes in braces)");
        };
        self.rest = rest;
        Ok(name)
    }

    fn number(&mut self) -> Parsed<Tokens> {
        let (text, rest) = word(self.peek());
        if text.is_empty() {
            return self.expected("a number");
        }
        let scaled = [('K', 1_000), ('M', 1_000_000), ('G', 1_000_000_000)]
            .into_iter()
            .find_map(|(suffix, factor)| Some((text.strip_suffix(suffix)?, factor)));
        let (digits, factor) = scaled.unwrap_or((text, 1));
        self.rest = rest;
        count(digits)?.checked_mul(factor).map_or_else(|| too_large(&quote(text)), Ok)
    }

    fn at_declaration(&mut self) -> bool {
        self.peek().is_empty() || KEYWORDS.contains(&word(self.rest).0)
    }

    /// What is left, after any white space and comments.
    fn peek(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.trim_start_matches(|c| c != '\n' && c != '\r').trim_start();
        }
        self.rest
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.peek().strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, sign: &str) -> Parsed<()> {
        if self.eat(sign) { Ok(()) } else { self.expected(&quote(sign)) }
    }

    fn expected<T>(&mut self, what: &str) -> Parsed<T> {
        let found = self.peek().lines().next().map_or("the end of the file".into(), quote);
        malformed(format!("expected {what}, found {found}"))
    }
}
