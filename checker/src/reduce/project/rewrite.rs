//! Substitutes definitions in one atom at a time, through any number of equations at once.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::eliminate::Eliminator;
use crate::net::sum;
use crate::predicate::{Atom, Predicate};
use crate::reduce::Reduction;
use crate::reduce::equation::{Definition, Equation, Variable};

/// In place of an equation's index, for a variable that stays.
const KEPT: usize = usize::MAX;

pub struct Rewriter<'a> {
    pub equations: &'a [Equation],
    /// The terms that may still be substituted. After that, atoms that need more become false.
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
            equation
                .definitions()
                .iter()
                .zip(0..)
                .for_each(|(defined, at)| homes[defined.variable] = (index, at));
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
        predicate.map(&mut |atom| eliminator.checked(self.rewrite(atom, Self::is_redundant)))
    }

    /// The predicate over reduced places, with every free variable at its default. It must be expanded.
    pub fn settle(&mut self, predicate: &Predicate, eliminator: &mut Eliminator) -> Predicate {
        eliminator.exact &= self.first_equation(predicate) == KEPT;
        predicate.map(&mut |atom| {
            let settled = self.rewrite(atom, |rewriter, variable| rewriter.homes[variable].0 != KEPT);
            eliminator.checked(settled.and_then(|Atom { terms, bound }| {
                Some(Atom { terms: sum(terms.iter().map(|&(kept, k)| (self.homes[kept].1, k)))?, bound })
            }))
        })
    }

    fn is_redundant(&self, variable: Variable) -> bool {
        matches!(self.equations.get(self.homes[variable].0), Some(Equation::Redundancy(_)))
    }

    /// Replaces the variables that `go`, earliest first, so that each is replaced once.
    fn rewrite(&mut self, atom: &Atom, goes: fn(&Self, Variable) -> bool) -> Option<Atom> {
        if !atom.terms.iter().any(|&(variable, _)| goes(self, variable)) {
            return Some(atom.clone());
        }
        let key = |this: &Self, variable| {
            (if goes(this, variable) { this.homes[variable].0 } else { KEPT }, variable)
        };
        let mut terms: BTreeMap<_, _> =
            atom.terms.iter().map(|&(variable, k)| (key(self, variable), k)).collect();
        let mut bound = atom.bound;
        while let Some(entry) = terms.first_entry().filter(|entry| entry.key().0 != KEPT) {
            let ((_, variable), k) = entry.remove_entry();
            let definition = self.definition(variable);
            self.room = self.room.checked_sub(definition.terms.len())?;
            if definition.scale > 1 {
                self.room = self.room.checked_sub(terms.len())?;
                terms.values_mut().try_for_each(|k| k.checked_mul(definition.scale).map(|new| *k = new))?;
            }
            bound = bound.checked_mul(definition.scale)?.checked_sub(k.checked_mul(definition.constant)?)?;
            for &(other, weight) in &definition.terms {
                let entry = terms.entry(key(self, other)).or_insert(0);
                *entry = entry.checked_add(k.checked_mul(weight)?)?;
            }
        }
        Some(Atom { terms: sum(terms.into_iter().map(|((_, variable), k)| (variable, k)))?, bound })
    }

    /// What a removed variable equals when the free ones have their defaults.
    fn definition(&self, variable: Variable) -> Cow<'a, Definition> {
        let (index, at) = self.homes[variable];
        match &self.equations[index] {
            Equation::Redundancy(definition) => Cow::Borrowed(definition),
            Equation::Agglomeration { shared, sums } if *shared != variable => {
                Cow::Owned(sums[at].solved(*shared))
            }
            equation => Cow::Owned(Definition::constant(variable, equation.free()[at].1)),
        }
    }
}
