//! Markings and predicates as z3 terms.

use petribench_net::{Atom, Predicate, Tokens};
use z3::ast::{Bool, Int};

use super::session::Session;

/// An integer term with what is known of its range, so that atoms which the range decides cost z3 nothing.
#[derive(Clone)]
pub struct Value {
    pub term: Int,
    pub least: Tokens,
    /// `Tokens::MAX` stands for no bound.
    pub most: Tokens,
}

impl Value {
    pub fn constant(tokens: Tokens) -> Self {
        Self { term: Int::from_i64(tokens), least: tokens, most: tokens }
    }

    pub fn natural(session: &Session) -> Self {
        Self { term: session.natural(), least: 0, most: Tokens::MAX }
    }
}

pub fn naturals(session: &Session, count: usize) -> Vec<Value> {
    (0..count).map(|_| Value::natural(session)).collect()
}

pub fn terms(values: &[Value]) -> Vec<Int> {
    values.iter().map(|value| value.term.clone()).collect()
}

pub fn predicate(predicate: &Predicate, values: &[Value]) -> Bool {
    fold(predicate, values).into_term()
}

pub fn atom(atom: &Atom, values: &[Value]) -> Bool {
    fold_atom(atom, values).into_term()
}

/// A predicate as z3 is to see it.
pub enum Folded {
    /// The ranges decide it.
    Constant(bool),
    Term(Bool),
}

impl Folded {
    pub fn into_term(self) -> Bool {
        match self {
            Self::Constant(value) => Bool::from_bool(value),
            Self::Term(term) => term,
        }
    }
}

pub fn fold(predicate: &Predicate, values: &[Value]) -> Folded {
    let all = match predicate {
        Predicate::Constant(value) => return Folded::Constant(*value),
        Predicate::Atom(atom) => return fold_atom(atom, values),
        Predicate::And(_) => true,
        Predicate::Or(_) => false,
    };
    let mut parts = Vec::new();
    for part in predicate.parts() {
        match fold(part, values) {
            Folded::Constant(value) if value == all => {}
            Folded::Constant(value) => return Folded::Constant(value),
            Folded::Term(term) => parts.push(term),
        }
    }
    match parts.len() {
        0 => Folded::Constant(all),
        1 => Folded::Term(parts.remove(0)),
        _ => Folded::Term(if all { Bool::and(&parts) } else { Bool::or(&parts) }),
    }
}

#[expect(clippy::arithmetic_side_effects, reason = "bounded by `Atom::fits`")]
pub fn fold_atom(atom: &Atom, values: &[Value]) -> Folded {
    let extreme = |highest: bool| {
        atom.terms.iter().try_fold(0, |total: i128, &(variable, k)| {
            let Value { least, most, .. } = values[variable];
            debug_assert!(least <= most, "a range is not empty");
            let end = if (k > 0) == highest { most } else { least };
            (end != Tokens::MAX).then(|| total + i128::from(k) * i128::from(end))
        })
    };
    if extreme(false).is_some_and(|least| least >= atom.bound.into()) {
        return Folded::Constant(true);
    }
    if extreme(true).is_some_and(|most| most < atom.bound.into()) {
        return Folded::Constant(false);
    }
    // Opposite atoms then share one sum, which is one row for the solver.
    let at_least = |atom: &Atom| sum(atom.terms.iter().copied(), values).ge(Int::from_i64(atom.bound));
    Folded::Term(if atom.terms[0].1 < 0 { at_least(&atom.negated()).not() } else { at_least(atom) })
}

pub fn sum(terms: impl Iterator<Item = (usize, Tokens)>, values: &[Value]) -> Int {
    let product = |(variable, k): (usize, Tokens)| match k {
        1 => values[variable].term.clone(),
        _ => Int::from_i64(k) * &values[variable].term,
    };
    let mut products: Vec<Int> = terms.map(product).collect();
    match products.len() {
        0 => Int::from_i64(0),
        1 => products.remove(0),
        _ => Int::add(&products),
    }
}
