//! The state equation as a linear program, to which atoms can be added and from which they can be taken back.

use rustc_hash::FxHashMap;

use super::system::System;
use crate::lp::{Ratio, Side, Simplex, Variable};
use crate::net::{Sparse, Tokens};
use crate::predicate::Atom;

/// The depth of the decision that a bound follows from. Level 0 holds unconditionally.
pub type Level = u32;

#[derive(Clone)]
pub struct Bounds<'a> {
    system: &'a System<'a>,
    pub lp: Simplex,
    /// The variable of each sum that an atom has bounded.
    sums: FxHashMap<Sparse, Variable>,
    levels: FxHashMap<(Variable, Side), Level>,
    /// The bounds that were replaced, with their levels.
    trail: Vec<(Variable, Side, Option<Tokens>, Level)>,
}

impl<'a> Bounds<'a> {
    /// The program's variables are the counters, then each place's change from its initial marking.
    pub fn new(system: &'a System<'a>) -> Self {
        let (mut lp, places) = (Simplex::default(), system.places());
        (places..system.variables()).for_each(|_| _ = lp.add_variable(1.0));
        for place in 0..places {
            let change = lp.add_row(system.row(place).map(|(counter, k)| (counter - places, k)));
            lp.set_bound(change, Side::Lower, Some(-system.arcs.initial[place]));
        }
        Self { system, lp, sums: FxHashMap::default(), levels: FxHashMap::default(), trail: Vec::new() }
    }

    /// The program's variable for one of the system's, and what to add to its value.
    fn locate(&self, variable: usize) -> (Variable, Tokens) {
        match self.system.arcs.initial.get(variable) {
            Some(&initial) => (self.system.variables() - self.system.places() + variable, initial),
            None => (variable - self.system.places(), 0),
        }
    }

    pub fn value(&self, variable: usize) -> Ratio {
        let (variable, offset) = self.locate(variable);
        let Ratio { numerator, denominator } = self.lp.value(variable);
        Ratio { numerator: numerator.saturating_add(i128::from(offset) * denominator), denominator }
    }

    pub fn level(&self, bound: (Variable, Side)) -> Level {
        self.levels.get(&bound).copied().unwrap_or(0)
    }

    /// Whether the bounds alone contradict `atom`. Only atoms on one variable are looked at.
    pub fn excludes(&self, atom: &Atom) -> bool {
        let [(variable, k)] = atom.terms[..] else { return false };
        let (variable, offset) = self.locate(variable);
        let best = self.lp.bound(variable, if k > 0 { Side::Upper } else { Side::Lower });
        best.is_some_and(|best| {
            (i128::from(best) + i128::from(offset)).saturating_mul(k.into()) < atom.bound.into()
        })
    }

    /// `None` if the bound does not fit in 64 bits.
    pub fn impose(&mut self, atom: &Atom, level: Level) -> Option<()> {
        let sign = atom.terms.first()?.1.signum();
        let offset: i128 =
            atom.terms.iter().map(|&(v, k)| i128::from(k) * i128::from(self.locate(v).1)).sum();
        let bound = Tokens::try_from((i128::from(atom.bound) - offset) * i128::from(sign)).ok()?;
        let terms: Sparse =
            atom.terms.iter().map(|&(variable, k)| (self.locate(variable).0, k * sign)).collect();
        let variable = match terms[..] {
            [(variable, 1)] => variable,
            _ => *self.sums.entry(terms).or_insert_with_key(|terms| self.lp.add_row(terms.iter().copied())),
        };
        let side = if sign > 0 { Side::Lower } else { Side::Upper };
        let old = self.lp.bound(variable, side);
        if old.is_none_or(|old| if sign > 0 { bound > old } else { bound < old }) {
            let old_level = self.levels.insert((variable, side), level).unwrap_or(0);
            self.trail.push((variable, side, old, old_level));
            self.lp.set_bound(variable, side, Some(bound));
        }
        Some(())
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Takes back what was imposed since `mark`.
    pub fn undo(&mut self, mark: usize) {
        for (variable, side, bound, level) in self.trail.drain(mark..).rev() {
            self.lp.set_bound(variable, side, bound);
            self.levels.insert((variable, side), level);
        }
    }
}
