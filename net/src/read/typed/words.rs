//! Cuts a typed formula into signs, keywords and names, and refuses a text that could be cut in two ways.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::names::{Names, Spelling};
use crate::read::fault::{Parsed, malformed, quote};
use crate::read::tina;

const KEYWORDS: [&str; 7] = ["not", "true", "false", "deadlock", "fireable", "is-fireable", "tokens-count"];

/// Looks a node up by a word of a formula.
pub type Find<'n, T> = fn(&Names<'n>, &str, Spelling) -> Result<T, String>;

pub struct Words<'a, 'n> {
    /// What has not been read yet.
    pub rest: &'a str,
    pub nodes: &'a Names<'n>,
    /// The names of places that are more than one plain word, such as `-on` or `a+b`, and their lengths.
    compounds: FxHashSet<&'n str>,
    lengths: BTreeSet<usize>,
}

impl<'a, 'n> Words<'a, 'n> {
    pub fn new(text: &'a str, nodes: &'a Names<'n>) -> Self {
        let compounds: FxHashSet<_> = nodes.of_places().filter(|it| !it.chars().all(is_name_part)).collect();
        Self { rest: text, nodes, lengths: compounds.iter().map(|it| it.len()).collect(), compounds }
    }

    pub fn peek(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        self.rest
    }

    /// The next word, which stays unread.
    pub fn word(&mut self) -> &'a str {
        let rest = self.peek();
        self.first_word(rest)
    }

    /// What follows `word`, which comes next.
    pub fn after(&self, word: &str) -> &'a str {
        self.rest[word.len()..].trim_start()
    }

    /// A `-` is a minus, unless it makes the word the name of a node. Brackets can do that too, as in `enter(x=b)`,
    /// if they hold no node themselves.
    fn first_word(&self, text: &'a str) -> &'a str {
        const LONGEST_DASHED: usize = 1_000;
        let plain = text.find(|c| !is_name_part(c)).unwrap_or(text.len());
        let mut end = plain;
        if plain > 0 && text[plain..].starts_with('-') {
            let dashed = text.char_indices().chain([(text.len(), ' ')]).take(LONGEST_DASHED);
            for (at, next) in dashed.filter(|&(at, c)| at > plain && !is_name_part(c)) {
                end = if self.nodes.contains(&text[..at]) { at } else { end };
                if next != '-' {
                    break;
                }
            }
        }
        if end > 0 && text[end..].starts_with('(') {
            let close = text.bytes().skip(end).take(LONGEST_DASHED).position(|byte| byte == b')');
            let whole = close.map(|close| (&text[..=end + close], &text[end + 1..end + close]));
            if let Some((whole, _)) =
                whole.filter(|it| self.nodes.contains(it.0) && !self.nodes.contains(it.1))
            {
                return whole;
            }
        }
        &text[..end]
    }

    /// Takes any one of `signs`. A keyword may be in either case, and must not be the start of a name.
    pub fn eat(&mut self, signs: &[&str]) -> bool {
        let rest = self.peek();
        let found = signs.iter().find(|sign| {
            let Some((head, tail)) = rest.split_at_checked(sign.len()) else { return false };
            head.eq_ignore_ascii_case(sign)
                && !(sign.ends_with(is_name_part)
                    && (tail.starts_with(is_name_part) || self.names_a_node(sign)))
        });
        found.map(|sign| self.rest = &rest[sign.len()..]).is_some()
    }

    /// Whether what looks like `keyword` is a node, such as `Deadlock` or `not-ready`.
    ///
    /// A label does not take a keyword's place: `AND` stays an operator beside a transition of that name.
    fn names_a_node(&mut self, keyword: &str) -> bool {
        let word = self.word();
        match word.len().cmp(&keyword.len()) {
            Ordering::Less => false,
            Ordering::Equal => word != keyword && self.nodes.is_id(word),
            Ordering::Greater => self.nodes.contains(word),
        }
    }

    /// Takes the name of a function if a bracket follows. It is no keyword, so a place may have that name.
    pub fn eat_function(&mut self, name: &str) -> bool {
        let word = self.word();
        let is_call = word.eq_ignore_ascii_case(name) && self.after(word).starts_with('(');
        if is_call {
            self.rest = self.after(word);
        }
        is_call
    }

    pub fn expect(&mut self, sign: &str) -> Parsed<()> {
        if self.eat(&[sign]) { Ok(()) } else { self.expected(&quote(sign)) }
    }

    pub fn expected<T>(&mut self, what: &str) -> Parsed<T> {
        let found = if self.peek().is_empty() { "the end".into() } else { quote(self.rest) };
        malformed(format!("expected {what}, found {found}"))
    }

    /// Reads `(a, b, ...)`.
    pub fn list<T>(&mut self, find: Find<'n, T>) -> Parsed<Vec<T>> {
        self.expect("(")?;
        let nodes = self.nodes(find)?;
        self.expect(")").map(|()| nodes)
    }

    /// Reads `a, b, ...`.
    pub fn nodes<T>(&mut self, find: Find<'n, T>) -> Parsed<Vec<T>> {
        let mut nodes = vec![self.node(find)?];
        while self.eat(&[","]) {
            nodes.push(self.node(find)?);
        }
        Ok(nodes)
    }

    /// Reads a name, perhaps within `id(...)` or `name(...)`.
    pub fn node<T>(&mut self, find: Find<'n, T>) -> Parsed<T> {
        for (function, spelling) in [("id", Spelling::Id), ("name", Spelling::Label)] {
            if self.eat_function(function) {
                self.expect("(")?;
                let node = self.name(find, spelling)?;
                return self.expect(")").map(|()| node);
            }
        }
        self.name(find, Spelling::Either)
    }

    fn name<T>(&mut self, find: Find<'n, T>, spelling: Spelling) -> Parsed<T> {
        let word = self.word();
        let split = match self.rest.chars().next() {
            Some('"') => self.rest[1..].split_once('"').map(|(name, rest)| (Cow::from(name), rest)),
            Some('{') => tina::name(self.rest),
            _ => (!word.is_empty()).then(|| (word.into(), &self.rest[word.len()..])),
        };
        let Some((name, rest)) = split else { return self.expected("a name, a number or `(`") };
        let node = find(self.nodes, &name, spelling).or_else(malformed)?;
        self.rest = rest;
        Ok(node)
    }

    /// Fails if a place's name comes next and would be read as something else, or the other way round.
    ///
    /// A keyword keeps its meaning, unless it stands where a number is due, or before a sign that takes one.
    pub fn refuse_two_readings(&mut self, is_number_due: bool) -> Parsed<()> {
        let (rest, word) = (self.peek(), self.word());
        let fits = |name: &str| is_number_due || takes_a_number(self.after(name));
        let is_whole =
            |name: &str| !(name.ends_with(is_name_part) && rest[name.len()..].starts_with(is_name_part));
        let compound = (self.lengths.range(word.len()..).rev())
            .filter_map(|&length| rest.get(..length))
            .find(|name| self.compounds.contains(name) && is_whole(name));
        if let Some(name) = compound.filter(|&name| name != word || self.is_difference(word)) {
            return two_readings(name, "the formula that it spells", &self.spelt_out(name));
        }
        let keyword = KEYWORDS.iter().find(|keyword| keyword.eq_ignore_ascii_case(word));
        if keyword.is_some() && fits(word) && self.nodes.shows_place(word) {
            // A bracket may close on a number, but it mostly closes on the condition `deadlock`.
            let ends_condition = !is_number_due && self.after(word).starts_with(')');
            if !ends_condition && keyword.is_some_and(|keyword| !self.names_a_node(keyword)) {
                return malformed(format!("{} is a keyword; write `\"{word}\"` for the place", quote(word)));
            }
        }
        Ok(())
    }

    /// Whether `word`, which comes next, can be cut at dashes into places and numbers.
    fn is_difference(&self, word: &str) -> bool {
        let is_term = |piece: &str| is_number(piece) || self.nodes.has_place(piece);
        word.match_indices('-').any(|(first, _)| {
            let mut dash = first;
            while dash < word.len() {
                let piece = self.first_word(&self.rest[dash + 1..]);
                if !is_term(piece) {
                    return false;
                }
                dash += 1 + piece.len();
            }
            is_term(&word[..first])
        })
    }

    /// The same text with its places in quotes and its other words set apart, so that it is no longer a name.
    fn spelt_out(&self, name: &str) -> String {
        let mut text = String::new();
        for piece in name.split_inclusive(|c| !is_name_part(c)) {
            let (word, sign) = piece.split_at(piece.trim_end_matches(|c| !is_name_part(c)).len());
            text += &if self.nodes.has_place(word) { format!("\"{word}\"{sign}") } else { piece.into() };
        }
        if text == name { name.replace('-', " - ").trim().into() } else { text }
    }
}

pub fn two_readings<T>(name: &str, other: &str, spelling: &str) -> Parsed<T> {
    let (word, place) = (quote(name), quote(&format!("\"{name}\"")));
    if spelling == name {
        return malformed(format!("{word} holds a sign or a space; write {place} for the place"));
    }
    malformed(format!("{word} is ambiguous: write {place} for the place, or {} for {other}", quote(spelling)))
}

/// Whether `text` starts with a sign that can follow a number.
pub fn takes_a_number(text: &str) -> bool {
    let is_other_sign = ["->", "=>", "<>"].iter().any(|sign| text.starts_with(sign));
    !is_other_sign
        && (text.starts_with(['=', '<', '>', '≤', '≥', '≠', '+', '-', '*', ')']) || text.starts_with("!="))
}

/// Whether `name` has no sign, and is neither a number nor a keyword, so that it needs no quotes in a sum or a list.
pub fn is_plain_name(name: &str) -> bool {
    let is_keyword = KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(name));
    !name.is_empty() && name.chars().all(is_name_part) && !is_number(name) && !is_keyword
}

pub fn is_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || "_.'".contains(c)
}
