//! The temporal operators that stand before their operand, and how far that operand reaches.
//!
//! In `EF a = 1 and b = 1` it reaches to the end, while textbooks and other tools end it before `and`. So brackets
//! are asked for wherever both readings make sense.

use super::words::{Words, takes_a_number};
use super::{COMPARISON, INFIX, Parser, UNTIL};
use crate::read::expression::{Expression, Operator};
use crate::read::fault::{Parsed, malformed};
use crate::temporal::Paths;

/// LoLA's words, and the letters that they stand for.
const WORDS: [(&str, &str); 10] = [
    ("ALLPATH", "A"),
    ("EXPATH", "E"),
    ("NEXTSTATE", "X"),
    ("EVENTUALLY", "F"),
    ("FINALLY", "F"),
    ("ALWAYS", "G"),
    ("GLOBALLY", "G"),
    ("REACHABLE", "EF"),
    ("INVARIANT", "AG"),
    ("IMPOSSIBLE", "!EF"),
];
const SIGNS: [(&[&str], Operator); 2] =
    [(&["<>", "◇"], Operator::Finally), (&["[]", "□"], Operator::Globally)];

/// Where the parser is, as far as the reach of an operator depends on that.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Position {
    /// There were only brackets and negations so far.
    Start,
    /// Temporal operators and negations have followed.
    Leading,
    Inside,
    /// In an operand that is taken to reach to the end, which is right only if it is a plain condition.
    Trailing,
}

impl Position {
    pub fn enter_brackets(&mut self) {
        if *self == Self::Leading {
            *self = Self::Inside;
        }
    }

    pub fn pass_leaf(&mut self) {
        if *self != Self::Trailing {
            *self = Self::Inside;
        }
    }

    pub fn pass_operator(&mut self) -> Parsed<()> {
        match *self {
            Self::Start => *self = Self::Leading,
            Self::Trailing => return ambiguous("and"),
            Self::Leading | Self::Inside => {}
        }
        Ok(())
    }
}

impl Parser<'_, '_> {
    /// Takes a run of operators such as `AG EF` or `A[]`. A word such as `F` is a place if it is used as a number,
    /// or has no operand.
    pub(super) fn prefixes(&mut self) -> Parsed<Vec<Operator>> {
        let mut operators = Vec::new();
        loop {
            self.words.refuse_two_readings(false)?;
            if let Some(&(_, operator)) = SIGNS.iter().find(|(signs, _)| self.words.eat(signs)) {
                operators.push(operator);
                continue;
            }
            let word = self.words.word();
            let Some(spelt) = spelt(word) else { return Ok(operators) };
            // Before a minus either could stand. It is the operator if there is no such place, or no formula without it.
            let is_due = match operators.last() {
                Some(last) => matches!(last, Operator::Quantify(_)),
                None => self.position == Position::Start && ["EF", "AG"].contains(&&*word.to_uppercase()),
            };
            let after = self.words.after(word);
            let is_place = match after.strip_prefix('-') {
                Some(rest) if !rest.starts_with('>') => !is_due && self.words.nodes.has_place(word),
                _ => takes_a_number(after) || is_bare_place(&self.words, word),
            };
            if is_place {
                return Ok(operators);
            }
            operators.extend(spelt);
            self.words.rest = after;
        }
    }

    /// Reads the operand of `operators`, and applies them.
    pub(super) fn prefixed(&mut self, operators: &[Operator]) -> Parsed<Expression> {
        self.position.pass_operator()?;
        let (is_leading, start) = (self.position == Position::Leading, self.words.peek());
        let mut operand = self.expression(COMPARISON)?;
        let text = start[..start.len() - self.words.rest.len()].trim_end();
        // A temporal operand has had the same check at this very point.
        let is_bracketed = text.ends_with([')', ']'])
            && (text.trim_start_matches(['!', '~', '¬', ' ']).starts_with('(') || operand.is_temporal());

        let before = self.words.rest;
        if let Some((_, level)) = self.infix(0) {
            let sign = before[..before.len() - self.words.rest.len()].trim();
            let is_quantifier = operators.iter().all(|it| matches!(it, Operator::Quantify(_)));
            let ends_here =
                is_bracketed && (is_quantifier || level == UNTIL || is_temporal_next(&mut self.words));
            self.words.rest = before;
            if !ends_here {
                if !is_leading || level == UNTIL || operand.is_temporal() {
                    return ambiguous(sign);
                }
                self.position = Position::Trailing;
                operand = self.continuation(operand, 0)?;
                self.position = Position::Inside;
            }
        }
        operators.iter().rev().try_fold(operand, |operand, operator| operator.apply(vec![operand]))
    }
}

/// The operators that `word` stands for, such as `AGEF`.
fn spelt(word: &str) -> Option<Vec<Operator>> {
    let long = WORDS.iter().find(|(long, _)| long.eq_ignore_ascii_case(word));
    let operator = |letter: char| match letter.to_ascii_uppercase() {
        'A' => Some(Operator::Quantify(Paths::All)),
        'E' => Some(Operator::Quantify(Paths::Exists)),
        'X' => Some(Operator::Next),
        'F' => Some(Operator::Finally),
        'G' => Some(Operator::Globally),
        '!' => Some(Operator::Not),
        _ => None,
    };
    long.map_or(word, |(_, letters)| letters)
        .chars()
        .map(operator)
        .collect::<Option<_>>()
        .filter(|_| !word.is_empty())
}

/// Whether a temporal operator comes next, but for brackets and negations. It moves on in the text.
fn is_temporal_next(words: &mut Words) -> bool {
    while words.eat(&["(", "!", "~", "¬", "not"]) {}
    let word = words.word();
    SIGNS.iter().any(|(signs, _)| words.eat(signs))
        || spelt(word).is_some() && !takes_a_number(words.after(word)) && !is_bare_place(words, word)
}

/// Whether `word`, which comes next, names a place and has nothing after it that could be its operand.
fn is_bare_place(words: &Words, word: &str) -> bool {
    let mut after = Words::new(words.after(word), words.nodes);
    let mut joiners = INFIX.iter().filter(|&&(.., level)| level <= UNTIL);
    let ends = after.peek().is_empty() || after.peek().starts_with(']');
    words.nodes.has_place(word)
        && (ends || !words.nodes.has_place(after.word()) && joiners.any(|(signs, ..)| after.eat(signs)))
}

fn ambiguous<T>(sign: &str) -> Parsed<T> {
    malformed(format!(
        "it is unclear how far a temporal operator reaches; add brackets, as in `F (a {sign} b)` or `(F a) {sign} b`"
    ))
}
