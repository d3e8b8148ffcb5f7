//! Sets of markings, as negation-free combinations of linear inequalities.

use num_integer::Integer;

use crate::net::{PlaceId, Sparse, Tokens};

/// `sum of coefficient * variable >= bound`, over non-negative integers.
///
/// Whoever builds an atom keeps it within [`Atom::fits`], so that negating or evaluating it cannot overflow.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Atom {
    pub terms: Sparse,
    pub bound: Tokens,
}

impl Atom {
    pub fn at_least(place: PlaceId, bound: Tokens) -> Self {
        Self { terms: Sparse::from_slice(&[(place, 1)]), bound }
    }

    pub fn fits(&self) -> bool {
        let size: u128 = self.terms.iter().map(|&(_, k)| u128::from(k.unsigned_abs())).sum();
        size < 1 << 62 && self.bound > Tokens::MIN + 1
    }

    #[expect(clippy::arithmetic_side_effects, reason = "bounded by `Atom::fits`")]
    pub fn negated(&self) -> Self {
        Self { terms: self.terms.iter().map(|&(place, k)| (place, -k)).collect(), bound: 1 - self.bound }
    }

    /// The left-hand side.
    #[expect(clippy::arithmetic_side_effects, reason = "bounded by `Atom::fits`")]
    #[inline]
    pub fn value(&self, marking: &[Tokens]) -> i128 {
        self.terms.iter().map(|&(place, k)| i128::from(k) * i128::from(marking[place])).sum()
    }

    #[inline]
    pub fn holds(&self, marking: &[Tokens]) -> bool {
        self.value(marking) >= i128::from(self.bound)
    }
}

/// Build it with [`Predicate::atom`] and [`Predicate::junction`], which keep constants at the root only.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Predicate {
    Constant(bool),
    Atom(Atom),
    And(Vec<Predicate>),
    Or(Vec<Predicate>),
}

impl Predicate {
    /// Decides `atom` if its signs do, and otherwise divides it by the gcd of its coefficients.
    #[expect(clippy::arithmetic_side_effects, reason = "the divisor is positive")]
    pub fn atom(mut atom: Atom) -> Self {
        if atom.bound <= 0 && atom.terms.iter().all(|&(_, k)| k > 0) {
            return Self::Constant(true);
        }
        if atom.bound > 0 && atom.terms.iter().all(|&(_, k)| k < 0) {
            return Self::Constant(false);
        }
        let divisor = atom
            .terms
            .iter()
            .fold(0, |divisor: Tokens, (_, k)| if divisor == 1 { 1 } else { divisor.gcd(k) });
        if divisor > 1 {
            atom.terms.iter_mut().for_each(|(_, k)| *k /= divisor);
            atom.bound = Integer::div_ceil(&atom.bound, &divisor);
        }
        Self::Atom(atom)
    }

    /// The conjunction of `parts` if `all`, else their disjunction: flat, sorted and without repeats.
    pub fn junction(all: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::Constant(value) if value == all => {}
                Self::Constant(_) => return part,
                Self::And(inner) if all => flat.extend(inner),
                Self::Or(inner) if !all => flat.extend(inner),
                _ => flat.push(part),
            }
        }
        // The parts mostly come in sorted runs, which this sort only merges.
        flat.sort();
        flat.dedup();
        match flat.len() {
            0 => Self::Constant(all),
            1 => flat.remove(0),
            _ if all => Self::And(flat),
            _ => Self::Or(flat),
        }
    }

    pub fn holds(&self, marking: &[Tokens]) -> bool {
        match self {
            Self::Constant(value) => *value,
            Self::Atom(atom) => atom.holds(marking),
            Self::And(parts) => parts.iter().all(|part| part.holds(marking)),
            Self::Or(parts) => parts.iter().any(|part| part.holds(marking)),
        }
    }

    /// The operands of a junction.
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::And(parts) | Self::Or(parts) => parts,
            _ => &[],
        }
    }

    /// What it demands outright: the operands of a conjunction, or else itself.
    pub fn conjuncts(&self) -> &[Self] {
        if let Self::And(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Atom(atom) => Self::atom(atom.negated()),
            Self::And(parts) => Self::junction(false, parts.iter().map(Self::negated)),
            Self::Or(parts) => Self::junction(true, parts.iter().map(Self::negated)),
        }
    }

    /// One more than the highest variable.
    pub fn variables(&self) -> usize {
        self.atoms()
            .filter_map(|atom| atom.terms.last())
            .map(|&(variable, _)| variable + 1)
            .max()
            .unwrap_or(0)
    }

    /// Replaces every atom.
    pub fn map(&self, replace: &mut impl FnMut(&Atom) -> Self) -> Self {
        match self {
            Self::Constant(_) => self.clone(),
            Self::Atom(atom) => replace(atom),
            Self::And(parts) => Self::junction(true, parts.iter().map(|part| part.map(replace))),
            Self::Or(parts) => Self::junction(false, parts.iter().map(|part| part.map(replace))),
        }
    }

    /// Every occurrence of an atom.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Self::Constant(_) => {}
                    Self::Atom(atom) => return Some(atom),
                    Self::And(parts) | Self::Or(parts) => pending.extend(parts.iter().rev()),
                }
            }
        })
    }

    /// A sufficient test that more tokens never falsify the predicate.
    pub fn is_monotonic(&self) -> bool {
        self.atoms().all(|atom| atom.terms.iter().all(|&(_, k)| k > 0))
    }
}
