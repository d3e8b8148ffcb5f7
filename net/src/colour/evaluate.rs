//! The values of terms and bags under a binding, with each colour of a sort packed into one number.

#![expect(clippy::arithmetic_side_effects, reason = "the reader bounds every term and sort")]

use super::{Bag, Class, Operator, Term};
use crate::net::Tokens;

/// A colour of a sort: its classes are the digits, the first the most significant.
pub type Code = i64;

pub fn colour_count(sort: &[Class]) -> i64 {
    sort.iter().map(|class| class.size).product()
}

/// One digit of a [`Code`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Digit {
    pub stride: i64,
    pub size: i64,
}

impl Digit {
    pub fn at(sort: &[Class], position: usize) -> Self {
        Self { stride: colour_count(&sort[position + 1..]), size: sort[position].size }
    }

    #[inline]
    pub fn of(self, code: Code) -> i64 {
        // Divisions are slow, and most places have one class.
        let high = if self.stride == 1 { code } else { code / self.stride };
        if high < self.size { high } else { high % self.size }
    }
}

/// The colour `by` further on in a cycle of `size`, where `0 <= by <= size`.
#[inline]
pub fn shift(colour: i64, by: i64, size: i64) -> i64 {
    if colour + by < size { colour + by } else { colour + by - size }
}

impl Term {
    #[inline]
    pub fn value(&self, binding: &[i64]) -> i64 {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(variable) => binding[*variable],
            _ => self.compound_value(binding),
        }
    }

    pub fn holds(&self, binding: &[i64]) -> bool {
        self.value(binding) != 0
    }

    /// Bounds the work of one evaluation, in terms and tokens.
    pub fn cost(&self) -> u64 {
        match self {
            Self::Constant(_) | Self::Variable(_) => 1,
            Self::Shift { of: inner, .. } | Self::Part(inner, _) | Self::Not(inner) => inner.cost(),
            Self::Binary(_, sides) => total(sides.iter().map(Self::cost)),
            Self::And(parts) | Self::Or(parts) => total(parts.iter().map(Self::cost)),
            Self::Size(sort, bag) => bag.cost(sort),
        }
    }

    fn compound_value(&self, binding: &[i64]) -> i64 {
        match self {
            Self::Constant(_) | Self::Variable(_) => self.value(binding),
            Self::Shift { of, by, size } => shift(of.value(binding), *by, *size),
            Self::Part(of, table) => table[of.value(binding) as usize],
            Self::Binary(operator, sides) => {
                let (left, right) = (sides[0].value(binding), sides[1].value(binding));
                match operator {
                    Operator::Equal => (left == right).into(),
                    Operator::Less => (left < right).into(),
                    Operator::AtMost => (left <= right).into(),
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    Operator::Multiply => left * right,
                    Operator::Divide => left / right,
                    Operator::Modulo => left % right,
                }
            }
            Self::Not(inner) => (!inner.holds(binding)).into(),
            Self::And(parts) => parts.iter().all(|part| part.holds(binding)).into(),
            Self::Or(parts) => parts.iter().any(|part| part.holds(binding)).into(),
            Self::Size(sort, bag) => bag.size(sort, binding),
        }
    }
}

impl Bag {
    /// Puts the tokens in place of what `out` held: in the order of their colours, each once and with no zero.
    pub fn tokens_into(&self, sort: &[Class], binding: &[i64], out: &mut Vec<(Code, Tokens)>) {
        out.clear();
        self.append(sort, binding, 1, out);
        if out.len() > 1 {
            tally(out);
        }
    }

    pub fn tokens(&self, sort: &[Class], binding: &[i64]) -> Vec<(Code, Tokens)> {
        let mut tokens = Vec::new();
        self.tokens_into(sort, binding, &mut tokens);
        tokens
    }

    pub fn size(&self, sort: &[Class], binding: &[i64]) -> Tokens {
        self.fixed_size(sort).unwrap_or_else(|| self.tokens(sort, binding).iter().map(|it| it.1).sum())
    }

    /// The number of tokens, if the form of the bag shows that it does not depend on the binding.
    pub fn fixed_size(&self, sort: &[Class]) -> Option<Tokens> {
        match self {
            Self::One(_) => Some(1),
            Self::All => Some(colour_count(sort)),
            Self::Sum(parts) => parts.iter().map(|part| part.fixed_size(sort)).sum(),
            Self::Times(Term::Constant(count), bag) => Some(count * bag.fixed_size(sort)?),
            Self::Times(..) | Self::Minus(_) => None,
            Self::Product(parts) => factors(parts, sort).map(|(bag, sort)| bag.fixed_size(sort)).product(),
        }
    }

    /// As [`Term::cost`].
    pub fn cost(&self, sort: &[Class]) -> u64 {
        match self {
            Self::One(colours) => total(colours.iter().map(Term::cost)),
            Self::All => colour_count(sort) as u64,
            Self::Sum(parts) => total(parts.iter().map(|part| part.cost(sort))),
            Self::Times(count, bag) => total([count.cost(), bag.cost(sort)].into_iter()),
            Self::Minus(sides) => total(sides.iter().map(|side| side.cost(sort))),
            Self::Product(parts) => {
                factors(parts, sort).map(|(bag, sort)| bag.cost(sort)).fold(1, u64::saturating_mul)
            }
        }
    }

    fn append(&self, sort: &[Class], binding: &[i64], times: Tokens, out: &mut Vec<(Code, Tokens)>) {
        match self {
            Self::One(colours) => {
                let digits = colours.iter().zip(sort);
                out.push((digits.fold(0, |code, (it, class)| code * class.size + it.value(binding)), times));
            }
            Self::All => out.extend((0..colour_count(sort)).map(|code| (code, times))),
            Self::Sum(parts) => parts.iter().for_each(|part| part.append(sort, binding, times, out)),
            Self::Times(count, bag) => match count.value(binding) {
                0 => {}
                count => bag.append(sort, binding, times * count, out),
            },
            Self::Minus(sides) => {
                let mut rest = Vec::new();
                sides[0].append(sort, binding, times, &mut rest);
                sides[1].append(sort, binding, -times, &mut rest);
                tally(&mut rest);
                out.extend(rest.into_iter().filter(|&(_, count)| count.signum() == times.signum()));
            }
            Self::Product(parts) => {
                let mut tuples = vec![(0, times)];
                for (bag, sort) in factors(parts, sort) {
                    let (tokens, colours) = (bag.tokens(sort, binding), colour_count(sort));
                    let extend = |(high, k): (Code, Tokens)| {
                        tokens.iter().map(move |&(low, count)| (high * colours + low, k * count))
                    };
                    tuples = tuples.into_iter().flat_map(extend).collect();
                }
                out.append(&mut tuples);
            }
        }
    }
}

fn total(costs: impl Iterator<Item = u64>) -> u64 {
    costs.fold(0, u64::saturating_add).max(1)
}

/// The bags of a product, each with its own part of `sort`.
pub fn factors<'a>(
    parts: &'a [(usize, Bag)],
    sort: &'a [Class],
) -> impl Iterator<Item = (&'a Bag, &'a [Class])> {
    parts.iter().scan(sort, |rest, (classes, bag)| Some((bag, rest.split_off(..*classes)?)))
}

/// Sorts by colour, and adds up the counts of each.
fn tally(tokens: &mut Vec<(Code, Tokens)>) {
    tokens.sort_unstable_by_key(|&(code, _)| code);
    tokens.dedup_by(|next, kept| {
        let is_repeat = next.0 == kept.0;
        kept.1 += if is_repeat { next.1 } else { 0 };
        is_repeat
    });
}
