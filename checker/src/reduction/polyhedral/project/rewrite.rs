//! Substitutes definitions in one atom at a time, through any number of equations at once.

use std::collections::BTreeMap;

use petribench_net::{Atom, Predicate, sum};

use super::eliminate::Eliminator;
use crate::reduction::polyhedral::Reduction;
use crate::reduction::polyhedral::equation::{Definition, Equation, Variable};
use crate::runtime::limit::Stop;

/// In place of an equation's index, for a variable that stays.
const KEPT: usize = usize::MAX;

pub struct Rewriter<'a> {
    pub equations: &'a [Equation],
    /// The terms that may still be substituted. After that, the projection fails.
    pub room: usize,
    /// For each variable, the equation that removes it and its position there, or `KEPT` and its place.
    homes: Vec<(usize, usize)>,
}

impl<'a> Rewriter<'a> {
    pub fn new(reduction: &'a Reduction, room: usize) -> Self {
        let mut homes = vec![(KEPT, 0); reduction.variable_count];
        for (place, &variable) in reduction.variables.iter().enumerate() {
            homes[variable] = (KEPT, place);
        }
        for (index, equation) in reduction.equations.iter().enumerate() {
            for (defined, at) in equation.definitions().iter().zip(0..) {
                homes[defined.variable] = (index, at);
            }
            equation.free().iter().zip(0..).for_each(|(&(free, _), at)| homes[free] = (index, at));
        }
        Self { equations: &reduction.equations, room, homes }
    }

    /// The index of the first equation that removes one of the variables, or one beyond all.
    pub fn first_equation(&self, predicate: &Predicate) -> usize {
        let terms = predicate.atoms().flat_map(|atom| &atom.terms);
        terms.map(|&(variable, _)| self.homes[variable].0).min().unwrap_or(KEPT)
    }

    /// Replaces the redundant variables, which loses nothing.
    pub fn expand(&mut self, predicate: Predicate, eliminator: &mut Eliminator) -> Predicate {
        if !predicate.atoms().flat_map(|atom| &atom.terms).any(|&(variable, _)| self.is_redundant(variable)) {
            return predicate;
        }
        predicate.map(&mut |atom| match self.rewrite(atom) {
            Ok(atom) => eliminator.checked(Some(atom)),
            Err(stop) => eliminator.fail(stop),
        })
    }

    /// The predicate with each variable as its place in the reduced net. It fails if a removed one is left.
    pub fn over_reduced_places(&self, predicate: &Predicate, eliminator: &mut Eliminator) -> Predicate {
        if self.first_equation(predicate) != KEPT {
            return eliminator.fail(Stop::TooLarge);
        }
        predicate.map(&mut |&Atom { ref terms, bound }| {
            let terms = sum(terms.iter().map(|&(kept, k)| (self.homes[kept].1, k)));
            eliminator.checked(terms.map(|terms| Atom { terms, bound }))
        })
    }

    /// The definition of a redundant variable.
    fn definition(&self, variable: Variable) -> Option<&'a Definition> {
        match self.equations.get(self.homes[variable].0) {
            Some(Equation::Redundancy(definition)) => Some(definition),
            _ => None,
        }
    }

    fn is_redundant(&self, variable: Variable) -> bool {
        self.definition(variable).is_some()
    }

    /// Replaces the redundant variables, earliest first, so that each is replaced once.
    fn rewrite(&mut self, atom: &Atom) -> Result<Atom, Stop> {
        if !atom.terms.iter().any(|&(variable, _)| self.is_redundant(variable)) {
            return Ok(atom.clone());
        }
        let key = |this: &Self, variable| {
            (if this.is_redundant(variable) { this.homes[variable].0 } else { KEPT }, variable)
        };
        let mut terms: BTreeMap<_, _> =
            atom.terms.iter().map(|&(variable, k)| (key(self, variable), k)).collect();
        let mut bound = atom.bound;
        while let Some(entry) = terms.first_entry()
            && let Some(definition) = self.definition(entry.key().1)
        {
            let k = entry.remove();
            let visited = definition.terms.len() + if definition.scale > 1 { terms.len() } else { 0 };
            self.room = self.room.checked_sub(visited).ok_or(Stop::TooLarge)?;
            // The definition gives a multiple of the variable, so the whole atom is scaled to match.
            let mut substitute = || {
                if definition.scale > 1 {
                    terms
                        .values_mut()
                        .try_for_each(|k| k.checked_mul(definition.scale).map(|new| *k = new))?;
                }
                for &(other, weight) in &definition.terms {
                    let entry = terms.entry(key(self, other)).or_insert(0);
                    *entry = entry.checked_add(k.checked_mul(weight)?)?;
                }
                bound.checked_mul(definition.scale)?.checked_sub(k.checked_mul(definition.constant)?)
            };
            bound = substitute().ok_or(Stop::Overflow)?;
        }
        let terms = sum(terms.into_iter().map(|((_, variable), k)| (variable, k))).ok_or(Stop::Overflow)?;
        Ok(Atom { terms, bound })
    }
}
