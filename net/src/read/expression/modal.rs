//! Builds the temporal part of a formula, and tells which logic the whole is in.
//!
//! An operator is built with [`Paths::Current`]. In CTL, the `A` or `E` around it then gives it its paths.

use super::{Nested, merge};
use crate::formula::{Condition, Formula, Quantifier};
use crate::query::Query;
use crate::read::fault::{Parsed, unsupported};
use crate::read::limits;
use crate::temporal::Subformula::{And, Finally, Globally, Leaf, Next, Not, Or, Until};
use crate::temporal::{Logic, Paths, Subformula, Temporal};

const MIXED: &str = "formulas that mix CTL, where each of `X`, `F`, `G` and `U` has its own `A` or `E`, with LTL, where none has,";
const EXISTENTIAL: &str = "LTL formulas about some run (`E f` is TRUE where `not (f)` is FALSE)";

#[derive(Clone)]
pub struct Modal {
    root: Subformula,
    depth: usize,
    /// The most `W` that one part stands to the right of. Each doubles it.
    doublings: usize,
}

impl From<Nested> for Modal {
    fn from(Nested { condition, depth }: Nested) -> Self {
        Self { root: Leaf(condition), depth, doublings: 0 }
    }
}

impl Modal {
    fn new(root: Subformula, depth: usize, doublings: usize) -> Parsed<Self> {
        limits::NESTING.check(depth).map(|()| Self { root, depth, doublings })
    }

    pub fn negated(self) -> Parsed<Self> {
        match self.root {
            Leaf(condition) => Nested { condition, depth: self.depth }.negated().map(Self::from),
            Not(inner) => Self::new(*inner, self.depth - 1, self.doublings),
            other => Self::new(Not(other.into()), self.depth + 1, self.doublings),
        }
    }

    pub fn junction(all: bool, parts: Vec<Self>) -> Parsed<Self> {
        let doublings = parts.iter().map(|part| part.doublings).max().unwrap_or(0);
        let (mut plain, mut flat, mut depth) = (Vec::new(), Vec::new(), 1);
        for part in parts {
            match (part.root, all) {
                (Leaf(condition), _) => plain.push(Nested { condition, depth: part.depth }),
                (And(inner), true) | (Or(inner), false) => {
                    merge(&mut flat, inner);
                    depth = depth.max(part.depth);
                }
                (other, _) => {
                    flat.push(other);
                    depth = depth.max(part.depth + 1);
                }
            }
        }
        if flat.is_empty() || !plain.is_empty() {
            let leaf = Self::from(Nested::junction(all, plain)?);
            if flat.is_empty() {
                return Ok(leaf);
            }
            depth = depth.max(leaf.depth + 1);
            flat.push(leaf.root);
        }
        match flat.len() {
            1 => Self::new(flat.remove(0), depth - 1, doublings),
            _ => Self::new(if all { And(flat) } else { Or(flat) }, depth, doublings),
        }
    }

    /// Puts `X`, `F` or `G` before it.
    pub fn under(self, operator: fn(Paths, Box<Subformula>) -> Subformula) -> Parsed<Self> {
        Self::new(operator(Paths::Current, self.root.into()), self.depth + 1, self.doublings)
    }

    pub fn until(self, reach: Self) -> Parsed<Self> {
        let root = Until(Paths::Current, self.root.into(), reach.root.into());
        Self::new(root, self.depth.max(reach.depth) + 1, self.doublings.max(reach.doublings))
    }

    /// `a R b` is `not (not a U not b)`.
    pub fn release(self, kept: Self) -> Parsed<Self> {
        self.negated()?.until(kept.negated()?)?.negated()
    }

    /// `a W b` is `b R (a or b)`.
    pub fn weak_until(self, mut reach: Self) -> Parsed<Self> {
        reach.doublings += 1;
        limits::WEAK_UNTILS.check(reach.doublings)?;
        reach.clone().release(Self::junction(false, vec![self, reach])?)
    }

    /// The formula of CTL that `A` or `E` makes of it.
    pub fn quantified(mut self, mut paths: Paths) -> Parsed<Self> {
        let mut operator = &mut self.root;
        if let Not(inner) = operator {
            (operator, paths) = (inner, if paths == Paths::All { Paths::Exists } else { Paths::All });
        }
        if let Next(own, _) | Finally(own, _) | Globally(own, _) | Until(own, ..) = operator
            && *own == Paths::Current
        {
            *own = paths;
        }
        if self.paths().any(|it| it == Paths::Current) { unsupported(MIXED) } else { Ok(self) }
    }

    /// The whole formula, within the `A` or `E` that it starts with, if any.
    ///
    /// `A` around one operator is a formula of both logics. It is CTL unless the file is `declared` to hold LTL.
    pub fn into_query(self, outer: Option<Paths>, declared: Option<Logic>, id: String) -> Parsed<Query> {
        let linear = self.paths().filter(|&it| it == Paths::Current).count();
        let has_quantifier = self.paths().any(|it| it != Paths::Current);
        let is_one_operator = linear == 1 && paths(&self.root).is_some();
        let is_ltl = !has_quantifier && (linear > 0 && !is_one_operator || declared == Some(Logic::Ltl));
        let (logic, whole) = match outer {
            None if linear > 0 && has_quantifier => return unsupported(MIXED),
            None if linear > 0 => (Logic::Ltl, self),
            None => (Logic::Ctl, self),
            Some(Paths::All) if is_ltl => (Logic::Ltl, self),
            Some(paths) => match self.quantified(paths) {
                Err(_) if is_ltl => return unsupported(EXISTENTIAL),
                // TAPAAL's `E X f` in LTL repeats a deadlock, and `EX f` does not.
                Ok(it) if is_ltl && it.has_next() => return unsupported(EXISTENTIAL),
                whole => (Logic::Ctl, whole?),
            },
        };
        Ok(match whole.reachability()? {
            Some((quantifier, condition)) => Query::Reachability(Formula { id, quantifier, condition }),
            None => Query::Temporal(Temporal { id, logic, root: whole.root, fairness: Vec::new() }),
        })
    }

    /// The same formula as `EF` or `AG` around a condition, if it is written so, or as the negation of that.
    fn reachability(&self) -> Parsed<Option<(Quantifier, Condition)>> {
        let (is_negated, operator) =
            if let Not(inner) = &self.root { (true, &**inner) } else { (false, &self.root) };
        let (quantifier, operand) = match (is_negated, operator) {
            (false, Finally(Paths::Exists, it)) | (true, Globally(Paths::All, it)) => {
                (Quantifier::Possibly, it)
            }
            (false, Globally(Paths::All | Paths::Current, it))
            | (true, Finally(Paths::Exists | Paths::Current, it)) => (Quantifier::Always, it),
            _ => return Ok(None),
        };
        let Leaf(condition) = &**operand else { return Ok(None) };
        let nested = Nested { condition: condition.clone(), depth: self.depth - 1 };
        Ok(Some((quantifier, if is_negated { nested.negated()? } else { nested }.condition)))
    }

    fn has_next(&self) -> bool {
        self.root.descendants().any(|it| matches!(it, Next(..)))
    }

    /// Those of each temporal operator.
    fn paths(&self) -> impl Iterator<Item = Paths> {
        self.root.descendants().filter_map(paths)
    }
}

fn paths(formula: &Subformula) -> Option<Paths> {
    match *formula {
        Next(paths, _) | Finally(paths, _) | Globally(paths, _) | Until(paths, ..) => Some(paths),
        Leaf(_) | Not(_) | And(_) | Or(_) => None,
    }
}
