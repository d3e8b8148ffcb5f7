//! Reads formulas as people type them, such as `AG (p1 + p2 <= 3)`, by precedence climbing.

mod temporal;
mod words;

use temporal::Position;
pub use words::is_plain_name;
use words::{Words, is_number, two_readings};

use super::expression::{Expression, Operator, Relation};
use super::fault::{Parsed, integer, malformed, quote};
use super::limits;
use crate::formula::Condition;
use crate::names::{Names, Spelling};
use crate::net::{Net, PlaceId, TransitionId};
use crate::query::Query;

/// How tightly an operator binds.
type Level = u8;
const IMPLICATION: Level = 1;
const UNTIL: Level = 4;
const COMPARISON: Level = 5;
const PRODUCT: Level = 7;

/// A sign stands before any other that it starts with.
const INFIX: [(&[&str], Operator, Level); 15] = [
    (&["=>", "->", "implies"], Operator::Implies, IMPLICATION),
    (&["||", "|", "\\/", "∨", "or"], Operator::Or, 2),
    (&["&&", "&", "/\\", "∧", "and"], Operator::And, 3),
    (&["U", "until"], Operator::Until, UNTIL),
    (&["R", "release"], Operator::Release, UNTIL),
    (&["W"], Operator::WeakUntil, UNTIL),
    (&["<=", "≤"], Operator::Compare(Relation::AtMost), COMPARISON),
    (&[">=", "≥"], Operator::Compare(Relation::AtLeast), COMPARISON),
    (&["!=", "≠"], Operator::Compare(Relation::Unequal), COMPARISON),
    (&["==", "="], Operator::Compare(Relation::Equal), COMPARISON),
    (&["<"], Operator::Compare(Relation::Less), COMPARISON),
    (&[">"], Operator::Compare(Relation::Greater), COMPARISON),
    (&["+"], Operator::Add, 6),
    (&["-"], Operator::Subtract, 6),
    (&["*"], Operator::Multiply, PRODUCT),
];

pub fn read(text: &str, net: &Net) -> crate::Result<Query> {
    located("formula", text, net, |parser| parser.whole()?.into_query("Formula".into(), None))
}

/// Reads `t, u, ...`. A node that is drawn as one may be several transitions.
pub fn transitions(text: &str, net: &Net) -> crate::Result<Vec<Vec<TransitionId>>> {
    located("transitions", text, net, |Parser { words, .. }| {
        let nodes = words.nodes(Names::find_parts)?;
        if words.peek().is_empty() { Ok(nodes) } else { words.expected("`,`") }
    })
}

/// Gives a fault its column.
fn located<T>(what: &str, text: &str, net: &Net, read: fn(&mut Parser) -> Parsed<T>) -> crate::Result<T> {
    let nodes = Names::new(net);
    let mut parser = Parser::new(text, &nodes);
    read(&mut parser).map_err(|fault| {
        let before = &text[..text.len() - parser.words.rest.len()];
        fault.at(format!("{what}, column {}", 1 + before.chars().count()))
    })
}

/// Reads a formula that stands inside a file.
pub fn expression(text: &str, nodes: &Names) -> Parsed<Expression> {
    Parser::new(text, nodes).whole()
}

struct Parser<'a, 'n> {
    words: Words<'a, 'n>,
    depth: usize,
    position: Position,
}

impl<'a, 'n> Parser<'a, 'n> {
    fn new(text: &'a str, nodes: &'a Names<'n>) -> Self {
        Self { words: Words::new(text, nodes), depth: 0, position: Position::Start }
    }

    fn whole(&mut self) -> Parsed<Expression> {
        let root = self.expression(0)?;
        if self.words.peek().is_empty() { Ok(root) } else { self.words.expected("an operator") }
    }

    /// Reads on until an operator binds less tightly than `least`.
    fn expression(&mut self, least: Level) -> Parsed<Expression> {
        self.depth += 1;
        limits::NESTING.check(self.depth)?;
        let first = self.operand(least > COMPARISON)?;
        let whole = self.continuation(first, least)?;
        self.depth -= 1;
        Ok(whole)
    }

    /// As [`Parser::expression`], after its first operand.
    fn continuation(&mut self, mut left: Expression, least: Level) -> Parsed<Expression> {
        let mut last = 0;
        while let Some((operator, level)) = self.infix(least) {
            // Tools for CTL take `a and b U c` one way, and tools for LTL the other.
            if level == UNTIL && least > IMPLICATION || last == UNTIL && level > IMPLICATION {
                return malformed(
                    "`U` needs brackets beside `and`, `or` or another `U`, as in `(a and b) U c`",
                );
            }
            if level == UNTIL {
                self.position.pass_operator()?;
            }
            let right = if left.has_places() && self.is_plain_constant(operator) {
                self.constant()?
            } else {
                // Only implication groups to the right.
                self.expression(if level == IMPLICATION { level } else { level + 1 })?
            };
            (left, last) = (operator.apply(vec![left, right])?, level);
        }
        Ok(left)
    }

    fn infix(&mut self, least: Level) -> Option<(Operator, Level)> {
        let before = self.words.rest;
        let &(_, operator, level) = INFIX.iter().find(|(signs, ..)| self.words.eat(signs))?;
        if level < least {
            self.words.rest = before;
        }
        (level >= least).then_some((operator, level))
    }

    /// Whether digits come next that are the whole bound of a comparison, or a factor. Beside places those are a
    /// number even if a place has that name, or else `"2" = 1` could not be asked of a net with numbered places.
    fn is_plain_constant(&mut self, operator: Operator) -> bool {
        let word = self.words.word();
        let after = self.words.after(word);
        let is_alone = after.starts_with("->") || !after.starts_with(|c: char| "+-*".contains(c));
        is_number(word)
            && (operator == Operator::Multiply || matches!(operator, Operator::Compare(_)) && is_alone)
    }

    fn constant(&mut self) -> Parsed<Expression> {
        let word = self.words.word();
        let constant = integer(word)?;
        self.words.rest = self.words.after(word);
        Ok(Expression::constant(constant))
    }

    fn operand(&mut self, is_number_due: bool) -> Parsed<Expression> {
        self.words.refuse_two_readings(is_number_due)?;
        let operators = if is_number_due { Vec::new() } else { self.prefixes()? };
        if !operators.is_empty() {
            self.prefixed(&operators)
        } else if self.words.eat(&["("]) {
            self.bracketed(")")
        } else if self.words.eat(&["["]) {
            self.bracketed("]")
        } else if self.words.eat(&["!", "~", "¬", "not"]) {
            Operator::Not.apply(vec![self.expression(COMPARISON)?])
        } else if self.words.eat(&["-"]) {
            Operator::Subtract.apply(vec![Expression::constant(0), self.expression(PRODUCT)?])
        } else {
            self.position.pass_leaf();
            self.leaf()
        }
    }

    fn bracketed(&mut self, end: &str) -> Parsed<Expression> {
        self.position.enter_brackets();
        let inner = self.expression(0)?;
        self.words.expect(end).map(|()| inner)
    }

    fn leaf(&mut self) -> Parsed<Expression> {
        let words = &mut self.words;
        let word = words.word();
        if is_number(word) {
            let factor = words.after(word).strip_prefix('*').map(str::trim_start);
            let scales_a_place = factor.is_some_and(|it| !it.starts_with(|c: char| c.is_ascii_digit()));
            if !scales_a_place && words.nodes.shows_place(word) {
                return two_readings(word, "the number", &format!("0{word}"));
            }
            self.constant()
        } else if words.eat(&["true"]) {
            Ok(Expression::leaf(Condition::Constant(true)))
        } else if words.eat(&["false"]) {
            Ok(Expression::leaf(Condition::Constant(false)))
        } else if words.eat(&["deadlock"]) {
            Ok(Expression::leaf(Condition::Deadlock))
        } else if words.eat(&["fireable", "is-fireable"]) {
            Ok(Expression::leaf(Condition::Fireable(words.list(Names::find_parts)?.concat())))
        } else if words.eat_function("bound") {
            self.operand(true)?.bound()
        } else if words.eat(&["tokens-count"]) {
            Ok(Expression::tokens(words.list(Names::find_spelt_place)?))
        } else {
            words.node(find_place).map(Expression::bare_place)
        }
    }
}

fn find_place(nodes: &Names, name: &str, spelling: Spelling) -> Result<PlaceId, String> {
    nodes.find_spelt_place(name, spelling).map_err(|cause| {
        if nodes.has_place(name) || nodes.find_parts(name, spelling).is_err() {
            return cause;
        }
        let word = if is_plain_name(name) { name.into() } else { format!("\"{name}\"") };
        format!("{} is a transition, not a place; did you mean `fireable({word})`?", quote(name))
    })
}
