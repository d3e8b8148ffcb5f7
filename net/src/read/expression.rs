//! Builds formulas from the leaves up, for both of their syntaxes: checks types, keeps arithmetic linear
//! and within 64 bits, and flattens.

mod modal;

use modal::Modal;

use super::fault::{Parsed, malformed, too_large, unsupported};
use super::limits;
use crate::formula::Condition;
use crate::net::{PlaceId, Sparse, Tokens, sum};
use crate::predicate::Atom;
use crate::query::{Bound, Query};
use crate::temporal::{Logic, Paths, Subformula};

const INNER_BOUNDS: &str = "bounds inside a larger formula";

pub enum Expression {
    Number(Linear),
    Truth(Nested),
    Temporal(Modal),
    /// With an `A` or `E` around it. That is CTL's, unless it turns out to be the root of a formula of LTL.
    Quantified(Paths, Modal),
    Bound(Sparse),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Not,
    And,
    Or,
    Implies,
    Compare(Relation),
    Add,
    Subtract,
    Multiply,
    Next,
    Finally,
    Globally,
    Until,
    Release,
    WeakUntil,
    /// `E` or `A`.
    Quantify(Paths),
    /// Only wraps its operand, as the elements of XML within `until` do.
    Group,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

#[derive(Default)]
pub struct Linear {
    terms: Vec<(PlaceId, Tokens)>,
    constant: Tokens,
    /// How often a term has been scaled. Bounding it keeps the work linear.
    depth: usize,
    /// It is a place as it was typed. Where a condition is due, that says that the place is marked.
    is_bare_place: bool,
}

pub struct Nested {
    condition: Condition,
    depth: usize,
}

impl Expression {
    pub fn constant(constant: Tokens) -> Self {
        Self::Number(Linear { constant, ..Linear::default() })
    }

    pub fn tokens(places: Vec<PlaceId>) -> Self {
        Self::Number(Linear { terms: places.into_iter().map(|p| (p, 1)).collect(), ..Linear::default() })
    }

    pub fn bare_place(place: PlaceId) -> Self {
        Self::Number(Linear { terms: vec![(place, 1)], is_bare_place: true, ..Linear::default() })
    }

    pub fn leaf(condition: Condition) -> Self {
        Self::Truth(Nested { condition, depth: 1 })
    }

    pub fn has_places(&self) -> bool {
        matches!(self, Self::Number(linear) if !linear.terms.is_empty())
    }

    /// The bound of this number.
    pub fn bound(self) -> Parsed<Self> {
        let Linear { terms, constant, .. } = self.number()?;
        let atom = fitting(sum(terms).map(|terms| Atom { terms, bound: 0 }).filter(Atom::fits))?;
        if constant != 0 || atom.terms.is_empty() || atom.terms.iter().any(|&(_, k)| k < 0) {
            return malformed("expected a sum of places, as in `bound(p + 2 * q)`");
        }
        Ok(Self::Bound(atom.terms))
    }

    pub fn is_temporal(&self) -> bool {
        matches!(self, Self::Temporal(_) | Self::Quantified(..))
    }

    /// `declared` is the logic that a file says it holds. Only then is a mere condition a formula.
    pub fn into_query(self, id: String, declared: Option<Logic>) -> Parsed<Query> {
        match self {
            Self::Bound(places) => Ok(Query::Bound(Bound { id, places })),
            Self::Quantified(paths, modal) => modal.into_query(Some(paths), declared, id),
            whole if whole.is_temporal() || declared.is_some() => {
                whole.modal()?.into_query(None, declared, id)
            }
            _ => malformed(
                "a formula starts with `EF` (exists-path, finally), `AG` (all-paths, globally) or another temporal operator",
            ),
        }
    }

    fn truth(self) -> Parsed<Nested> {
        match self {
            Self::Truth(nested) => Ok(nested),
            Self::Number(place) if place.is_bare_place => place.compare_with_zero(Relation::Greater),
            Self::Bound(_) => unsupported(INNER_BOUNDS),
            _ => malformed("expected a condition, such as `p >= 1`, found a number of tokens"),
        }
    }

    fn modal(self) -> Parsed<Modal> {
        match self {
            Self::Temporal(modal) => Ok(modal),
            Self::Quantified(paths, modal) => modal.quantified(paths),
            other => other.truth().map(Modal::from),
        }
    }

    fn number(self) -> Parsed<Linear> {
        match self {
            Self::Number(linear) => Ok(linear),
            Self::Bound(_) => unsupported(INNER_BOUNDS),
            _ => malformed("expected a number of tokens, found a condition"),
        }
    }
}

impl Operator {
    pub fn apply(self, operands: Vec<Expression>) -> Parsed<Expression> {
        use Expression::{Number, Quantified, Temporal, Truth};
        let one = |operands| exactly(operands).and_then(|[only]| only.modal());
        let two = |operands, combine: fn(Modal, Modal) -> Parsed<Modal>| {
            exactly(operands).and_then(|[left, right]| combine(left.modal()?, right.modal()?))
        };
        let is_temporal = operands.iter().any(Expression::is_temporal);
        Ok(match self {
            Self::Not if is_temporal => Temporal(one(operands)?.negated()?),
            Self::Not => Truth(exactly(operands).and_then(|[only]| only.truth())?.negated()?),
            Self::And | Self::Or if is_temporal => {
                let parts = operands.into_iter().map(Expression::modal).collect::<Parsed<_>>()?;
                Temporal(Modal::junction(self == Self::And, parts)?)
            }
            Self::And | Self::Or => {
                let parts = operands.into_iter().map(Expression::truth).collect::<Parsed<_>>()?;
                Truth(Nested::junction(self == Self::And, parts)?)
            }
            Self::Implies => {
                let [premise, conclusion] = exactly(operands)?;
                Self::Or.apply(vec![Self::Not.apply(vec![premise])?, conclusion])?
            }
            Self::Compare(relation) => {
                let [left, right] = exactly(operands)?;
                Truth(left.number()?.minus(right.number()?)?.compare_with_zero(relation)?)
            }
            Self::Add => Number(fold(operands, Linear::plus)?),
            Self::Subtract => Number(fold(operands, Linear::minus)?),
            Self::Multiply => Number(fold(operands, Linear::times)?),
            Self::Next => Temporal(one(operands)?.under(Subformula::Next)?),
            Self::Finally => Temporal(one(operands)?.under(Subformula::Finally)?),
            Self::Globally => Temporal(one(operands)?.under(Subformula::Globally)?),
            Self::Until => Temporal(two(operands, Modal::until)?),
            Self::Release => Temporal(two(operands, Modal::release)?),
            Self::WeakUntil => Temporal(two(operands, Modal::weak_until)?),
            Self::Quantify(paths) => Quantified(paths, one(operands)?),
            Self::Group => exactly(operands).map(|[only]| only)?,
        })
    }
}

pub fn exactly<const N: usize>(operands: Vec<Expression>) -> Parsed<[Expression; N]> {
    let found = operands.len();
    operands.try_into().or_else(|_| malformed(format!("expected {N} operand(s), found {found}")))
}

fn fold(operands: Vec<Expression>, combine: fn(Linear, Linear) -> Parsed<Linear>) -> Parsed<Linear> {
    let mut numbers = operands.into_iter().map(Expression::number);
    let first = numbers.next().unwrap_or_else(|| malformed("an arithmetic operator has no operand"))?;
    numbers.try_fold(first, |total, next| combine(total, next?))
}

/// Moves the shorter list into the longer, so that a long chain of operators is not copied at every link.
fn merge<T>(into: &mut Vec<T>, mut other: Vec<T>) {
    if other.len() > into.len() {
        std::mem::swap(into, &mut other);
    }
    into.append(&mut other);
}

fn fitting<T>(value: Option<T>) -> Parsed<T> {
    value.map_or_else(|| too_large("the formula's arithmetic"), Ok)
}

impl Nested {
    fn new(condition: Condition, depth: usize) -> Parsed<Self> {
        limits::NESTING.check(depth).map(|()| Self { condition, depth })
    }

    fn negated(self) -> Parsed<Self> {
        match self.condition {
            Condition::Not(inner) => Self::new(*inner, self.depth - 1),
            other => Self::new(Condition::Not(Box::new(other)), self.depth + 1),
        }
    }

    fn junction(all: bool, mut parts: Vec<Self>) -> Parsed<Self> {
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        let (mut flat, mut depth) = (Vec::new(), 1);
        for part in parts {
            match (part.condition, all) {
                (Condition::And(inner), true) | (Condition::Or(inner), false) => {
                    merge(&mut flat, inner);
                    depth = depth.max(part.depth);
                }
                (other, _) => {
                    flat.push(other);
                    depth = depth.max(part.depth + 1);
                }
            }
        }
        Self::new(if all { Condition::And(flat) } else { Condition::Or(flat) }, depth)
    }
}

impl Linear {
    fn plus(mut self, other: Self) -> Parsed<Self> {
        merge(&mut self.terms, other.terms);
        let constant = fitting(self.constant.checked_add(other.constant))?;
        Ok(Self { terms: self.terms, constant, depth: self.depth.max(other.depth), is_bare_place: false })
    }

    fn minus(self, other: Self) -> Parsed<Self> {
        self.plus(other.scaled(-1)?)
    }

    fn times(self, other: Self) -> Parsed<Self> {
        match (self.terms.is_empty(), other.terms.is_empty()) {
            (true, _) => other.scaled(self.constant),
            (_, true) => self.scaled(other.constant),
            _ => unsupported("products of places"),
        }
    }

    fn scaled(mut self, factor: Tokens) -> Parsed<Self> {
        for value in self.terms.iter_mut().map(|(_, k)| k).chain([&mut self.constant]) {
            *value = fitting(value.checked_mul(factor))?;
        }
        (self.depth, self.is_bare_place) = (self.depth + 1, false);
        limits::NESTING.check(self.depth).map(|()| self)
    }

    fn compare_with_zero(self, relation: Relation) -> Parsed<Nested> {
        let terms = fitting(sum(self.terms))?;
        let at_least = |least: Tokens| {
            let atom = least.checked_sub(self.constant).map(|bound| Atom { terms: terms.clone(), bound });
            fitting(atom.filter(|atom| atom.fits() && atom.negated().fits()))
        };
        let below = |least: Tokens| at_least(least).map(|atom| atom.negated());
        let both = |a: Atom, b: Atom| vec![Condition::Compare(a), Condition::Compare(b)];
        match relation {
            Relation::Less => Nested::new(Condition::Compare(below(0)?), 1),
            Relation::AtMost => Nested::new(Condition::Compare(below(1)?), 1),
            Relation::AtLeast => Nested::new(Condition::Compare(at_least(0)?), 1),
            Relation::Greater => Nested::new(Condition::Compare(at_least(1)?), 1),
            Relation::Equal => Nested::new(Condition::And(both(at_least(0)?, below(1)?)), 2),
            Relation::Unequal => Nested::new(Condition::Or(both(below(0)?, at_least(1)?)), 2),
        }
    }
}
