//! Sets of valuations of the atoms, as binary decision diagrams. Atom 0 is at the top.

use rustc_hash::FxHashMap;

use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::automaton::MOST_GUARD_OPERATIONS;

/// Equal sets are the same guard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Guard(u32);

impl Guard {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
}

/// The first atom that a guard depends on, and what is left of the guard if that is false and if it is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Decision {
    pub atom: usize,
    pub branches: [Guard; 2],
}

/// All that it takes to read guards.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Decisions(Vec<Decision>);

impl Decisions {
    /// `None` for the two constants.
    #[inline]
    pub fn of(&self, guard: Guard) -> Option<Decision> {
        (guard.0 as usize).checked_sub(2).map(|index| self.0[index])
    }

    /// Adds a guard of `source`, so that a finished automaton holds none of the garbage of its making.
    pub fn copy(&mut self, source: &Self, guard: Guard, copied: &mut FxHashMap<Guard, Guard>) -> Guard {
        let Some(Decision { atom, branches }) = source.of(guard) else { return guard };
        if let Some(&known) = copied.get(&guard) {
            return known;
        }
        let branches = branches.map(|branch| self.copy(source, branch, copied));
        let copy = self.push(Decision { atom, branches });
        copied.insert(guard, copy);
        copy
    }

    fn push(&mut self, decision: Decision) -> Guard {
        self.0.push(decision);
        Guard((self.0.len() + 1) as u32)
    }
}

pub struct Guards<'a> {
    pub decisions: Decisions,
    pub limit: &'a Limit,
    unique: FxHashMap<Decision, Guard>,
    choices: FxHashMap<[Guard; 3], Guard>,
    restrictions: FxHashMap<[Guard; 2], Guard>,
}

impl<'a> Guards<'a> {
    pub fn new(limit: &'a Limit) -> Self {
        let (decisions, unique, choices, restrictions) = Default::default();
        Self { decisions, limit, unique, choices, restrictions }
    }

    pub fn literal(&mut self, atom: usize, value: bool) -> Guard {
        self.decide(atom, if value { [Guard::FALSE, Guard::TRUE] } else { [Guard::TRUE, Guard::FALSE] })
    }

    pub fn and(&mut self, a: Guard, b: Guard) -> Result<Guard, Stop> {
        self.choose(a.min(b), a.max(b), Guard::FALSE)
    }

    pub fn or(&mut self, a: Guard, b: Guard) -> Result<Guard, Stop> {
        self.choose(a.min(b), Guard::TRUE, a.max(b))
    }

    pub fn without(&mut self, a: Guard, b: Guard) -> Result<Guard, Stop> {
        self.choose(b, Guard::FALSE, a)
    }

    /// A guard that agrees with `guard` within `care`, and is mostly smaller (Coudert and Madre, 1990).
    pub fn restricted(&mut self, guard: Guard, care: Guard) -> Result<Guard, Stop> {
        let (Some(_), Some(_)) = (self.decisions.of(guard), self.decisions.of(care)) else {
            return Ok(guard);
        };
        if let Some(&known) = self.restrictions.get(&[guard, care]) {
            return Ok(known);
        }
        self.check()?;
        let (atom, [low, high]) = self.split([guard, care]);
        let result = if low[1] == Guard::FALSE {
            self.restricted(high[0], high[1])?
        } else if high[1] == Guard::FALSE {
            self.restricted(low[0], low[1])?
        } else if low[0] == high[0] {
            let either = self.or(low[1], high[1])?;
            self.restricted(guard, either)?
        } else {
            let branches = [self.restricted(low[0], low[1])?, self.restricted(high[0], high[1])?];
            self.decide(atom, branches)
        };
        self.restrictions.insert([guard, care], result);
        Ok(result)
    }

    /// If, then, else.
    fn choose(&mut self, condition: Guard, then: Guard, otherwise: Guard) -> Result<Guard, Stop> {
        if condition == Guard::TRUE || then == otherwise {
            return Ok(then);
        }
        if condition == Guard::FALSE {
            return Ok(otherwise);
        }
        let key = [condition, then, otherwise];
        if let Some(&known) = self.choices.get(&key) {
            return Ok(known);
        }
        self.check()?;
        let (atom, [low, high]) = self.split(key);
        let branches = [self.choose(low[0], low[1], low[2])?, self.choose(high[0], high[1], high[2])?];
        let result = self.decide(atom, branches);
        self.choices.insert(key, result);
        Ok(result)
    }

    fn check(&self) -> Result<(), Stop> {
        match self.choices.len() + self.restrictions.len() {
            MOST_GUARD_OPERATIONS.. => Err(Stop::TooLarge),
            done if done % 1024 == 1023 => self.limit.check(),
            _ => Ok(()),
        }
    }

    /// The first atom of any of `guards`, and all of them with that atom false and with it true.
    fn split<const N: usize>(&self, guards: [Guard; N]) -> (usize, [[Guard; N]; 2]) {
        let atoms = guards.iter().filter_map(|&guard| self.decisions.of(guard)).map(|it| it.atom);
        let atom = atoms.min().expect("one guard is no constant");
        let branch = |guard: Guard, side: usize| match self.decisions.of(guard) {
            Some(decision) if decision.atom == atom => decision.branches[side],
            _ => guard,
        };
        (atom, [0, 1].map(|side| guards.map(|guard| branch(guard, side))))
    }

    fn decide(&mut self, atom: usize, branches: [Guard; 2]) -> Guard {
        if branches[0] == branches[1] {
            return branches[0];
        }
        *self.unique.entry(Decision { atom, branches }).or_insert_with_key(|&it| self.decisions.push(it))
    }
}
